// The adapter's arithmetic ceiling: twelve independent chains of fused multiply-adds, enough to
// hide their latency and few enough to stay in registers. One invocation does 384 per round.
#param rounds: u32
#param factor: f32
#write output: f32

fn run(index: u32) {
    let gain = vec4f(factor);
    var a = vec4f(0, 1, 2, 3) + f32(index % 7);
    var b = a + 4;
    var c = a + 8;
    for (var round = 0u; round < rounds; round++) {
        // NIR unrolls a loop over a whole local array, whatever its cost.
        var gains: array<vec4f, 32>;
        for (var i = 0u; i < 32; i++) {
            gains[i] = gain;
            a = fma(a, gains[i], gain);
            b = fma(b, gains[i], gain);
            c = fma(c, gains[i], gain);
        }
    }
    output[index] = dot(a + b + c, vec4f(1));
}
