// One step of a Maxwell branch: the overstress turns with the spin (the Jaumann rate), decays, and
// gains 2 G dev(D) and K tr(D). A term is (shear gain, shear decay, bulk gain, bulk decay), exact
// for a rate that is constant over the step.
#include common/matrix.wgsl
#read prony: vec4f

fn spin(affine: mat2x2f) -> f32 {
    return (affine[0].y - affine[1].x) / 2;
}

// A deviator turns by twice the spin. Cayley's form keeps its size exactly.
fn turned(deviator: vec2f, angle: f32) -> vec2f {
    return ((1 - angle * angle) * deviator + 2 * angle * vec2f(-deviator.y, deviator.x)) / (1 + angle * angle);
}

fn relax(q: vec4f, affine: mat2x2f, term: vec4f) -> vec4f {
    let rate = vec3f(trace(affine) / 3, affine[0].x - affine[1].y, affine[0].y + affine[1].x);
    return vec4f(term.y * vec3f(q.x, turned(q.yz, spin(affine))) + term.x * rate, term.w * q.w + term.z * trace(affine));
}

struct RelaxCotangent {
    overstress: vec4f,
    affine: mat2x2f,
}

fn relax_adjoint(q: vec4f, affine: mat2x2f, term: vec4f, by_result: vec4f) -> RelaxCotangent {
    let angle = spin(affine);
    let rotated = turned(q.yz, angle);
    let by_skew = term.y * dot(by_result.yz, vec2f(-rotated.y, rotated.x)) / (1 + angle * angle);
    let by_rate = term.x * by_result.xyz;
    let by_trace = by_rate.x / 3 + term.z * by_result.w;
    return RelaxCotangent(
        vec4f(term.y * vec3f(by_result.x, turned(by_result.yz, -angle)), term.w * by_result.w),
        mat2x2f(by_trace + by_rate.y, by_rate.z + by_skew, by_rate.z - by_skew, by_trace - by_rate.y),
    );
}
