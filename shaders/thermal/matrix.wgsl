// The conduction matrix. One invocation owns one node.
#include common/assemble.wgsl
#include thermal/material.wgsl

fn couplings(element: Element, corner: u32) -> mat4x4f {
    return scalar_couplings(conductivity(element.index) * laplacian_row(corner));
}

fn run(node: u32) {
    assemble(node, true);
}
