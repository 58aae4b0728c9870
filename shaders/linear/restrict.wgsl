// The transpose of bilinear interpolation, from the grid to one with half as many cells.
// One invocation owns one coarse node.
#include linear/vector_out.wgsl
#read input: f32

fn fine(position: vec2i) -> vec2f {
    let node = node_at(position);
    return select(vec2f(), pair(input(first_of(node)), input(last_of(node))), is_node(position));
}

fn line(centre: vec2i) -> vec2f {
    return fine(centre) + 0.5 * (fine(centre - vec2i(1, 0)) + fine(centre + vec2i(1, 0)));
}

fn run(node: u32) {
    let coarse_columns = node_columns / 2 + 1;
    let centre = 2 * vec2i(vec2u(node % coarse_columns, node / coarse_columns));
    store(node, line(centre) + 0.5 * (line(centre - vec2i(0, 1)) + line(centre + vec2i(0, 1))));
}
