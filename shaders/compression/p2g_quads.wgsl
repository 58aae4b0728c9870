// p2g_tiled.wgsl for a software adapter, where atomics are most of a step. One invocation owns four
// particles that started side by side. They nearly always share a window of 4 x 4 nodes, and add to
// each of its nodes once.
#include compression/fields.wgsl
#include compression/deposit.wgsl
#write sums: atomic<i32>

fn add(field: u32, sum: vec3f) {
    if sum.z > 0 {
        atomicAdd(&sums[4 * field], to_fixed(sum.x));
        atomicAdd(&sums[4 * field + 1], to_fixed(sum.y));
        atomicAdd(&sums[4 * field + 2], to_fixed(sum.z));
    }
}

// The weights of four nodes in a line, for a particle this far from the first.
fn line_weights(f: f32) -> vec4f {
    let distance = abs(vec4f(0, 1, 2, 3) - f);
    let outer = max(1.5 - distance, vec4f());
    return select(0.5 * outer * outer, 0.75 - distance * distance, distance < vec4f(0.5));
}

fn run(quad: u32) {
    var deposits: array<Deposit, 4>;
    var gradients: array<vec2f, 4>;
    var x: vec4f;
    var y: vec4f;
    for (var p = 0u; p < 4; p++) {
        let particle = load_particle(4 * quad + p);
        let position = clamp(particle.position, vec2f(0.5), highest_position());
        deposits[p] = deposit_of(particle, 4 * quad + p);
        gradients[p] = particle.damage_gradient;
        x[p] = position.x;
        y[p] = position.y;
    }
    let base_x = min(vec4u(x - 0.5), vec4u(columns - 3));
    let base_y = min(vec4u(y - 0.5), vec4u(rows - 3));

    // Each window holds the first particle that is left, so there are four at most.
    var is_left = vec4(true);
    loop {
        let first = select(select(select(3, 2, is_left.z), 1, is_left.y), 0, is_left.x);
        let anchor = vec2u(base_x[first], base_y[first]);
        let corner = anchor - vec2u(vec2(any(is_left & (base_x < vec4(anchor.x))), any(is_left & (base_y < vec4(anchor.y)))));
        let is_inside = is_left & (base_x - corner.x < vec4(2)) & (base_y - corner.y < vec4(2));
        var along: array<vec4f, 4>;
        var up: array<vec4f, 4>;
        var at_corner: array<vec3f, 4>;
        for (var p = 0u; p < 4; p++) {
            let f = vec2f(x[p], y[p]) - vec2f(corner);
            along[p] = line_weights(f.x);
            up[p] = select(vec4f(), line_weights(f.y), is_inside[p]);
            at_corner[p] = deposits[p].uniform_part - deposits[p].slope * f;
        }
        for (var j = 0u; j < 4; j++) {
            for (var i = 0u; i < 4; i++) {
                let node = min(corner.y + j, rows - 1) * columns + min(corner.x + i, columns - 1);
                let across = partitions(node).xy;
                var fields: array<vec3f, 2>;
                for (var p = 0u; p < 4; p++) {
                    let share = along[p][i] * up[p][j] * (at_corner[p] + deposits[p].slope * vec2f(f32(i), f32(j)));
                    let is_second = dot(gradients[p], across) < 0;
                    fields[0] += select(share, vec3f(), is_second);
                    fields[1] += select(vec3f(), share, is_second);
                }
                add(2 * node, fields[0]);
                add(2 * node + 1, fields[1]);
            }
        }
        is_left &= !is_inside;
        continuing {
            break if !any(is_left);
        }
    }
}
