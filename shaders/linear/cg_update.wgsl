// One step of CG on the vectors. Every invocation adds up the partial sums.
#include linear/strided.wgsl
#include linear/cg_step.wgsl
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

fn run(lane: u32) {
    var total = vec4f();
    for (var at = 0u; at < partial_sums; at++) {
        total += sums(at);
    }
    let step = cg_step(total, progress(0));
    if lane == 0 {
        new_progress[0] = step.progress;
    }
    // A workgroup takes one stretch of the vectors, which spares a CPU's caches.
    let stretch = (floats + 4 * lanes - 1) / (4 * lanes) * WORKGROUP;
    let start = lane / WORKGROUP * stretch;
    for (var at = start + lane % WORKGROUP; at < min(start + stretch, (floats + 3) / 4); at += WORKGROUP) {
        let p = preconditioned(at) + step.beta * direction(at);
        let ap = applied(at) + step.beta * applied_direction(at);
        new_direction[at] = p;
        new_applied_direction[at] = ap;
        new_solution[at] = solution(at) + step.alpha * p;
        new_residual[at] = residual(at) - step.alpha * ap;
    }
}
