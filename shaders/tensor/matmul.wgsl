// Attention's products in registers. One invocation owns 2 x 2 blocks of the result.
#include tensor/matmul_operands.wgsl

fn run(index: u32) {
    let column_tiles = (columns + 1) / 2;
    let row_tiles = (rows + 1) / 2;
    let column = index % column_tiles * 2;
    let row = index / column_tiles % row_tiles * 2;
    let product = index / column_tiles / row_tiles;

    var sums: array<array<mat4x4f, 2>, 2>;
    for (var k = 0u; k < depth; k++) {
        let left = block_of_b(product, k, column);
        let right = block_of_b(product, k, min(column + 1, columns - 1));
        for (var i = 0u; i < 2; i++) {
            let block = block_of_a(product, min(row + i, rows - 1), k);
            sums[i][0] += left * block;
            sums[i][1] += right * block;
        }
    }
    for (var i = 0u; i < 2; i++) {
        for (var j = 0u; j < 2; j++) {
            if (row + i < rows) & (column + j < columns) {
                store(product, row + i, column + j, sums[i][j]);
            }
        }
    }
}
