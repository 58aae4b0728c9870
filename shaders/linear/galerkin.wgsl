// The Galerkin operator P^T A P for bilinear interpolation P. It inherits the fine grid's
// contrast, cracks and held nodes.
#include linear/stencil_rows.wgsl
#include linear/stencil_out.wgsl

// The weights of the coarse nodes at -2, 0 and 2 for a fine node at this offset.
fn hats(offset: i32) -> vec3f {
    return max(vec3f(), 1 - abs(f32(offset) - vec3f(-2, 0, 2)) / 2);
}

fn coarse_blocks(index: u32) -> Blocks {
    let centre = coarse_position(index);
    var sums: Blocks;
    for (var member = 0; member < 9; member++) {
        let offset = vec2i(member % 3, member / 3) - 1;
        let share = select(0, hats(offset.x).y * hats(offset.y).y, is_node(centre + offset));
        let fine = node_at(centre + offset);
        let along = mat3x3f(hats(offset.x - 1), hats(offset.x), hats(offset.x + 1));
        for (var row = 0; row < 3; row++) {
            let blocks = stencil_row(fine, u32(row));
            let line = mat3x4f(blocks[0], blocks[1], blocks[2]) * transpose(along);
            let down = share * hats(offset.y + row - 1);
            for (var j = 0; j < 3; j++) {
                sums[j][0] += down[j] * line[0];
                sums[j][1] += down[j] * line[1];
                sums[j][2] += down[j] * line[2];
            }
        }
    }
    return sums;
}
