//! A body's state after some step, as the host sees it.

use super::body::Body;
use super::stepper::{Observation, Stepper, Swelling};
use crate::error::Result;
use crate::physics::compression::Keep;
use crate::physics::compression::frame::{Frame, Particle};

pub struct Moment {
    /// Each node's displacement and velocity.
    motion: Vec<[f32; 4]>,
    swelling: Vec<Swelling>,
    /// Empty where nothing needs them.
    pub points: Vec<Observation>,
}

impl Moment {
    /// One for each design.
    pub fn each(stepper: &Stepper<'_>, keep: Keep) -> Result<Vec<Self>> {
        let motions = stepper.read_each(&stepper.motion, |body| body.mesh.nodes.len())?;
        let swellings = stepper.read_each(&stepper.swelling, |body| body.mesh.nodes.len())?;
        let is_observed = keep.frames || keep.sensitivity || stepper.yields();
        let points = if is_observed { stepper.observe()? } else { vec![Vec::new(); motions.len()] };
        let each = motions.into_iter().zip(swellings).zip(points);
        Ok(each.map(|((motion, swelling), points)| Self { motion, swelling, points }).collect())
    }

    pub fn is_stable(&self, body: &Body) -> bool {
        let limit = 0.25 * body.clock.element_pixels as f32;
        self.motion.iter().all(|&[x, y, across, up]| (x + y).is_finite() && across.hypot(up) < limit)
    }

    pub fn added_mass_share(&self, body: &Body) -> f64 {
        let own = body.masses();
        let corners = own.iter().zip(&self.swelling).filter(|(own, _)| **own > 0.0);
        corners.map(|(own, now)| (f64::from(now.mass) - own).max(0.0)).sum::<f64>() / own.iter().sum::<f64>()
    }

    pub fn frame(&self, body: &Body) -> Frame {
        let Self { motion, swelling, points } = self;
        let stresses = body.at_nodes(|point| points[point].mises);
        let (plastic_strains, ends) = (body.at_nodes(|point| points[point].plastic_strain), body.ends());
        let particle = |node: usize| {
            let base = |axis: usize| {
                ends[node].map_or(0.0, |[start, end]| (motion[start][axis] + motion[end][axis]) / 2.0)
            };
            let [across, up] = [0, 1].map(|axis| (motion[node][axis] + base(axis)) * body.pixel_mm as f32);
            let [x, y] = body.mesh.nodes[node].map(|at| (at * body.pixel_mm) as f32);
            Particle {
                position_mm: [x + across, y + up, 0.0],
                displacement_mm: [across, up, 0.0],
                mises_mpa: stresses[node] * body.stress_unit_mpa as f32,
                plastic_strain: plastic_strains[node],
            }
        };
        let kinetic = motion.iter().zip(swelling).map(|([_, _, x, y], Swelling { mass, rate, .. })| {
            let along_depth = body.faces.map_or(0.0, |faces| faces.inertia as f32 * rate * rate);
            f64::from(mass.max(0.0) * (x * x + y * y + along_depth) / 2.0)
        });
        let unit_j = body.energy_unit_j();
        Frame {
            travel_mm: 0.0,
            plate_work_j: 0.0,
            elastic_j: unit_j * body.integral(points.iter().map(|seen| seen.elastic_energy.into())),
            plastic_j: unit_j
                * body.integral(points.iter().map(|seen| body.plastic_work(seen.plastic_strain))),
            kinetic_j: unit_j * kinetic.sum::<f64>(),
            particles: (0..motion.len()).map(particle).collect(),
        }
    }
}
