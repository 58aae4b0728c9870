// The entry point of a scatter on a GPU. A workgroup's particles started close together, so they
// add to a window of nodes in workgroup memory, which then goes to the grid once. What misses the
// window goes there directly; integer sums make the result the same either way.
// The including shader gives FIELD_WORDS, `add_to_grid` and `transfer`.
#include compression/spline.wgsl
#include compression/particle.wgsl
#include compression/fixed_point.wgsl
#param particles: u32

const WINDOW = vec2u(32, 16);
const WINDOW_WORDS = WINDOW.x * WINDOW.y * 2 * FIELD_WORDS;

var<workgroup> window: array<atomic<i32>, WINDOW_WORDS>;
var<workgroup> middle: vec2f;
var<private> corner: vec2u;

fn scatter(link: Link, field: u32, share: vec3f) {
    // Places before the corner wrap around, so one comparison finds the outside.
    let place = link.place - corner;
    for (var word = 0u; word < FIELD_WORDS; word++) {
        if all(place < WINDOW) {
            atomicAdd(&window[((place.y * WINDOW.x + place.x) * 2 + field % 2) * FIELD_WORDS + word], to_fixed(share[word]));
        } else {
            add_to_grid(field, word, to_fixed(share[word]));
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(id) * WORKGROUP + lane;
    let particle = load_particle(min(index, particles - 1));
    for (var at = lane; at < WINDOW_WORDS; at += WORKGROUP) {
        atomicStore(&window[at], 0);
    }
    if lane == WORKGROUP / 2 {
        middle = particle.position;
    }
    workgroupBarrier();
    corner = vec2u(max(middle - vec2f(WINDOW / 2), vec2f()));
    if index < particles {
        transfer(index, particle);
    }
    workgroupBarrier();
    for (var at = lane; at < WINDOW_WORDS; at += WORKGROUP) {
        let value = atomicLoad(&window[at]);
        let field = at / FIELD_WORDS;
        let place = corner + vec2u(field / 2 % WINDOW.x, field / 2 / WINDOW.x);
        if value != 0 {
            add_to_grid(2 * (place.y * columns + place.x) + field % 2, at % FIELD_WORDS, value);
        }
    }
}
