// dx = p (dp - p . dp) along the rows of [rows, groups]. One invocation owns one row.
#param groups: u32
#read probabilities: vec4f
#read output_gradient: vec4f
#write input_gradient: vec4f

fn run(row: u32) {
    let first = row * groups;
    var expected = 0.0;
    for (var at = first; at < first + groups; at++) {
        expected += dot(probabilities(at), output_gradient(at));
    }
    for (var at = first; at < first + groups; at++) {
        input_gradient[at] = probabilities(at) * (output_gradient(at) - expected);
    }
}
