// A Newton step is tried at this length, at half of it and at a quarter. `cutbacks` counts the halvings
// that earlier sweeps have ruled out.
#include fracture/progress.wgsl
#read cutbacks: f32

fn lengths() -> vec3f {
    return relaxation() * exp2(-cutbacks(0)) * vec3f(1, 0.5, 0.25);
}
