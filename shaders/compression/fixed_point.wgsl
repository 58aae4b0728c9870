// Particles add to nodes by integer atomics, whose sums do not depend on their order. A node's
// mass may reach 32 and its momentum 8; sums may wrap on the way there.
const MASS_UNIT = 1.0 / 67108864.0;
const MOMENTUM_UNIT = 1.0 / 268435456.0;
// A lighter field's velocity would be mostly rounding.
const MIN_MASS = 64 * MASS_UNIT;

fn to_fixed(value: f32) -> i32 {
    return i32(round(value));
}

// Cotangents have no natural size, so theirs is measured at every step, and held as float bits.
// A sum has room for 128 of that size.
fn cotangent_unit(magnitude_bits: u32) -> f32 {
    return max(bitcast<f32>(magnitude_bits), 1e-20) / 16777216;
}
