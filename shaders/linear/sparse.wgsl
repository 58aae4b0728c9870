// One row of weights rhs + M input, for a sparse matrix M. Entries are stored in pairs, as (column,
// value, column, value), and a row's pairs run from its start to the next row's.
// With DIFFERENCES, an entry multiplies input[column] - input[row] instead. A Laplacian's rows sum to
// zero, and this form keeps that exact at any contrast.
#const DIFFERENCES: bool = false
#const HAS_RHS: bool = false
#read entries: vec4f
#read input: f32
#read starts: f32
#read weights: f32
#read rhs: f32
#write output: f32

fn run(row: u32) {
    var own = 0.0;
    var sum = 0.0;
    if DIFFERENCES {
        own = input(row);
    }
    if HAS_RHS {
        sum = weights(row) * rhs(row);
    }
    let end = u32(starts(row + 1));
    for (var at = u32(starts(row)); at < end; at++) {
        let pair = entries(at);
        sum += pair.y * (input(u32(pair.x)) - own) + pair.w * (input(u32(pair.z)) - own);
    }
    output[row] = sum;
}
