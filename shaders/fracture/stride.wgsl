// Takes the longest of the tried lengths of a Newton step at which the energy's slope has not turned too far,
// or none. One invocation owns four floats.
#include fracture/lengths.wgsl
#read slopes: vec4f // the sum of what `slopes.wgsl` gives
#read input: vec4f
#read direction: vec4f
#write output: vec4f
#write new_cutbacks: f32

const MAX_OVERSHOOT = 0.5;
const MAX_CUTBACKS = 18.0;

fn run(index: u32) {
    let tried = lengths();
    let fall = slopes(0).w;
    let is_fine = slopes(0).xyz - fall <= (MAX_OVERSHOOT + max(tried - 1, vec3f())) * abs(fall);
    let taken = select(vec3f(), tried, is_fine);
    output[index] = input(index) + max(taken.x, max(taken.y, taken.z)) * direction(index);
    if index == 0 {
        new_cutbacks[0] = select(min(cutbacks(0) + 3, MAX_CUTBACKS), 0, any(is_fine));
    }
}
