//! What falls, and from where.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::foam::Lattice;
use crate::physics::compression::{BRICK_STRIDE, CompressionSettings};
use crate::range::within;

pub const GRAVITY_M_PER_S2: f64 = 9.80665;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DropSettings {
    mass_kg: f64,
    height_m: f64,
    pub courant: f64,
    pub cushion_curve: bool,
    #[serde(skip)]
    pad: Option<CompressionSettings>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fall {
    pub mass_kg: f64,
    pub height_m: f64,
}

impl Fall {
    /// As it meets the pad.
    pub fn speed_mm_per_s(self) -> f64 {
        1e3 * (2.0 * GRAVITY_M_PER_S2 * self.height_m).sqrt()
    }

    pub fn weight_n(self) -> f64 {
        self.mass_kg * GRAVITY_M_PER_S2
    }

    pub fn energy_j(self) -> f64 {
        self.weight_n() * self.height_m
    }

    /// Of a pad that stops the plate steadily within this travel.
    pub fn stopping_time_s(self, travel_mm: f64) -> f64 {
        2.0 * travel_mm / self.speed_mm_per_s()
    }
}

impl DropSettings {
    pub fn rest_on(&mut self, pad: &CompressionSettings) {
        self.pad = Some(pad.clone());
    }

    /// See [`CompressionSettings::seen_as`].
    pub fn seen_as(&self, lattice: Lattice) -> Self {
        let courant = self.courant * if lattice.is_volume() { BRICK_STRIDE } else { 1.0 };
        Self { courant, pad: Some(self.pad().seen_as(lattice)), ..self.clone() }
    }

    pub fn pad(&self) -> &CompressionSettings {
        self.pad.as_ref().expect("the settings have been mounted")
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        for (key, value, most) in [("drop.mass_kg", self.mass_kg, 1e6), ("drop.height_m", self.height_m, 1e3)]
        {
            within(key, value, if value > 0.0 { 1e-6 } else { 0.0 }..=most)?;
        }
        within("drop.courant", self.courant, 0.01..=0.5)
    }

    pub fn fall(&self) -> Result<Fall> {
        let Self { mass_kg, height_m, .. } = *self;
        require!(
            mass_kg > 0.0 || height_m > 0.0,
            "the drop test needs the plate's mass and the height of its fall; pass --drop-kg and --drop-m"
        );
        require!(mass_kg > 0.0, "a fall of {height_m} m needs the plate's mass; pass --drop-kg");
        require!(height_m > 0.0, "a plate of {mass_kg} kg needs the height of its fall; pass --drop-m");
        Ok(Fall { mass_kg, height_m })
    }
}
