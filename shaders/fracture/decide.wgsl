// After a sweep, one invocation decides whether the fields have settled, and else how they go on: by Anderson's
// method while the changes shrink, and over-relaxed while they grow. Once settled, nothing changes.
#include fracture/progress.wgsl
#include common/finite.wgsl
#param tolerance: f32
#param mixes: u32
#param is_guarded: u32
#read sums: vec4f // of `relax.wgsl`, and of `norms.wgsl`
#read elastic_solve: vec4f // see `linear/cg_step.wgsl`
#read phase_solve: vec4f
#write new_progress: vec4f

// Over-relaxation ends after this many shrinking changes in a row.
const CALM_SWEEPS = 3.0;
// It keeps the weights modest where single precision cannot tell the changes apart.
const RIDGE = 1e-5;

// The weights of the earlier sweeps in the affine combination whose combined change is least.
fn anderson(products: mat4x4f, remembered: f32) -> vec3f {
    let squares = vec4f(products[0].x, products[1].y, products[2].z, products[3].w);
    let is_used = (vec4f(0, 1, 2, 3) <= vec4f(remembered)) & (squares > vec4f(1e-36));
    let scales = select(vec4f(), inverseSqrt(max(squares, vec4f(1e-36))), is_used);
    let shares = scales * sqrt(squares.x);
    var rows: mat4x4f;
    for (var i = 0u; i < 4; i++) {
        rows[i] = select(products[i] * scales[i] * scales, vec4f(1 + RIDGE), vec4u(0, 1, 2, 3) == vec4u(i));
    }
    var solution = shares;
    var least_pivot = 1.0;
    for (var pivot = 0u; pivot < 4; pivot++) {
        least_pivot = min(least_pivot, rows[pivot][pivot]);
        let divisor = max(rows[pivot][pivot], RIDGE / 2);
        let line = rows[pivot] / divisor;
        let value = solution[pivot] / divisor;
        for (var i = 0u; i < 4; i++) {
            let factor = rows[i][pivot];
            solution[i] = select(solution[i] - factor * value, value, i == pivot);
            rows[i] = select(rows[i] - factor * line, line, i == pivot);
        }
    }
    let weights = solution * shares;
    let total = dot(weights, vec4f(1));
    return select(vec3f(), weights.yzw / max(total, 1e-12), is_used.x & (least_pivot > RIDGE / 2) & (total > 1e-12));
}

fn run(index: u32) {
    let counts = progress(COUNTS);
    let state = progress(STATE);
    let old = progress(PRODUCTS);
    let more = progress(MORE_PRODUCTS);
    let fresh = sums(0);
    let norms = sums(1);
    let steps = vec2f(elastic_solve(0).w, phase_solve(0).w);

    let is_broken = !is_finite(fresh.x + dot(norms, vec4f(1)) + elastic_solve(0).y + phase_solve(0).y);
    let is_solved = all(steps < vec2f());
    let is_settled = is_solved & all(vec2f(norms.y, fresh.x) <= tolerance * tolerance * norms.xz);
    let grew = (is_guarded == 1) & (counts.x > 0) & (fresh.x > old.x);
    let is_mixed = (mixes == 1) & !grew & (state.y == 0) & !is_settled;
    let products = mat4x4f(fresh, vec4f(fresh.y, old.xyz), vec4f(fresh.z, old.yw, more.x), vec4f(fresh.w, old.z, more.xy));

    let is_over = state.x == 1;
    let next_state = vec4f(f32(is_settled | is_broken), select(max(state.y - 1, 0), CALM_SWEEPS, grew), select(0, min(state.z + 1, 3), is_mixed), f32(is_broken));
    new_progress[COUNTS] = select(counts + vec4f(1, abs(steps), f32(!is_solved)), counts, is_over);
    new_progress[STATE] = select(next_state, state, is_over);
    new_progress[WEIGHTS] = vec4f(select(vec3f(), anderson(products, state.z), is_mixed), f32(is_over));
    new_progress[PRODUCTS] = select(vec4f(fresh.xyz, old.x), old, is_over);
    new_progress[MORE_PRODUCTS] = select(vec4f(old.yw, norms.w, 0), more, is_over);
}
