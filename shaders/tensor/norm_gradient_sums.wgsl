// GroupNorm backward, first pass: each slice's share of the gradients of gain and offset.
#include tensor/norm_channel.wgsl
#read output_gradient: vec4f
#write sums: vec4f

fn run(index: u32) {
    let slice = slice_of(index);
    let channel = channel_of(slice);
    var by_gain = vec4f();
    var by_offset = vec4f();
    for (var at = slice.first; at < slice.end; at += groups) {
        let x = normalised(channel, at);
        let dy = output_gradient(at) * activation_slope(channel, x);
        by_gain += dy * x;
        by_offset += dy;
    }
    sums[slice.slice_pair] = by_gain;
    sums[slice.slice_pair + groups] = by_offset;
}
