// Momentum to velocity, with damping, contact and the no-slip ground and plate. The momentum that
// the plate removes is added to `reactions`, one entry per held node from `first_reaction` on.
#include compression/node.wgsl
#param first_reaction: u32
#write new_velocities: vec4f
#write reactions: f32

// Of both fields.
fn node_velocities(node: u32) -> vec4f {
    let first = load_field(2 * node);
    let second = load_field(2 * node + 1);
    let removed = contact(first, second, partitions(node).zw) * (first.velocity - second.velocity);
    let share = first_share(first, second);
    let free = vec4f(first.velocity - (1 - share) * removed, second.velocity + share * removed);
    let grounded = select(free, vec4f(), node < (ground_row + 1) * columns);
    return select(grounded, vec4f(0, -plate_speed, 0, -plate_speed), node >= plate_row * columns);
}

fn update_node(node: u32) {
    let first = load_field(2 * node);
    let second = load_field(2 * node + 1);
    new_velocities[node] = node_velocities(node);
    if node >= plate_row * columns {
        reactions[first_reaction + node - plate_row * columns] += first.momentum.y + second.momentum.y + (first.mass + second.mass) * plate_speed;
    }
}
