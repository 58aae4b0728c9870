// A right-hand side, and each node's Jacobi weight.
#include cell/grid.wgsl
#read rhs: vec4f
#read weights: f32

fn rhs_at(node: u32) -> mat3x4f {
    var value = mat3x4f(rhs(COMPONENTS * node), vec4f(), vec4f());
    if COMPONENTS > 1 {
        value[1] = rhs(COMPONENTS * node + 1);
    }
    if COMPONENTS > 2 {
        value[2] = rhs(COMPONENTS * node + 2);
    }
    return value;
}
