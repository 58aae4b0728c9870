// Sums each patch: the gradient of upsample.wgsl. One invocation owns one output group.
#include tensor/patches.wgsl
#param groups: u32
#read input: vec4f
#write output: vec4f

fn run(index: u32) {
    var sum = vec4f();
    for (var member = 0u; member < PATCH; member++) {
        sum += input(fine_pixel(index / groups, member) * groups + index % groups);
    }
    output[index] = sum;
}
