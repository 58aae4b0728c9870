// Below this volume ratio the pressure goes on in a straight line, so that a crushed element recovers.
const CRUSHED = 0.3;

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
