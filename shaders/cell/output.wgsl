#include cell/grid.wgsl
#write output: f32

// The fourth lane is not stored, so that the compiler can drop its arithmetic.
fn store_vector(at: u32, lanes: vec4f) {
    output[4 * at] = lanes.x;
    output[4 * at + 1] = lanes.y;
    output[4 * at + 2] = lanes.z;
    output[4 * at + 3] = 0;
}

fn store(node: u32, value: mat3x4f) {
    if IS_SINGLE {
        output[node] = value[0].x;
        return;
    }
    store_vector(COMPONENTS * node, value[0]);
    if COMPONENTS > 1 {
        store_vector(COMPONENTS * node + 1, value[1]);
    }
    if COMPONENTS > 2 {
        store_vector(COMPONENTS * node + 2, value[2]);
    }
}
