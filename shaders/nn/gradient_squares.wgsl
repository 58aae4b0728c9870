// One tensor's share of the squared gradient norm, written to `sums` from `first_sum` on.
// One invocation owns a slice of the tensor.
#include common/padding.wgsl
#param slice_quads: u32
#param first_sum: u32
#read gradient: vec4f
#write sums: vec4f

fn run(index: u32) {
    var sum = vec4f();
    for (var at = index * slice_quads; at < min((index + 1) * slice_quads, (floats + 3) / 4); at++) {
        let g = trimmed(gradient(at), at);
        sum += g * g;
    }
    sums[first_sum + index] = sum;
}
