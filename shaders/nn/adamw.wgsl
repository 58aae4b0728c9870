// One AdamW step with gradient clipping, then the moving average of the weights, in place.
// A non-finite gradient changes nothing. One invocation owns four floats.
#include common/finite.wgsl
#param learning_rate: f32
#param weight_decay: f32
#param beta1: f32
#param beta2: f32
#param correction1: f32 // 1 - beta1^step
#param correction2: f32
#param clip_norm: f32
#param average_rate: f32
#read gradient: vec4f
#read squared_norm: vec4f
#write weights: vec4f
#write first_moment: vec4f
#write second_moment: vec4f
#write average: vec4f

fn run(index: u32) {
    let squares = dot(squared_norm(0), vec4f(1));
    if !is_finite(squares) {
        return;
    }
    let g = gradient(index) * clip_norm / max(sqrt(squares), clip_norm);
    let m = mix(g, first_moment[index], beta1);
    let v = mix(g * g, second_moment[index], beta2);
    let w = weights[index] * (1 - learning_rate * weight_decay)
        - learning_rate * m / correction1 / (sqrt(v / correction2) + 1e-8);
    first_moment[index] = m;
    second_moment[index] = v;
    weights[index] = w;
    average[index] = mix(average[index], w, average_rate);
}
