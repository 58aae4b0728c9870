// The integral of |grad T|^2 over each pixel, and the pixel's conductivity. Their products sum to
// the heat flow. The problem is self-adjoint, so the first is also that flow's derivative by the
// second. One invocation owns one element.
#include thermal/field.wgsl
#include thermal/material.wgsl
#write squared_gradients: f32
#write conductivities: f32

fn run(index: u32) {
    let t = temperatures(element_of(index));
    squared_gradients[index] = point_mean(slope_x(t) * slope_x(t) + slope_y(t) * slope_y(t));
    conductivities[index] = conductivity(index);
}
