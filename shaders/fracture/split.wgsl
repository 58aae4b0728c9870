// Miehe's spectral split in plane strain, for a Young's modulus of 1, at four points at once.
// Strains are (xx, yy, 2 xy) and stresses (xx, yy, xy).
#param lame: f32
#param shear: f32

alias Voigt = mat3x4f;

struct Spectrum {
    // The principal strains, major first.
    major: vec4f,
    minor: vec4f,
    // The cosine and sine of twice the major axis's angle.
    cosine: vec4f,
    sine: vec4f,
}

// Any axes serve where the principal strains are equal, so those of the grid are taken.
fn spectrum_of(strain: Voigt) -> Spectrum {
    let mean = (strain[0] + strain[1]) / 2;
    let x = (strain[0] - strain[1]) / 2;
    let y = strain[2] / 2;
    let radius = sqrt(x * x + y * y);
    let is_distinct = radius > vec4f(1e-18);
    let inverse = select(vec4f(), 1 / max(radius, vec4f(1e-18)), is_distinct);
    return Spectrum(mean + radius, mean - radius, select(vec4f(1), x * inverse, is_distinct), y * inverse);
}

fn positive(x: vec4f) -> vec4f {
    return max(x, vec4f());
}

fn tensile_energy(s: Spectrum) -> vec4f {
    let trace = positive(s.major + s.minor);
    return lame / 2 * trace * trace + shear * (positive(s.major) * s.major + positive(s.minor) * s.minor);
}

// Scales the tensile part of a strain by one factor and the compressive part by another. Scaling
// before adding keeps a crack's small stress from being the difference of two large ones.
fn weighted(x: vec4f, tension: vec4f, compression: f32) -> vec4f {
    return x * select(vec4f(compression), tension, x >= vec4f());
}

// tension x tensile stress + compression x compressive stress.
fn split_stress(s: Spectrum, tension: vec4f, compression: f32) -> Voigt {
    let major = weighted(s.major, tension, compression);
    let minor = weighted(s.minor, tension, compression);
    let mean = lame * weighted(s.major + s.minor, tension, compression) + shear * (major + minor);
    let radius = shear * (major - minor);
    return Voigt(mean + radius * s.cosine, mean - radius * s.cosine, radius * s.sine);
}

// The tangent's four stiffnesses: of the volume, of each principal strain, and of turning the axes.
fn split_moduli(s: Spectrum, tension: vec4f) -> mat4x4f {
    let gap = max(s.major - s.minor, vec4f(1e-30));
    let tensile_share = select(positive(s.major) / gap, vec4f(1), s.minor >= vec4f());
    return mat4x4f(
        lame * select(vec4f(1), tension, s.major + s.minor >= vec4f()),
        2 * shear * select(vec4f(1), tension, s.major >= vec4f()),
        2 * shear * select(vec4f(1), tension, s.minor >= vec4f()),
        shear * (tension * tensile_share + (1 - tensile_share)),
    );
}

// The change of stress for a change of strain.
fn tangent_times(s: Spectrum, moduli: mat4x4f, change: Voigt) -> Voigt {
    let trace = change[0] + change[1];
    let along = s.cosine * (change[0] - change[1]) + s.sine * change[2];
    let turning = moduli[3] * (s.cosine * change[2] - s.sine * (change[0] - change[1]));
    let major = moduli[1] * (trace + along) / 2;
    let minor = moduli[2] * (trace - along) / 2;
    let mean = moduli[0] * trace + (major + minor) / 2;
    let radius = (major - minor) / 2;
    let difference = radius * s.cosine - turning * s.sine;
    return Voigt(mean + difference, mean - difference, radius * s.sine + turning * s.cosine);
}

fn contract(stress: Voigt, strain: Voigt) -> vec4f {
    return stress[0] * strain[0] + stress[1] * strain[1] + stress[2] * strain[2];
}
