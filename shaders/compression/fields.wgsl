// Each node has two velocity fields. Its partition is (damage gradient, contact normal), or zeros
// where it is cohesive, which puts every particle in the first field.
#include compression/particle.wgsl
#include compression/spline.wgsl
#sample partitions: vec4f

fn field_of(particle: Particle, link: Link) -> u32 {
    return 2 * link.node + u32(dot(particle.damage_gradient, partitions(link.node).xy) < 0);
}
