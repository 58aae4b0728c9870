#include bricks/field.wgsl
#read velocities: vec4f // of a node, with its mass

fn four_velocities(nodes: vec4u) -> mat4x3f {
    return mat4x3f(velocities(nodes.x).xyz, velocities(nodes.y).xyz, velocities(nodes.z).xyz, velocities(nodes.w).xyz);
}

fn velocities_of(brick: u32) -> Corners {
    return Corners(four_velocities(vec4u(bricks(4 * brick))), four_velocities(vec4u(bricks(4 * brick + 1))));
}
