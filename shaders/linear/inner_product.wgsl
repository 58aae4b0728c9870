// Partial sums of first . second, into one column of a [lanes, columns] table.
#include linear/strided.wgsl
#param column: u32
#param columns: u32
#read first: vec4f
#read second: vec4f
#write sums: f32

fn run(lane: u32) {
    var sum = vec4f();
    for (var at = lane; 4 * at < floats; at += lanes) {
        sum += trimmed(first(at) * second(at), at);
    }
    sums[lane * columns + column] = dot(sum, vec4f(1));
}
