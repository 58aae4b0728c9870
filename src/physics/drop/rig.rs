//! The falling plate on the device, in pixels and steps.

use super::settings::{Fall, GRAVITY_M_PER_S2};
use crate::error::Result;
use crate::gpu::{Binding, Gpu, Param, Program};
use crate::physics::compression::MAX_STRAIN;
use crate::physics::compression::part::{Crushable, Plate, Stepping, Units};
use crate::physics::upload_each;
use crate::tensor::Tensor;

/// Between two looks at the plate.
pub const STRETCH_STEPS: usize = 48;

#[derive(Debug, Clone, Copy)]
pub struct Weight {
    pub mass: f64,
    /// Of the pad's top row of nodes, which moves with it.
    pub carried_mass: f64,
    pub gravity: f64,
    /// Once it has set those in motion.
    pub speed: f64,
}

impl Weight {
    pub fn of(fall: Fall, body: &impl Crushable) -> Self {
        let Units { clock, pixel_mm, force_n, .. } = body.units();
        let (step_s, carried_mass) = (clock.step_s, body.carried_mass());
        let gravity = 1e3 * GRAVITY_M_PER_S2 * step_s * step_s / pixel_mm;
        let mass = fall.weight_n() / force_n / gravity;
        let speed = fall.speed_mm_per_s() * step_s / pixel_mm * mass / (mass + carried_mass);
        Self { mass, carried_mass, gravity, speed }
    }

    /// What an accelerometer on the plate reads, under this force of the pad.
    pub fn g(self, force: f64) -> f64 {
        force / (self.mass + self.carried_mass) / self.gravity
    }
}

/// Of one step.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Sample {
    pub travel: f32,
    pub force: f32,
}

/// The bodies differ only in their meshes.
pub struct Rig<'a, B: Crushable + 'a> {
    pub stepper: B::Stepper<'a>,
    height: f64,
    plates: Tensor,
    record: Tensor,
}

impl<'a, B: Crushable> Rig<'a, B> {
    pub fn new(gpu: &Gpu, bodies: &'a [B], weights: &[Weight]) -> Self {
        let mut stepper = B::stepper(gpu, bodies);
        let gpu = &stepper.impulses().gpu().clone();
        let traits = bodies.iter().zip(weights).map(|(body, weight)| body.traits([weight.speed; 2]));
        *stepper.traits() = upload_each(gpu, traits);
        let plates = weights.iter().map(|own| [own.mass + own.carried_mass, own.gravity, 0.0, own.speed]);
        Self {
            stepper,
            height: bodies[0].height(),
            plates: upload_each(gpu, plates),
            record: Tensor::zeros(gpu, &[2 * STRETCH_STEPS]),
        }
    }

    /// Takes some steps, and gives their samples, design by design.
    pub fn advance(&mut self) -> Result<Vec<Vec<Sample>>> {
        let (gpu, traits) = (self.plates.gpu(), self.stepper.traits().clone());
        for entry in 0..STRETCH_STEPS {
            self.stepper.advance(Plate { height: self.height, speed: 0.0, sums_impulse: false });
            gpu.kernel(Program::DropPlate)
                .set(Param::SurfaceNodes, self.stepper.plate_nodes())
                .set(Param::Deepest, MAX_STRAIN * self.height)
                .set(Param::Entry, entry)
                .bind(Binding::Swelling, self.stepper.impulses())
                .bind(Binding::Plates, &self.plates)
                .bind(Binding::Traits, &traits)
                .bind(Binding::Record, &self.record)
                .run_groups(1, gpu.by_schedule(8, 64));
        }
        Ok(self
            .record
            .read()?
            .chunks(self.record.size())
            .map(|floats| bytemuck::cast_slice(floats).to_vec())
            .collect())
    }
}
