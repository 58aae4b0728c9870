// Moves one node by a central difference. It sticks to a plate once it reaches it.
// A node is (position at rest, first corner, the one past its last). A corner is one of its places in
// an element: (6 x element + place, the integral of its shape function's squared slope).
#include crush/pushes.wgsl
#param plate: f32 // its height after this step
#param plate_speed: f32
#param retention: f32 // the share of its velocity that damping leaves a node
#param first_impulse: u32
#read motion: vec4f
#read forces: vec2f
#read moduli: f32
#read masses: f32 // or one of the two marks below
#read surface_nodes: f32 // how many come first
#sample nodes: vec4f
#sample corners: vec2f
#write new_motion: vec4f
#write new_masses: f32
#write surface: vec2f
#write impulses: f32 // on the plate, by curve point and surface node

const ON_GROUND = -1.0;
const ON_PLATE = -2.0;
// A step of 1 is stable while no mode's stiffness passes 4 times its mass. An element's stiffest mode
// is under twice its diagonal.
const MASS_PER_DIAGONAL = 0.5;

fn run(node: u32) {
    let rest = nodes(node);
    let is_on_surface = node < u32(surface_nodes(0));
    var force = vec2f();
    var needed = 0.0;
    for (var at = u32(rest.z); at < u32(rest.w); at++) {
        let corner = corners(at);
        force += forces(u32(corner.x));
        needed += MASS_PER_DIAGONAL * corner.y * moduli(u32(corner.x) / 6);
    }
    if is_on_surface {
        let sums = vec3i(atomicExchange(&pushes[3 * node], 0), atomicExchange(&pushes[3 * node + 1], 0), atomicExchange(&pushes[3 * node + 2], 0));
        force += vec2f(sums.xy) * PUSH_UNIT;
        needed += f32(sums.z) * PUSH_UNIT / 4;
    }

    // A node that has become stiff gains mass, and keeps it. Its momentum stays, so it gains no energy.
    let before = motion(node);
    let old_mass = masses(node);
    var mass = max(old_mass, needed);
    var velocity = retention * (old_mass * before.zw + force) / mass;
    var displacement = before.xy + velocity;
    let height = rest.y + displacement.y;
    if old_mass < 0 {
        mass = old_mass;
        displacement = before.xy;
    } else if is_on_surface && (height < 0 || height > plate) {
        mass = select(ON_PLATE, ON_GROUND, height < 0);
    }
    if mass < 0 {
        velocity = vec2f(0, select(0, -plate_speed, mass == ON_PLATE));
        displacement.y = select(0, plate, mass == ON_PLATE) - rest.y;
    }
    if mass == ON_PLATE {
        impulses[first_impulse + node] += force.y;
    }
    new_motion[node] = vec4f(displacement, velocity);
    new_masses[node] = mass;
    if is_on_surface {
        surface[node] = rest.xy + displacement;
    }
}
