// Moves each patch of a one-channel image into channels, or back with INVERSE. One invocation owns one float.
#include tensor/patches.wgsl
#const INVERSE: bool = false
#read input: f32
#write output: f32

fn run(index: u32) {
    let pixel = fine_pixel(index / PATCH, index % PATCH);
    output[select(index, pixel, INVERSE)] = input(select(pixel, index, INVERSE));
}
