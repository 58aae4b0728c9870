// Doubles each side, by repeating each pixel or, with WITH_ZEROS, by putting zeros between them.
// One invocation owns one input group.
#include tensor/patches.wgsl
#const WITH_ZEROS: bool = false
#param groups: u32
#read input: vec4f
#write output: vec4f

fn run(index: u32) {
    let value = input(index);
    for (var member = 0u; member < PATCH; member++) {
        output[fine_pixel(index / groups, member) * groups + index % groups] = select(value, vec4f(), WITH_ZEROS & (member > 0));
    }
}
