//! Phase-field fracture: a clamped specimen pulled apart in plane strain.

mod adjoint;
mod body;
mod settings;
mod staggered;
mod test;

pub use body::{Body, Effort};
pub use settings::FractureSettings;
pub use staggered::Fields;

use super::linear::inner_products;
use super::{read, upload};
use crate::curve::Curve;
use crate::error::Result;
use crate::tensor::Tensor;
use staggered::{Acceleration, Staggered, Sweep};

/// A Newton step is cut back while the energy's slope along it has turned by more than this share.
const MAX_OVERSHOOT: f64 = 0.5;
const MAX_CUTBACKS: usize = 20;

pub struct Fracture {
    pub curve: Curve,
    /// The curve's forces on the tape.
    pub response: Tensor,
    /// At the nodes, after the last step.
    pub damage: Tensor,
    pub displacement_mm: Tensor,
    pub pixel_mm: f64,
    pub effort: Effort,
}

/// The equilibrium at the end of a load step.
#[derive(Clone)]
pub struct Equilibrium {
    pub fields: Fields,
    pub history: Tensor,
}

/// The tension test of a [rows, columns] density.
pub fn pull(settings: &FractureSettings, density: &Tensor) -> Result<Fracture> {
    let body = Body::new(settings, density)?;
    let mut path = vec![Equilibrium::unloaded(&body)];
    let mut force_n = vec![0.0];
    let mut growth = [0.0; 2];
    for step in 1..=settings.load_steps {
        let (before, last) = (&path[path.len().saturating_sub(2)].fields, &path[path.len() - 1]);
        let guess = match step {
            1 => body.unit_stretch().combine(1.0 / settings.load_steps as f64, &last.fields, 0.0),
            // A jump of the crack says nothing about the next step, so only steady growth is extrapolated.
            _ if settings.accelerate && growth[1] < 2.0 * growth[0] => last.fields.combine(2.0, before, -1.0),
            _ => Fields {
                elastic: last.fields.elastic.scale(step as f64 / (step - 1) as f64),
                ..last.fields.clone()
            },
        };
        let next = last.advance(&body, guess)?;
        let change = next.fields.phase.minus(&last.fields.phase);
        growth = [growth[1], inner_products(&[[&change; 2]])?[0].sqrt()];
        force_n.push(body.force_unit_n() * read(&body.forces(&next.fields).reactions)?.iter().sum::<f64>());
        if !density.is_watched() && path.len() == 2 {
            path.remove(0);
        }
        path.push(next);
    }

    let Fields { elastic, phase: damage } = path[path.len() - 1].fields.clone();
    let (effort, pixel_mm, response) = (body.effort.get(), body.pixel_mm(), upload(body.gpu(), &force_n));
    Ok(Fracture {
        curve: Curve::evenly_spaced(settings.stretch_mm, force_n),
        response: response.record_unary(density, move |cotangent| {
            adjoint::density_gradient(&body, &path, &read(cotangent)?)
        }),
        damage,
        displacement_mm: elastic.scale(settings.stretch_mm),
        pixel_mm,
        effort,
    })
}

impl Equilibrium {
    pub fn unloaded(body: &Body) -> Self {
        let [elastic, phase] =
            [body.elastic_grid, body.phase_grid].map(|grid| Tensor::zeros(body.gpu(), &[grid.floats()]));
        Self { fields: Fields { elastic, phase }, history: Tensor::zeros(body.gpu(), &body.point_shape()) }
    }

    /// The next equilibrium, from a guess that has the top where it belongs.
    pub fn advance(&self, body: &Body, guess: Fields) -> Result<Self> {
        let FractureSettings { tolerance, max_sweeps, accelerate, .. } = body.settings;
        let acceleration = if accelerate { Acceleration::Safeguarded } else { Acceleration::None };
        let fields =
            Staggered { tolerance, max_sweeps, acceleration }.solve(guess, |fields, relaxation| {
                let (elastic, elastic_change) = newton_step(body, fields, relaxation)?;
                let drive = body.drive(&elastic, &self.history);
                let phase_change = body
                    .correction(&body.phase_system(&drive), &body.phase_imbalance(&fields.phase, &drive))?;
                Ok(Sweep {
                    result: Fields { elastic, phase: fields.phase.combine(1.0, &phase_change, relaxation) },
                    change: Fields { elastic: elastic_change, phase: phase_change },
                })
            })?;
        Ok(Self { history: body.drive(&fields.elastic, &self.history), fields })
    }
}

/// The displacement after one Newton step at fixed damage, and the full step. A crack that
/// closes is far stiffer than its tangent said, so the step is searched along.
fn newton_step(body: &Body, fields: &Fields, relaxation: f64) -> Result<(Tensor, Tensor)> {
    let imbalance = body.forces(fields).imbalance;
    let step = body.correction(&body.stiffness(fields), &imbalance)?;
    let mut length = relaxation;
    for _ in 0..MAX_CUTBACKS {
        let trial =
            Fields { elastic: fields.elastic.combine(1.0, &step, length), phase: fields.phase.clone() };
        let slopes = inner_products(&[[&imbalance, &step], [&body.forces(&trial).imbalance, &step]])?;
        if -slopes[1] <= (MAX_OVERSHOOT + (length - 1.0).max(0.0)) * slopes[0].abs() {
            return Ok((trial.elastic, step));
        }
        length /= 2.0;
    }
    Ok((fields.elastic.clone(), step))
}
