// The inputs of a Jacobi sweep.
#include linear/grid.wgsl
#read weights: vec2f
#read rhs: vec2f

fn weight_at(node: u32) -> vec2f {
    return own(weights(slot_of(node)), node);
}

fn rhs_at(node: u32) -> vec2f {
    return own(rhs(slot_of(node)), node);
}
