//! The compression of the part, by explicit total-Lagrangian finite elements on a mesh that follows
//! its walls.

mod body;
mod deck;
mod gauge;
mod stepper;

use std::f64::consts::TAU;

pub use body::{Body, Resolution};
pub use deck::deck;
#[cfg(feature = "internals")]
pub use stepper::{ON_GROUND, ON_PLATE, SEARCH_STEPS};
pub use stepper::{Observation, Stepper};

use super::frame::{Film, Frame, Grain, Particle};
use super::{CompressionSettings, Keep, Sensitivity};
use crate::curve::{Band, Curve};
use crate::error::{Error, Result};
use crate::foam::{Foam, Size};
use crate::gpu::Gpu;
use crate::part::{Mesh, Outline, WallSlopes};
use crate::physics::residuals::FRAME_POINTS;
use gauge::Gauge;

/// The wavelengths, in pixels, of the ripple that stands for a printer's error: a few walls thick, and
/// in no simple ratio.
const RIPPLES: [f64; 2] = [7.3, 11.9];

pub struct Crushed {
    pub curve: Curve,
    pub film: Film,
    pub sensitivity: Option<Sensitivity>,
    pub steps: usize,
    pub time_step_s: f64,
}

/// The test of a foam's part, with its pads.
pub fn crush(
    gpu: &Gpu,
    settings: &CompressionSettings,
    foam: &Foam,
    resolution: Resolution,
    keep: Keep,
) -> Result<Crushed> {
    crush_mesh(gpu, settings, foam.size(), mesh(settings, foam, resolution)?, resolution, keep)
}

/// How far a reported curve moves on a coarser mesh whose walls ripple one way, and then the other. A
/// curve that rests on one lucky snap gets a wide band.
pub fn band(gpu: &Gpu, settings: &CompressionSettings, foam: &Foam, curve: &Curve) -> Result<Band> {
    let resolution =
        Resolution { element_pixels: settings.search_element_pixels, crossings: settings.part_crossings };
    let plain = mesh(settings, foam, resolution)?;
    let rippled = |sign: f64| -> Result<Curve> {
        let (mut mesh, height) = (plain.clone(), plain.extent[1]);
        for [x, y] in &mut mesh.nodes {
            let size = sign * settings.part_wall_error_pixels * y.min(height - *y).min(1.0);
            let wave =
                |along: f64, across: f64| size * (TAU * (along / RIPPLES[0] + across / RIPPLES[1])).sin();
            (*x, *y) = (*x + wave(*x, *y), *y + wave(*y, -*x));
        }
        let keep = Keep { frames: false, sensitivity: false };
        Ok(crush_mesh(gpu, settings, foam.size(), mesh, resolution, keep)?.curve)
    };
    Ok(Band::around(curve, &[rippled(1.0)?, rippled(-1.0)?]))
}

fn mesh(settings: &CompressionSettings, foam: &Foam, resolution: Resolution) -> Result<Mesh> {
    Mesh::of_solid(&Outline::of_part(&foam.padded(settings.pad_pixels)), resolution.element_pixels)
}

fn crush_mesh(
    gpu: &Gpu,
    settings: &CompressionSettings,
    size: Size,
    mesh: Mesh,
    resolution: Resolution,
    keep: Keep,
) -> Result<Crushed> {
    let body = Body::new(settings, size, mesh, resolution)?;
    let mut gauge =
        keep.sensitivity.then(|| Gauge::new(&body, WallSlopes::new(&body.mesh, size, settings.pad_pixels)));
    let (mut stepper, mut frames) = (Stepper::new(gpu, &body), Vec::new());
    let interval_steps = 2 * body.half_interval_steps;
    while stepper.step < body.steps() {
        if stepper.step.is_multiple_of(FRAME_POINTS * interval_steps) {
            let (motion, points) = (stable_motion(&body, &stepper)?, stepper.observe()?);
            if keep.frames {
                frames.push(frame(&body, &motion, &stepper.masses.read()?, &points));
            }
            if let Some(gauge) = &mut gauge {
                gauge.add(points);
            }
        }
        stepper.advance();
    }
    stable_motion(&body, &stepper)?;

    let impulses = stepper.impulses()?;
    let forces = impulses[1..].iter().map(|impulse| body.force_unit_n * impulse / interval_steps as f64);
    let curve = Curve::evenly_spaced(settings.travel_mm, [0.0].into_iter().chain(forces).collect());
    for (frame, point) in frames.iter_mut().zip((0..).step_by(FRAME_POINTS)).skip(1) {
        let impulse = impulses[..point].iter().sum::<f64>() + impulses[point] / 2.0;
        frame.travel_mm = curve.displacement_mm[point];
        frame.plate_work_j = body.energy_unit_j() * body.plate_speed * impulse;
    }
    let facets = body.mesh.elements.iter().flat_map(|element| element.facets()).collect();
    Ok(Crushed {
        curve,
        film: Film { frames, grain: Grain::Facets(facets) },
        sensitivity: gauge.map(|gauge| gauge.finish(settings.travel_mm)),
        steps: body.steps(),
        time_step_s: body.time_step_s,
    })
}

/// Each node's displacement and velocity.
fn stable_motion(body: &Body, stepper: &Stepper<'_>) -> Result<Vec<[f32; 4]>> {
    let motion = stepper.motion.read()?.as_chunks().0.to_vec();
    let limit = 0.25 * body.element_pixels as f32;
    if motion.iter().all(|&[x, y, across, up]| (x + y).is_finite() && across.hypot(up) < limit) {
        return Ok(motion);
    }
    Err(Error::Numerical(format!(
        "the part's compression became unstable within {:.1} mm of travel; lower compression.part_courant, compression.speed_mm_per_s or the travel",
        stepper.step as f64 * body.plate_speed * body.pixel_mm
    )))
}

/// The plate's travel and work are left at zero.
fn frame(body: &Body, motion: &[[f32; 4]], masses: &[f32], points: &[Observation]) -> Frame {
    let mut stresses = vec![[0.0; 2]; motion.len()];
    for (element, points) in body.mesh.elements.iter().zip(points.chunks(3)) {
        for (place, &node) in element.nodes.iter().enumerate() {
            let near = [place % 3, (place + place / 3) % 3].map(|point| points[point].mises);
            stresses[node] = [stresses[node][0] + near[0] + near[1], stresses[node][1] + 2.0];
        }
    }
    let particle = |node: usize| {
        let displacement_mm = [0, 1].map(|axis| motion[node][axis] * body.pixel_mm as f32);
        Particle {
            position_mm: [0, 1]
                .map(|axis| (body.mesh.nodes[node][axis] * body.pixel_mm) as f32 + displacement_mm[axis]),
            displacement_mm,
            mises_mpa: stresses[node][0] / stresses[node][1] * body.stress_unit_mpa as f32,
        }
    };
    let elastic = points
        .iter()
        .zip(&body.samples)
        .map(|(seen, sample)| f64::from(seen.elastic_energy) * sample.area / 3.0);
    let kinetic = motion
        .iter()
        .zip(masses)
        .map(|([_, _, x, y], mass)| f64::from(mass.max(0.0) * (x * x + y * y) / 2.0));
    Frame {
        travel_mm: 0.0,
        plate_work_j: 0.0,
        elastic_j: body.energy_unit_j() * elastic.sum::<f64>(),
        kinetic_j: body.energy_unit_j() * kinetic.sum::<f64>(),
        particles: (0..motion.len()).map(particle).collect(),
    }
}
