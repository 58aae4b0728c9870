// Doubles the rows and columns of [batch, rows, columns, groups], by repeating each pixel or, with
// WITH_ZEROS, by putting zeros between them. One invocation owns one input group.
#const WITH_ZEROS: bool = false
#param columns: u32
#param groups: u32
#read input: vec4f
#write output: vec4f

fn run(index: u32) {
    let pixel = index / groups;
    let row_pitch = 2 * columns * groups;
    let at = pixel / columns * 2 * row_pitch + pixel % columns * 2 * groups + index % groups;
    let value = input(index);
    let filler = select(value, vec4f(), WITH_ZEROS);
    output[at] = value;
    output[at + groups] = filler;
    output[at + row_pitch] = filler;
    output[at + row_pitch + groups] = filler;
}
