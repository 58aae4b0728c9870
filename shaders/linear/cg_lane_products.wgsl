// One lane's share of the four inner products of a CG step: (r.z, z.Az, z.Ap, r.p), with p
// the last direction.
#include linear/strided.wgsl
#read residual: vec4f
#read preconditioned: vec4f
#read applied: vec4f
#read direction: vec4f
#read applied_direction: vec4f

fn lane_products(lane: u32) -> vec4f {
    var sum = vec4f();
    for (var at = lane; 4 * at < floats; at += lanes) {
        let r = residual(at);
        let z = preconditioned(at);
        let products = mat4x4f(
            trimmed(r * z, at),
            trimmed(z * applied(at), at),
            trimmed(z * applied_direction(at), at),
            trimmed(r * direction(at), at),
        );
        sum += vec4f(1) * products;
    }
    return sum;
}
