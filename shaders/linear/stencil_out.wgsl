// Writes a node's rows of a matrix, as stencil_rows.wgsl reads them, and its Jacobi weights.
#include linear/grid.wgsl
#write new_stencil: vec4f
#write weights: f32

alias Blocks = array<array<vec4f, 3>, 3>;

fn store_stencil(node: u32, blocks: Blocks) {
    var magnitudes = vec4f();
    var rows = blocks;
    for (var row = 0u; row < 3; row++) {
        let line = rows[row];
        magnitudes += abs(line[0]) + abs(line[1]) + abs(line[2]);
        if UNKNOWNS == 1 {
            new_stencil[3 * node + row] = vec4f(line[0].x, line[1].x, line[2].x, 0);
        } else {
            new_stencil[9 * node + 3 * row] = line[0];
            new_stencil[9 * node + 3 * row + 1] = line[1];
            new_stencil[9 * node + 3 * row + 2] = line[2];
        }
    }
    // 0.7 / diagonal, capped so that Gershgorin bounds weights x matrix by 1.9. Below 2 the
    // multigrid cycle is positive definite. A held node has an empty row, and weight zero.
    let diagonal = blocks[1][1].xw;
    let divisor = max(diagonal / 0.7, (magnitudes.xz + magnitudes.yw) / 1.9);
    let weight = select(vec2f(), 1 / max(divisor, vec2f(1e-30)), diagonal > vec2f(1e-30));
    weights[first_of(node)] = weight.x;
    if UNKNOWNS == 2 {
        weights[last_of(node)] = weight.y;
    }
}
