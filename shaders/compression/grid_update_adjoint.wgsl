// The adjoint of grid_update.wgsl, at its choice of sticking, sliding or parting: each field's
// cotangent of (momentum x, y, mass, unused). One invocation owns one node.
#include compression/node.wgsl
#const CLEARS: bool = false // the sums of the step before
#param step: u32
#param by_reaction: f32
#param adjoint_retention: f32 // 1 for the exact gradient
#sample by_velocities: vec4i
#write by_sums: vec4f
#write next_by_velocities: vec4i
#write magnitudes: atomic<u32>

fn field_cotangent(field: Field, by_velocity: vec2f, by_mass: f32) -> vec4f {
    let by_momentum = by_velocity * field.inverse_mass * adjoint_retention;
    return vec4f(by_momentum * retention, by_mass - dot(by_momentum, field.velocity), 0);
}

fn run(node: u32) {
    let first = load_field(2 * node);
    let second = load_field(2 * node + 1);
    let is_free = (node >= (ground_row + 1) * columns) & (node < plate_row * columns);
    let by_result = select(vec4f(), vec4f(by_velocities(node)) * cotangent_unit(atomicLoad(&magnitudes[step + 1])), is_free);

    let removal = contact(first, second, partitions(node).zw);
    let share = first_share(first, second);
    let by_relative = (share * by_result.zw - (1 - share) * by_result.xy) * removal;
    let removed = removal * (first.velocity - second.velocity);
    let by_share = dot(by_result.xy + by_result.zw, removed) / max(first.mass + second.mass, MIN_MASS);

    let by_plate = select(vec4f(), by_reaction * vec4f(0, 1, plate_speed, 0), node >= plate_row * columns);
    by_sums[2 * node] = by_plate + field_cotangent(first, by_result.xy + by_relative, by_share * (1 - share));
    by_sums[2 * node + 1] = by_plate + field_cotangent(second, by_result.zw - by_relative, -by_share * share);
    if CLEARS {
        next_by_velocities[node] = vec4i();
    }
}
