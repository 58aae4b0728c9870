// Writes a vector with a value per unknown.
#include linear/grid.wgsl
#write output: f32

fn store(node: u32, value: vec2f) {
    output[first_of(node)] = value.x;
    if UNKNOWNS == 2 {
        output[last_of(node)] = value.y;
    }
}
