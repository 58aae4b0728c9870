//! The twin of `shaders/thermal`.

use foam_wgpu::internals::physics::thermal::ThermalSettings;

use crate::linear::{add, apply, solve};
use crate::{Array, Mesh};

pub fn matrix(settings: &ThermalSettings, density: &Array) -> Array {
    density.mesh().scalar_matrix(
        |_| 0.0,
        |point| settings.k_void + (settings.k_solid - settings.k_void) * density.values[point / 4],
    )
}

/// The temperature, and the conductivity from the reaction on the top edge.
pub fn conduct(settings: &ThermalSettings, density: &Array) -> (Vec<f64>, f64) {
    let (mesh @ Mesh(size), matrix) = (density.mesh(), matrix(settings, density));
    let top: Vec<f64> = (0..mesh.nodes()).map(|node| f64::from(mesh.row_of(node) == 0)).collect();
    let temperature = add(&top, -1.0, &solve(&mesh.hold_ends(&matrix), &apply(&matrix, &top)));
    let flow: f64 = apply(&matrix, &temperature)[..=size.columns].iter().sum();
    (temperature, flow * size.rows as f64 / size.columns as f64)
}
