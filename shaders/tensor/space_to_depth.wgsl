// Moves each 2 x 2 patch of a one-channel image into four channels, or back with INVERSE.
// `columns` counts patches. One invocation owns one float.
#const INVERSE: bool = false
#param columns: u32
#read input: f32
#write output: f32

fn run(index: u32) {
    let cell = index / 4;
    let y = cell / columns * 2 + index / 2 % 2;
    let pixel = y * 2 * columns + cell % columns * 2 + index % 2;
    output[select(index, pixel, INVERSE)] = input(select(pixel, index, INVERSE));
}
