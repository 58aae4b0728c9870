// The history field: the largest tensile energy so far at each Gauss point, in units of
// g_c / (2 l). One invocation owns one element.
#include fracture/elastic.wgsl
#param drive_scale: f32
#read history: vec4f
#write output: vec4f

fn run(index: u32) {
    let element = element_of(index);
    output[index] = max(history(index), drive_scale * young(element) * tensile_energy(spectrum(element)));
}
