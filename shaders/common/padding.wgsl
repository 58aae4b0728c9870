// Buffers hold whole groups of four floats, and what follows a vector's last float is arbitrary.
#param floats: u32

// Zeroes what lies past the vector's end.
fn trimmed(value: vec4f, at: u32) -> vec4f {
    return select(vec4f(), value, 4 * at + vec4u(0, 1, 2, 3) < vec4u(floats));
}
