// A curved six-node triangle and its stress. Lengths are in pixels, and times in steps.
// A node's motion is (displacement, velocity). An element is five vectors: its first four nodes; its
// last two; and for each Gauss point, the slopes by x and y of the barycentric coordinates of corners
// 1 and 2. Each Gauss point has TERMS overstresses.
#include common/matrix.wgsl
#include compression/overstress.wgsl
#include compression/yeoh.wgsl
#const TERMS: u32 = 1
#param shear: f32
#param lame: f32
// Three constraints on the volume would lock an element of nearly incompressible material. So this
// part of lambda acts on its mean volume ratio alone.
#param mean_lame: f32
#read motion: vec4f
#read overstress: vec4f
#sample elements: vec4f

const FIRST = vec3f(2.0 / 3, 1.0 / 6, 1.0 / 6);
const SECOND = vec3f(1.0 / 6, 2.0 / 3, 1.0 / 6);
const THIRD = vec3f(1.0 / 6, 1.0 / 6, 2.0 / 3);
// Below this volume ratio the pressure goes on in a straight line, so that a crushed element recovers.
const CRUSHED = 0.3;

struct Point {
    deformation_gradient: mat2x2f,
    // Its change in the last step.
    rate: mat2x2f,
    slopes: mat2x2f,
    volume: f32,
    weight: f32,
}

struct Element {
    first: Point,
    second: Point,
    third: Point,
    // See `volumetric`.
    mean: vec3f,
}

// The motion of corners 1 and 2, and four times that of the mid-side nodes, less that of corner 0.
fn gauss_point(corners: mat2x4f, middles: mat3x4f, at: vec3f, packed: vec4f) -> Point {
    let second = corners[0] * (4 * at.y - 1) + middles[0] * (at.x - at.y) + (middles[1] - middles[2]) * at.z;
    let third = corners[1] * (4 * at.z - 1) + middles[2] * (at.x - at.z) + (middles[1] - middles[0]) * at.y;
    let gradient = IDENTITY + outer(second.xy, packed.xy) + outer(third.xy, packed.zw);
    let rate = outer(second.zw, packed.xy) + outer(third.zw, packed.zw);
    let slopes = as_matrix(packed);
    return Point(gradient, rate, slopes, determinant(gradient), 1 / (6 * determinant(slopes)));
}

// lambda/2 ln^2 J - G ln J, with its first and second derivative by J.
fn volumetric(volume: f32, lambda: f32, modulus: f32) -> vec3f {
    let kept = max(volume, CRUSHED);
    let past = volume - kept;
    let logarithm = log(kept);
    let pressure = (lambda * logarithm - modulus) / kept;
    let slope = (lambda / kept - pressure) / kept;
    let energy = (lambda / 2 * logarithm - modulus) * logarithm + past * (pressure + slope * past / 2);
    return vec3f(energy, pressure + slope * past, slope);
}

fn load_element(index: u32) -> Element {
    let nodes = vec4u(elements(5 * index));
    let rest = vec2u(elements(5 * index + 1).xy);
    let base = motion(nodes.x);
    let corners = mat2x4f(motion(nodes.y) - base, motion(nodes.z) - base);
    let middles = mat3x4f(motion(nodes.w) - base, motion(rest.x) - base, motion(rest.y) - base) * 4.0;
    let first = gauss_point(corners, middles, FIRST, elements(5 * index + 2));
    let second = gauss_point(corners, middles, SECOND, elements(5 * index + 3));
    let third = gauss_point(corners, middles, THIRD, elements(5 * index + 4));
    let weights = vec3f(first.weight, second.weight, third.weight);
    let growth = dot(weights, vec3f(first.volume, second.volume, third.volume) - 1) / dot(weights, vec3f(1));
    return Element(first, second, third, volumetric(1 + growth, mean_lame, 0));
}

fn squares_of(point: Point) -> f32 {
    return dot(as_vector(point.deformation_gradient), as_vector(point.deformation_gradient));
}

fn yeoh_at(point: Point) -> Yeoh {
    return yeoh(squares_of(point) + 1, max(point.volume, CRUSHED));
}

// The first Piola-Kirchhoff stress: G F + (pressure I + overstress) cof F, with Yeoh's terms.
fn piola(point: Point, pressure: f32, total_overstress: vec4f) -> mat2x2f {
    let extra = yeoh_at(point);
    let cauchy = overstress_matrix(total_overstress + vec4f(0, 0, 0, pressure + extra.pressure));
    return point.deformation_gradient * (shear + extra.shear) + cauchy * cofactor(point.deformation_gradient);
}
