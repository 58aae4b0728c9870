// A trilinear field in a brick. Lengths are in voxels, and times in steps.
// A brick is four vectors: its first four nodes; its last four; the centre of its solid, from 0 to 1 along each side, with
// the volume of that solid; and the variance of each coordinate in it.
#param side_x: f32
#param side_y: f32
#param side_z: f32
#read displacements: vec4f // of a node, with its impulse on the plate
#read bricks: vec4f

const UNIT = mat3x3f(1, 0, 0, 0, 1, 0, 0, 0, 1);

// The values at the corners of the near and the far side along z.
struct Corners {
    near: mat4x3f,
    far: mat4x3f,
}

struct Field {
    value: vec3f,
    gradient: mat3x3f,
    // The derivatives by y and z, z and x, x and y, and all three.
    curvature: mat4x3f,
}

fn per_side() -> vec3f {
    return 1 / vec3f(side_x, side_y, side_z);
}

fn four_displacements(nodes: vec4u) -> mat4x3f {
    return mat4x3f(displacements(nodes.x).xyz, displacements(nodes.y).xyz, displacements(nodes.z).xyz, displacements(nodes.w).xyz);
}

fn displacements_of(brick: u32) -> Corners {
    return Corners(four_displacements(vec4u(bricks(4 * brick))), four_displacements(vec4u(bricks(4 * brick + 1))));
}

// Of a bilinear field: its value, and its derivatives by x, by y and by both.
fn in_square(corners: mat4x3f, at: vec2f, scale: vec2f) -> mat4x3f {
    let low = corners[1] - corners[0];
    let both = corners[3] - corners[2] - low;
    let up = corners[2] - corners[0] + both * at.x;
    return mat4x3f(corners[0] + low * at.x + up * at.y, (low + both * at.y) * scale.x, up * scale.y, both * (scale.x * scale.y));
}

fn field_at(corners: Corners, at: vec3f) -> Field {
    let scale = per_side();
    let deep = in_square(corners.far - corners.near, at.xy, scale.xy);
    let here = in_square(corners.near, at.xy, scale.xy) + deep * at.z;
    let by_z = deep * scale.z;
    return Field(here[0], mat3x3f(here[1], here[2], by_z[0]), mat4x3f(by_z[2], by_z[1], here[3], by_z[3]));
}

// det(F) F^-T.
fn cofactors(matrix: mat3x3f) -> mat3x3f {
    return mat3x3f(cross(matrix[1], matrix[2]), cross(matrix[2], matrix[0]), cross(matrix[0], matrix[1]));
}

fn squares_of(matrix: mat3x3f) -> f32 {
    return dot(matrix[0] * matrix[0] + matrix[1] * matrix[1] + matrix[2] * matrix[2], vec3f(1));
}
