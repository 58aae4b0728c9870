//! How the energy that a volume has taken up answers a move of its surface.
//!
//! Moving a patch outward adds solid that is strained like the surface there, and presses harder on whatever the patch
//! touches. The sum of the two is Eshelby's N . (W I - F^T P) N.

use super::body::Volume;
use super::moment::Moment;
use super::stepper::{Observation, Touch};
use crate::part::WallSlopes;
use crate::physics::compression::part::crushable::Gauging;

/// Of the stress at a patch over its brick's. That of a round strut which bends within one brick is 2.
const STEEPEST: f32 = 2.5;

pub struct Gauge<'a> {
    pub body: &'a Volume,
    pub walls: WallSlopes,
}

/// A brick's energy goes with the square of the stress, and with the strain once it flows.
fn surface_share(seen: &Observation) -> f32 {
    let ratio = (seen.mises / seen.rms_mises.max(1e-20)).min(STEEPEST);
    if seen.plastic_strain > 0.0 { ratio } else { ratio * ratio }
}

impl Gauging<Moment> for Gauge<'_> {
    fn slopes(&mut self, moment: &Moment) -> Vec<f32> {
        // The other side's patches press as hard.
        let stiffness = 2.0 * self.body.contact.penalty as f32;
        let slope = |(seen, touch): (&Observation, &Touch)| {
            surface_share(seen) * (seen.elastic_energy + seen.work) + stiffness * touch.depth
        };
        self.walls.beside(&Vec::from_iter(moment.patches.iter().zip(&moment.touches).map(slope)))
    }

    fn elastic_share_slopes(&self, moment: &Moment) -> Vec<f32> {
        let total = |density: fn(&Observation) -> f32| {
            self.body.integral(moment.centres.iter().map(density)).max(1e-30) as f32
        };
        let (kept, all) = (total(|seen| seen.elastic_energy), total(|seen| seen.elastic_energy + seen.work));
        let slope = |seen: &Observation| {
            surface_share(seen) * (seen.elastic_energy - kept / all * (seen.elastic_energy + seen.work)) / all
        };
        self.walls.beside(&Vec::from_iter(moment.patches.iter().map(slope)))
    }
}
