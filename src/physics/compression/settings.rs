//! The compression test's material, specimen and discretisation.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::foam::Size;
use crate::material::Yeoh;
use crate::range::within;

const MAX_PRONY_TERMS: usize = 8;
/// Beyond this share of its height, even a sparse foam is crushed solid.
const MAX_STRAIN: f64 = 0.8;

/// Up to this multiple of the shear modulus, lambda acts at each Gauss point without locking, and sound is
/// not much faster than the waves that bend a wall.
pub(super) const POINTWISE_LAME: f64 = 5.0;
/// The pixel model's time step allows for Yeoh's stiffening up to this I1 - 3, which is a stretch of about 2.
const STIFFENED_AT: f64 = 2.0;

/// A Maxwell branch.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PronyTerm {
    pub modulus_mpa: f64,
    pub time_s: f64,
}

/// What steers a design toward a curve.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GuidanceGradient {
    /// The [`super::Sensitivity`] of the whole curve, from a forward run.
    Shape,
    /// The error's derivative by the particles' masses, from a backward run.
    Adjoint,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CompressionSettings {
    pub shear_mpa: f64,
    pub lame_mpa: f64,
    pub yeoh_c20_mpa: f64,
    pub yeoh_c30_mpa: f64,
    pub shear_relaxation: Vec<PronyTerm>,
    pub bulk_relaxation: Vec<PronyTerm>,
    pub density_kg_per_m3: f64,
    pub friction: f64,
    pub width_mm: f64,
    pub depth_mm: f64,
    pub travel_mm: f64,
    pub speed_mm_per_s: f64,
    pub pad_pixels: usize,
    pub mass_scaling: f64,
    pub damping_per_s: f64,
    pub courant: f64,
    pub particles_per_side: usize,
    pub cell_pixels: f64,
    pub side_room: f64,
    pub min_density: f64,
    pub contact: bool,
    pub min_contact_damage: f64,
    pub partition_steps: usize,
    pub adjoint_damping_per_s: f64,
    pub coarse_particles_per_side: usize,
    pub coarse_cell_pixels: f64,
    pub guidance_gradient: GuidanceGradient,
    pub guidance_courant: f64,
    pub guidance_adjoint_damping_per_s: f64,
    pub guidance_start_time: f64,
    pub coarse_end_time: f64,
    pub guidance_end_time: f64,
    pub part_element_pixels: f64,
    pub part_crossings: f64,
    pub part_courant: f64,
    pub part_wall_error_pixels: f64,
    pub search_element_pixels: f64,
    pub guidance_element_pixels: f64,
    pub guidance_crossings: f64,
}

fn total_mpa(terms: &[PronyTerm]) -> f64 {
    terms.iter().map(|term| term.modulus_mpa).sum()
}

impl CompressionSettings {
    pub(super) fn check_ranges(&self) -> Result<()> {
        within("compression.shear_mpa", self.shear_mpa, 1e-6..=1e7)?;
        within("compression.lame_mpa", self.lame_mpa, 0.0..=100.0 * self.shear_mpa)?;
        within("compression.yeoh_c20_mpa", self.yeoh_c20_mpa, -1e9..=1e9)?;
        within("compression.yeoh_c30_mpa", self.yeoh_c30_mpa, 0.0..=1e9)?;
        self.law().check("compression.yeoh_c20_mpa")?;
        for (key, terms) in [
            ("compression.shear_relaxation", &self.shear_relaxation),
            ("compression.bulk_relaxation", &self.bulk_relaxation),
        ] {
            require!(terms.len() <= MAX_PRONY_TERMS, "{key} may have at most {MAX_PRONY_TERMS} terms");
            for term in terms {
                within(&format!("{key}'s modulus_mpa"), term.modulus_mpa, 0.0..=1e7)?;
                within(&format!("{key}'s time_s"), term.time_s, 1e-9..=1e12)?;
            }
        }
        within("compression.density_kg_per_m3", self.density_kg_per_m3, 1e-3..=1e6)?;
        within("compression.friction", self.friction, 0.0..=10.0)?;
        within("compression.width_mm", self.width_mm, 1e-6..=1e6)?;
        within("compression.depth_mm", self.depth_mm, 1e-6..=1e6)?;
        within("compression.travel_mm", self.travel_mm, 1e-9..=1e6)?;
        within("compression.speed_mm_per_s", self.speed_mm_per_s, 1e-9..=1e6)?;
        within("compression.pad_pixels", self.pad_pixels, 1..=64)?;
        within("compression.mass_scaling", self.mass_scaling, 1.0..=1e15)?;
        within("compression.damping_per_s", self.damping_per_s, 0.0..=1e6)?;
        within("compression.adjoint_damping_per_s", self.adjoint_damping_per_s, 0.0..=1e6)?;
        within("compression.courant", self.courant, 0.001..=2.0)?;
        within("compression.guidance_courant", self.guidance_courant, 0.001..=2.0)?;
        within("compression.particles_per_side", self.particles_per_side, 1..=4)?;
        within("compression.coarse_particles_per_side", self.coarse_particles_per_side, 1..=4)?;
        for (prefix, per_side, cell_pixels) in [
            ("", self.particles_per_side, self.cell_pixels),
            ("coarse_", self.coarse_particles_per_side, self.coarse_cell_pixels),
        ] {
            within(&format!("compression.{prefix}cell_pixels"), cell_pixels, 0.5..=4.0)?;
            // With fewer, stretched walls come apart between their particles.
            require!(
                per_side as f64 * cell_pixels >= 1.5,
                "compression.{prefix}particles_per_side x compression.{prefix}cell_pixels must be at least 1.5"
            );
        }
        within("compression.side_room", self.side_room, 0.0..=10.0)?;
        within("compression.min_density", self.min_density, 0.01..=1.0)?;
        within("compression.min_contact_damage", self.min_contact_damage, 0.0..=1.0)?;
        within("compression.partition_steps", self.partition_steps, 1..=100)?;
        within("compression.guidance_adjoint_damping_per_s", self.guidance_adjoint_damping_per_s, 0.0..=1e6)?;
        within("compression.part_element_pixels", self.part_element_pixels, 0.5..=8.0)?;
        within("compression.search_element_pixels", self.search_element_pixels, 0.5..=8.0)?;
        within("compression.guidance_element_pixels", self.guidance_element_pixels, 0.5..=8.0)?;
        within("compression.part_crossings", self.part_crossings, 10.0..=1e4)?;
        within("compression.guidance_crossings", self.guidance_crossings, 10.0..=1e4)?;
        within("compression.part_courant", self.part_courant, 0.01..=1.0)?;
        within("compression.part_wall_error_pixels", self.part_wall_error_pixels, 0.0..=0.2)?;
        within("compression.coarse_end_time", self.coarse_end_time, 0.0..=1.0)?;
        within("compression.guidance_end_time", self.guidance_end_time, 0.0..=1.0)?;
        within("compression.guidance_start_time", self.guidance_start_time, 0.0..=1.0)
    }

    /// The cheaper test that steers sampling at a diffusion time.
    pub fn for_guidance(&self, time: f64) -> Self {
        let fine = Self {
            courant: self.guidance_courant,
            partition_steps: 2 * self.partition_steps,
            adjoint_damping_per_s: self.guidance_adjoint_damping_per_s,
            ..self.clone()
        };
        if time <= self.coarse_end_time {
            return fine;
        }
        Self {
            particles_per_side: self.coarse_particles_per_side,
            cell_pixels: self.coarse_cell_pixels,
            ..fine
        }
    }

    pub fn pixel_mm(&self, size: Size) -> f64 {
        self.width_mm / size.columns as f64
    }

    /// Without the pads.
    pub fn height_mm(&self, size: Size) -> f64 {
        self.pixel_mm(size) * size.rows as f64
    }

    pub fn check_travel(&self, size: Size) -> Result<()> {
        let (travel_mm, height_mm) = (self.travel_mm, self.height_mm(size));
        require!(
            travel_mm <= MAX_STRAIN * height_mm,
            "a travel of {travel_mm} mm is too far for a foam {height_mm:.2} mm high; raise compression.width_mm (--width-mm), or lower compression.travel_mm (--travel-mm) or the target's range (see --units and --columns)"
        );
        Ok(())
    }

    /// In t/mm^3, the unit that goes with N, mm and s.
    pub(super) fn scaled_density(&self) -> f64 {
        self.density_kg_per_m3 * self.mass_scaling * 1e-12
    }

    fn law(&self) -> Yeoh {
        Yeoh { c10_mpa: self.shear_mpa / 2.0, c20_mpa: self.yeoh_c20_mpa, c30_mpa: self.yeoh_c30_mpa }
    }

    /// Before any relaxation.
    pub fn quick_shear_mpa(&self) -> f64 {
        self.shear_mpa + total_mpa(&self.shear_relaxation)
    }

    /// Of pressure waves, likewise.
    pub fn wave_modulus_mpa(&self) -> f64 {
        self.lame_mpa + total_mpa(&self.bulk_relaxation) + 2.0 * self.quick_shear_mpa()
    }

    /// The fastest that the pixel model must follow.
    pub fn wave_speed_mm_per_s(&self) -> f64 {
        let stiffening_mpa = (4.0 * self.law().tangent_mpa(STIFFENED_AT) - 2.0 * self.shear_mpa).max(0.0);
        ((self.wave_modulus_mpa() + stiffening_mpa) / self.scaled_density()).sqrt()
    }

    /// A solid with the same stiffness in bending, whose volume changes more easily. A rubber's test takes a
    /// third of the steps with it.
    pub(super) fn compressible(&self) -> Self {
        let ratio = self.lame_mpa / self.shear_mpa;
        if ratio <= POINTWISE_LAME {
            return self.clone();
        }
        let bending = |ratio: f64| (ratio + 1.0) / (ratio + 2.0);
        let factor = bending(ratio) / bending(POINTWISE_LAME);
        let scaled = |term: &PronyTerm| PronyTerm { modulus_mpa: factor * term.modulus_mpa, ..*term };
        Self {
            shear_mpa: factor * self.shear_mpa,
            lame_mpa: POINTWISE_LAME * factor * self.shear_mpa,
            yeoh_c20_mpa: factor * self.yeoh_c20_mpa,
            yeoh_c30_mpa: factor * self.yeoh_c30_mpa,
            shear_relaxation: self.shear_relaxation.iter().map(scaled).collect(),
            ..self.clone()
        }
    }

    /// How much faster sound is than in [`Self::compressible`]. The test is slow or fast by the bending of its walls.
    pub(super) fn sound_over_bending(&self) -> f64 {
        (self.wave_modulus_mpa() / self.compressible().wave_modulus_mpa()).sqrt()
    }

    /// The relaxed stiffness of a solid block with free sides, at small strain. Gripping its ends,
    /// or compressing it further or faster, only stiffens it.
    pub fn least_solid_stiffness_n_per_mm(&self, size: Size) -> f64 {
        let Self { shear_mpa: shear, lame_mpa: lame, .. } = *self;
        let height_mm = self.pixel_mm(size) * (size.rows + 2 * self.pad_pixels) as f64;
        4.0 * shear * (lame + shear) / (lame + 2.0 * shear) * self.width_mm * self.depth_mm / height_mm
    }
}
