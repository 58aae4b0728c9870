// One step of flexible CG, which needs a single reduction: p = z + beta p is made conjugate to the
// last direction, then x += alpha p and r -= alpha Ap. Every invocation adds up the partial sums.
// `progress` is (p.Ap, r.z before this step, r.z at the start, steps taken).
#include linear/strided.wgsl
#param partial_sums: u32
#read residual: vec4f
#read preconditioned: vec4f
#read applied: vec4f
#read direction: vec4f
#read applied_direction: vec4f
#read solution: vec4f
#read sums: vec4f
#read progress: vec4f
#write new_residual: vec4f
#write new_direction: vec4f
#write new_applied_direction: vec4f
#write new_solution: vec4f
#write new_progress: vec4f

fn ratio(numerator: f32, denominator: f32) -> f32 {
    return select(0, numerator / max(denominator, 1e-32), denominator > 1e-32);
}

fn run(lane: u32) {
    var total = vec4f();
    for (var at = 0u; at < partial_sums; at++) {
        total += sums(at);
    }
    let last = progress(0);
    let beta = -ratio(total.z, last.x);
    let curvature = total.y + beta * total.z;
    let alpha = ratio(total.x + beta * total.w, curvature);
    if lane == 0 {
        new_progress[0] = vec4f(curvature, total.x, select(last.z, total.x, last.w == 0), last.w + 1);
    }
    for (var at = lane; 4 * at < floats; at += lanes) {
        let p = preconditioned(at) + beta * direction(at);
        let ap = applied(at) + beta * applied_direction(at);
        new_direction[at] = p;
        new_applied_direction[at] = ap;
        new_solution[at] = solution(at) + alpha * p;
        new_residual[at] = residual(at) - alpha * ap;
    }
}
