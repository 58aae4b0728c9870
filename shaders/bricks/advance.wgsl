// Moves one node by a central difference. A node is its first row of places and the one past its last. A row is two vectors:
// four times 8 x brick + corner, and the mass that each of those needs for a unit of modulus. A place that needs none is empty.
#include crush/pushes.wgsl
#param sinking: f32 // the plate's travel after this step, but for any fall
#param plate_speed: f32
#param retention: f32 // the share of its velocity that damping leaves a node
#param kept_impulse: f32 // 0 at the first step of a curve point, and else 1
#read forces: vec4f
#read places: vec4f
#read displacements: vec4f
#read velocities: vec4f // the mass may be one of the two marks below
#read pushed: vec4i
#read nodes: vec2f
#include crush/traits.wgsl
#write new_displacements: vec4f
#write new_velocities: vec4f

const ON_GROUND = -1.0;
const ON_PLATE = -2.0;
// A step of 1 is stable while no mode's stiffness passes 4 times its mass, and a contact joins two bodies.
const MASS_PER_STIFFNESS = 2.0 / 4;

fn run(node: u32) {
    let rows = vec2u(nodes(node));
    let push = vec4f(pushed(node)) * PUSH_UNIT;
    var force = push.xyz;
    var needed = push.w * MASS_PER_STIFFNESS;
    for (var row = rows.x; row < rows.y; row++) {
        let at = vec4u(places(2 * row));
        let masses = places(2 * row + 1);
        let loads = mat4x4f(forces(at.x), forces(at.y), forces(at.z), forces(at.w));
        force += (loads * sign(masses)).xyz;
        needed += (loads * masses).w;
    }
    // A node that has become stiff gains mass, and keeps it. Its momentum stays, so it gains no energy.
    let before = displacements(node);
    let old = velocities(node);
    let mass = max(max(old.w, needed), 1e-20);
    let velocity = retention * (old.w * old.xyz + force) / mass;
    let on_plate = f32(old.w == ON_PLATE);
    let held = vec4f(0, -on_plate * (sinking + fall().x), 0, on_plate * (kept_impulse * before.w + force.y));
    new_displacements[node] = select(vec4f(before.xyz + velocity, 0), held, old.w < 0);
    new_velocities[node] = select(vec4f(velocity, mass), vec4f(0, -on_plate * (plate_speed + fall().y), 0, old.w), old.w < 0);
}
