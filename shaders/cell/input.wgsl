#include cell/grid.wgsl
#read input: vec4f

fn input_at(node: u32) -> mat3x4f {
    if IS_SINGLE {
        return mat3x4f(vec4f(input(node / 4)[node % 4], 0, 0, 0), vec4f(), vec4f());
    }
    var value = mat3x4f(input(COMPONENTS * node), vec4f(), vec4f());
    if COMPONENTS > 1 {
        value[1] = input(COMPONENTS * node + 1);
    }
    if COMPONENTS > 2 {
        value[2] = input(COMPONENTS * node + 2);
    }
    return value;
}
