// The inner products of a CG step, as one partial sum per invocation.
#include linear/cg_lane_products.wgsl
#write sums: vec4f

fn run(lane: u32) {
    sums[lane] = lane_products(lane);
}
