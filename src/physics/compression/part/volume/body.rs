//! A volume's bricks with their constants, in the units of the device: voxels, steps, and the material's largest modulus.

use std::array::from_fn;

use crate::error::{Result, require};
use crate::foam::Size;
use crate::gpu::MAX_BUFFER_FLOATS;
use crate::part::{Brick, Bricks, Patch, patches};
use crate::physics::compression::law::{DeviceLaw, Yielding};
use crate::physics::compression::part::crushable::{Clock, Units};
use crate::physics::compression::settings::CompressionSettings;

/// Of the patches that touch, in bricks. They are no closer than the surface's vertices, which are a voxel apart.
const SPACING: f64 = 0.75;
/// In spacings: a patch sees others this near, and is watched while its gap is under the second.
const REACH: f64 = 1.5;
const MARGIN: f64 = 0.5;
/// The plate goes at most about this many spacings between two searches.
const SEARCH_TRAVEL: f64 = 0.15;
const SEARCH_STEPS: [f64; 2] = [2.0, 32.0];
/// In a solid that yields, contact is no stiffer than this many flow stresses for each brick of depth. The gap changes
/// a little with each search, and a stiffer one would dent the struts.
const PENALTY_PER_FLOW: f64 = 30.0;
/// A corner that the centre's strain hardly depends on still needs this share of the usual mass, for the bending.
const LEAST_SHARE: f64 = 0.6;

/// Of the masses that Cauchy's inequality asks for. It holds for each brick by itself, and neighbours cannot all swell at once. Runs blow up near 0.4.
const TIGHTNESS: f64 = 0.65;

/// How patches find and push each other.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    pub reach: f64,
    pub margin: f64,
    pub search_steps: usize,
    /// Per area.
    pub penalty: f64,
    pub friction: f64,
}

pub struct Volume {
    pub bricks: Bricks,
    pub patches: Vec<Patch>,
    pub units: Units,
    pub law: DeviceLaw,
    pub yielding: Option<Yielding>,
    /// What would relax counts with its secant modulus in the bending within a brick.
    pub bending_shear: f64,
    pub bending_poisson: f64,
    pub breaking_strain: f64,
    pub contact: Contact,
    /// Of each node, before the solver adds any.
    pub masses: Vec<f64>,
}

impl Volume {
    /// `size` is that of a slice without its pads.
    pub fn new(settings: &CompressionSettings, size: Size, bricks: Bricks, clock: Clock) -> Result<Self> {
        let (law, pixel_mm) = (&settings.law, settings.specimen.shape.pixel_mm(size));
        let stress_mpa = law.wave_modulus_mpa();
        let yielding = Yielding::of(law, stress_mpa, clock.duration_s);
        let (shear_mpa, bulk_mpa) =
            (law.secant_shear_mpa(clock.duration_s), law.secant_bulk_mpa(clock.duration_s));
        let bending_poisson = (3.0 * bulk_mpa - 2.0 * shear_mpa) / (6.0 * bulk_mpa + 2.0 * shear_mpa);
        let young = 2.0 * (1.0 + bending_poisson) * shear_mpa / stress_mpa;
        let hardest =
            yielding.as_ref().map_or(young, |solid| PENALTY_PER_FLOW * solid.hardening().highest_mpa());
        let spacing = (SPACING * clock.element_pixels).max(1.0);
        let plate_speed = bricks.extent[1] / 2.0 * clock.step_s / clock.duration_s;
        let mut volume = Self {
            patches: patches(&bricks.surface, spacing)
                .into_iter()
                .filter(|patch| bricks.carries(patch.vertex))
                .collect(),
            masses: vec![0.0; bricks.nodes.len()],
            bricks,
            units: Units { clock, pixel_mm, stress_mpa, force_n: stress_mpa * pixel_mm * pixel_mm },
            law: yielding.as_ref().map_or_else(
                || DeviceLaw::new(law, stress_mpa, clock.step_s),
                |solid| DeviceLaw { lame: solid.bulk, ..solid.as_branch() },
            ),
            yielding,
            bending_shear: shear_mpa / stress_mpa,
            bending_poisson,
            breaking_strain: settings.breaking_strain,
            contact: Contact {
                reach: REACH * spacing,
                margin: MARGIN * spacing,
                search_steps: (SEARCH_TRAVEL * spacing / plate_speed).clamp(SEARCH_STEPS[0], SEARCH_STEPS[1])
                    as usize,
                penalty: young.min(hardest) / clock.element_pixels,
                friction: settings.wall_friction(),
            },
        };
        require!(
            volume.largest_floats() <= MAX_BUFFER_FLOATS,
            "this volume has {} bricks, which is past the limit of {}; pass --crop or --resize",
            volume.bricks.elements.len(),
            MAX_BUFFER_FLOATS / volume.floats_per_brick()
        );
        for brick in &volume.bricks.elements {
            let needed = volume.needed_masses(brick);
            let factor = clock.density * brick.volume / needed.iter().sum::<f64>();
            (0..8).for_each(|corner| volume.masses[brick.nodes[corner]] += factor * needed[corner]);
        }
        Ok(volume)
    }

    /// Its Maxwell branches. A solid that yields has none.
    pub fn branches(&self) -> usize {
        let relaxes = self.law.relaxations.iter().any(|term| term.shear_gain + term.bulk_gain > 0.0);
        if relaxes && self.yielding.is_none() { self.law.relaxations.len() } else { 0 }
    }

    /// Of each brick: see `bricks/solid.wgsl`.
    pub fn memory_vectors(&self) -> usize {
        if self.yielding.is_some() { 5 } else { 2 * self.branches() }
    }

    fn floats_per_brick(&self) -> usize {
        4 * self.memory_vectors().max(8)
    }

    pub fn largest_floats(&self) -> usize {
        let Bricks { elements, nodes, hosts, .. } = &self.bricks;
        (self.floats_per_brick() * elements.len()).max(16 * nodes.len()).max(12 * (hosts.len() + 2))
    }

    /// What each corner needs to be stable, for each unit of the brick's modulus. See [`TIGHTNESS`].
    pub fn needed_masses(&self, brick: &Brick) -> [f64; 8] {
        let side = self.bricks.side;
        let slope = |corner: usize, centre: [f64; 3]| {
            let share = |axis: usize| if corner >> axis & 1 == 1 { centre[axis] } else { 1.0 - centre[axis] };
            (0..3)
                .map(|axis| (share((axis + 1) % 3) * share((axis + 2) % 3) / side[axis]).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let slopes: [f64; 8] = from_fn(|corner| slope(corner, brick.centre));
        let (sum, usual) = (slopes.iter().sum::<f64>(), 8.0 * slope(0, [0.5; 3]).powi(2));
        slopes.map(|own| TIGHTNESS * brick.volume * (own * sum).max(LEAST_SHARE * usual) / 4.0)
    }

    /// Over the solid, of a value in each brick.
    pub fn integral(&self, values: impl Iterator<Item = f32>) -> f64 {
        values.zip(&self.bricks.elements).map(|(value, brick)| f64::from(value) * brick.volume).sum()
    }

    /// See `crush/traits.wgsl`.
    pub fn traits(&self, [fallen, speed]: [f64; 2]) -> [f64; 4] {
        [(PLATES + self.patches.len()) as f64, self.contact.friction, fallen, speed]
    }
}

/// On the device, so many patches come first and stand for the ground and the plate.
pub const PLATES: usize = 2;
