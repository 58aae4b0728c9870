// An affine combination of a field and three earlier ones. Adding differences keeps the held nodes exactly where
// they are. One invocation owns four floats.
#param slot: u32
#read weights: vec4f // at the slot: those of the earlier ones, and 1 to give `kept` instead
#read input: vec4f
#read first: vec4f
#read second: vec4f
#read third: vec4f
#read kept: vec4f
#write output: vec4f

fn run(index: u32) {
    let own = input(index);
    let shares = weights(slot);
    let mixed = own + mat3x4f(first(index) - own, second(index) - own, third(index) - own) * shares.xyz;
    output[index] = select(mixed, kept(index), shares.w == 1);
}
