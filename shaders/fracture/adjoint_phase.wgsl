// Minus the derivative of multiplier . force by the damage: the load of the adjoint phase-field
// equation. One invocation owns one node.
#include fracture/adjoint_strain.wgsl
#include fracture/damage.wgsl
#write output: f32

fn share(position: vec2i, corner: u32) -> f32 {
    let element = element_around(position, corner);
    let work = contract(split_stress(spectrum(element), 2 * integrity(element), 0), multiplier_strain(element));
    return element.presence * young(element) * point_mean(SHAPE[corner] * work);
}

fn run(node: u32) {
    let position = position_of(node);
    output[node] = share(position, 0) + share(position, 1) + share(position, 2) + share(position, 3);
}
