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

fn start_of(product: u32, first: u32, image_step: u32, head_step: u32) -> u32 {
    return first + product / heads * image_step + product % heads * head_step;
}

// Where the four stored rows of a block are.
fn places(start: u32, pitch: u32, row: u32, column: u32, is_transposed: bool) -> vec4u {
    return start + select(4 * row * pitch + column, 4 * column * pitch + row, is_transposed) + pitch * vec4u(0, 1, 2, 3);
}

// Blocks hold their rows as WGSL's columns, so the product A B is written `b * a`.
fn oriented(stored: mat4x4f, is_transposed: bool) -> mat4x4f {
    if is_transposed {
        return transpose(stored);
    }
    return stored;
}

fn block_of_a(product: u32, row: u32, column: u32) -> mat4x4f {
    let at = places(start_of(product, a_first, a_image, a_head), a_pitch, row, column, TRANSPOSE_A);
    return oriented(mat4x4f(a(at.x), a(at.y), a(at.z), a(at.w)), TRANSPOSE_A);
}

fn block_of_b(product: u32, row: u32, column: u32) -> mat4x4f {
    let at = places(start_of(product, b_first, b_image, b_head), b_pitch, row, column, TRANSPOSE_B);
    return oriented(mat4x4f(b(at.x), b(at.y), b(at.z), b(at.w)), TRANSPOSE_B);
}

fn store(product: u32, row: u32, column: u32, block: mat4x4f) {
    let at = places(start_of(product, c_first, c_image, c_head), c_pitch, row, column, false);
    c[at.x] = block[0] * scale;
    c[at.y] = block[1] * scale;
    c[at.z] = block[2] * scale;
    c[at.w] = block[3] * scale;
}
