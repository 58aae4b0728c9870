// What the host wants to know of one element. Each Gauss point gets four vectors: F, P, the viscous
// part of P, and (elastic energy per area, von Mises stress, 0, 0).
#include crush/element.wgsl
#write observations: vec4f

fn observe(point: Point, mean: vec3f, slot: u32) {
    var total = vec4f();
    for (var term = 0u; term < TERMS; term++) {
        total += overstress(TERMS * slot + term);
    }
    let volume = volumetric(point.volume, lame, shear) + mean;
    let gradient = as_vector(point.deformation_gradient);
    let stress = piola(point, volume.y, total);
    let kept = max(point.volume, CRUSHED);
    let cauchy = stress * transpose(point.deformation_gradient) * (1 / kept);
    let extra = yeoh_at(point);
    let normal = vec3f(cauchy[0].x, cauchy[1].y, (shear + extra.shear) / kept + volume.y + extra.pressure + total.w - 2 * total.x);
    let differences = normal - normal.yzx;
    let mises = sqrt(dot(differences, differences) / 2 + 3 * cauchy[0].y * cauchy[0].y);
    observations[4 * slot] = gradient;
    observations[4 * slot + 1] = as_vector(stress);
    observations[4 * slot + 2] = as_vector(overstress_matrix(total) * cofactor(point.deformation_gradient));
    observations[4 * slot + 3] = vec4f(shear * (dot(gradient, gradient) / 2 - 1) + volume.x + extra.energy, mises, 0, 0);
}

fn run(index: u32) {
    let element = load_element(index);
    observe(element.first, element.mean, 3 * index);
    observe(element.second, element.mean, 3 * index + 1);
    observe(element.third, element.mean, 3 * index + 2);
}
