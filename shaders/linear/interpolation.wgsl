// Bilinear interpolation from the grid with half as many cells. The including shader gives `coarse_value(index)`.
#include linear/grid.wgsl

fn coarse(column: i32, row: i32) -> vec2f {
    return coarse_value(u32(row) * (node_columns / 2 + 1) + u32(column));
}

fn interpolated(node: u32) -> vec2f {
    let position = position_of(node);
    let low = position >> vec2u(1);
    let high = (position + 1) >> vec2u(1);
    return (coarse(low.x, low.y) + coarse(high.x, low.y) + coarse(low.x, high.y) + coarse(high.x, high.y)) / 4;
}
