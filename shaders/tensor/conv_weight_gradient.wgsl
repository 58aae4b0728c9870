// The weight gradient of conv.wgsl: the sum over pixels of input x output gradient.
// The output rows of the whole batch are cut into slices; the result is [slice, ky, kx, in, out].
// One invocation owns, for one slice, every tap of TILE_IN input groups x TILE_OUT output groups.
#const SIZE: u32 = 3
#const STRIDE: u32 = 1
#const TILE_IN: u32 = 1
#const TILE_OUT: u32 = 2
#const RUN: u32 = 4 // pixels per pass of the inner loop
#param batch: u32
#param in_rows: u32
#param in_columns: u32
#param in_groups: u32
#param out_groups: u32
#param slice_rows: u32
#sample input: vec4f
#sample output_gradient: vec4f
#write partial_sums: vec4f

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
                }
            }
            for (var ky = 0u; ky < SIZE; ky++) {
                for (var i = 0u; i < TILE_IN; i++) {
                    var pixels: array<vec4f, SPAN>;
                    for (var s = 0u; s < SPAN; s++) {
                        let x = x0 * STRIDE + s - SIZE / 2;
                        let inside = (y0 + ky < in_rows) & (x < in_columns);
                        let at = ((image * in_rows + y0 + ky) * in_columns + x) * in_groups + min(in0 + i, in_groups - 1);
                        pixels[s] = select(vec4f(), input(select(0, at, inside)), inside);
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

    for (var ky = 0u; ky < SIZE; ky++) {
        for (var i = 0u; i < TILE_IN; i++) {
            for (var kx = 0u; kx < SIZE; kx++) {
                for (var o = 0u; o < TILE_OUT; o++) {
                    if (in0 + i < in_groups) & (out0 + o < out_groups) {
                        let at = (((slice * SIZE + ky) * SIZE + kx) * in_groups + in0 + i) * 4 * out_groups + out0 + o;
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
