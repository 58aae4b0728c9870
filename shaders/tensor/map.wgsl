// Applies one of functions.wgsl to every element. One invocation owns four floats.
#include tensor/functions.wgsl
#read input: vec4f
#write output: vec4f

fn run(index: u32) {
    output[index] = value(input(index));
}
