// Kirchhoff stress: G (F F^T - I) + lambda ln J I, plus Yeoh's terms and J times the Cauchy overstress.
#include compression/particle.wgsl
#include compression/overstress.wgsl
#include compression/yeoh.wgsl
#param shear: f32
#param lame: f32

// The floor only keeps a failed run finite until the host sees its status.
fn volume_ratio(strain: mat2x2f) -> f32 {
    return max(1 + (trace(strain) + determinant(strain)), 1e-6);
}

// F F^T - I.
fn stretch_of(strain: mat2x2f) -> mat2x2f {
    return strain + transpose(strain) + strain * transpose(strain);
}

fn deviator(stretch: mat2x2f) -> mat2x2f {
    return stretch - IDENTITY * (trace(stretch) / 3);
}

fn yeoh_at(strain: mat2x2f) -> Yeoh {
    return yeoh(3 + trace(stretch_of(strain)), volume_ratio(strain));
}

fn kirchhoff(strain: mat2x2f, overstress: vec4f) -> mat2x2f {
    let volume = volume_ratio(strain);
    let stretch = stretch_of(strain);
    let stress = stretch * shear + IDENTITY * (lame * log(volume)) + overstress_matrix(overstress) * volume;
    if YEOH == 0 {
        return stress;
    }
    return stress + deviator(stretch) * yeoh_at(strain).shear;
}

struct StressCotangent {
    strain: mat2x2f,
    overstress: vec4f,
}

fn kirchhoff_adjoint(strain: mat2x2f, overstress: vec4f, by_stress: mat2x2f) -> StressCotangent {
    let volume = volume_ratio(strain);
    let deformation_gradient = IDENTITY + strain;
    let extra = yeoh_at(strain);
    let by_modulus = dot(as_vector(by_stress), as_vector(deviator(stretch_of(strain))));
    let by_stretch = by_stress * shear + deviator(by_stress) * extra.shear + IDENTITY * (by_modulus * extra.shear_by_squares);
    let by_volume = lame * trace(by_stress) / volume + dot(as_vector(by_stress), as_vector(overstress_matrix(overstress))) + by_modulus * extra.shear_by_volume;
    return StressCotangent(
        (by_stretch + transpose(by_stretch)) * deformation_gradient + cofactor(deformation_gradient) * by_volume,
        volume * vec4f(trace(by_stress), by_stress[0].x - by_stress[1].y, by_stress[0].y + by_stress[1].x, trace(by_stress)),
    );
}
