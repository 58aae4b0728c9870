// The second of a lane's two vectors of sums gets the squares of the displacement, of its change, of the
// damage, and of the damage's growth. `floats` is the nodes.
#include linear/strided.wgsl
#read displacement: vec2f
#read change: vec2f
#read damage: f32
#read first_damage: f32
#write sums: vec4f

fn run(lane: u32) {
    var sum = vec4f();
    for (var node = lane; node < floats; node += lanes) {
        let moved = displacement(node);
        let step = change(node);
        let now = damage(node);
        let growth = now - first_damage(node);
        sum += vec4f(dot(moved, moved), dot(step, step), now * now, growth * growth);
    }
    sums[2 * lane + 1] = sum;
}
