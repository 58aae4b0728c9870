// Minus the Lagrangian's derivative by the free displacements. One invocation owns one node.
#include fracture/adjoint_strain.wgsl
#include fracture/damage.wgsl
#param drive_scale: f32
#read by_energy: vec4f
#write output: vec2f

fn share(position: vec2i, corner: u32) -> vec2f {
    let element = element_around(position, corner);
    let s = spectrum(element);
    let stress = tangent_times(s, split_moduli(s, degradation(element)), multiplier_strain(element))
        + split_stress(s, drive_scale * by_energy(element.index), 0);
    return element.presence * young(element) * corner_force(stress, corner);
}

fn run(node: u32) {
    let position = position_of(node);
    let total = share(position, 0) + share(position, 1) + share(position, 2) + share(position, 3);
    output[node] = select(vec2f(), -total, is_free(position.y));
}
