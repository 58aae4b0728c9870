// The cotangent of this step's history: what later steps pass down, plus the phase-field
// equation's. It goes to the tensile energy where that set a new maximum, and otherwise to the
// step before. One invocation owns one element.
#include fracture/damage.wgsl
#read phase_multiplier: f32
#read history: vec4f
#read earlier_history: vec4f
#read from_later: vec4f
#write by_energy: vec4f
#write to_earlier: vec4f

fn run(index: u32) {
    let element = element_of(index);
    let at = element.corners;
    let mu = SHAPE * vec4f(phase_multiplier(at.x), phase_multiplier(at.y), phase_multiplier(at.z), phase_multiplier(at.w));
    let total = from_later(index) - mu * integrity(element);
    let is_active = history(index) > earlier_history(index);
    by_energy[index] = select(vec4f(), total, is_active);
    to_earlier[index] = select(total, vec4f(), is_active);
}
