// A right-hand side, or another second field.
#include cell/grid.wgsl
#read rhs: vec4f

fn rhs_at(node: u32) -> mat3x4f {
    if IS_SINGLE {
        return mat3x4f(vec4f(rhs(node / 4)[node % 4], 0, 0, 0), vec4f(), vec4f());
    }
    var value = mat3x4f(rhs(COMPONENTS * node), vec4f(), vec4f());
    if COMPONENTS > 1 {
        value[1] = rhs(COMPONENTS * node + 1);
    }
    if COMPONENTS > 2 {
        value[2] = rhs(COMPONENTS * node + 2);
    }
    return value;
}
