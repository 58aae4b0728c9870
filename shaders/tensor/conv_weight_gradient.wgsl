// A convolution's weight gradient in registers: the sum over pixels of input x output gradient.
// The output rows of the whole batch are cut into slices; each gives [ky, kx, in, out], and then
// the bias gradient [out].
// One invocation owns, for one slice, every tap of TILE_IN input groups x TILE_OUT output groups.
#include tensor/conv_geometry.wgsl
#const TILE_IN: u32 = 1
#const TILE_OUT: u32 = 2
#param slice_rows: u32
#sample output_gradient: vec4f
#write partial_sums: vec4f

// Pixels per pass of the inner loop.
const RUN = 8u;
const SPAN = (RUN - 1) * STRIDE + SIZE;

fn run(index: u32) {
    let rows = (in_rows + STRIDE - 1) / STRIDE;
    let columns = (in_columns + STRIDE - 1) / STRIDE;
    let in_tiles = (in_groups + TILE_IN - 1) / TILE_IN;
    let out_tiles = (out_groups + TILE_OUT - 1) / TILE_OUT;
    let out0 = index % out_tiles * TILE_OUT;
    let in0 = index / out_tiles % in_tiles * TILE_IN;
    let slice = index / out_tiles / in_tiles;

    var sums: array<array<array<array<mat4x4f, TILE_OUT>, SIZE>, TILE_IN>, SIZE>;
    var by_bias: array<vec4f, TILE_OUT>;
    let end = min((slice + 1) * slice_rows, batch * rows);
    for (var row = slice * slice_rows; row < end; row++) {
        let image = row / rows;
        let y0 = (row - image * rows) * STRIDE - SIZE / 2;
        for (var x0 = 0u; x0 < columns; x0 += RUN) {
            var gradients: array<array<vec4f, RUN>, TILE_OUT>;
            for (var o = 0u; o < TILE_OUT; o++) {
                for (var c = 0u; c < RUN; c++) {
                    let at = (row * columns + min(x0 + c, columns - 1)) * out_groups + min(out0 + o, out_groups - 1);
                    gradients[o][c] = select(vec4f(), output_gradient(at), x0 + c < columns);
                    by_bias[o] += gradients[o][c];
                }
            }
            for (var ky = 0u; ky < SIZE; ky++) {
                for (var i = 0u; i < TILE_IN; i++) {
                    var pixels: array<vec4f, SPAN>;
                    for (var s = 0u; s < SPAN; s++) {
                        pixels[s] = padded_input(image, y0 + ky, x0 * STRIDE + s - SIZE / 2, min(in0 + i, in_groups - 1));
                    }
                    for (var kx = 0u; kx < SIZE; kx++) {
                        for (var o = 0u; o < TILE_OUT; o++) {
                            var sum = sums[ky][i][kx][o];
                            for (var c = 0u; c < RUN; c++) {
                                let g = gradients[o][c];
                                let p = pixels[c * STRIDE + kx];
                                sum += mat4x4f(g * p.x, g * p.y, g * p.z, g * p.w);
                            }
                            sums[ky][i][kx][o] = sum;
                        }
                    }
                }
            }
        }
    }

    let weight_groups = SIZE * SIZE * in_groups * 4 * out_groups;
    let first = slice * (weight_groups + out_groups);
    for (var o = 0u; o < TILE_OUT; o++) {
        if (in0 == 0) & (out0 + o < out_groups) {
            partial_sums[first + weight_groups + out0 + o] = by_bias[o];
        }
    }
    for (var ky = 0u; ky < SIZE; ky++) {
        for (var i = 0u; i < TILE_IN; i++) {
            for (var kx = 0u; kx < SIZE; kx++) {
                for (var o = 0u; o < TILE_OUT; o++) {
                    if (in0 + i < in_groups) & (out0 + o < out_groups) {
                        let at = first + ((ky * SIZE + kx) * in_groups + in0 + i) * 4 * out_groups + out0 + o;
                        let sum = sums[ky][i][kx][o];
                        partial_sums[at] = sum[0];
                        partial_sums[at + out_groups] = sum[1];
                        partial_sums[at + 2 * out_groups] = sum[2];
                        partial_sums[at + 3 * out_groups] = sum[3];
                    }
                }
            }
        }
    }
}
