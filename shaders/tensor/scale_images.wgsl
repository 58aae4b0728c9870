// Multiplies each image of a batch by its own factor. One invocation owns four floats.
#param image_quads: u32
#read input: vec4f
#read factors: f32
#write output: vec4f

fn run(index: u32) {
    output[index] = factors(index / image_quads) * input(index);
}
