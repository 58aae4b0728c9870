// What GroupNorm's output and gradients know of four channels. `affine` is [gain, offset].
#include tensor/norm_slices.wgsl
#const SILU: bool = true
#read input: vec4f
#read statistics: vec4f
#read affine: vec4f

struct Channel {
    mean: vec4f,
    scale: vec4f,
    gain: vec4f,
    offset: vec4f,
}

fn channel_of(slice: Slice) -> Channel {
    return Channel(
        statistics(slice.image_pair),
        statistics(slice.image_pair + groups),
        affine(slice.group),
        affine(slice.group + groups),
    );
}

fn normalised(channel: Channel, at: u32) -> vec4f {
    return (input(at) - channel.mean) * channel.scale;
}

fn activation_slope(channel: Channel, x: vec4f) -> vec4f {
    return select(vec4f(1), silu_slope(channel.gain * x + channel.offset), SILU);
}
