// The input gradient of map.wgsl. One invocation owns four floats.
#include tensor/functions.wgsl
#read input: vec4f
#read output_gradient: vec4f
#write input_gradient: vec4f

fn run(index: u32) {
    input_gradient[index] = slope(input(index)) * output_gradient(index);
}
