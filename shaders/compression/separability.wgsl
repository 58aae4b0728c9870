// Partitioning, last pass: decides where the two fields are distinct surfaces, and finds their
// normal from the fields' mass gradients. One invocation owns one node.
#include compression/gradient_key.wgsl
#include compression/fixed_point.wgsl
#const CLEARS: bool = false // the sums of the next partitioning
#param min_damage: f32
#sample moments: vec4i
#read keys: i32
#write partitions: vec4f
#write next_moments: vec4i
#write next_keys: i32

fn run(node: u32) {
    let first = vec4f(moments(2 * node)) * MASS_UNIT;
    let second = vec4f(moments(2 * node + 1)) * MASS_UNIT;
    let gradient = key_direction(keys(node));
    // Damage is 0 or 1, so a mean above the threshold also means a fully damaged particle.
    let is_damaged = (min(first.z, second.z) >= MIN_MASS) & (first.w > min_damage * first.z) & (second.w > min_damage * second.z);
    // The two sides of one thin wall also have opposite gradients, but stand back to back.
    let is_facing = dot(first.xy * second.z - second.xy * first.z, gradient) > 0;
    let across = first.xy - second.xy;
    let normal = select(gradient, across / max(length(across), 1e-12), dot(across, gradient) > 0);
    partitions[node] = select(vec4f(), vec4f(gradient, normal), is_damaged & is_facing);
    if CLEARS {
        next_moments[2 * node] = vec4i();
        next_moments[2 * node + 1] = vec4i();
        next_keys[node] = 0;
    }
}
