// GroupNorm backward, last pass: dx = (gain dy - mean(gain dy) - x mean(gain dy x)) / deviation.
#include tensor/norm_channel.wgsl
#read output_gradient: vec4f
#read means: vec4f
#write input_gradient: vec4f

fn run(index: u32) {
    let slice = slice_of(index);
    let channel = channel_of(slice);
    let along_x = means(slice.image_pair);
    let mean = means(slice.image_pair + groups);
    for (var at = slice.first; at < slice.end; at += groups) {
        let x = normalised(channel, at);
        let dy = output_gradient(at) * activation_slope(channel, x);
        input_gradient[at] = (channel.gain * dy - mean - x * along_x) * channel.scale;
    }
}
