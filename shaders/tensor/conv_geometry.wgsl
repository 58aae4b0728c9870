// The input of a convolution with "same" padding: zeros, or with WRAPS the opposite edge.
// Images are [batch, rows, columns, channels],
// weights [ky, kx, in, out]; a "group" is four channels.
#const SIZE: u32 = 3
#const STRIDE: u32 = 1
#const WRAPS: bool = false
#param batch: u32
#param in_rows: u32
#param in_columns: u32
#param in_groups: u32
#param out_groups: u32
#sample input: vec4f

// A row that no padding reaches.
const NOWHERE = 0x7fffffffu;

// An unsigned coordinate before the edge is huge, so one comparison finds the padding on both sides.
fn padded_input(image: u32, row: u32, column: u32, group: u32) -> vec4f {
    var y = row;
    var x = column;
    if WRAPS {
        y = select(select(y, 0, y == in_rows), in_rows - 1, y == ~0u);
        x = select(select(x, 0, x == in_columns), in_columns - 1, x == ~0u);
    }
    let inside = (y < in_rows) & (x < in_columns);
    return select(vec4f(), input(select(0, ((image * in_rows + y) * in_columns + x) * in_groups + group, inside)), inside);
}

fn out_pixels() -> u32 {
    return batch * (in_rows / STRIDE) * (in_columns / STRIDE);
}

// What four output pixels in a row of the whole batch see of a tap and an input group, which are
// numbered together. Pixels past the last see zeros.
fn patch_block(first_pixel: u32, tap_and_group: u32) -> mat4x4f {
    let size = vec2u(in_columns, in_rows) / STRIDE;
    let tap = tap_and_group / in_groups;
    let pixel = first_pixel + vec4u(0, 1, 2, 3);
    let image = pixel / size.x / size.y;
    let y = select(vec4(NOWHERE), pixel / size.x % size.y * STRIDE + tap / SIZE - SIZE / 2, image < vec4(batch));
    let x = pixel % size.x * STRIDE + tap % SIZE - SIZE / 2;
    let group = tap_and_group % in_groups;
    return mat4x4f(
        padded_input(image.x, y.x, x.x, group),
        padded_input(image.y, y.y, x.y, group),
        padded_input(image.z, y.z, x.z, group),
        padded_input(image.w, y.w, x.w, group),
    );
}
