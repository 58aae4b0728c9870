// The matrix of the phase-field equation (1 + H) d - l^2 laplace d = H. One invocation owns one node.
#include common/assemble.wgsl
#param length_squared: f32
#read history: vec4f

fn couplings(element: Element, corner: u32) -> mat4x4f {
    let mass = ((1 + history(element.index)) * SHAPE[corner]) * SHAPE / 4;
    return scalar_couplings(mass + length_squared * laplacian_row(corner));
}

fn run(node: u32) {
    assemble(node, false);
}
