// Convolution with "same" zero padding, plus a bias, a shift per image and a residual.
// Images are [batch, rows, columns, channels], weights [ky, kx, in, out]; a "group" is four
// channels. TRANSPOSED flips the taps and swaps in with out, which gives the input gradient.
// One invocation owns TILE_ROWS x TILE_COLUMNS pixels of TILE_GROUPS output groups.
#const SIZE: u32 = 3
#const STRIDE: u32 = 1
#const TRANSPOSED: bool = false
#const TILE_ROWS: u32 = 2
#const TILE_COLUMNS: u32 = 8
#const TILE_GROUPS: u32 = 2
#param in_rows: u32
#param in_columns: u32
#param in_groups: u32
#param out_groups: u32
// Flags, not constants: a variant of this kernel is slow to compile.
#param has_bias: u32
#param has_shift: u32
#param has_residual: u32
#sample input: vec4f
#sample weights: vec4f
#sample residual: vec4f
#read bias: vec4f
#read shift: vec4f
#write output: vec4f

const SPAN = (TILE_COLUMNS - 1) * STRIDE + SIZE;

// The matrix that takes an input group to an output group at one tap.
fn tap_matrix(tap: u32, in_group: u32, out_group: u32) -> mat4x4f {
    var first = (tap * in_groups + in_group) * 4 * out_groups + out_group;
    var pitch = out_groups;
    if TRANSPOSED {
        first = ((SIZE * SIZE - 1 - tap) * out_groups + out_group) * 4 * in_groups + in_group;
        pitch = in_groups;
    }
    let block = mat4x4f(weights(first), weights(first + pitch), weights(first + 2 * pitch), weights(first + 3 * pitch));
    if TRANSPOSED {
        return transpose(block);
    }
    return block;
}

fn run(index: u32) {
    let rows = (in_rows + STRIDE - 1) / STRIDE;
    let columns = (in_columns + STRIDE - 1) / STRIDE;
    let group_tiles = (out_groups + TILE_GROUPS - 1) / TILE_GROUPS;
    let column_tiles = (columns + TILE_COLUMNS - 1) / TILE_COLUMNS;
    let row_tiles = (rows + TILE_ROWS - 1) / TILE_ROWS;
    let group0 = index % group_tiles * TILE_GROUPS;
    let tile = index / group_tiles;
    let x0 = tile % column_tiles * TILE_COLUMNS;
    let y0 = tile / column_tiles % row_tiles * TILE_ROWS;
    let image = tile / column_tiles / row_tiles;

    var sums: array<array<array<vec4f, TILE_COLUMNS>, TILE_ROWS>, TILE_GROUPS>;
    for (var ky = 0u; ky < SIZE; ky++) {
        for (var in_group = 0u; in_group < in_groups; in_group++) {
            var pixels: array<array<vec4f, SPAN>, TILE_ROWS>;
            for (var r = 0u; r < TILE_ROWS; r++) {
                // Coordinates before the edge wrap around, so one comparison finds the padding.
                let y = (y0 + r) * STRIDE + ky - SIZE / 2;
                for (var s = 0u; s < SPAN; s++) {
                    let x = x0 * STRIDE + s - SIZE / 2;
                    let inside = (y < in_rows) & (x < in_columns);
                    let at = ((image * in_rows + y) * in_columns + x) * in_groups + in_group;
                    pixels[r][s] = select(vec4f(), input(select(0, at, inside)), inside);
                }
            }
            for (var g = 0u; g < TILE_GROUPS; g++) {
                var taps: array<mat4x4f, SIZE>;
                for (var kx = 0u; kx < SIZE; kx++) {
                    taps[kx] = tap_matrix(ky * SIZE + kx, in_group, min(group0 + g, out_groups - 1));
                }
                for (var r = 0u; r < TILE_ROWS; r++) {
                    for (var c = 0u; c < TILE_COLUMNS; c++) {
                        var sum = sums[g][r][c];
                        for (var kx = 0u; kx < SIZE; kx++) {
                            sum += taps[kx] * pixels[r][c * STRIDE + kx];
                        }
                        sums[g][r][c] = sum;
                    }
                }
            }
        }
    }

    for (var g = 0u; g < TILE_GROUPS; g++) {
        let group = min(group0 + g, out_groups - 1);
        let offset = select(vec4f(), bias(group * has_bias), has_bias == 1)
            + select(vec4f(), shift((image * out_groups + group) * has_shift), has_shift == 1);
        for (var r = 0u; r < TILE_ROWS; r++) {
            for (var c = 0u; c < TILE_COLUMNS; c++) {
                if (group0 + g < out_groups) & (y0 + r < rows) & (x0 + c < columns) {
                    let at = ((image * rows + y0 + r) * columns + x0 + c) * out_groups + group;
                    output[at] = sums[g][r][c] + offset + select(vec4f(), residual(at * has_residual), has_residual == 1);
                }
            }
        }
    }
}
