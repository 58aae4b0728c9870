// One Jacobi sweep. One invocation owns one node.
#include cell/input.wgsl
#include cell/periodic.wgsl
#include cell/rhs.wgsl
#include cell/output.wgsl

fn field_at(node: u32) -> mat3x4f {
    return input_at(node);
}

fn run(node: u32) {
    let own = input_at(node);
    store(node, own + (rhs_at(node) - applied_at(node, own)) * weights(node));
}
