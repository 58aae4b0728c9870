// One node's rows of the matrix, times the vector that the including shader gives as `operand`.
#include linear/stencil_in.wgsl

fn block_times(block: vec4f, value: vec2f) -> vec2f {
    if UNKNOWNS == 1 {
        return vec2f(block.x * value.x, 0);
    }
    return vec2f(dot(block.xy, value), dot(block.zw, value));
}

fn row_product(node: u32, position: vec2i, row: i32) -> vec2f {
    let blocks = stencil_row(node, u32(row + 1));
    return block_times(blocks[0], operand(node_at(position + vec2i(-1, row))))
        + block_times(blocks[1], operand(node_at(position + vec2i(0, row))))
        + block_times(blocks[2], operand(node_at(position + vec2i(1, row))));
}

fn product(node: u32) -> vec2f {
    let position = position_of(node);
    return row_product(node, position, -1) + row_product(node, position, 0) + row_product(node, position, 1);
}
