// The operator on a field that has no mean gradient.
#include cell/operator.wgsl

fn rise(offset: vec3f) -> mat3x4f {
    return mat3x4f();
}
