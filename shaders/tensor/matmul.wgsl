// C = scale A B for every image and attention head; A or B may be stored transposed. Each is a
// row-major window: it starts at first + image * image + head * head, and its rows are `pitch`
// apart, all in groups of four floats. Sizes count 4 x 4 blocks; one invocation owns 2 x 2 of C's.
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
fn block_of_a(start: u32, row: u32, column: u32) -> mat4x4f {
    let at = start + select(4 * row * a_pitch + column, 4 * column * a_pitch + row, TRANSPOSE_A);
    let block = mat4x4f(a(at), a(at + a_pitch), a(at + 2 * a_pitch), a(at + 3 * a_pitch));
    if TRANSPOSE_A {
        return transpose(block);
    }
    return block;
}

fn block_of_b(start: u32, row: u32, column: u32) -> mat4x4f {
    let at = start + select(4 * row * b_pitch + column, 4 * column * b_pitch + row, TRANSPOSE_B);
    let block = mat4x4f(b(at), b(at + b_pitch), b(at + 2 * b_pitch), b(at + 3 * b_pitch));
    if TRANSPOSE_B {
        return transpose(block);
    }
    return block;
}

fn run(index: u32) {
    let column_tiles = (columns + 1) / 2;
    let row_tiles = (rows + 1) / 2;
    let column = index % column_tiles * 2;
    let row = index / column_tiles % row_tiles * 2;
    let matrix = index / column_tiles / row_tiles;
    let image = matrix / heads;
    let head = matrix % heads;
    let a_start = a_first + image * a_image + head * a_head;
    let b_start = b_first + image * b_image + head * b_head;

    var sums: array<array<mat4x4f, 2>, 2>;
    for (var k = 0u; k < depth; k++) {
        let left = block_of_b(b_start, k, column);
        let right = block_of_b(b_start, k, min(column + 1, columns - 1));
        for (var i = 0u; i < 2; i++) {
            let block = block_of_a(a_start, min(row + i, rows - 1), k);
            sums[i][0] += left * block;
            sums[i][1] += right * block;
        }
    }
    for (var i = 0u; i < 2; i++) {
        for (var j = 0u; j < 2; j++) {
            if (row + i < rows) & (column + j < columns) {
                let at = c_first + image * c_image + head * c_head + 4 * (row + i) * c_pitch + column + j;
                let sum = sums[i][j] * scale;
                c[at] = sum[0];
                c[at + c_pitch] = sum[1];
                c[at + 2 * c_pitch] = sum[2];
                c[at + 3 * c_pitch] = sum[3];
            }
        }
    }
}
