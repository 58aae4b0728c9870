// One V-cycle, by one workgroup.
#include linear/cycle.wgsl
#include linear/vector_out.wgsl

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    _ = enter(id);
    for (var node = lane; node < end_node(); node += WORKGROUP) {
        keep_rhs(node, rhs_at(node));
    }
    cycle(lane);
    for (var node = lane; node < end_node(); node += WORKGROUP) {
        store(node, kept(RESULT, node));
    }
}
