// What a particle gives a node before weighting, as (momentum x, y, mass) in fixed-point units. It
// is affine in the node's offset, and the momentum includes the stress's impulse.
#include compression/neo_hookean.wgsl
#include compression/fixed_point.wgsl
#read masses: f32

struct Deposit {
    uniform_part: vec3f,
    slope: mat2x3f,
}

fn deposit_of(particle: Particle, index: u32) -> Deposit {
    let mass = masses(index);
    let affine = (particle.affine - kirchhoff(particle.strain, total_overstress(index)) * 4) * (mass / MOMENTUM_UNIT);
    return Deposit(
        mass * vec3f(particle.velocity / MOMENTUM_UNIT, 1 / MASS_UNIT),
        mat2x3f(vec3f(affine[0], 0), vec3f(affine[1], 0)),
    );
}
