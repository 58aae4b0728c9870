// The matrix on the grid with half as many cells. One invocation owns one coarse node.
#include linear/stencil_in.wgsl
#include linear/galerkin.wgsl

fn run(node: u32) {
    store_stencil(node, coarse_blocks(node));
}
