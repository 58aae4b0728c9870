//! The compression of the part, by explicit total-Lagrangian finite elements: in the plane on a mesh that follows
//! its walls, and in a [`volume`] on partly filled bricks.

mod body;
mod crushable;
mod deck;
mod gauge;
mod moment;
mod plane;
mod press;
mod stepper;
pub mod volume;
mod yielded;

pub use body::Body;
pub use crushable::{Clock, Crushable, Gauging, MAX_STEPS, Plate, Resolution, STRIDE, Stepping, Units};
pub use press::{Press, Pressing};
pub use volume::Volume;
pub use yielded::{PLASTIC_STRAIN, Yielded};
#[cfg(feature = "internals")]
pub use {crushable::ON_GROUND, crushable::ON_PLATE, stepper::SEARCH_STEPS};

use super::frame::Film;
use super::{CompressionSettings, Keep, Sensitivity};
use crate::curve::{Band, Curve};
use crate::error::{Error, Result};
use crate::foam::{Foam, Size};
use crate::gpu::Gpu;
use crate::physics::interface::Use;
use crate::physics::residuals::{CURVE_POINTS, FRAME_POINTS, SPANS};

/// One run of the error band has this share of the crossings, and so four times the mass.
const HEAVY: f64 = 0.5;

impl CompressionSettings {
    pub fn reported_resolution(&self) -> Resolution {
        Resolution { element_pixels: self.part_element_pixels, crossings: self.part_crossings }
    }

    pub fn search_resolution(&self) -> Resolution {
        Resolution { element_pixels: self.search_element_pixels, crossings: self.part_crossings }
    }

    pub fn resolution_for(&self, purpose: Use) -> Resolution {
        match purpose {
            Use::Steer => Resolution {
                element_pixels: self.guidance_element_pixels,
                crossings: self.guidance_crossings,
            },
            Use::Trial => self.search_resolution(),
            Use::Check | Use::Differentiate => self.reported_resolution(),
        }
    }

    pub fn meshes<B: Crushable>(&self, foams: &[Foam], resolution: Resolution) -> Result<Vec<B::Mesh>> {
        foams.iter().map(|foam| B::mesh(self, foam, resolution.element_pixels)).collect()
    }

    /// Coarser ones whose walls ripple one way, and then the other.
    pub fn rippled_meshes<B: Crushable>(&self, foams: &[Foam]) -> Result<[Vec<B::Mesh>; 2]> {
        let plain = self.meshes::<B>(foams, self.search_resolution())?;
        let [first, second] = [1.0, -1.0].map(|sign| {
            plain
                .iter()
                .map(|mesh| B::rippled(mesh, sign * self.part_wall_error_pixels))
                .collect::<Result<_>>()
        });
        Ok([first?, second?])
    }
}

pub struct Crushed {
    pub curve: Curve,
    pub film: Film,
    pub sensitivity: Option<Sensitivity>,
    pub yielded: Option<Yielded>,
    pub steps: usize,
    pub time_step_s: f64,
}

/// The tests of the parts of foams of one size, with their pads. Where the schedule allows, they share their dispatches.
pub fn crush(
    gpu: &Gpu,
    settings: &CompressionSettings,
    foams: &[Foam],
    resolution: Resolution,
    keep: Keep,
) -> Result<Vec<Crushed>> {
    let run = if foams[0].is_volume() { crush_as::<Volume> } else { crush_as::<Body> };
    run(gpu, settings, foams, resolution, keep)
}

fn crush_as<B: Crushable>(
    gpu: &Gpu,
    settings: &CompressionSettings,
    foams: &[Foam],
    resolution: Resolution,
    keep: Keep,
) -> Result<Vec<Crushed>> {
    crush_meshes::<B>(
        gpu,
        settings,
        foams[0].size(),
        settings.meshes::<B>(foams, resolution)?,
        resolution,
        keep,
    )
}

/// On coarser meshes whose walls ripple one way, and then the other way under more inertia.
fn rippled_runs<B: Crushable>(
    gpu: &Gpu,
    settings: &CompressionSettings,
    foams: &[Foam],
) -> Result<Vec<Vec<Crushed>>> {
    let (resolution, meshes) = (settings.search_resolution(), settings.rippled_meshes::<B>(foams)?);
    let varied = |(meshes, share): (_, f64)| {
        let resolution = Resolution { crossings: share * resolution.crossings, ..resolution };
        crush_meshes::<B>(gpu, settings, foams[0].size(), meshes, resolution, Keep::NOTHING)
    };
    meshes.into_iter().zip([1.0, HEAVY]).map(varied).collect()
}

/// How far each reported curve moves in [`rippled_runs`]. A curve that rests on one lucky snap, or on the side that a pad
/// sways to, gets a wide band.
/// Where the friction is not known, the band also holds the curves at both ends of its likely range.
pub fn bands(
    gpu: &Gpu,
    settings: &CompressionSettings,
    foams: &[Foam],
    runs: &mut [Crushed],
) -> Result<Vec<Band>> {
    let rippled = if foams[0].is_volume() { rippled_runs::<Volume> } else { rippled_runs::<Body> };
    let mut others = rippled(gpu, settings, foams)?;
    for friction in settings.doubted_frictions() {
        let settings = CompressionSettings { friction, ..settings.clone() };
        others.push(crush(gpu, &settings, foams, settings.reported_resolution(), Keep::NOTHING)?);
    }
    let band = |(design, run): (usize, &mut Crushed)| {
        let others = || others.iter().map(|runs| &runs[design]);
        if let Some(own) = &mut run.yielded {
            others().flat_map(|other| &other.yielded).for_each(|other| own.widen(other));
        }
        Band::around(&run.curve, &Vec::from_iter(others().map(|other| other.curve.clone())))
    };
    Ok(runs.iter_mut().enumerate().map(band).collect())
}

/// The curves of one foam under settings that differ only in the law, the friction and the wall offset.
pub fn variations(
    gpu: &Gpu,
    each: &[CompressionSettings],
    foam: &Foam,
    resolution: Resolution,
) -> Result<Vec<Curve>> {
    let (mut curves, size) = (Vec::new(), foam.size());
    for alike in each.chunk_by(|a, b| a.law == b.law) {
        let press = Press::new(&alike[0], size, (size.rows + 2 * alike[0].pad_pixels) as f64, resolution)?;
        let body = |settings: &CompressionSettings| {
            Body::new(settings, size, Body::mesh(settings, foam, resolution.element_pixels)?, press.clock)
        };
        let bodies = alike.iter().map(body).collect::<Result<Vec<_>>>()?;
        curves.extend(
            crush_bodies(gpu, &alike[0], size, &press, &bodies, Keep::NOTHING)?
                .into_iter()
                .map(|run| run.curve),
        );
    }
    Ok(curves)
}

fn crush_meshes<B: Crushable>(
    gpu: &Gpu,
    settings: &CompressionSettings,
    size: Size,
    meshes: Vec<B::Mesh>,
    resolution: Resolution,
    keep: Keep,
) -> Result<Vec<Crushed>> {
    let press = Press::new(settings, size, (size.rows + 2 * settings.pad_pixels) as f64, resolution)?;
    let bodies = meshes.into_iter().map(|mesh| B::of(settings, size, mesh, press.clock));
    crush_bodies(gpu, settings, size, &press, &bodies.collect::<Result<Vec<_>>>()?, keep)
}

pub fn crush_bodies<B: Crushable>(
    gpu: &Gpu,
    settings: &CompressionSettings,
    size: Size,
    press: &Press,
    bodies: &[B],
    keep: Keep,
) -> Result<Vec<Crushed>> {
    let largest = bodies.iter().map(B::largest_floats).fold(0, usize::max);
    gpu.in_batches(bodies, largest, |batch| crush_together(gpu, settings, size, press, batch, keep))
}

fn crush_together<B: Crushable>(
    gpu: &Gpu,
    settings: &CompressionSettings,
    size: Size,
    press: &Press,
    bodies: &[B],
    keep: Keep,
) -> Result<Vec<Crushed>> {
    let mut gauges = Vec::from_iter(
        bodies.iter().map(|body| keep.sensitivity.then(|| body.gauge(size, settings.pad_pixels))),
    );
    let mut films = Vec::from_iter(bodies.iter().map(|_| Vec::new()));
    let mut slopes = vec![Vec::new(); bodies.len()];
    let (mut pressing, mut moments) = (Pressing::new(gpu, press, bodies), Vec::new());
    let points = || (0..=CURVE_POINTS).step_by(FRAME_POINTS);
    for point in points() {
        pressing.advance_to(press.step_at(point));
        moments = B::moments(&pressing.stepper, keep)?;
        for (design, moment) in moments.iter().enumerate() {
            if !bodies[design].is_stable(moment) {
                return Err(unstable(settings.travel_mm * point as f64 / CURVE_POINTS as f64));
            }
            films[design].extend(keep.frames.then(|| bodies[design].frame(moment)));
            slopes[design].extend(gauges[design].as_mut().map(|gauge| gauge.slopes(moment)));
        }
    }
    pressing.advance_to(press.steps());
    let mut runs = Vec::new();
    for (design, (impulses, mut frames)) in pressing.impulses()?.into_iter().zip(films).enumerate() {
        let (body, gauge) = (&bodies[design], gauges[design].as_ref());
        let curve = press.curve(body, &impulses);
        if !curve.energy_j().is_finite() {
            return Err(unstable(settings.travel_mm));
        }
        for (frame, point) in frames.iter_mut().zip(points()).skip(1) {
            (frame.travel_mm, frame.plate_work_j) =
                (curve.displacement_mm[point], press.work_j(body, &impulses, point));
        }
        runs.push(Crushed {
            curve,
            film: Film { frames, grain: body.grain() },
            yielded: body.yielded(&moments[design], gauge),
            sensitivity: gauge.map(|_| sensitivity(&slopes[design], body.units(), settings.travel_mm)),
            steps: press.steps(),
            time_step_s: press.clock.step_s,
        });
    }
    Ok(runs)
}

/// From the energy's slopes at the ends of the spans.
fn sensitivity(slopes: &[Vec<f32>], units: Units, travel_mm: f64) -> Sensitivity {
    let newtons = (units.force_n * units.pixel_mm * SPANS as f64 / travel_mm) as f32;
    let spans =
        |pixel: usize| std::array::from_fn(|span| newtons * (slopes[span + 1][pixel] - slopes[span][pixel]));
    Sensitivity((0..slopes[0].len()).map(spans).collect())
}

fn unstable(travel_mm: f64) -> Error {
    Error::Numerical(format!(
        "the part's compression became unstable within {travel_mm:.1} mm of travel; lower compression.part_courant, compression.speed_mm_per_s or the travel"
    ))
}
