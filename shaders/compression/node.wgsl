// A node's two fields, their frictional contact, and the rows that the ground and the plate hold.
#include compression/fixed_point.wgsl
#param columns: u32
#param ground_row: u32 // the highest that is held
#param plate_row: u32 // the lowest that is held
#param plate_speed: f32
#param retention: f32 // the share of its velocity that damping leaves a node
#param friction: f32
#sample sums: vec4i
#sample partitions: vec4f

struct Field {
    mass: f32,
    momentum: vec2f,
    // Zero for an empty field.
    inverse_mass: f32,
    velocity: vec2f,
}

fn load_field(at: u32) -> Field {
    let sum = vec3f(sums(at).xyz) * vec3f(MOMENTUM_UNIT, MOMENTUM_UNIT, MASS_UNIT);
    let inverse_mass = select(0, 1 / max(sum.z, MIN_MASS), sum.z >= MIN_MASS);
    return Field(sum.z, sum.xy, inverse_mass, sum.xy * inverse_mass * retention);
}

// The matrix that takes the fields' relative velocity to the part of it that contact removes:
// nothing if they part, all if they stick, and else the approach with Coulomb's share of the slip.
fn contact(first: Field, second: Field, normal: vec2f) -> mat2x2f {
    let relative = first.velocity - second.velocity;
    let tangent = vec2f(-normal.y, normal.x);
    let approach = dot(relative, normal);
    let slip = dot(relative, tangent);
    let direction = normal + friction * sign(slip) * tangent;
    let removed = select(vec4f(direction * normal.x, direction * normal.y), vec4f(1, 0, 0, 1), abs(slip) <= friction * approach);
    let is_touching = (approach > 0) & (min(first.inverse_mass, second.inverse_mass) > 0);
    let entries = select(vec4f(), removed, is_touching);
    return mat2x2f(entries.xy, entries.zw);
}

fn first_share(first: Field, second: Field) -> f32 {
    return first.mass / max(first.mass + second.mass, MIN_MASS);
}
