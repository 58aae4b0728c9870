// Reads the phase field: 0 is intact and 1 is broken.
#include common/element.wgsl
#param residual_stiffness: f32
#read damage: f32

// 1 - damage, at the corners.
fn corner_integrity(element: Element) -> vec4f {
    let at = element.corners;
    return 1 - vec4f(damage(at.x), damage(at.y), damage(at.z), damage(at.w));
}

fn integrity(element: Element) -> vec4f {
    return SHAPE * corner_integrity(element);
}

fn degradation(element: Element) -> vec4f {
    let intact = integrity(element);
    return intact * intact + residual_stiffness;
}
