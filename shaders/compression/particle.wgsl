// A particle's state. Lengths are in cells, times in steps, and a cell of solid has mass 1.
// It is stored as 3 + TERMS vectors: (displacement, velocity), F - I, the affine velocity C, and
// one overstress per Prony term. Storing differences from the start keeps small steps from being
// rounded away. Matrices are stored by columns.
#const TERMS: u32 = 1
#sample state: vec4f
#sample origins: vec4f // (position, damage gradient) at the start

const STRIDE = 3 + TERMS;
const IDENTITY = mat2x2f(1, 0, 0, 1);

struct Particle {
    displacement: vec2f,
    velocity: vec2f,
    // F - I.
    strain: mat2x2f,
    affine: mat2x2f,
    position: vec2f,
    // Points out of the material. The damage moves with it, so its gradient turns with F^-T.
    damage_gradient: vec2f,
}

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

fn load_particle(index: u32) -> Particle {
    let motion = state(STRIDE * index);
    let strain = as_matrix(state(STRIDE * index + 1));
    let origin = origins(index);
    return Particle(motion.xy, motion.zw, strain, as_matrix(state(STRIDE * index + 2)), origin.xy + motion.xy, cofactor(IDENTITY + strain) * origin.zw);
}

fn load_overstress(index: u32, term: u32) -> vec4f {
    return state(STRIDE * index + 3 + term);
}

fn total_overstress(index: u32) -> vec4f {
    var sum = vec4f();
    for (var term = 0u; term < TERMS; term++) {
        sum += load_overstress(index, term);
    }
    return sum;
}
