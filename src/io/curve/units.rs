//! Units of displacement and force, and of the strain and stress that may stand for them.

use std::str::FromStr;

use super::axis::Axis;

/// What turns strain and stress into mm and N.
#[derive(Debug, Clone, Copy)]
pub struct SpecimenSize {
    pub height_mm: f64,
    pub area_mm2: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    /// Spellings; the first is shown.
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

pub const MILLIMETRE: Unit = unit(&["mm", "millimetres", "millimeters"], Quantity::Length, 1.0);
pub const STRAIN: Unit = unit(&["strain", "mm/mm", "in/in", "m/m", "-", "1"], Quantity::Strain, 1.0);
pub const NEWTON: Unit = unit(&["N", "newton", "newtons"], Quantity::Force, 1.0);
const UNITS: &[Unit] = &[
    MILLIMETRE,
    unit(&["m", "metres", "meters"], Quantity::Length, 1e3),
    unit(&["cm"], Quantity::Length, 10.0),
    unit(&["um", "µm", "μm", "micron", "microns"], Quantity::Length, 1e-3),
    unit(&["nm"], Quantity::Length, 1e-6),
    unit(&["in", "in.", "inch", "inches", "\""], Quantity::Length, 25.4),
    unit(&["mil", "mils", "thou"], Quantity::Length, 0.0254),
    STRAIN,
    unit(&["%", "percent", "pct"], Quantity::Strain, 0.01),
    NEWTON,
    unit(&["kN"], Quantity::Force, 1e3),
    unit(&["lbf", "lb", "lbs"], Quantity::Force, 4.448_221_615_260_5),
    unit(&["kip", "kips"], Quantity::Force, 4_448.221_615_260_5),
    unit(&["daN"], Quantity::Force, 10.0),
    unit(&["cN"], Quantity::Force, 1e-2),
    unit(&["mN"], Quantity::Force, 1e-3),
    unit(&["uN", "µN", "μN"], Quantity::Force, 1e-6),
    unit(&["dyn", "dyne", "dynes"], Quantity::Force, 1e-5),
    unit(&["ozf", "oz"], Quantity::Force, 4.448_221_615_260_5 / 16.0),
    unit(&["kgf", "kg", "kp"], Quantity::Force, 9.806_65),
    unit(&["gf", "g", "gr", "gram", "grams", "gramm"], Quantity::Force, 9.806_65e-3),
    unit(&["MPa", "n/mm2", "n/mm^2", "n/mm²"], Quantity::Stress, 1.0),
    unit(&["kPa", "kn/m2", "kn/m^2", "kn/m²"], Quantity::Stress, 1e-3),
    unit(&["Pa", "n/m2", "n/m^2", "n/m²"], Quantity::Stress, 1e-6),
    unit(&["N/cm2", "n/cm^2", "n/cm²"], Quantity::Stress, 1e-2),
    unit(&["bar"], Quantity::Stress, 0.1),
    unit(&["GPa"], Quantity::Stress, 1e3),
    unit(&["psi"], Quantity::Stress, 0.006_894_757_293),
    unit(&["ksi"], Quantity::Stress, 6.894_757_293),
];

impl Unit {
    pub fn find(axis: Axis, name: &str) -> Option<Self> {
        // Case is ignored, but a meganewton is no millinewton.
        let name = Some(name.trim()).filter(|&name| name != "MN")?.to_lowercase();
        let suits = |unit: &Self| {
            matches!(unit.quantity, Quantity::Length | Quantity::Strain) == (axis == Axis::Displacement)
        };
        UNITS
            .iter()
            .copied()
            .filter(suits)
            .find(|unit| unit.names.iter().any(|known| known.to_lowercase() == name))
    }

    /// Whether it is a strain or a stress.
    pub fn is_relative(self) -> bool {
        matches!(self.quantity, Quantity::Strain | Quantity::Stress)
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
        let expected = "expected one of mm, m, cm, um, in, strain, %, a comma, and one of N, kN, daN, cN, mN, g, kg, oz, lbf, kip, Pa, kPa, MPa, GPa, psi, ksi";
        text.split_once(',').and_then(find).ok_or(expected)
    }
}
