// One invocation owns one particle.
#include compression/particle_update.wgsl
#sample velocities: vec2f

fn field_velocity(field: u32) -> vec2f {
    return velocities(field);
}

fn run(index: u32) {
    update_particle(index);
}
