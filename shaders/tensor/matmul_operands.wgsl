// The operands of C = scale A B for every image and attention head; A or B may be stored transposed.
// Each is a row-major window: it starts at first + image * image + head * head, and its rows are
// `pitch` apart, all in groups of four floats. Sizes count 4 x 4 blocks.
#const TRANSPOSE_A: bool = false
#const TRANSPOSE_B: bool = false
#param heads: u32
#param rows: u32
#param columns: u32
#param depth: u32
#param scale: f32
#param a_first: u32
#param a_image: u32
#param a_head: u32
#param a_pitch: u32
#param b_first: u32
#param b_image: u32
#param b_head: u32
#param b_pitch: u32
#param c_first: u32
#param c_image: u32
#param c_head: u32
#param c_pitch: u32
#sample a: vec4f
#sample b: vec4f
#write c: vec4f

// Blocks hold their rows as WGSL's columns, so the product A B is written `b * a`.
fn block_of_a(product: u32, row: u32, column: u32) -> mat4x4f {
    let start = a_first + product / heads * a_image + product % heads * a_head;
    let at = start + select(4 * row * a_pitch + column, 4 * column * a_pitch + row, TRANSPOSE_A);
    let block = mat4x4f(a(at), a(at + a_pitch), a(at + 2 * a_pitch), a(at + 3 * a_pitch));
    if TRANSPOSE_A {
        return transpose(block);
    }
    return block;
}

fn block_of_b(product: u32, row: u32, column: u32) -> mat4x4f {
    let start = b_first + product / heads * b_image + product % heads * b_head;
    let at = start + select(4 * row * b_pitch + column, 4 * column * b_pitch + row, TRANSPOSE_B);
    let block = mat4x4f(b(at), b(at + b_pitch), b(at + 2 * b_pitch), b(at + 3 * b_pitch));
    if TRANSPOSE_B {
        return transpose(block);
    }
    return block;
}

fn store(product: u32, row: u32, column: u32, block: mat4x4f) {
    let at = c_first + product / heads * c_image + product % heads * c_head + 4 * row * c_pitch + column;
    c[at] = block[0] * scale;
    c[at + c_pitch] = block[1] * scale;
    c[at + 2 * c_pitch] = block[2] * scale;
    c[at + 3 * c_pitch] = block[3] * scale;
}
