// Particle to grid: adds mass, and momentum with the stress's impulse, to each field as
// (momentum x, y, mass, unused). One invocation owns one particle.
#include compression/fields.wgsl
#include compression/neo_hookean.wgsl
#include compression/fixed_point.wgsl
#read masses: f32
#write sums: atomic<i32>

fn run(index: u32) {
    let particle = load_particle(index);
    let affine = particle.affine - kirchhoff(particle.strain, total_overstress(index)) * 4;
    let mass = masses(index);
    var links = links_of(particle.position);
    for (var k = 0u; k < 9; k++) {
        let link = links[k];
        let at = 4 * field_of(particle, link);
        let momentum = link.weight * mass / MOMENTUM_UNIT * (particle.velocity + affine * link.offset);
        atomicAdd(&sums[at], to_fixed(momentum.x));
        atomicAdd(&sums[at + 1], to_fixed(momentum.y));
        atomicAdd(&sums[at + 2], to_fixed(link.weight * mass / MASS_UNIT));
    }
}
