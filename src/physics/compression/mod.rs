//! Compression between no-slip plates, by MLS-MPM with viscoelasticity and frictional self-contact.

mod plan;
mod seeding;
mod settings;
mod stepper;

use std::ops::Range;

pub use plan::Plan;
pub use seeding::{Seed, Seeding};
pub use settings::{CompressionSettings, PronyTerm};
#[cfg(feature = "internals")]
pub use stepper::{GROUND_ROW, Relaxation, Scene};
pub use stepper::{PLATE_ROWS, ReactionSlot, StepRecord, Stepper};

use super::{Curve, read, size_of, upload};
use crate::error::{Error, Result};
use crate::tensor::Tensor;
use plan::HALF_INTERVALS;

/// The points of a curve after its origin.
pub const CURVE_POINTS: usize = 100;
/// Curve points between frames.
const FRAME_POINTS: usize = 4;

/// A particle in a frame. Positions count from the specimen's bottom left corner.
#[derive(Debug, Clone, Copy)]
pub struct Particle {
    pub position_mm: [f32; 2],
    pub displacement_mm: [f32; 2],
    pub mises_mpa: f32,
}

/// The specimen at one moment.
pub struct Frame {
    pub travel_mm: f64,
    pub plate_work_j: f64,
    /// Of the Neo-Hookean part.
    pub elastic_j: f64,
    pub kinetic_j: f64,
    pub particles: Vec<Particle>,
}

pub struct Compression {
    pub curve: Curve,
    /// The curve's forces on the tape.
    pub response: Tensor,
    /// From the start to the full travel.
    pub frames: Vec<Frame>,
    pub particle_mm: f64,
    pub steps: usize,
    pub time_step_s: f64,
}

impl Compression {
    /// Kinetic over kinetic and elastic energy, summed over the frames. The nearer zero, the less
    /// the mass scaling shapes the curve.
    pub fn kinetic_share(&self) -> f64 {
        let kinetic: f64 = self.frames.iter().map(|frame| frame.kinetic_j).sum();
        kinetic / (kinetic + self.frames.iter().map(|frame| frame.elastic_j).sum::<f64>())
    }
}

/// A run cut into segments of about the square root of its steps. Only their first states are
/// kept; the backward pass recomputes one segment at a time.
struct Rollout {
    plan: Plan,
    stepper: Stepper,
    partition_steps: usize,
    reactions: Tensor,
}

/// The compression test of a [rows, columns] density.
pub fn compress(settings: &CompressionSettings, density: &Tensor) -> Result<Compression> {
    let (gpu, size) = (density.gpu(), size_of(density));
    let plan = Plan::new(settings, size, &read(density)?)?;
    let stepper = Stepper::new(gpu, plan.scene.clone(), &plan.seeding.seeds);
    let reactions = Tensor::zeros(gpu, &[HALF_INTERVALS, PLATE_ROWS * plan.scene.columns]);
    let rollout = Rollout { plan, stepper, partition_steps: settings.partition_steps, reactions };
    let Rollout { plan, stepper, .. } = &rollout;

    let frame_steps = 2 * FRAME_POINTS * plan.steps_per_half_interval;
    let (mut state, mut checkpoints, mut observations) = (stepper.rest(), Vec::new(), Vec::new());
    for segment in rollout.segments() {
        checkpoints.extend(density.is_watched().then(|| state.clone()));
        let mut due = Vec::new();
        state = rollout.advance(state, segment, |record| {
            due.extend(record.step.is_multiple_of(frame_steps).then_some(record.state))
        });
        stepper.check()?;
        due.iter().try_for_each(|state| stepper.observe(state).map(|values| observations.push(values)))?;
    }

    let impulses = rollout.reactions.read_image_sums()?;
    let newtons_per_impulse = plan.force_unit_n / (2 * plan.steps_per_half_interval) as f64;
    let forces = impulses[1..].chunks(2).map(|halves| newtons_per_impulse * (halves[0] + halves[1]));
    let curve = Curve::evenly_spaced(settings.travel_mm, [0.0].into_iter().chain(forces).collect());
    let frame = |(index, values): (usize, &Vec<f32>)| {
        let point = index * FRAME_POINTS;
        rollout.frame(values, curve.displacement_mm[point], impulses[..2 * point].iter().sum())
    };
    let frames = observations.iter().enumerate().map(frame).collect();
    let (particle_mm, steps, time_step_s) =
        (settings.pixel_mm(size) / settings.particles_per_side as f64, plan.steps(), plan.time_step_s);

    let first_pixel = settings.pad_pixels * size.columns;
    let response = upload(gpu, &curve.force_n).record_unary(density, move |cotangent| {
        let by_impulse: Vec<f64> =
            read(cotangent)?.iter().map(|by_force| by_force * newtons_per_impulse).collect();
        let padded = rollout.density_gradient(checkpoints, &by_impulse)?;
        Ok(upload(cotangent.gpu(), &padded[first_pixel..][..size.pixels()])
            .reshape(&[size.rows, size.columns]))
    });
    Ok(Compression { curve, response, frames, particle_mm, steps, time_step_s })
}

impl Rollout {
    /// Each starts with a new partition, so that its first state is all it needs.
    fn segments(&self) -> Vec<Range<usize>> {
        let steps = self.plan.steps();
        let length = steps.isqrt().next_multiple_of(self.partition_steps);
        (0..steps).step_by(length).map(|first| first..steps.min(first + length)).collect()
    }

    fn advance(&self, mut state: Tensor, steps: Range<usize>, mut keep: impl FnMut(StepRecord)) -> Tensor {
        for first in steps.clone().step_by(self.partition_steps) {
            let partitions = self.stepper.partition(&state, first);
            for step in first..steps.end.min(first + self.partition_steps) {
                let slot = ReactionSlot {
                    reactions: &self.reactions,
                    index: step / self.plan.steps_per_half_interval,
                };
                let (next, record) = self.stepper.step(&state, &partitions, step, slot);
                keep(record);
                state = next;
            }
        }
        state
    }

    /// From the cotangent of the impulse behind each curve point.
    fn density_gradient(&self, checkpoints: Vec<Tensor>, by_impulse: &[f64]) -> Result<Vec<f64>> {
        // The adjoint is linear, so it runs on a cotangent of order one.
        let unit = by_impulse.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
        let mut cotangents = self.stepper.final_cotangents(self.plan.steps());
        for (segment, checkpoint) in self.segments().into_iter().zip(checkpoints).rev() {
            let mut records = Vec::new();
            self.advance(checkpoint, segment, |record| records.push(record));
            for record in records.iter().rev() {
                let point = self.plan.point_of(record.step);
                self.stepper.step_adjoint(
                    record,
                    if point == 0 { 0.0 } else { by_impulse[point] / unit },
                    &mut cotangents,
                );
            }
        }
        let by_mass: Vec<f64> = read(&cotangents.masses)?.iter().map(|slope| unit * slope).collect();
        if !by_mass.iter().all(|slope| (*slope as f32).is_finite()) {
            return Err(Error::Numerical(
                "the compression gradient overflowed; raise compression.adjoint_damping_per_s".into(),
            ));
        }
        Ok(self.plan.seeding.pixel_gradient(&by_mass))
    }

    fn frame(&self, observation: &[f32], travel_mm: f64, plate_impulse: f64) -> Frame {
        let Plan { cell_mm, corner, stress_unit_mpa, force_unit_n, ref scene, .. } = self.plan;
        let joules = 1e-3 * force_unit_n * cell_mm;
        let particles = || observation.as_chunks::<8>().0.iter();
        let total = |entry: usize| joules * particles().map(|values| f64::from(values[entry])).sum::<f64>();
        let particle = |values: &[f32; 8]| Particle {
            position_mm: [0, 1].map(|axis| (values[axis] - corner[axis] as f32) * cell_mm as f32),
            displacement_mm: [values[6], values[7]].map(|cells| cells * cell_mm as f32),
            mises_mpa: values[2] * stress_unit_mpa as f32,
        };
        let plate_work_j = joules * plate_impulse * scene.plate_speed;
        Frame {
            travel_mm,
            plate_work_j,
            elastic_j: total(4),
            kinetic_j: total(5),
            particles: particles().map(particle).collect(),
        }
    }
}
