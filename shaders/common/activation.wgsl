// Saturating functions. Arguments are clamped: exp overflows at 88, and Metal's tanh gives NaN above 45.

fn sigmoid(x: vec4f) -> vec4f {
    return 1 / (1 + exp(-clamp(x, vec4f(-60), vec4f(60))));
}

fn bounded_tanh(x: vec4f) -> vec4f {
    return tanh(clamp(x, vec4f(-15), vec4f(15)));
}

fn silu(x: vec4f) -> vec4f {
    return x * sigmoid(x);
}

fn silu_slope(x: vec4f) -> vec4f {
    let s = sigmoid(x);
    return s * (1 + x * (1 - s));
}
