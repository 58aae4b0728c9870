// Reads the multiplier of the force balance. On the top row it holds the reaction's cotangent,
// so one strain serves both the constraint and the objective.
#include fracture/elastic.wgsl
#read multiplier: vec2f

fn multiplier_strain(element: Element) -> Voigt {
    let at = element.corners;
    return strain_from(multiplier(at.x), multiplier(at.y), multiplier(at.z), multiplier(at.w));
}
