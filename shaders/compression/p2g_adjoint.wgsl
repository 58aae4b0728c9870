// The adjoint of P2G: completes the state's cotangent, adds to the mass's, and measures how
// large the next sums will be. One invocation owns one particle.
#include compression/fields.wgsl
#include compression/neo_hookean.wgsl
#param step: u32
#param crowding: f32 // more particles in a cell need more room for their sum
#sample by_sums: vec4f
#sample partial: vec4f // from g2p_adjoint.wgsl
#read masses: f32
#write by_state: vec4f
#write by_masses: f32
#write magnitudes: atomic<u32>

fn size_of(value: vec4f) -> f32 {
    return dot(abs(value), vec4f(1));
}

fn run(index: u32) {
    let particle = load_particle(index);
    let overstress = total_overstress(index);
    let affine = particle.affine - kirchhoff(particle.strain, overstress) * 4;
    let mass = masses(index);
    var by_mass = 0.0;
    var by_position = vec2f();
    var by_velocity = vec2f();
    var by_affine = mat2x2f();
    var links = links_of(particle.position);
    for (var k = 0u; k < 9; k++) {
        let link = links[k];
        let by_sum = by_sums(field_of(particle, link));
        let by_share = dot(by_sum.xy, particle.velocity + affine * link.offset) + by_sum.z;
        by_mass += link.weight * by_share;
        by_position += mass * by_share * link.slope;
        by_velocity += mass * link.weight * by_sum.xy;
        by_affine += outer(mass * link.weight * by_sum.xy, link.offset);
    }
    by_masses[index] += by_mass;

    let by_material = kirchhoff_adjoint(particle.strain, overstress, by_affine * -4);
    let by_motion = partial(STRIDE * index) + vec4f(by_position - by_velocity * affine, by_velocity);
    let by_strain = partial(STRIDE * index + 1) + as_vector(by_material.strain);
    by_state[STRIDE * index] = by_motion;
    by_state[STRIDE * index + 1] = by_strain;
    by_state[STRIDE * index + 2] = as_vector(by_affine);
    var size = size_of(by_motion) + size_of(as_vector(by_affine)) + size_of(by_strain) * (1 + size_of(as_vector(particle.strain)));
    for (var term = 0u; term < TERMS; term++) {
        let by_overstress = partial(STRIDE * index + 3 + term) + by_material.overstress;
        by_state[STRIDE * index + 3 + term] = by_overstress;
        size += size_of(by_overstress);
    }
    size *= crowding;
    // Positive floats order as their bits do. Looking first spares most particles the contention.
    if bitcast<u32>(size) > atomicLoad(&magnitudes[step]) {
        atomicMax(&magnitudes[step], bitcast<u32>(size));
    }
}
