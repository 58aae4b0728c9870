// GroupNorm, last pass: normalises, scales and shifts, then applies SiLU if asked.
#include tensor/norm_channel.wgsl
#write output: vec4f

fn run(index: u32) {
    let slice = slice_of(index);
    let channel = channel_of(slice);
    for (var at = slice.first; at < slice.end; at += groups) {
        let y = channel.gain * normalised(channel, at) + channel.offset;
        output[at] = select(y, silu(y), SILU);
    }
}
