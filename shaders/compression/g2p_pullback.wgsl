// The adjoint of g2p.wgsl for one particle: takes the new state's cotangent to a part of the old
// state's, and adds to each field's velocity cotangent. The including shader gives `scatter`.
#include compression/fields.wgsl
#include compression/prony.wgsl
#include compression/fixed_point.wgsl
#param step: u32
#sample velocities: vec2f
#sample by_new_state: vec4f
#write by_state: vec4f
#write by_velocities: atomic<i32>
#write magnitudes: atomic<u32>

const FIELD_WORDS = 2u;

fn add_to_grid(field: u32, word: u32, value: i32) {
    atomicAdd(&by_velocities[2 * field + word], value);
}

fn transfer(index: u32, particle: Particle) {
    var links = links_of(particle.position);
    var fields: array<u32, 9>;
    var nodal: array<vec2f, 9>;
    var velocity = vec2f();
    var affine = mat2x2f();
    for (var k = 0u; k < 9; k++) {
        fields[k] = field_of(particle, links[k]);
        nodal[k] = velocities(fields[k]);
        velocity += links[k].weight * nodal[k];
        affine += outer(links[k].weight * nodal[k], 4 * links[k].offset);
    }

    let by_motion = by_new_state(STRIDE * index);
    let by_strain = as_matrix(by_new_state(STRIDE * index + 1));
    let by_velocity = by_motion.zw + by_motion.xy;
    var by_affine = as_matrix(by_new_state(STRIDE * index + 2)) + by_strain * transpose(IDENTITY + particle.strain);
    for (var term = 0u; term < TERMS; term++) {
        let at = STRIDE * index + 3 + term;
        let cotangent = relax_adjoint(load_overstress(index, term), affine, prony(term), by_new_state(at));
        by_state[at] = cotangent.overstress;
        by_affine += cotangent.affine;
    }

    let scale = 1 / cotangent_unit(atomicLoad(&magnitudes[step + 1]));
    var by_position = by_motion.xy;
    for (var k = 0u; k < 9; k++) {
        let link = links[k];
        let by_nodal = by_velocity + by_affine * (4 * link.offset);
        // The weights sum to 1 and have no first moment, so the mean velocity drops out exactly.
        by_position += dot(nodal[k] - velocity, by_nodal) * link.slope;
        scatter(link, fields[k], vec3f(scale * link.weight * by_nodal, 0));
    }
    by_state[STRIDE * index] = vec4f(by_position, 0, 0);
    by_state[STRIDE * index + 1] = as_vector(by_strain + transpose(affine) * by_strain);
}
