//! Units of displacement and force, and of the strain and stress that may stand for them.

use std::str::FromStr;

use super::axis::{Axis, bracketed, words};
use crate::error::{Error, Result, require};

/// What turns strain and stress into mm and N.
#[derive(Debug, Clone, Copy)]
pub struct SpecimenSize {
    pub height_mm: f64,
    pub area_mm2: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Unit {
    /// Spellings in lower case; the first is shown.
    names: &'static [&'static str],
    quantity: Quantity,
    /// In mm, N, plain strain or MPa.
    size: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Quantity {
    Length,
    Strain,
    Force,
    Stress,
}

const fn unit(names: &'static [&'static str], quantity: Quantity, size: f64) -> Unit {
    Unit { names, quantity, size }
}

const MILLIMETRE: Unit = unit(&["mm", "millimetres", "millimeters"], Quantity::Length, 1.0);
const STRAIN: Unit = unit(&["strain", "mm/mm", "in/in", "m/m", "-", "1"], Quantity::Strain, 1.0);
const NEWTON: Unit = unit(&["N", "newton", "newtons"], Quantity::Force, 1.0);
const UNITS: [Unit; 18] = [
    MILLIMETRE,
    unit(&["m", "metres", "meters"], Quantity::Length, 1e3),
    unit(&["cm"], Quantity::Length, 10.0),
    unit(&["um", "µm", "μm"], Quantity::Length, 1e-3),
    unit(&["in", "inch", "inches"], Quantity::Length, 25.4),
    STRAIN,
    unit(&["%", "percent", "pct"], Quantity::Strain, 0.01),
    NEWTON,
    unit(&["kN"], Quantity::Force, 1e3),
    unit(&["lbf", "lb", "lbs"], Quantity::Force, 4.448_221_615_260_5),
    unit(&["kip", "kips"], Quantity::Force, 4_448.221_615_260_5),
    unit(&["kgf"], Quantity::Force, 9.806_65),
    unit(&["MPa", "n/mm2", "n/mm^2", "n/mm²"], Quantity::Stress, 1.0),
    unit(&["kPa"], Quantity::Stress, 1e-3),
    unit(&["Pa"], Quantity::Stress, 1e-6),
    unit(&["GPa"], Quantity::Stress, 1e3),
    unit(&["psi"], Quantity::Stress, 0.006_894_757_293),
    unit(&["ksi"], Quantity::Stress, 6.894_757_293),
];

impl Unit {
    pub fn find(axis: Axis, name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase();
        let suits = |unit: &Self| {
            matches!(unit.quantity, Quantity::Length | Quantity::Strain) == (axis == Axis::Displacement)
        };
        UNITS
            .into_iter()
            .filter(suits)
            .find(|unit| unit.names.iter().any(|known| known.to_lowercase() == name))
    }

    /// To mm or N.
    pub fn factor(self, specimen: SpecimenSize) -> f64 {
        match self.quantity {
            Quantity::Length | Quantity::Force => self.size,
            Quantity::Strain => self.size * specimen.height_mm,
            Quantity::Stress => self.size * specimen.area_mm2,
        }
    }

    pub fn describe(self, specimen: SpecimenSize) -> String {
        match self.quantity {
            Quantity::Length | Quantity::Force => self.names[0].into(),
            Quantity::Strain => format!("{} of {} mm", self.names[0], specimen.height_mm as f32),
            Quantity::Stress => format!("{} on {} mm^2", self.names[0], specimen.area_mm2 as f32),
        }
    }
}

/// The units of the displacement and the force.
#[derive(Debug, Clone)]
pub struct Units([Unit; 2]);

impl Units {
    pub(super) fn of(&self, axis: Axis) -> Unit {
        self.0[axis as usize]
    }
}

impl FromStr for Units {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let find = |(first, second)| {
            Some(Self([Unit::find(Axis::Displacement, first)?, Unit::find(Axis::Force, second)?]))
        };
        let expected = "expected one of mm, m, cm, um, in, strain, %, a comma, and one of N, kN, lbf, kip, kgf, Pa, kPa, MPa, GPa, psi, ksi";
        text.split_once(',').and_then(find).ok_or(expected)
    }
}

pub fn from_heading(axis: Axis, heading: &str, values: &[f64]) -> Result<Unit> {
    let unclear = |why: &str| {
        Error::Input(format!("the unit of {heading:?} {why}; pass --units, such as --units mm,N"))
    };
    if let Some(name) = bracketed(heading).filter(|name| !name.trim().is_empty()) {
        return Unit::find(axis, name).ok_or_else(|| unclear("is not known"));
    }
    let words = words(heading);
    let suffix = heading.split_once(['/', ',']).map(|(_, rest)| rest.trim());
    let ratio = heading.rsplit([' ', '_']).next().filter(|last| last.contains('/'));
    let last_word = words.last().map(String::as_str).filter(|word| !["strain", "1"].contains(word));
    let stated = ratio.into_iter().chain(suffix).chain(last_word).find_map(|name| Unit::find(axis, name));
    match (stated, axis) {
        (Some(unit), _) => Ok(unit),
        (None, _) if suffix.is_some() => Err(unclear("is not known")),
        (None, Axis::Force) if axis.is_relative(heading) => Err(unclear("is not given")),
        (None, Axis::Force) => Ok(NEWTON),
        (None, Axis::Displacement) if axis.is_relative(heading) => {
            require!(
                values.iter().all(|strain| strain.abs() <= 1.0),
                "{}",
                unclear("is not given, and its values pass 1")
            );
            Ok(STRAIN)
        }
        (None, Axis::Displacement) => Ok(MILLIMETRE),
    }
}
