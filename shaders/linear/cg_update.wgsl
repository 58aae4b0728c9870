// One step of flexible CG, which needs a single reduction: p = z + beta p is made conjugate to the
// last direction, then x += alpha p and r -= alpha Ap. Every invocation adds up the partial sums.
// `progress` is (p.Ap, r.z before this step, r.z at the start, steps taken). The count turns
// negative with the step that met the tolerance, and later steps change nothing.
#include linear/strided.wgsl
#param partial_sums: u32
#param relative_square: f32
#param absolute_square: f32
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
    let is_converged = last.w < 0;
    let beta = select(-ratio(total.z, last.x), 0, is_converged);
    let curvature = total.y + beta * total.z;
    let alpha = select(ratio(total.x + beta * total.w, curvature), 0, is_converged);
    if lane == 0 {
        let first = select(last.z, total.x, last.w == 0);
        let is_met = abs(total.x) <= max(relative_square * abs(first), absolute_square);
        new_progress[0] = select(vec4f(curvature, total.x, first, select(last.w + 1, -last.w - 1, is_met)), last, is_converged);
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
