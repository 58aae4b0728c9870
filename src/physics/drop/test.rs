//! The drop as a test: the runs behind each use of it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::fall::{Dropped, Order, drop_on};
use super::limits;
use super::outcome::{CushionPoint, MOST_ADDED_MASS, OUTPUTS, Outcome};
use super::plateau::{self, USUAL_STRAIN};
use super::readings::{HIC, PEAK, REBOUND, STROKE, reading};
use super::settings::{DropSettings, Fall};
use super::watch::Wish;
use crate::curve::Curve;
use crate::error::{Result, require};
use crate::foam::{Foam, Lattice, Size};
use crate::gpu::Gpu;
use crate::material::Material;
use crate::part::Fidelity;
use crate::physics::compression::part::{Body, Crushable, PLASTIC_STRAIN, Volume};
use crate::physics::compression::{CompressionSettings, LARGEST_VOLUME_SIDE, MAX_STRAIN};
use crate::physics::interface::{About, Output, Physics, Query, Solved, Use, VolumeLimit, Wanted};
use crate::physics::specimen::{Constant, Faces, MadeOf};

/// A foam flows at about this share of its solid's yield stress.
const USUAL_STRENGTH: f64 = 0.15;
/// In a cheap solve, a solid block of the pad's size may be given up to this share of the plate's mass.
const CHEAP_MASS: f64 = 0.1;
/// The masses of a cushion curve are the plate's, times the root of two to these powers.
const CUSHION_STEPS: RangeInclusive<i32> = -4..=3;

impl Physics for DropSettings {
    fn about() -> &'static About {
        &About {
            name: "drop",
            summary: "Under a falling plate: its deceleration",
            leaves_out: "tearing, the air in the pores, and how the solid stiffens at such speed",
            defaults: include_str!("defaults.toml"),
            goals: OUTPUTS,
            headline: &PEAK,
            is_periodic: false,
            is_costly: true,
            largest_part_side: 256,
            largest_volume_side: Some(VolumeLimit { voxels: LARGEST_VOLUME_SIDE, part: LARGEST_VOLUME_SIDE }),
        }
    }

    fn validate(&self) -> Result<()> {
        self.check_ranges()
    }

    fn constants(&self, material: &Material) -> Vec<Constant> {
        [self.pad().constants(material), vec![MadeOf::density(material)]].concat()
    }

    fn pad_pixels(&self) -> usize {
        self.pad().pad_pixels
    }

    fn warnings(&self, lattice: Lattice, _target: Option<&Curve>) -> Vec<String> {
        let (pad, Ok(fall)) = (self.pad().seen_as(lattice), self.fall()) else { return Vec::new() };
        let duration_s = fall.stopping_time_s(USUAL_STRAIN * pad.padded_height_mm(lattice.size()));
        let knows_such_times = pad.law.hardening().is_none()
            && pad.law.shear_relaxation.iter().any(|term| term.time_s <= duration_s);
        let too_quick = (!knows_such_times).then(|| {
            let effect = match pad.law.hardening() {
                Some(_) => "many solids yield later at such speed",
                None => "a real rubber is then stiffer, and gives back less",
            };
            format!(
                "warning: this impact lasts at most about {:.1} ms, and the relaxation of {:?} says nothing about such times; {effect}",
                1e3 * duration_s,
                pad.specimen.material.name
            )
        });
        too_quick
            .into_iter()
            .chain(pad.strain_warning(USUAL_STRAIN))
            .chain(pad.toppling_warning(lattice.size(), USUAL_STRAIN))
            .collect()
    }

    fn takes_pixels(&self, _lattice: Lattice) -> bool {
        false
    }

    fn faces(&self) -> Option<Faces> {
        self.pad().faces()
    }

    fn range(&self, output: &Output, lattice: Lattice, _fraction: Option<f64>) -> RangeInclusive<f64> {
        match output {
            _ if *output == STROKE => 0.0..=MAX_STRAIN * self.pad().padded_height_mm(lattice.size()),
            _ if *output == REBOUND => 0.0..=1.0,
            _ => 0.0..=f64::INFINITY,
        }
    }

    fn check_goals(&self, wanted: &Wanted<'_>, lattice: Lattice) -> Result<()> {
        require!(
            !self.pad().specimen.is_pixels,
            "the drop test takes the part and not its pixels; leave out --fidelity pixel"
        );
        if wanted.goals.iter().any(|(output, _)| **output == PLASTIC_STRAIN) {
            self.pad().check_yields()?;
        }
        limits::check(self.fall()?, wanted, self.pad().padded_height_mm(lattice.size()))
    }

    fn guides(&self, time: f64) -> bool {
        self.pad().guides(time)
    }

    fn needs_binary(&self) -> bool {
        true
    }

    fn solve(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Solved>> {
        require!(
            query.fidelity == Fidelity::Part,
            "the drop test takes the part and not its pixels, so it has no --gradient"
        );
        if query.outputs.contains(&&PLASTIC_STRAIN) {
            self.pad().check_yields()?;
        }
        let test = self.seen_as(foams[0].lattice());
        if foams[0].is_volume() {
            test.solve_as::<Volume>(foams, query)
        } else {
            test.solve_as::<Body>(foams, query)
        }
    }
}

impl DropSettings {
    fn solve_as<B: Crushable>(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Solved>> {
        let steers_peak = query.purpose == Use::Steer && query.outputs.contains(&&PEAK);
        let peaks = steers_peak.then(|| plateau::readings(query.gpu, self.pad(), self.fall()?, foams));
        let mut peaks = peaks.transpose()?.into_iter().flatten();
        let outcomes = match query.purpose {
            Use::Steer if query.outputs == [&PEAK] => {
                return Ok(peaks.map(|peak| Solved { readings: vec![peak], run: None }).collect());
            }
            Use::Steer | Use::Trial => self.cheap::<B>(foams, query)?,
            Use::Check | Use::Differentiate => self.reported::<B>(query.gpu, foams)?,
        };
        let solved = |outcome: Outcome| {
            let mut peak = peaks.next();
            let read = |&output: &&Output| {
                peak.take_if(|_| *output == PEAK)
                    .or_else(|| reading(output, &outcome.run, outcome.half_width(output)))
            };
            Solved { readings: query.outputs.iter().filter_map(read).collect(), run: Some(Arc::new(outcome)) }
        };
        Ok(outcomes.into_iter().map(solved).collect())
    }

    pub fn order(&self, size: Size, purpose: Use, wish: Wish) -> Order<'_> {
        let (pad, element_pixels) = (self.pad(), self.pad().resolution_for(purpose).element_pixels);
        Order { pad, size, element_pixels, courant: self.courant, mass_scaling: 1.0, wish }
    }

    /// On a coarse mesh, with longer steps, and with as much added mass as the plate hardly feels.
    fn cheap<B: Crushable>(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Outcome>> {
        let (fall, size, own) = (self.fall()?, foams[0].size(), self.pad());
        let (shape, height_mm) = (own.specimen.shape, own.padded_height_mm(size));
        let volume_mm3 = shape.width_mm * shape.depth_mm * height_mm;
        let flowing_j =
            own.law.hardening().map_or(0.0, |table| 1e-3 * USUAL_STRENGTH * table.yield_mpa() * volume_mm3);
        let pad = &own.cheaper(size, USUAL_STRAIN.min(fall.energy_j() / flowing_j));
        let resolution = pad.resolution_for(query.purpose);
        let crossings = pad.sound_mm_per_s() * fall.stopping_time_s(USUAL_STRAIN * height_mm) / height_mm;
        let block_kg = 1e-9 * volume_mm3 * pad.specimen.material.density_kg_per_m3;
        let rebound = query.outputs.iter().any(|output| [REBOUND, HIC].contains(output));
        let order = Order {
            pad,
            courant: pad.part_courant,
            mass_scaling: (crossings / resolution.crossings)
                .powi(2)
                .min(CHEAP_MASS * fall.mass_kg / block_kg)
                .max(1.0),
            ..self.order(size, query.purpose, Wish { slopes: true, rebound, ..Wish::default() })
        };
        let runs =
            drop_on::<B>(query.gpu, order, pad.meshes::<B>(foams, resolution)?, &vec![fall; foams.len()])?;
        Ok(runs.into_iter().map(Outcome::alone).collect())
    }

    /// The error bars come from the same further runs as the band of a slow test.
    fn reported<B: Crushable>(&self, gpu: &Gpu, foams: &[Foam]) -> Result<Vec<Outcome>> {
        let (pad, size, falls) = (self.pad(), foams[0].size(), &vec![self.fall()?; foams.len()]);
        let whole = Wish { rebound: true, ..Wish::default() };
        let wish = Wish { frames: true, most_added_mass: Some(MOST_ADDED_MASS), ..whole };
        let (order, meshes) =
            (self.order(size, Use::Check, wish), pad.meshes::<B>(foams, pad.reported_resolution())?);
        let runs = drop_on::<B>(gpu, order, meshes.clone(), falls)?;
        let mut outcomes = Vec::from_iter(runs.into_iter().map(Outcome::alone));
        let mut widen = |others: Vec<Dropped>| {
            outcomes.iter_mut().zip(others).for_each(|(own, other)| own.others.push(other))
        };
        for rippled in pad.rippled_meshes::<B>(foams)? {
            widen(drop_on::<B>(gpu, self.order(size, Use::Trial, whole), rippled, falls)?);
        }
        for friction in pad.doubted_frictions() {
            let pad = &CompressionSettings { friction, ..pad.clone() };
            widen(drop_on::<B>(gpu, Order { pad, wish: whole, ..order }, meshes.clone(), falls)?);
        }
        for (outcome, mesh) in outcomes.iter_mut().zip(meshes).filter(|_| self.cushion_curve) {
            let heavier = |step: i32| Fall {
                mass_kg: falls[0].mass_kg * 2_f64.powf(f64::from(step) / 2.0),
                ..falls[0]
            };
            let falls = Vec::from_iter(CUSHION_STEPS.filter(|&step| step != 0).map(heavier));
            let runs =
                drop_on::<B>(gpu, Order { wish: Wish::default(), ..order }, vec![mesh; falls.len()], &falls)?;
            let mut all = Vec::from_iter(runs.iter().chain([&outcome.run]));
            all.sort_by(|a, b| a.fall.mass_kg.total_cmp(&b.fall.mass_kg));
            outcome.cushion_curve =
                all.into_iter().map(|run| CushionPoint::of(run, pad.specimen.shape)).collect();
        }
        Ok(outcomes)
    }
}
