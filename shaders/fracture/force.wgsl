// The unbalanced force on each free node and, in `reactions`, the pull on each top node.
// One invocation owns one node.
#include fracture/elastic.wgsl
#include fracture/damage.wgsl
#param first_reaction: u32
#write output: vec2f
#write reactions: f32

fn share(position: vec2i, corner: u32) -> vec2f {
    let element = element_around(position, corner);
    return element.presence * young(element) * corner_force(split_stress(spectrum(element), degradation(element), 1), corner);
}

fn run(node: u32) {
    let position = position_of(node);
    let internal = share(position, 0) + share(position, 1) + share(position, 2) + share(position, 3);
    output[node] = select(vec2f(), -internal, is_free(position.y));
    if position.y == 0 {
        reactions[first_reaction + node] = internal.y;
    }
}
