// What a Jacobi sweep from zero leaves of the right-hand side. One invocation owns one node.
#include cell/rhs.wgsl
#include cell/periodic.wgsl
#include cell/output.wgsl

fn field_at(node: u32) -> mat3x4f {
    return rhs_at(node) * weights(node);
}

fn run(node: u32) {
    store(node, rhs_at(node) - applied_at(node, field_at(node)));
}
