// The adjoint of G2P, adding straight to the grid. One invocation owns one particle.
#include compression/g2p_pullback.wgsl

fn scatter(link: Link, field: u32, share: vec3f) {
    add_to_grid(field, 0, to_fixed(share.x));
    add_to_grid(field, 1, to_fixed(share.y));
}

fn run(index: u32) {
    transfer(index, load_particle(index));
}
