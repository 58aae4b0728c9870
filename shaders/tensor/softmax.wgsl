// Softmax along the rows of [rows, groups]. One invocation owns one row.
#param groups: u32
#read input: vec4f
#write output: vec4f

fn run(row: u32) {
    let first = row * groups;
    // The running sum is rescaled whenever the peak rises, so no exponent is ever positive.
    var peak = input(first).x;
    var sum = 0.0;
    for (var at = first; at < first + groups; at++) {
        let x = input(at);
        let higher = max(peak, max(max(x.x, x.y), max(x.z, x.w)));
        sum = sum * exp(peak - higher) + dot(exp(x - higher), vec4f(1));
        peak = higher;
    }
    for (var at = first; at < first + groups; at++) {
        output[at] = exp(input(at) - peak) / sum;
    }
}
