// The force that a periodic field and the load cases leave on each node. One invocation owns one node.
#include cell/input.wgsl
#include cell/operator.wgsl
#include cell/loads.wgsl
#include cell/output.wgsl

fn field_at(node: u32) -> mat3x4f {
    return input_at(node);
}

fn rise(offset: vec3f) -> mat3x4f {
    return load_slope(0) * offset.x + load_slope(1) * offset.y + load_slope(2) * offset.z;
}

fn run(node: u32) {
    store(node, applied_at(node, input_at(node)) * -1.0);
}
