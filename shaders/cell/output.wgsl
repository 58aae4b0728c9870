#include cell/grid.wgsl
#write output: vec4f

fn store(node: u32, value: mat3x4f) {
    output[COMPONENTS * node] = value[0];
    if COMPONENTS > 1 {
        output[COMPONENTS * node + 1] = value[1];
    }
    if COMPONENTS > 2 {
        output[COMPONENTS * node + 2] = value[2];
    }
}
