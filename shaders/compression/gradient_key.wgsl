// A damage gradient packed so that the largest key is the steepest: 11 bits of length, then 10 of
// each component of the direction.

fn gradient_key(steepness: f32, direction: vec2f) -> i32 {
    let packed = vec2i(round(direction * 511)) + 512;
    return (i32(clamp(steepness * 1024, 1, 2047)) << 20) | (packed.x << 10) | packed.y;
}

// Zero for a node that no surface reaches.
fn key_direction(key: i32) -> vec2f {
    return select(vec2f(), vec2f(((vec2i(key) >> vec2u(10, 0)) & vec2i(1023)) - 512) / 511, key != 0);
}
