// Copies a range of channel groups of every pixel from one tensor to another, to join or split
// them. One invocation owns one group of one pixel.
#param groups: u32
#param in_groups: u32
#param in_first: u32
#param out_groups: u32
#param out_first: u32
#read input: vec4f
#write output: vec4f

fn run(index: u32) {
    let pixel = index / groups;
    let group = index - pixel * groups;
    output[pixel * out_groups + out_first + group] = input(pixel * in_groups + in_first + group);
}
