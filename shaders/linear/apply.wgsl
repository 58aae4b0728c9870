// output = matrix x input. One invocation owns one node.
#include linear/product.wgsl
#include linear/vector_out.wgsl
#read input: vec2f

fn operand(node: u32) -> vec2f {
    return own(input(slot_of(node)), node);
}

fn run(node: u32) {
    store(node, product(node));
}
