// Sums [outer, rows, groups] over slices of its rows, into [outer, slices, groups].
// One invocation owns one output group of four floats.
#param rows: u32
#param groups: u32
#param slice_rows: u32
#read input: vec4f
#write output: vec4f

fn run(index: u32) {
    let slices = (rows + slice_rows - 1) / slice_rows;
    let group = index % groups;
    let first = index / groups % slices * slice_rows;
    let outer = index / groups / slices;
    var sum = vec4f();
    for (var row = first; row < min(first + slice_rows, rows); row++) {
        sum += input((outer * rows + row) * groups + group);
    }
    output[index] = sum;
}
