// How far the sweeps of one load step have come, as five vectors that start at zero.
#read progress: vec4f

// (sweeps, elastic CG steps, phase CG steps, solves that fell short).
const COUNTS = 0u;
// (1 once it has settled, sweeps of over-relaxation to come, sweeps remembered, 1 after a non-finite value).
const STATE = 1u;
// For `mix.wgsl`.
const WEIGHTS = 2u;
// The products of the last three changes of the damage, newest first, as (00, 01, 02, 11) and (12, 22), and
// then the square of the damage's growth in this load step.
const PRODUCTS = 3u;
const MORE_PRODUCTS = 4u;

fn relaxation() -> f32 {
    return select(1, 1.6, progress(STATE).y > 0);
}
