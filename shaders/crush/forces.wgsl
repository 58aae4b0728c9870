// One element's forces on its six nodes, its overstresses after the last step's motion, and a modulus
// that bounds how stiff it now is.
#include crush/element.wgsl
#include compression/prony.wgsl
// What the Maxwell branches add to the stiffness of a node, at rest.
#param viscous_modulus: f32
#write forces: vec4f
#write moduli: f32
#write new_overstress: vec4f

struct Sum {
    corners: mat3x2f,
    middles: mat3x2f,
    modulus: f32,
}

fn add_point(sum: Sum, point: Point, at: vec3f, mean: vec3f, slot: u32) -> Sum {
    let kept = max(point.volume, CRUSHED);
    let affine = point.rate * transpose(cofactor(point.deformation_gradient)) * (1 / kept);
    var total = vec4f();
    for (var term = 0u; term < TERMS; term++) {
        let relaxed = relax(overstress(TERMS * slot + term), affine, prony(term));
        new_overstress[TERMS * slot + term] = relaxed;
        total += relaxed;
    }
    let volume = volumetric(point.volume, lame, shear) + mean;
    let pull = piola(point, volume.y, total) * point.slopes * -point.weight;
    let corners = mat3x2f((pull[0] + pull[1]) * (1 - 4 * at.x), pull[0] * (4 * at.y - 1), pull[1] * (4 * at.z - 1));
    let middles = mat3x2f(pull * vec2f(at.x - at.y, -at.y), pull * at.zy, pull * vec2f(-at.z, at.x - at.z)) * 4.0;

    let squares = squares_of(point) / 2;
    let squared_stretch = squares + sqrt(max(squares * squares - point.volume * point.volume, 0));
    var modulus = 2 * shear + abs(volume.y + shear) + squared_stretch * (max(volume.z, 0) + viscous_modulus / kept);
    if YEOH == 1 {
        // The two terms of the Hessian: one goes with dW/dx, and the other with d2W/dx2 along dx/dF.
        let extra = yeoh_at(point);
        let third = (2 * squares + 1) / (3 * kept);
        let along = as_vector(point.deformation_gradient - cofactor(point.deformation_gradient) * third);
        modulus += abs(extra.shear) * (2 + 2 * third * squared_stretch / kept) + 2 * max(extra.shear_by_squares, 0) * dot(along, along);
    }
    return Sum(sum.corners + corners, sum.middles + middles, max(sum.modulus, modulus));
}

fn run(index: u32) {
    let element = load_element(index);
    var sum = add_point(Sum(), element.first, FIRST, element.mean, 3 * index);
    sum = add_point(sum, element.second, SECOND, element.mean, 3 * index + 1);
    sum = add_point(sum, element.third, THIRD, element.mean, 3 * index + 2);
    forces[3 * index] = vec4f(sum.corners[0], sum.corners[1]);
    forces[3 * index + 1] = vec4f(sum.corners[2], sum.middles[0]);
    forces[3 * index + 2] = vec4f(sum.middles[1], sum.middles[2]);
    moduli[index] = sum.modulus;
}
