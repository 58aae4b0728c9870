//! The twin of `shaders/fracture`, in N and mm for unit depth. Finite differences of `pull` are
//! the twin of the adjoint kernels.

use foam_wgpu::internals::physics::fracture::FractureSettings;

use crate::Array;
use crate::check::relative_error;
use crate::linear::{add, solve};
use crate::mesh::Shape;

pub struct Body<'a> {
    pub settings: &'a FractureSettings,
    pub density: &'a Array,
}

type Matrix = [[f64; 2]; 2];

impl Body<'_> {
    fn pixel_mm(&self) -> f64 {
        self.settings.height_mm / self.density.shape[0] as f64
    }

    /// The energy and stress of the tensile part (sign 1) or the compressive part (sign -1).
    pub fn split(&self, point: usize, shapes: &[Shape; 4], displacement: &[f64], sign: f64) -> (f64, Matrix) {
        let FractureSettings { young_solid_mpa, young_void_mpa, poisson, .. } = *self.settings;
        let young = young_void_mpa + (young_solid_mpa - young_void_mpa) * self.density.values[point / 4];
        let (lame, shear) =
            (young * poisson / ((1.0 + poisson) * (1.0 - 2.0 * poisson)), young / (2.0 + 2.0 * poisson));
        let slope = |i: usize, j: usize| {
            shapes.iter().map(|shape| displacement[2 * shape.node + i] * shape.slope[j]).sum::<f64>()
                / self.pixel_mm()
        };
        let strain = [0, 1].map(|i| [0, 1].map(|j| (slope(i, j) + slope(j, i)) / 2.0));
        let part = |value: f64| sign * (sign * value).max(0.0);

        let trace = part(strain[0][0] + strain[1][1]);
        let (mut energy, mut stress) =
            (lame / 2.0 * trace * trace, [[lame * trace, 0.0], [0.0, lame * trace]]);
        let (sine, cosine) = ((2.0 * strain[0][1]).atan2(strain[0][0] - strain[1][1]) / 2.0).sin_cos();
        for axis in [[cosine, sine], [-sine, cosine]] {
            let principal = part((0..4).map(|at| axis[at / 2] * strain[at / 2][at % 2] * axis[at % 2]).sum());
            energy += shear * principal * principal;
            (0..4).for_each(|at| {
                stress[at / 2][at % 2] += 2.0 * shear * principal * axis[at / 2] * axis[at % 2]
            });
        }
        (energy, stress)
    }

    /// The internal forces.
    pub fn force(&self, displacement: &[f64], damage: &[f64]) -> Vec<f64> {
        let mut force = vec![0.0; displacement.len()];
        for (point, shapes) in self.density.mesh().points() {
            let intact = 1.0 - shapes.iter().map(|shape| shape.value * damage[shape.node]).sum::<f64>();
            for (sign, factor) in [(1.0, intact * intact + self.settings.residual_stiffness), (-1.0, 1.0)] {
                let stress = self.split(point, &shapes, displacement, sign).1;
                for (shape, at) in shapes.iter().flat_map(|shape| (0..4).map(move |at| (shape, at))) {
                    force[2 * shape.node + at / 2] +=
                        factor * stress[at / 2][at % 2] * shape.slope[at % 2] * self.pixel_mm() / 4.0;
                }
            }
        }
        force
    }

    /// The forces' derivative, by central differences.
    pub fn stiffness(&self, displacement: &[f64], damage: &[f64]) -> Array {
        let (count, step) = (displacement.len(), 1e-8 * self.settings.stretch_mm);
        let column = |unknown: usize| {
            let moved = |by: f64| {
                self.force(
                    &add(
                        displacement,
                        by,
                        &(0..count).map(|at| f64::from(at == unknown)).collect::<Vec<_>>(),
                    ),
                    damage,
                )
            };
            add(&moved(step), -1.0, &moved(-step)).into_iter().map(move |change| change / (2.0 * step))
        };
        self.density.mesh().hold_ends(&Array::new(&[count, count], (0..count).flat_map(column)))
    }

    /// The history as 2 l psi / g_c.
    pub fn drive(&self, displacement: &[f64], history: &[f64]) -> Vec<f64> {
        let scale = 2.0 * self.settings.length_scale_mm / self.settings.toughness_n_per_mm;
        self.density
            .mesh()
            .points()
            .map(|(point, shapes)| {
                history[point].max(scale * self.split(point, &shapes, displacement, 1.0).0)
            })
            .collect()
    }

    pub fn phase_matrix(&self, history: &[f64]) -> Array {
        self.density.mesh().scalar_matrix(
            |point| 1.0 + history[point],
            |_| (self.settings.length_scale_mm / self.pixel_mm()).powi(2),
        )
    }

    pub fn phase_load(&self, history: &[f64]) -> Vec<f64> {
        let mut load = vec![0.0; self.density.mesh().nodes()];
        for (point, shapes) in self.density.mesh().points() {
            shapes.iter().for_each(|shape| load[shape.node] += shape.value * history[point] / 4.0);
        }
        load
    }

    /// The forces in N, by plain staggered sweeps.
    pub fn pull(&self) -> Vec<f64> {
        let (mesh, steps) = (self.density.mesh(), self.settings.load_steps);
        let (mut displacement, mut damage, mut history) =
            (vec![0.0; 2 * mesh.nodes()], vec![0.0; mesh.nodes()], vec![0.0; 4 * mesh.0.pixels()]);
        let mut forces = vec![0.0];
        for _ in 0..steps {
            for node in 0..mesh.nodes() {
                displacement[2 * node + 1] += self.settings.stretch_mm / steps as f64
                    * (1.0 - mesh.row_of(node) as f64 / mesh.0.rows as f64);
            }
            let has_converged = (0..2000).any(|_| {
                let moved = add(
                    &displacement,
                    -1.0,
                    &solve(&self.stiffness(&displacement, &damage), &self.force(&displacement, &damage)),
                );
                let drive = self.drive(&moved, &history);
                let new_damage = solve(&self.phase_matrix(&drive), &self.phase_load(&drive));
                let change = relative_error(&displacement, &moved).max(relative_error(&damage, &new_damage));
                (displacement, damage) = (moved, new_damage);
                change < 1e-10
            });
            assert!(has_converged);
            history = self.drive(&displacement, &history);
            let force = self.force(&displacement, &damage);
            forces.push(
                self.settings.depth_mm * (0..=mesh.0.columns).map(|node| force[2 * node + 1]).sum::<f64>(),
            );
        }
        forces
    }
}
