// What the damage lacks of solving the phase-field equation: H (1 - d) - d + l^2 laplace d.
// One invocation owns one node.
#include fracture/damage.wgsl
#param length_squared: f32
#read history: vec4f
#write output: f32

fn share(position: vec2i, corner: u32) -> f32 {
    let element = element_around(position, corner);
    let at = element.corners;
    let d = vec4f(damage(at.x), damage(at.y), damage(at.z), damage(at.w));
    let source = history(element.index) * integrity(element) - SHAPE * d;
    return element.presence * (point_mean(SHAPE[corner] * source) - length_squared * dot(laplacian_row(corner), d - d[corner]));
}

fn run(node: u32) {
    let position = position_of(node);
    output[node] = share(position, 0) + share(position, 1) + share(position, 2) + share(position, 3);
}
