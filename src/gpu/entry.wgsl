// The entry point of every kernel that defines `run`. Long dispatches fold into a second dimension.
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    load_params();
    let index = id.y * 32768 * WORKGROUP + id.x;
    if index < params.invocations {
        run(index);
    }
}
