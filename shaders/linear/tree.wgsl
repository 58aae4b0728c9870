var<workgroup> tree: array<vec4f, WORKGROUP>;

// Added in a fixed order. Every lane calls it, and gets the sum.
fn workgroup_sum(value: vec4f, lane: u32) -> vec4f {
    tree[lane] = value;
    for (var half_width = WORKGROUP / 2; half_width > 0; half_width /= 2) {
        workgroupBarrier();
        if lane < half_width {
            tree[lane] += tree[lane + half_width];
        }
    }
    return workgroupUniformLoad(&tree[0]);
}
