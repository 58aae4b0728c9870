// The transpose of the interpolation in prolong.wgsl. One invocation owns one node of the coarser grid.
#include cell/input.wgsl
#include cell/output.wgsl

fn run(node: u32) {
    let centre = 2 * position_in(node, (sides() + 1) / 2);
    let before = previous_in(centre, sides());
    let after = next_in(centre, sides());
    // Where an odd side wraps, two coarse nodes are neighbours, with no fine one between them.
    let lower = vec3f(before % 2) / 2;
    let upper = vec3f(after % 2) / 2;
    var sum = mat3x4f();
    for (var z = 0u; z < 2 * DIMENSIONS - 3; z++) {
        for (var y = 0u; y < 3; y++) {
            for (var x = 0u; x < 3; x++) {
                let is_before = vec3u(x, y, z) == vec3u(1);
                let is_after = vec3u(x, y, z) == vec3u(2);
                let position = select(select(centre, before, is_before), after, is_after);
                sum += input_at(node_in(position, sides())) * product(select(select(vec3f(1), lower, is_before), upper, is_after));
            }
        }
    }
    store(node, sum);
}
