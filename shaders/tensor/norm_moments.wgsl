// GroupNorm, first pass: the mean and the summed squared deviation of each slice and channel.
#include tensor/norm_slices.wgsl
#read input: vec4f
#write moments: vec4f

fn run(index: u32) {
    let slice = slice_of(index);
    // Summing about the first value keeps a large mean from cancelling the variance.
    let origin = input(slice.first);
    var sum = vec4f();
    var squares = vec4f();
    var count = 0.0;
    for (var at = slice.first; at < slice.end; at += groups) {
        let x = input(at) - origin;
        sum += x;
        squares += x * x;
        count += 1;
    }
    moments[slice.slice_pair] = origin + sum / count;
    moments[slice.slice_pair + groups] = squares - sum * sum / count;
}
