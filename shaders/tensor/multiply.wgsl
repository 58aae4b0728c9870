// The element-wise product. One invocation owns four floats.
#read first: vec4f
#read second: vec4f
#write output: vec4f

fn run(index: u32) {
    output[index] = first(index) * second(index);
}
