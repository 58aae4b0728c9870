//! Drops plates on meshed pads.

use super::pulse::{Pulse, strike};
use super::rig::{Rig, Weight};
use super::settings::Fall;
use super::watch::{Ending, Seen, Watch, Wish};
use crate::error::{Error, Result};
use crate::foam::Size;
use crate::gpu::Gpu;
use crate::physics::compression::part::{Clock, Crushable, MAX_STEPS, STRIDE, Stepping, Units};
use crate::physics::compression::{CompressionSettings, Film, Keep, MAX_STRAIN};

/// A run that needs too much added mass is made again with steps this much shorter, at most so often.
const SHORTER: f64 = 0.7;
const RETRIES: usize = 4;

/// All that the drops of a batch share.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub pad: &'a CompressionSettings,
    pub size: Size,
    pub element_pixels: f64,
    pub courant: f64,
    /// Of the pad's density.
    pub mass_scaling: f64,
    pub wish: Wish,
}

pub struct Dropped {
    pub fall: Fall,
    pub pulse: Pulse,
    pub ending: Ending,
    /// The share of the fall's energy that the plate leaves with.
    pub rebound: f64,
    /// The highest g that was solved for. Past it, a plate that has struck the ground is only estimated.
    pub solved_g: f64,
    pub bottoms_out: bool,
    pub film: Film,
    pub seen: Seen,
    pub time_step_s: f64,
}

impl Order<'_> {
    pub fn body<B: Crushable>(&self, mesh: B::Mesh, fall: Fall) -> Result<B> {
        B::of(self.pad, self.size, mesh, self.clock(fall))
    }

    fn clock(&self, fall: Fall) -> Clock {
        let (stride, pad) = (STRIDE * self.courant * self.element_pixels, self.pad);
        Clock {
            element_pixels: self.element_pixels,
            step_s: stride * self.mass_scaling.sqrt() * pad.specimen.shape.pixel_mm(self.size)
                / pad.sound_mm_per_s(),
            duration_s: fall.stopping_time_s(pad.padded_height_mm(self.size) / 2.0),
            density: stride.powi(-2),
            retention: 1.0,
        }
    }
}

/// One fall for each mesh, all from one height. Where the schedule allows, they share their dispatches.
pub fn drop_on<B: Crushable>(
    gpu: &Gpu,
    order: Order<'_>,
    meshes: Vec<B::Mesh>,
    falls: &[Fall],
) -> Result<Vec<Dropped>> {
    attempt::<B>(gpu, order, meshes, falls, RETRIES)
}

fn attempt<B: Crushable>(
    gpu: &Gpu,
    mut order: Order<'_>,
    meshes: Vec<B::Mesh>,
    falls: &[Fall],
    retries: usize,
) -> Result<Vec<Dropped>> {
    order.wish.most_added_mass.take_if(|_| retries == 0);
    let bodies = meshes.iter().map(|mesh| order.body::<B>(mesh.clone(), falls[0]));
    let bodies = bodies.collect::<Result<Vec<_>>>()?;
    let (largest, mut all) = (bodies.iter().map(B::largest_floats).fold(0, usize::max), Vec::new());
    for (bodies, falls) in gpu.batches(&bodies, largest).zip(gpu.batches(falls, largest)) {
        all.extend(drop_together(gpu, order, bodies, falls)?);
    }
    let heavy = Vec::from_iter((0..all.len()).filter(|&at| all[at].ending == Ending::TooHeavy));
    if !heavy.is_empty() {
        let (meshes, falls): (Vec<_>, Vec<_>) =
            heavy.iter().map(|&at| (meshes[at].clone(), falls[at])).unzip();
        let again = attempt::<B>(
            gpu,
            Order { courant: SHORTER * order.courant, ..order },
            meshes,
            &falls,
            retries - 1,
        )?;
        heavy.into_iter().zip(again).for_each(|(at, dropped)| all[at] = dropped);
    }
    Ok(all)
}

fn drop_together<B: Crushable>(
    gpu: &Gpu,
    order: Order<'_>,
    bodies: &[B],
    falls: &[Fall],
) -> Result<Vec<Dropped>> {
    let weights = Vec::from_iter(falls.iter().zip(bodies).map(|(&fall, body)| Weight::of(fall, body)));
    let mut watches = Vec::from_iter(bodies.iter().zip(&weights).map(|(body, &weight)| {
        Watch::new(
            body,
            weight,
            order.wish,
            order.wish.slopes.then(|| body.gauge(order.size, order.pad.pad_pixels)),
        )
    }));
    let mut rig = Rig::new(gpu, bodies, &weights);
    let keep = Keep { frames: order.wish.frames, sensitivity: order.wish.slopes };
    loop {
        if watches.iter().any(Watch::wants_a_look) {
            let each = watches.iter_mut().zip(B::moments(&rig.stepper, keep)?);
            each.filter(|(watch, _)| watch.wants_a_look())
                .try_for_each(|(watch, moment)| watch.look(&moment))?;
        }
        if watches.iter().all(|watch| watch.is_over) {
            break;
        }
        if rig.stepper.steps_done() as f64 > MAX_STEPS {
            return Err(Error::Numerical(format!(
                "the drop takes more than {MAX_STEPS:e} steps; a plate so slow is better tested by `simulate compression`"
            )));
        }
        let each = watches.iter_mut().zip(rig.advance()?);
        each.filter(|(watch, _)| !watch.is_over).try_for_each(|(watch, samples)| watch.take(samples))?;
    }
    let each = watches.into_iter().enumerate();
    Ok(each.map(|(at, watch)| dropped(order, &bodies[at], falls[at], weights[at], watch)).collect())
}

fn dropped<B: Crushable>(
    order: Order<'_>,
    body: &B,
    fall: Fall,
    weight: Weight,
    watch: Watch<'_, B>,
) -> Dropped {
    let Units { clock, pixel_mm, stress_mpa, .. } = body.units();
    let (ending, mut seen, step_s) = (watch.ending.expect("its run is over"), watch.seen, clock.step_s);
    let each = seen
        .samples
        .iter()
        .map(|sample| (f64::from(sample.travel) * pixel_mm, weight.g(sample.force.into())));
    let (mut travel_mm, mut g): (Vec<f64>, Vec<f64>) = each.unzip();
    let mut rebound = 0.0;
    if ending == Ending::Left {
        // The pad sticks to the plate, which would truly have left when it had taken the most impulse.
        let impulses =
            Vec::from_iter(g.iter().scan(0.0, |sum, g| Some(*sum + g).inspect(|next| *sum = *next)));
        let last = (0..g.len()).max_by(|&a, &b| impulses[a].total_cmp(&impulses[b])).unwrap_or(0);
        let upward = weight.gravity * (impulses[last] - (last + 1) as f64) - weight.speed;
        rebound = (upward.max(0.0) * pixel_mm / step_s / fall.speed_mm_per_s()).powi(2);
        [&mut travel_mm, &mut g].into_iter().for_each(|values| values.truncate(last + 1));
    }
    let mut pulse = Pulse::new(step_s, &travel_mm, &g, ending == Ending::Left);
    let (solved_g, height_mm) = (pulse.peak_g(), order.pad.padded_height_mm(order.size));
    if ending == Ending::Struck {
        let shape = order.pad.specimen.shape;
        let stiffness = stress_mpa * shape.width_mm * shape.depth_mm / ((1.0 - MAX_STRAIN) * height_mm);
        strike(fall, stiffness, step_s, &mut travel_mm, &mut g);
        travel_mm.iter_mut().for_each(|mm| *mm = mm.min(height_mm));
        pulse = Pulse::new(step_s, &travel_mm, &g, false);
    }
    // A stiff pad's force may peak early for other reasons, so half of its void must be gone too.
    let void_mm = height_mm - pixel_mm * body.solid_height();
    Dropped {
        bottoms_out: ending == Ending::Struck || (pulse.is_spent() && pulse.stroke_mm > void_mm / 2.0),
        film: Film { frames: std::mem::take(&mut seen.frames), grain: body.grain() },
        fall,
        pulse,
        ending,
        rebound,
        solved_g,
        seen,
        time_step_s: step_s,
    }
}
