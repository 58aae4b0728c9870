// GroupNorm, second pass: merges moments (Chan's formula) into the mean and 1 / deviation of each
// normalisation group, repeated per channel as [batch, 2, channels]. One invocation owns one group.
#param pixels: u32
#param slice_pixels: u32
#param channels: u32
#param group_channels: u32
#read moments: f32
#write statistics: f32

const EPSILON = 1e-5;

fn run(index: u32) {
    let slices = (pixels + slice_pixels - 1) / slice_pixels;
    let image = index * group_channels / channels;
    let first = index * group_channels % channels;
    var count = 0.0;
    var mean = 0.0;
    var squares = 0.0;
    for (var slice = 0u; slice < slices; slice++) {
        let added = f32(min(slice_pixels, pixels - slice * slice_pixels));
        for (var channel = first; channel < first + group_channels; channel++) {
            let at = (image * slices + slice) * 2 * channels + channel;
            let delta = moments(at) - mean;
            let share = added / (count + added);
            squares += moments(at + channels) + delta * delta * count * share;
            mean += delta * share;
            count += added;
        }
    }
    let scale = inverseSqrt(max(squares, 0) / count + EPSILON);
    for (var channel = first; channel < first + group_channels; channel++) {
        statistics[2 * image * channels + channel] = mean;
        statistics[(2 * image + 1) * channels + channel] = scale;
    }
}
