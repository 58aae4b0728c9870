// Assembles a node's rows of a matrix. The including shader gives `couplings(element, corner)`,
// whose column b is the block between that corner and corner b.
#include common/element.wgsl
#include linear/stencil_out.wgsl

fn share(position: vec2i, corner: u32) -> mat4x4f {
    let element = element_around(position, corner);
    return couplings(element, corner) * element.presence;
}

// With `holds_ends`, the rows and columns of the top and bottom nodes are left empty.
fn assemble(node: u32, holds_ends: bool) {
    let position = position_of(node);
    let a = share(position, 3);
    let b = share(position, 2);
    let c = share(position, 1);
    let d = share(position, 0);
    let free = vec3(is_free(position.y - 1), true, is_free(position.y + 1)) & vec3(is_free(position.y));
    let keep = vec3f(free | vec3(!holds_ends));
    store_stencil(node, Blocks(
        array(keep.x * a[0], keep.x * (a[1] + b[0]), keep.x * b[1]),
        array(keep.y * (a[2] + c[0]), keep.y * (a[3] + b[2] + c[1] + d[0]), keep.y * (b[3] + d[1])),
        array(keep.z * c[2], keep.z * (c[3] + d[2]), keep.z * d[3]),
    ));
}

fn scalar_couplings(row: vec4f) -> mat4x4f {
    return transpose(mat4x4f(row, vec4f(), vec4f(), vec4f()));
}
