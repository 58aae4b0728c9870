//! A volume's state after some step, as the host sees it.

use std::array::from_fn;

use super::body::{PLATES, Volume};
use super::stepper::{Motion, Observation, Probes, Stepper, Touch};
use crate::error::Result;
use crate::physics::compression::Keep;
use crate::physics::compression::frame::{Frame, Particle};

pub struct Moment {
    motions: Vec<Motion>,
    pub centres: Vec<Observation>,
    /// Only for slopes, like the touches.
    pub patches: Vec<Observation>,
    pub touches: Vec<Touch>,
    /// Only for a frame.
    vertices: Vec<Observation>,
}

/// Design by design, and empty unless it is wanted.
fn each_if<T>(is_wanted: bool, read: impl FnOnce() -> Result<Vec<Vec<T>>>) -> Result<impl FnMut() -> Vec<T>> {
    let mut all = is_wanted.then(read).transpose()?.into_iter().flatten();
    Ok(move || all.next().unwrap_or_default())
}

impl Moment {
    /// One for each design.
    pub fn each(stepper: &Stepper<'_>, keep: Keep) -> Result<Vec<Self>> {
        let mut patches = each_if(keep.sensitivity, || stepper.observe(Probes::Patches))?;
        let mut touches = each_if(keep.sensitivity, || stepper.touches())?;
        let mut vertices = each_if(keep.frames, || stepper.observe(Probes::Vertices))?;
        let moment = |(motions, centres)| Self {
            motions,
            centres,
            patches: patches().into_iter().skip(PLATES).collect(),
            touches: touches().into_iter().skip(PLATES).collect(),
            vertices: vertices(),
        };
        Ok(stepper.motions()?.into_iter().zip(stepper.observe(Probes::Centres)?).map(moment).collect())
    }

    /// A node that only carries a sliver may be quick, but none crosses a brick in a step.
    pub fn is_stable(&self, body: &Volume) -> bool {
        let limit = body.units.clock.element_pixels as f32;
        self.motions.iter().all(|motion| motion.velocity.iter().all(|speed| speed.abs() < limit))
    }

    pub fn added_mass_share(&self, body: &Volume) -> f64 {
        let each = body.masses.iter().zip(&self.motions);
        each.map(|(own, now)| (f64::from(now.mass) - own).max(0.0)).sum::<f64>()
            / body.masses.iter().sum::<f64>()
    }

    pub fn plastic_j(&self, body: &Volume) -> f64 {
        let work = body.integral(self.centres.iter().map(|seen| seen.work));
        if body.yielding.is_some() { body.units.energy_j() * work } else { 0.0 }
    }

    pub fn frame(&self, body: &Volume) -> Frame {
        let (units, voxel_mm) = (body.units, body.units.pixel_mm as f32);
        let particle = |(seen, at): (&Observation, &nalgebra::Vector3<f64>)| Particle {
            position_mm: from_fn(|axis| (at[axis] as f32 + seen.displacement[axis]) * voxel_mm),
            displacement_mm: seen.displacement.map(|voxels| voxels * voxel_mm),
            // Where the solid flows, its stress rises no further toward the surface.
            mises_mpa: if seen.plastic_strain > 0.0 { seen.rms_mises } else { seen.mises }
                * units.stress_mpa as f32,
            plastic_strain: seen.plastic_strain,
        };
        let kinetic = self.motions.iter().map(|Motion { velocity: [x, y, z], mass }| {
            f64::from(mass.max(0.0) * (x * x + y * y + z * z) / 2.0)
        });
        Frame {
            travel_mm: 0.0,
            plate_work_j: 0.0,
            elastic_j: units.energy_j() * body.integral(self.centres.iter().map(|seen| seen.elastic_energy)),
            plastic_j: self.plastic_j(body),
            kinetic_j: units.energy_j() * kinetic.sum::<f64>(),
            particles: self.vertices.iter().zip(&body.bricks.surface.vertices).map(particle).collect(),
        }
    }
}
