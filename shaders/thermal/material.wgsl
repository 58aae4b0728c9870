// Conductivity is linear in density, and relative to the better conductor's.
#param k_void: f32
#param k_solid: f32
#read density: f32

fn conductivity(element: u32) -> f32 {
    let solid = density(element);
    return k_void * (1 - solid) + k_solid * solid;
}
