// For each pair of load cases, the integral over an element of one's stress times the other's strain,
// as a 4 x 4 matrix. They sum to the effective tensor, and each is its own element's slope too.
// Working from strains keeps a rigid turn from leaving more than the square of its rounding.
// One invocation owns one element.
#include cell/input.wgsl
#include cell/material.wgsl
#include cell/loads.wgsl
#write energies: vec4f

const GAUSS_OFFSET = 0.28867513;

fn squared(lanes: vec4f) -> mat4x4f {
    return mat4x4f(lanes * lanes.x, lanes * lanes.y, lanes * lanes.z, lanes * lanes.w);
}

fn run(element: u32) {
    let position = position_in(element, sides());
    let after = next_in(position, sides());
    let base = input_at(element);
    var sum = mat4x4f();
    for (var point = 0u; point < CORNERS; point++) {
        var by_x = mat3x4f();
        var by_y = mat3x4f();
        var by_z = mat3x4f();
        for (var corner = 1u; corner < CORNERS; corner++) {
            let is_far = far_axes(corner);
            let difference = input_at(node_in(select(position, after, is_far), sides())) - base;
            let shape = 0.5 + select(vec3f(-GAUSS_OFFSET), vec3f(GAUSS_OFFSET), is_far == far_axes(point));
            let slope = select(vec3f(-1), vec3f(1), is_far) * product(shape) / shape;
            by_x += difference * slope.x;
            by_y += difference * slope.y;
            by_z += difference * select(0, slope.z, DIMENSIONS == 3);
        }
        by_x += load_slope(0);
        by_y += load_slope(1);
        by_z += load_slope(2);
        if COMPONENTS == 1 {
            sum += (squared(by_x[0]) + squared(by_y[0]) + squared(by_z[0])) * shear;
        } else {
            let stretches = squared(by_x[0]) + squared(by_y[1]) + squared(by_z[2]);
            let slides = squared(by_x[1] + by_y[0]) + squared(by_x[2] + by_z[0]) + squared(by_y[2] + by_z[1]);
            sum += squared(by_x[0] + by_y[1] + by_z[2]) * lame + (stretches * 2.0 + slides) * shear;
        }
    }
    sum *= shares(element) / f32(CORNERS);
    energies[4 * element] = sum[0];
    energies[4 * element + 1] = sum[1];
    energies[4 * element + 2] = sum[2];
    energies[4 * element + 3] = sum[3];
}
