// How the GroupNorm kernels share out [batch, pixels, groups]: one invocation owns a slice of the
// pixels of one image, in four channels. Values per channel come in pairs, as [.., 2, groups].
#include common/activation.wgsl
#param pixels: u32
#param groups: u32
#param slice_pixels: u32

struct Slice {
    group: u32,
    // Where the pair of this image, and the pair of this slice, start.
    image_pair: u32,
    slice_pair: u32,
    // The elements are first, first + groups, ... before end.
    first: u32,
    end: u32,
}

fn slice_of(index: u32) -> Slice {
    let slices = (pixels + slice_pixels - 1) / slice_pixels;
    let group = index % groups;
    let image = index / groups / slices;
    let pixel = index / groups % slices * slice_pixels;
    return Slice(
        group,
        2 * image * groups + group,
        2 * index - group,
        (image * pixels + pixel) * groups + group,
        (image * pixels + min(pixel + slice_pixels, pixels)) * groups,
    );
}
