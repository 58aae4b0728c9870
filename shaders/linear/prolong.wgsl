// One Jacobi sweep from zero, plus the coarse correction, interpolated bilinearly onto the nodes
// that are not held. One invocation owns one fine node.
#include linear/smoothing.wgsl
#include linear/vector_out.wgsl
#read correction: f32

fn coarse(column: i32, row: i32) -> vec2f {
    let node = u32(row) * (node_columns / 2 + 1) + u32(column);
    return pair(correction(first_of(node)), correction(last_of(node)));
}

fn run(node: u32) {
    let position = position_of(node);
    let low = position >> vec2u(1);
    let high = (position + 1) >> vec2u(1);
    let sum = coarse(low.x, low.y) + coarse(high.x, low.y) + coarse(low.x, high.y) + coarse(high.x, high.y);
    let weight = weight_at(node);
    store(node, select(vec2f(), weight * rhs_at(node) + sum / 4, weight > vec2f()));
}
