// Reads a matrix that couples each node to its 3 x 3 neighbours. A block is (xx, xy, yx, yy), and
// a node has nine of them; with one unknown it has three vectors, one per row of neighbours.
// The including shader gives `stencil(at)`.
#include linear/grid.wgsl

fn stencil_row(node: u32, row: u32) -> array<vec4f, 3> {
    if UNKNOWNS == 1 {
        let packed = stencil(3 * node + row);
        return array(vec4f(packed.x, 0, 0, 0), vec4f(packed.y, 0, 0, 0), vec4f(packed.z, 0, 0, 0));
    }
    let at = 9 * node + 3 * row;
    return array(stencil(at), stencil(at + 1), stencil(at + 2));
}
