// A convolution's weights, and the bias, the shift per image and the residual that are added to it.
// TRANSPOSED flips the taps and swaps in with out, which gives the input gradient.
#include tensor/conv_geometry.wgsl
#const TRANSPOSED: bool = false
// Flags, not constants: a variant of this kernel is slow to compile.
#param has_bias: u32
#param has_shift: u32
#param has_residual: u32
#sample weights: vec4f
#sample residual: vec4f
#read bias: vec4f
#read shift: vec4f
#write output: vec4f

// The matrix that takes an input group to an output group at one tap.
fn tap_matrix(tap: u32, in_group: u32, out_group: u32) -> mat4x4f {
    var first = (tap * in_groups + in_group) * 4 * out_groups + out_group;
    var pitch = out_groups;
    if TRANSPOSED {
        first = ((TAPS - 1 - tap) * out_groups + out_group) * 4 * in_groups + in_group;
        pitch = in_groups;
    }
    let block = mat4x4f(weights(first), weights(first + pitch), weights(first + 2 * pitch), weights(first + 3 * pitch));
    if TRANSPOSED {
        return transpose(block);
    }
    return block;
}

fn offset_of(image: u32, group: u32) -> vec4f {
    return select(vec4f(), bias(group * has_bias), has_bias == 1)
        + select(vec4f(), shift((image * out_groups + group) * has_shift), has_shift == 1);
}

fn store_with_residual(at: u32, value: vec4f) {
    output[at] = value + select(vec4f(), residual(at * has_residual), has_residual == 1);
}
