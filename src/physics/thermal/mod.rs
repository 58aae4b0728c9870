//! Steady heat conduction from a hot top to a cold bottom, between adiabatic sides.

use serde::{Deserialize, Serialize};

use super::linear::{Grid, Preconditioning, Stencil, System, Tolerance, inner_products};
use super::{read, size_of, upload};
use crate::error::{Result, require};
use crate::gpu::Kernel;
use crate::range::within;
use crate::tensor::Tensor;

/// Beyond this ratio, rounding in the good conductor outweighs the flow through the poor one.
const MAX_CONTRAST: f64 = 1e6;
/// Each pass restarts from an exactly differenced residual, and gains what rounding cost the last.
const MAX_PASSES: usize = 4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ThermalSettings {
    pub k_solid: f64,
    pub k_void: f64,
    pub preconditioner: Preconditioning,
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl ThermalSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("thermal.k_solid", self.k_solid, 1e-9..=1e9)?;
        within("thermal.k_void", self.k_void, 1e-9..=1e9)?;
        let [low, high] = self.bounds();
        require!(
            high <= MAX_CONTRAST * low,
            "thermal.k_solid and thermal.k_void may differ by a factor of at most {MAX_CONTRAST}"
        );
        within("thermal.tolerance", self.tolerance, 1e-7..=0.1)?;
        within("thermal.max_iterations", self.max_iterations, 1..=10_000_000)
    }

    /// The lowest and highest conductivity of any foam.
    pub fn bounds(&self) -> [f64; 2] {
        [self.k_solid.min(self.k_void), self.k_solid.max(self.k_void)]
    }

    /// The same at one solid fraction: layers in series, and in parallel.
    pub fn bounds_at(&self, fraction: f64) -> [f64; 2] {
        let mean = |power: i32| {
            (fraction * self.k_solid.powi(power) + (1.0 - fraction) * self.k_void.powi(power)).powi(power)
        };
        [mean(-1), mean(1)]
    }
}

pub struct Conduction {
    /// In W/(m K).
    pub k_eff: f64,
    /// `k_eff` on the tape.
    pub response: Tensor,
    /// At the nodes, from 0 at the bottom to 1 at the top.
    pub temperature: Tensor,
    pub iterations: usize,
}

struct Conductor<'a> {
    settings: &'a ThermalSettings,
    grid: Grid,
    density: &'a Tensor,
    /// The unit of conductivity on the device.
    k_unit: f64,
}

/// The effective conductivity of a [rows, columns] density.
pub fn conduct(settings: &ThermalSettings, density: &Tensor) -> Result<Conduction> {
    let (gpu, cells) = (density.gpu(), size_of(density));
    let grid = Grid { cells, unknowns: 1 };
    grid.check_size()?;
    let conductor = Conductor { settings, grid, density, k_unit: settings.bounds()[1] };
    let system =
        System::new(Stencil::assemble(grid, conductor.kernel("thermal/matrix")), settings.preconditioner);

    let profile = (0..grid.nodes()).map(|node| 1.0 - (node / (cells.columns + 1)) as f64 / cells.rows as f64);
    let mut temperature = upload(gpu, &profile.collect::<Vec<_>>());
    let (mut flow, mut squared_gradients) = conductor.heat_flow(&temperature)?;
    let mut iterations = 0;
    for _ in 0..MAX_PASSES {
        // The squared norm is about the error in the flow, which is quadratic in the temperature's.
        let absolute = settings.tolerance * flow.sqrt();
        let tolerance = Tolerance {
            relative: 1e-6,
            absolute,
            max_iterations: settings.max_iterations,
            setting: "thermal.max_iterations",
        };
        let imbalance = grid.vector(conductor.kernel("thermal/imbalance").bind("temperature", &temperature));
        let correction = system.solve(&imbalance, tolerance)?;
        iterations += correction.iterations;
        temperature = temperature.plus(&correction.vector);
        (flow, squared_gradients) = conductor.heat_flow(&temperature)?;
        if correction.first_norm <= 10.0 * absolute {
            break;
        }
    }

    let aspect = cells.rows as f64 / cells.columns as f64;
    let k_eff = flow * conductor.k_unit * aspect;
    let gain = (settings.k_solid - settings.k_void) * aspect;
    let adjoint = move |cotangent: &Tensor| Ok(squared_gradients.scale(gain * read(cotangent)?[0]));
    Ok(Conduction {
        k_eff,
        response: upload(gpu, &[k_eff]).record_unary(density, adjoint),
        temperature,
        iterations,
    })
}

impl Conductor<'_> {
    fn kernel(&self, name: &'static str) -> Kernel<'_> {
        let kernel = self.grid.kernel(self.density.gpu(), name).bind("density", self.density);
        kernel
            .set("k_void", self.settings.k_void / self.k_unit)
            .set("k_solid", self.settings.k_solid / self.k_unit)
    }

    /// The flow through the top, and its derivative by each pixel's conductivity.
    fn heat_flow(&self, temperature: &Tensor) -> Result<(f64, Tensor)> {
        let [squares, conductivities] =
            [(); 2].map(|()| Tensor::allocate(self.density.gpu(), self.density.shape()));
        let kernel = self
            .kernel("thermal/energy")
            .bind("temperature", temperature)
            .bind("squared_gradients", &squares);
        kernel.bind("conductivities", &conductivities).run(squares.size());
        Ok((inner_products(&[[&squares, &conductivities]])?[0], squares))
    }
}
