//! Follows one plate from the host: takes frames on its way, and tells when its run is over.

use super::rig::{Sample, Weight};
use crate::error::{Error, Result};
use crate::physics::compression::part::{Crushable, Gauging, Yielded};
use crate::physics::compression::{Frame, MAX_STRAIN};

/// A frame is due when the plate has lost this share of its first speed, or has moved by the second share of the height.
const FRAME_SPEED: f64 = 1.0 / 12.0;
const FRAME_TRAVEL: f64 = 1.0 / 40.0;
/// The force rings, so the plate has left when the force's mean over this last share of the run pulls.
const LEAVING: f64 = 0.03;
/// A run that ends at the turn goes this share of its time further, for the filter's sake.
const PAST_THE_TURN: f64 = 0.08;

#[derive(Debug, Clone, Copy, Default)]
pub struct Wish {
    pub frames: bool,
    pub slopes: bool,
    /// Else it ends soon after the plate has turned.
    pub rebound: bool,
    /// A run that needs more added mass than this share of the pad's is given up.
    pub most_added_mass: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Left,
    /// The plate sinks again without having left.
    Stayed,
    Turned,
    /// It has gone as deep as the solver can follow.
    Struck,
    TooHeavy,
}

/// By each pixel, in J, that of the energy that the pad has taken up by some travel.
pub struct EnergySlopes {
    pub travel_mm: f64,
    pub by_pixel: Vec<f32>,
}

#[derive(Default)]
pub struct Seen {
    pub samples: Vec<Sample>,
    pub frames: Vec<Frame>,
    /// On the way down.
    pub energy_slopes: Vec<EnergySlopes>,
    /// Of the share of that energy which is elastic, at the turn.
    pub rebound_slopes: Vec<f32>,
    pub added_mass_share: f64,
    pub yielded: Option<Yielded>,
}

pub struct Watch<'a, B: Crushable> {
    body: &'a B,
    weight: Weight,
    wish: Wish,
    gauge: Option<B::Gauge<'a>>,
    /// The plate's, after the last sample.
    speed: f64,
    work: f64,
    /// The number of samples when it had turned.
    turn: Option<usize>,
    /// Its travel and its speed in the last frame.
    framed: Option<[f64; 2]>,
    pub ending: Option<Ending>,
    pub is_over: bool,
    pub seen: Seen,
}

impl<'a, B: Crushable> Watch<'a, B> {
    pub fn new(body: &'a B, weight: Weight, wish: Wish, gauge: Option<B::Gauge<'a>>) -> Self {
        let (work, turn, framed, ending, is_over, seen) = Default::default();
        Self { body, weight, wish, gauge, speed: weight.speed, work, turn, framed, ending, is_over, seen }
    }

    fn travel(&self) -> f64 {
        self.seen.samples.last().map_or(0.0, |last| f64::from(last.travel) + self.speed)
    }

    pub fn take(&mut self, samples: Vec<Sample>) -> Result<()> {
        for sample in samples {
            if !sample.force.is_finite() {
                return Err(self.unstable());
            }
            if f64::from(sample.travel) >= MAX_STRAIN * self.body.height() {
                self.ending = Some(Ending::Struck);
                return Ok(());
            }
            let before = self.speed;
            self.speed += self.weight.gravity * (1.0 - self.weight.g(sample.force.into()));
            self.work += f64::from(sample.force) * (before + self.speed) / 2.0;
            self.seen.samples.push(sample);
        }
        let (samples, count) = (&self.seen.samples, self.seen.samples.len());
        let Some(turn) = self.turn.or((self.speed < 0.0).then_some(count)) else { return Ok(()) };
        let last = &samples[count - 1 - (LEAVING * count as f64) as usize..];
        self.turn = Some(turn);
        self.ending = match () {
            () if last.iter().map(|sample| sample.force).sum::<f32>() <= 0.0 => Some(Ending::Left),
            () if self.speed > 0.0 => Some(Ending::Stayed),
            () => (!self.wish.rebound && count as f64 >= (1.0 + PAST_THE_TURN) * turn as f64)
                .then_some(Ending::Turned),
        };
        Ok(())
    }

    fn is_falling(&self) -> bool {
        self.turn.is_none_or(|turn| turn == self.seen.samples.len())
    }

    pub fn wants_a_look(&self) -> bool {
        let has_moved = self.framed.is_none_or(|[travel, speed]| {
            (self.travel() - travel).abs() >= FRAME_TRAVEL * self.body.height()
                || (self.speed - speed).abs() >= FRAME_SPEED * self.weight.speed
        });
        let is_watched = self.wish.frames || (self.wish.slopes && self.is_falling());
        !self.is_over
            && (self.ending.is_some()
                || (is_watched && (has_moved || self.turn == Some(self.seen.samples.len()))))
    }

    pub fn look(&mut self, moment: &B::Moment) -> Result<()> {
        let (body, travel, is_falling) = (self.body, self.travel(), self.is_falling());
        if !body.is_stable(moment) {
            return Err(self.unstable());
        }
        let (travel_mm, unit_j, seen) =
            (travel * body.units().pixel_mm, body.units().energy_j(), &mut self.seen);
        seen.frames.extend(self.wish.frames.then(|| Frame {
            travel_mm,
            plate_work_j: unit_j * self.work,
            ..body.frame(moment)
        }));
        if let Some(gauge) = self.gauge.as_mut().filter(|_| is_falling) {
            let by_pixel = gauge.slopes(moment).into_iter().map(|slope| slope * unit_j as f32).collect();
            seen.energy_slopes.push(EnergySlopes { travel_mm, by_pixel });
            if self.turn.is_some() || self.ending.is_some() {
                seen.rebound_slopes = gauge.elastic_share_slopes(moment);
            }
        }
        seen.added_mass_share = body.added_mass_share(moment);
        if self.wish.most_added_mass.is_some_and(|most| seen.added_mass_share > most) {
            self.ending = Some(Ending::TooHeavy);
        }
        (self.framed, self.is_over) = (Some([travel, self.speed]), self.ending.is_some());
        if self.is_over {
            seen.yielded = body.yielded(moment, self.gauge.as_ref());
        }
        Ok(())
    }

    fn unstable(&self) -> Error {
        Error::Numerical(format!(
            "the drop became unstable within {:.1} mm of travel; if the pad bottoms out there, make it firmer or higher, and else lower drop.courant",
            self.travel() * self.body.units().pixel_mm
        ))
    }
}
