// An overstress is (mean, half difference, xy) of its deviator's in-plane part, then its pressure part.
fn overstress_matrix(q: vec4f) -> mat2x2f {
    return mat2x2f(q.x + q.w + q.y, q.z, q.z, q.x + q.w - q.y);
}
