// The transpose of bilinear interpolation, from the grid to one with half as many cells.
// The including shader gives `fine_value(node)`.
#include linear/grid.wgsl

fn fine(position: vec2i) -> vec2f {
    return select(vec2f(), fine_value(node_at(position)), is_node(position));
}

fn line(centre: vec2i) -> vec2f {
    return fine(centre) + 0.5 * (fine(centre - vec2i(1, 0)) + fine(centre + vec2i(1, 0)));
}

fn restricted(index: u32) -> vec2f {
    let centre = coarse_position(index);
    return line(centre) + 0.5 * (line(centre - vec2i(0, 1)) + line(centre + vec2i(0, 1)));
}
