// What is reported of a particle: (position, von Mises stress, volume ratio), then its (elastic,
// kinetic) energy and its displacement, then F, then mass times the Piola stress. One invocation
// owns one particle.
#include compression/neo_hookean.wgsl
#read masses: f32
#write output: vec4f

fn run(index: u32) {
    let particle = load_particle(index);
    let overstress = total_overstress(index);
    let volume = volume_ratio(particle.strain);
    let stress = kirchhoff(particle.strain, overstress);
    // The deviatoric overstress has no trace, which gives its out-of-plane part.
    let extra = yeoh_at(particle.strain);
    let across = lame * log(volume) + volume * (overstress.w - 2 * overstress.x) - extra.shear * trace(stretch_of(particle.strain)) / 3;
    let normal = vec3f(stress[0].x, stress[1].y, across);
    let differences = normal - normal.yzx;
    let mises = sqrt(dot(differences, differences) / 2 + 3 * stress[0].y * stress[0].y) / volume;

    let strain = as_vector(particle.strain);
    let affine = as_vector(particle.affine);
    let elastic = shear * (trace(particle.strain) + dot(strain, strain) / 2 - log(volume)) + lame / 2 * log(volume) * log(volume) + extra.energy;
    let kinetic = (dot(particle.velocity, particle.velocity) + dot(affine, affine) / 4) / 2;
    output[4 * index] = vec4f(particle.position, mises, volume);
    output[4 * index + 1] = vec4f(masses(index) * vec2f(elastic, kinetic), particle.displacement);
    output[4 * index + 2] = as_vector(IDENTITY + particle.strain);
    output[4 * index + 3] = as_vector(stress * cofactor(IDENTITY + particle.strain)) * masses(index) / volume;
}
