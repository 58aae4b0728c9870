// grid_update.wgsl and g2p.wgsl in one dispatch, for a GPU: a particle works out its nodes' velocities itself.
// One invocation owns one particle and one node, whose sums it clears for the next step.
#include compression/node_update.wgsl
#include compression/particle_update.wgsl
#param particles: u32
#param all_nodes: u32
#write next_sums: vec4i

fn field_velocity(field: u32) -> vec2f {
    let both = node_velocities(field / 2);
    return select(both.xy, both.zw, field % 2 == 1);
}

fn run(index: u32) {
    if index < particles {
        update_particle(index);
    }
    if index < rows * columns {
        update_node(index);
    }
    if index < all_nodes {
        next_sums[2 * index] = vec4i();
        next_sums[2 * index + 1] = vec4i();
    }
}
