// Kirchhoff stress: G (F F^T - I) + lambda ln J I, plus J times the Cauchy overstress.
#include compression/particle.wgsl
#include compression/overstress.wgsl
#param shear: f32
#param lame: f32

// The floor only keeps a failed run finite until the host sees its status.
fn volume_ratio(strain: mat2x2f) -> f32 {
    return max(1 + (trace(strain) + determinant(strain)), 1e-6);
}

fn kirchhoff(strain: mat2x2f, overstress: vec4f) -> mat2x2f {
    let volume = volume_ratio(strain);
    let stretch = strain + transpose(strain) + strain * transpose(strain);
    return stretch * shear + IDENTITY * (lame * log(volume)) + overstress_matrix(overstress) * volume;
}

struct StressCotangent {
    strain: mat2x2f,
    overstress: vec4f,
}

fn kirchhoff_adjoint(strain: mat2x2f, overstress: vec4f, by_stress: mat2x2f) -> StressCotangent {
    let volume = volume_ratio(strain);
    let deformation_gradient = IDENTITY + strain;
    let by_volume = lame * trace(by_stress) / volume + dot(as_vector(by_stress), as_vector(overstress_matrix(overstress)));
    return StressCotangent(
        (by_stress + transpose(by_stress)) * deformation_gradient * shear + cofactor(deformation_gradient) * by_volume,
        volume * vec4f(trace(by_stress), by_stress[0].x - by_stress[1].y, by_stress[0].y + by_stress[1].x, trace(by_stress)),
    );
}
