// Reads the temperature, which runs from 0 at the bottom to 1 at the top.
#include common/element.wgsl
#read temperature: f32

fn temperatures(element: Element) -> vec4f {
    let at = element.corners;
    return vec4f(temperature(at.x), temperature(at.y), temperature(at.z), temperature(at.w));
}
