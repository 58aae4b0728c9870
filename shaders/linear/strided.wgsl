// Shares a vector among `lanes` invocations: each takes every lanes-th group of four floats.
#param floats: u32
#param lanes: u32

// Zeroes what lies past the vector's end.
fn trimmed(value: vec4f, at: u32) -> vec4f {
    return select(vec4f(), value, 4 * at + vec4u(0, 1, 2, 3) < vec4u(floats));
}
