// The stiffness matrix, applied without being stored. It acts on differences between nodes, so that a
// rigid shift gives exactly nothing at any contrast.
// The including shader gives `field_at(node)`, and `rise(offset)`, which is added to each difference.
#include cell/material.wgsl

// The block between a node and another corner of one of its elements. `way` points into the element,
// and the other corner is across it along the axes of `is_across`.
fn block(way: vec3f, is_across: vec3<bool>) -> mat3x3f {
    // Along one axis, the integrals of N N, N' N', N' N and N N'.
    let mass = select(vec3f(1.0 / 3), vec3f(1.0 / 6), is_across);
    let both = select(vec3f(1), vec3f(-1), is_across);
    let own = -way / 2;
    let other = own * both;
    let depth = select(1, mass.z, DIMENSIONS == 3);
    // The integral of dN/dx_i dN/dx_j, in column j and row i.
    let slopes = mat3x3f(
        vec3f(both.x * mass.y * depth, own.y * other.x * depth, own.z * other.x * mass.y),
        vec3f(own.x * other.y * depth, both.y * mass.x * depth, own.z * other.y * mass.x),
        vec3f(own.x * other.z * mass.y, own.y * other.z * mass.x, select(0, both.z * mass.x * mass.y, DIMENSIONS == 3)),
    );
    let trace = shear * (slopes[0].x + slopes[1].y + slopes[2].z);
    let diagonal = mat3x3f(trace, 0, 0, 0, trace, 0, 0, 0, trace);
    if COMPONENTS == 1 {
        return diagonal;
    }
    return slopes * lame + transpose(slopes) * shear + diagonal;
}

fn applied_at(node: u32, own: mat3x4f) -> mat3x4f {
    let position = position_in(node, sides());
    let before = previous_in(position, sides());
    let after = next_in(position, sides());
    var sum = mat3x4f();
    for (var element = 0u; element < CORNERS; element++) {
        let is_behind = far_axes(element);
        let way = select(vec3f(1), vec3f(-1), is_behind);
        let far = select(after, before, is_behind);
        var force = mat3x4f();
        for (var corner = 1u; corner < CORNERS; corner++) {
            let is_across = far_axes(corner);
            let difference = field_at(node_in(select(position, far, is_across), sides())) - own;
            force += (difference + rise(select(vec3f(), way, is_across))) * transpose(block(way, is_across));
        }
        sum += force * shares(node_in(select(position, before, is_behind), sides()));
    }
    return sum;
}
