// The inner products of a CG step, as one partial sum per workgroup, added in a fixed tree.
#include linear/cg_lane_products.wgsl
#write sums: vec4f

var<workgroup> tree: array<vec4f, WORKGROUP>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let group = enter(id);
    tree[lane] = lane_products(group * WORKGROUP + lane);
    for (var half_width = WORKGROUP / 2; half_width > 0; half_width /= 2) {
        workgroupBarrier();
        if lane < half_width {
            tree[lane] += tree[lane + half_width];
        }
    }
    if lane == 0 {
        sums[group] = tree[0];
    }
}
