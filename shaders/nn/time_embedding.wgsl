// Sines, then cosines, of 1000 t at frequencies from 1 down to 1 / 10000, as [batch, width].
// One invocation owns one frequency of one image.
#param frequencies: u32
#read times: f32
#write output: f32

const TURN = 6.283185307179586;

fn run(index: u32) {
    let image = index / frequencies;
    let k = index % frequencies;
    let turns = times(image) * (1000 / TURN) * exp(-log(10000.0) * f32(k) / f32(frequencies));
    // Drivers promise an accurate sine only within half a turn of zero.
    let angle = TURN * (turns - round(turns));
    output[2 * image * frequencies + k] = sin(angle);
    output[(2 * image + 1) * frequencies + k] = cos(angle);
}
