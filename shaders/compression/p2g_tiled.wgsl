// Particle to grid: adds mass, and momentum with the stress's impulse, to each field as
// (momentum x, y, mass, unused). One invocation owns one particle.
#include compression/fields.wgsl
#include compression/deposit.wgsl
#write sums: atomic<i32>

const FIELD_WORDS = 3u;

fn add_to_grid(field: u32, word: u32, value: i32) {
    atomicAdd(&sums[4 * field + word], value);
}

#include compression/window.wgsl

fn transfer(index: u32, particle: Particle) {
    let deposit = deposit_of(particle, index);
    var links = links_of(particle.position);
    for (var k = 0u; k < 9; k++) {
        let share = links[k].weight * (deposit.uniform_part + deposit.slope * links[k].offset);
        scatter(links[k], field_of(particle, links[k]), share);
    }
}
