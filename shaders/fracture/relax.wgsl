// Adds its change to the damage. The first of a lane's two vectors of sums gets the change's products with
// itself, and with those of the three sweeps before.
#include fracture/progress.wgsl
#include linear/strided.wgsl
#read input: vec4f
#read change: vec4f
#read first: vec4f
#read second: vec4f
#read third: vec4f
#write output: vec4f
#write sums: vec4f

fn run(lane: u32) {
    let factor = relaxation();
    var sum = vec4f();
    for (var at = lane; 4 * at < floats; at += lanes) {
        let own = trimmed(change(at), at);
        output[at] = input(at) + factor * own;
        sum += own * mat4x4f(own, trimmed(first(at), at), trimmed(second(at), at), trimmed(third(at), at));
    }
    sums[2 * lane] = sum;
}
