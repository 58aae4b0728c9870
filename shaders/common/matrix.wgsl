// 2 x 2 matrices, stored by columns.
const IDENTITY = mat2x2f(1, 0, 0, 1);

fn as_matrix(packed: vec4f) -> mat2x2f {
    return mat2x2f(packed.xy, packed.zw);
}

fn as_vector(matrix: mat2x2f) -> vec4f {
    return vec4f(matrix[0], matrix[1]);
}

fn outer(left: vec2f, right: vec2f) -> mat2x2f {
    return mat2x2f(left * right.x, left * right.y);
}

fn trace(matrix: mat2x2f) -> f32 {
    return matrix[0].x + matrix[1].y;
}

// det(F) F^-T.
fn cofactor(matrix: mat2x2f) -> mat2x2f {
    return mat2x2f(matrix[1].y, -matrix[1].x, -matrix[0].y, matrix[0].x);
}
