// One invocation owns one node.
#include compression/node_update.wgsl

fn run(node: u32) {
    update_node(node);
}
