//! The plate of a slow test: how it is driven, and the impulses that it takes.

use super::crushable::{Clock, Crushable, MAX_STEPS, Plate, Resolution, STRIDE, Stepping};
use crate::curve::Curve;
use crate::error::{Result, require};
use crate::foam::Size;
use crate::gpu::{Binding, Gpu, Param, Program};
use crate::physics::compression::settings::CompressionSettings;
use crate::physics::read;
use crate::physics::residuals::CURVE_POINTS;
use crate::tensor::Tensor;

const HALVES: usize = 2 * CURVE_POINTS;
/// Damping leaves this many e-foldings of a velocity over the test. It calms the ringing of the
/// added mass, and its drag is far below the elastic forces. A solid that yields calms itself.
const DAMPING: f64 = 6.0;
/// The kinetic energy over the plastic work goes as the test's strain over the yield strain, and over the square of the
/// crossings. Up to this ratio of the strains, the usual crossings keep it near a percent.
const SLOW_STRAIN_RATIO: f64 = 47.0;

#[derive(Debug, Clone)]
pub struct Press {
    pub clock: Clock,
    /// In pixels, like the travel.
    height: f64,
    travel_mm: f64,
    mean_speed: f64,
    /// A plate that set off at full speed would make a metal yield by its own inertia. So it gathers speed for half of the time.
    starts_gently: bool,
    /// The step at which the plate reaches each curve point, and each place halfway between two.
    marks: Vec<usize>,
}

impl Press {
    /// `height` is that of the mesh.
    pub fn new(
        settings: &CompressionSettings,
        size: Size,
        height: f64,
        resolution: Resolution,
    ) -> Result<Self> {
        settings.check_travel(size)?;
        let CompressionSettings { law, specimen, travel_mm, .. } = settings;
        let (pixel_mm, duration_s) = (specimen.shape.pixel_mm(size), settings.duration_s());
        let slowing = law
            .yield_strain()
            .map_or(1.0, |own| (travel_mm / pixel_mm / height / own / SLOW_STRAIN_RATIO).sqrt().max(1.0));
        // In pixels, over the whole test. Mass is only ever added, so a fast test keeps its true inertia.
        let true_reach = settings.sound_mm_per_s() * duration_s / pixel_mm;
        let sound_reach =
            true_reach.min(slowing * resolution.crossings * settings.sound_over_bending() * height);
        let stride = STRIDE * settings.part_courant * resolution.element_pixels;
        let steps = HALVES as f64 * (sound_reach / stride / HALVES as f64).ceil();
        require!(
            steps <= MAX_STEPS,
            "the run would take {steps:.2e} steps, and the limit is {MAX_STEPS:e}; lower compression.part_crossings"
        );
        let damping = if law.hardening().is_some() { 0.0 } else { DAMPING };
        let starts_gently = law.hardening().is_some() && sound_reach < true_reach;
        let mark = |half: usize| {
            let way = half as f64 / HALVES as f64;
            let time = match (starts_gently, way < 1.0 / 3.0) {
                (false, _) => way,
                (true, true) => (0.75 * way).sqrt(),
                (true, false) => 0.75 * way + 0.25,
            };
            (time * steps).round() as usize
        };
        Ok(Self {
            clock: Clock {
                element_pixels: resolution.element_pixels,
                step_s: duration_s / steps,
                duration_s,
                density: (steps / sound_reach).powi(2),
                retention: (-damping * (1.0 - (sound_reach / true_reach).powi(2)) / steps).exp(),
            },
            height,
            travel_mm: *travel_mm,
            mean_speed: travel_mm / pixel_mm / steps,
            starts_gently,
            // The last curve point is a mean too, so the run goes half an interval past it.
            marks: (0..=HALVES + 1).map(mark).collect(),
        })
    }

    pub fn steps(&self) -> usize {
        self.marks[HALVES + 1]
    }

    pub fn step_at(&self, point: usize) -> usize {
        self.marks[2 * point]
    }

    /// The curve point whose mean this step counts in.
    pub fn point_of(&self, step: usize) -> usize {
        self.marks.partition_point(|&mark| mark <= step) / 2
    }

    /// After so many steps.
    fn travel(&self, steps: usize) -> f64 {
        let (done, all) = (steps as f64, self.marks[HALVES] as f64);
        self.mean_speed
            * match (self.starts_gently, done < all / 2.0) {
                (false, _) => done,
                (true, true) => done * done / all / 0.75,
                (true, false) => (done - all / 4.0) / 0.75,
            }
    }

    pub fn plate(&self, step: usize) -> Plate {
        Plate {
            height: self.height - self.travel(step + 1),
            speed: if self.starts_gently {
                self.travel(step + 1) - self.travel(step)
            } else {
                self.mean_speed
            },
            sums_impulse: self.point_of(step) == self.point_of(step.saturating_sub(1)),
        }
    }

    /// From the impulse around each point.
    pub fn curve(&self, body: &impl Crushable, impulses: &[f64]) -> Curve {
        let force = |point: usize| {
            body.units().force_n * impulses[point]
                / (self.marks[2 * point + 1] - self.marks[2 * point - 1]) as f64
        };
        Curve::evenly_spaced(self.travel_mm, [0.0].into_iter().chain((1..=CURVE_POINTS).map(force)).collect())
    }

    /// That of the plate, up to a curve point.
    pub fn work_j(&self, body: &impl Crushable, impulses: &[f64], point: usize) -> f64 {
        let over = |point: usize| {
            let [from, to] = [(2 * point).saturating_sub(1), 2 * point + 1].map(|half| self.marks[half]);
            impulses[point] * (self.travel(to) - self.travel(from)) / (to - from) as f64
        };
        body.units().energy_j() * ((0..point).map(over).sum::<f64>() + over(point) / 2.0)
    }
}

/// A slow test on its way.
pub struct Pressing<'a, B: Crushable + 'a> {
    pub stepper: B::Stepper<'a>,
    press: &'a Press,
    impulses: Tensor,
}

impl<'a, B: Crushable> Pressing<'a, B> {
    pub fn new(gpu: &Gpu, press: &'a Press, bodies: &'a [B]) -> Self {
        let stepper = B::stepper(gpu, bodies);
        let impulses = Tensor::zeros(stepper.impulses().gpu(), &[(CURVE_POINTS + 1) * stepper.plate_nodes()]);
        Self { stepper, press, impulses }
    }

    pub fn advance_to(&mut self, end: usize) {
        for step in self.stepper.steps_done()..end {
            self.stepper.advance(self.press.plate(step));
            let (point, nodes) = (self.press.point_of(step), self.stepper.plate_nodes());
            if point != self.press.point_of(step + 1) {
                let kernel = self.impulses.gpu().kernel(Program::CrushImpulses);
                kernel
                    .set(Param::FirstImpulse, point * nodes)
                    .bind(Binding::Swelling, self.stepper.impulses())
                    .bind(Binding::Impulses, &self.impulses)
                    .run(nodes);
            }
        }
    }

    /// Design by design, on the plate, over the interval around each curve point.
    pub fn impulses(&self) -> Result<Vec<Vec<f64>>> {
        let by_point =
            |all: &[f64]| all.chunks(self.stepper.plate_nodes()).map(|nodes| nodes.iter().sum()).collect();
        Ok(read(&self.impulses)?.chunks(self.impulses.size()).map(by_point).collect())
    }
}
