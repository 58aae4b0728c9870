// Momentum to velocity, with damping, contact and the no-slip ground and plate. The momentum that
// the plate removes is added to `reactions`, one entry per held node from `first_reaction` on.
// One invocation owns one node.
#include compression/node.wgsl
#param first_reaction: u32
#write velocities: vec4f
#write reactions: f32

fn run(node: u32) {
    let first = load_field(2 * node);
    let second = load_field(2 * node + 1);
    let removed = contact(first, second, partitions(node).zw) * (first.velocity - second.velocity);
    let share = first_share(first, second);
    var result = vec4f(first.velocity - (1 - share) * removed, second.velocity + share * removed);
    if node < (ground_row + 1) * columns {
        result = vec4f();
    }
    if node >= plate_row * columns {
        result = vec4f(0, -plate_speed, 0, -plate_speed);
        reactions[first_reaction + node - plate_row * columns] += first.momentum.y + second.momentum.y + (first.mass + second.mass) * plate_speed;
    }
    velocities[node] = result;
}
