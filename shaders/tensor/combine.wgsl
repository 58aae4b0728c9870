// output = a * first + b * second, element by element. One invocation owns four floats.
#param a: f32
#param b: f32
#read first: vec4f
#read second: vec4f
#write output: vec4f

fn run(index: u32) {
    output[index] = a * first(index) + b * second(index);
}
