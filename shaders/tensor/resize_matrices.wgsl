// Crops or zero-pads the last two axes of [outer, rows, columns]. One invocation owns one output float.
#param in_rows: u32
#param in_columns: u32
#param out_rows: u32
#param out_columns: u32
#read input: f32
#write output: f32

fn run(index: u32) {
    let column = index % out_columns;
    let row = index / out_columns % out_rows;
    let outer = index / out_columns / out_rows;
    let inside = (row < in_rows) & (column < in_columns);
    output[index] = select(0, input(select(0, (outer * in_rows + row) * in_columns + column, inside)), inside);
}
