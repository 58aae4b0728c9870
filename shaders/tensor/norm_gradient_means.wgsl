// GroupNorm backward, second pass: the group means of gain dy x and gain dy, from sums per
// channel. Both are [batch, 2, channels]. One invocation owns one float.
#param pixels: u32
#param channels: u32
#param group_channels: u32
#read sums: f32
#read affine: f32
#write means: f32

fn run(index: u32) {
    let first = index - index % group_channels;
    var sum = 0.0;
    for (var at = first; at < first + group_channels; at++) {
        sum += affine(at % channels) * sums(at);
    }
    means[index] = sum / f32(pixels * group_channels);
}
