// What one Jacobi sweep from zero leaves: rhs - matrix x (weights rhs). One invocation owns one node.
#include linear/product.wgsl
#include linear/smoothing.wgsl
#include linear/vector_out.wgsl

fn operand(node: u32) -> vec2f {
    return weight_at(node) * rhs_at(node);
}

fn run(node: u32) {
    store(node, select(vec2f(), rhs_at(node) - product(node), weight_at(node) > vec2f()));
}
