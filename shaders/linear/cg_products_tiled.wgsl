// The inner products of a CG step, as one partial sum per workgroup.
#include linear/cg_lane_products.wgsl
#include linear/tree.wgsl
#write sums: vec4f

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let group = enter(id);
    let sum = workgroup_sum(lane_products(group * WORKGROUP + lane), lane);
    if lane == 0 {
        sums[group] = sum;
    }
}
