// Adds one load step's derivative of the Lagrangian by the density. One invocation owns one element.
#include fracture/adjoint_strain.wgsl
#include fracture/damage.wgsl
#param drive_scale: f32
#read by_energy: vec4f
#write gradient: f32

fn run(index: u32) {
    let element = element_of(index);
    let s = spectrum(element);
    let work = contract(split_stress(s, degradation(element), 1), multiplier_strain(element));
    gradient[index] += (young_solid - young_void) * point_mean(work + drive_scale * by_energy(index) * tensile_energy(s));
}
