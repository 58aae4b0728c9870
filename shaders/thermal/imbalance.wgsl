// The net heat that flows into each free node. One invocation owns one node.
#include thermal/field.wgsl
#include thermal/material.wgsl
#write output: f32

fn outflow(position: vec2i, corner: u32) -> f32 {
    let element = element_around(position, corner);
    let t = temperatures(element);
    return element.presence * conductivity(element.index) * dot(laplacian_row(corner), t - t[corner]);
}

fn run(node: u32) {
    let position = position_of(node);
    let total = outflow(position, 0) + outflow(position, 1) + outflow(position, 2) + outflow(position, 3);
    output[node] = select(0, -total, is_free(position.y));
}
