//! The specimen at one moment, in the user's units.

use super::{Observation, Plan};

/// A particle, or a node of a mesh, in a frame. Positions count from the specimen's bottom left corner.
#[derive(Debug, Clone, Copy)]
pub struct Particle {
    pub position_mm: [f32; 2],
    pub displacement_mm: [f32; 2],
    pub mises_mpa: f32,
}

pub struct Frame {
    pub travel_mm: f64,
    pub plate_work_j: f64,
    /// Of the Neo-Hookean part.
    pub elastic_j: f64,
    pub kinetic_j: f64,
    pub particles: Vec<Particle>,
}

impl Frame {
    /// The plate's travel and work are left at zero.
    pub(super) fn new(plan: &Plan, particles: &[Observation]) -> Self {
        let Plan { cell_mm, corner, stress_unit_mpa, .. } = *plan;
        let total = |energy: fn(&Observation) -> f32| {
            plan.energy_unit_j() * particles.iter().map(energy).map(f64::from).sum::<f64>()
        };
        let particle = |seen: &Observation| Particle {
            position_mm: [0, 1].map(|axis| (seen.position[axis] - corner[axis] as f32) * cell_mm as f32),
            displacement_mm: seen.displacement.map(|cells| cells * cell_mm as f32),
            mises_mpa: seen.mises * stress_unit_mpa as f32,
        };
        Self {
            travel_mm: 0.0,
            plate_work_j: 0.0,
            elastic_j: total(|seen| seen.elastic_energy),
            kinetic_j: total(|seen| seen.kinetic_energy),
            particles: particles.iter().map(particle).collect(),
        }
    }
}

/// The frames of a run, from the start to the full travel.
pub struct Film {
    pub frames: Vec<Frame>,
    pub grain: Grain,
}

/// What a frame's particles stand for.
pub enum Grain {
    Squares {
        side_mm: f64,
    },
    /// The corners of these triangles.
    Facets(Vec<[usize; 3]>),
}

impl Film {
    /// Kinetic over kinetic and elastic energy, summed over the frames. The nearer zero, the less
    /// the mass scaling shapes the curve.
    pub fn kinetic_share(&self) -> f64 {
        let kinetic: f64 = self.frames.iter().map(|frame| frame.kinetic_j).sum();
        kinetic / (kinetic + self.frames.iter().map(|frame| frame.elastic_j).sum::<f64>())
    }
}
