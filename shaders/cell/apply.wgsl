// K input. One invocation owns one node.
#include cell/input.wgsl
#include cell/periodic.wgsl
#include cell/output.wgsl

fn field_at(node: u32) -> mat3x4f {
    return input_at(node);
}

fn run(node: u32) {
    store(node, applied_at(node, input_at(node)));
}
