// The tangent stiffness matrix. One invocation owns one node.
#include fracture/elastic.wgsl
#include fracture/damage.wgsl
#include common/assemble.wgsl

// The tangent is symmetric, so the stresses from moving this corner give its rows.
fn couplings(element: Element, corner: u32) -> mat4x4f {
    let s = spectrum(element);
    let moduli = split_moduli(s, degradation(element)) * young(element);
    let by_x = tangent_times(s, moduli, Voigt(SLOPE_X[corner], vec4f(), SLOPE_Y[corner]));
    let by_y = tangent_times(s, moduli, Voigt(vec4f(), SLOPE_Y[corner], SLOPE_X[corner]));
    return mat4x4f(
        vec4f(corner_force(by_x, 0), corner_force(by_y, 0)),
        vec4f(corner_force(by_x, 1), corner_force(by_y, 1)),
        vec4f(corner_force(by_x, 2), corner_force(by_y, 2)),
        vec4f(corner_force(by_x, 3), corner_force(by_y, 3)),
    );
}

fn run(node: u32) {
    assemble(node, true);
}
