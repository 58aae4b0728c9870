// Sums 2 x 2 pixels: the gradient of upsample.wgsl. `columns` counts the output's.
// One invocation owns one output group.
#param columns: u32
#param groups: u32
#read input: vec4f
#write output: vec4f

fn run(index: u32) {
    let pixel = index / groups;
    let row_pitch = 2 * columns * groups;
    let at = pixel / columns * 2 * row_pitch + pixel % columns * 2 * groups + index % groups;
    output[index] = input(at) + input(at + groups) + input(at + row_pitch) + input(at + row_pitch + groups);
}
