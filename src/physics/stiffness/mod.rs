//! The stiffness tensor of a cell that repeats, in plane strain. Its order is xx, yy, xy, with
//! engineering shear.

use std::ops::RangeInclusive;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::cell::{self, CellTest, Law, Phases, Picture, Quantities};
use super::interface::{About, Margin, Output, Physics, Query, Solved, TargetKind, Wanted};
use crate::error::{Result, require};
use crate::foam::{Foam, Size};
use crate::goal::Goal;
use crate::range::within;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StiffnessSettings {
    pub young_mpa: f64,
    pub poisson: f64,
    pub void_share: f64,
    pub part_refinement: usize,
    pub max_iterations: usize,
}

const YOUNG_X: Output = Output {
    name: "young_x_mpa",
    meaning: "a cell's Young's modulus along x, to the right",
    unit: "MPa",
    tolerance: Margin { relative: 0.01, floor: 1e-15 },
    distance_from: None,
};
const YOUNG_Y: Output =
    Output { name: "young_y_mpa", meaning: "a cell's Young's modulus along y, upward", ..YOUNG_X };
const SHEAR: Output = Output { name: "shear_xy_mpa", meaning: "a cell's shear modulus", ..YOUNG_X };
const BULK: Output = Output { name: "bulk_mpa", meaning: "a cell's bulk modulus in the plane", ..YOUNG_X };
const POISSON_XY: Output = Output {
    name: "poisson_xy",
    meaning: "how much a cell narrows along y as it is pulled along x; below 0 it widens",
    unit: "",
    tolerance: Margin { relative: 0.01, floor: 0.01 },
    distance_from: None,
};
const POISSON_YX: Output =
    Output { name: "poisson_yx", meaning: "the same with the axes swapped", ..POISSON_XY };
const WHOLE: Output = Output {
    name: "stiffness",
    meaning: "a file with a cell's whole stiffness tensor; the relative distance from it is minimised",
    unit: "",
    distance_from: Some(TargetKind::Tensor),
    ..YOUNG_X
};

const ABOUT: About = About {
    name: "stiffness",
    summary: "A cell that repeats: its stiffness tensor",
    defaults: include_str!("defaults.toml"),
    goals: &[YOUNG_X, YOUNG_Y, POISSON_XY, POISSON_YX, SHEAR, BULK, WHOLE],
    headline: &YOUNG_X,
    is_periodic: true,
    is_costly: false,
    largest_part_side: 256,
};

fn compliance(stiffness: &DMatrix<f64>) -> DMatrix<f64> {
    stiffness.clone().lu().try_inverse().unwrap_or_else(|| stiffness * f64::NAN)
}

fn value(output: &Output, stiffness: &DMatrix<f64>) -> f64 {
    let axis = usize::from([YOUNG_Y, POISSON_YX].contains(output));
    match output.name {
        "shear_xy_mpa" => stiffness[(2, 2)],
        "bulk_mpa" => stiffness.view((0, 0), (2, 2)).mean(),
        "poisson_xy" | "poisson_yx" => -compliance(stiffness)[(0, 1)] / compliance(stiffness)[(axis, axis)],
        _ => 1.0 / compliance(stiffness)[(axis, axis)],
    }
}

static QUANTITIES: Quantities = Quantities {
    about: &ABOUT,
    value,
    along: |stiffness, angle| {
        let (y, x) = angle.sin_cos();
        let stress = DVector::from_column_slice(&[x * x, y * y, x * y]);
        1.0 / stress.dot(&(compliance(stiffness) * &stress))
    },
    on_axes: [&YOUNG_X, &YOUNG_Y],
    polar: Picture { file: "stiffness-polar.svg", caption: "Young's modulus in each direction" },
    cases: Picture {
        file: "stiffness-cases.png",
        caption: "The cell stretched along x, stretched along y, and sheared; at rest it is grey",
    },
    field_names: &["displacement_xx_mm", "displacement_yy_mm", "displacement_xy_mm"],
};

impl StiffnessSettings {
    /// Voigt's bound: both phases strained alike.
    fn mean_stiffness(&self, fraction: f64) -> DMatrix<f64> {
        let (young, poisson) =
            (self.young_mpa * (fraction + (1.0 - fraction) * self.void_share), self.poisson);
        let (lame, shear) =
            (young * poisson / ((1.0 + poisson) * (1.0 - 2.0 * poisson)), young / (2.0 + 2.0 * poisson));
        DMatrix::from_row_slice(
            3,
            3,
            &[lame + 2.0 * shear, lame, 0.0, lame, lame + 2.0 * shear, 0.0, 0.0, 0.0, shear],
        )
    }

    /// The bound of Hashin and Shtrikman. It holds for any anisotropy.
    pub fn highest_bulk_mpa(&self, fraction: f64) -> f64 {
        let [bulk, shear] = [&BULK, &SHEAR].map(|output| value(output, &self.mean_stiffness(1.0)));
        1.0 / (fraction / (bulk + shear) + (1.0 - fraction) / (self.void_share * bulk + shear)) - shear
    }

    fn range_at(&self, output: &Output, fraction: f64) -> RangeInclusive<f64> {
        match output.unit {
            _ if output.distance_from.is_some() => 0.0..=f64::INFINITY,
            "" => f64::NEG_INFINITY..=f64::INFINITY,
            _ if *output == BULK => 0.0..=self.highest_bulk_mpa(fraction),
            _ => 0.0..=value(output, &self.mean_stiffness(fraction)),
        }
    }
}

impl Physics for StiffnessSettings {
    fn about() -> &'static About {
        &ABOUT
    }

    fn validate(&self) -> Result<()> {
        within("stiffness.young_mpa", self.young_mpa, 1e-9..=1e9)?;
        within("stiffness.poisson", self.poisson, -0.9..=0.49)?;
        within("stiffness.void_share", self.void_share, 1e-7..=1.0)?;
        within("stiffness.part_refinement", self.part_refinement, 2..=16)?;
        within("stiffness.max_iterations", self.max_iterations, 1..=10_000_000)
    }

    fn range(&self, output: &Output, _size: Size, fraction: Option<f64>) -> RangeInclusive<f64> {
        self.range_at(output, fraction.unwrap_or(1.0))
    }

    fn check_together(&self, wanted: &Wanted<'_>, fraction: f64) -> Result<()> {
        let bound = |output: &Output| if *output == BULK { "Hashin-Shtrikman bound" } else { "Voigt bound" };
        cell::check_ranges(wanted, |output| (self.range_at(output, fraction), bound(output)))?;
        for (ratio, [pulled, other]) in
            [(&POISSON_XY, [&YOUNG_X, &YOUNG_Y]), (&POISSON_YX, [&YOUNG_Y, &YOUNG_X])]
        {
            if let (Some(poisson), Some(pulled), Some(other)) =
                (wanted.value(ratio), wanted.value(pulled), wanted.value(other))
            {
                let limit = (pulled / other).sqrt();
                require!(
                    poisson.abs() < limit,
                    "with these Young's moduli, {} = {poisson} is not positive definite: the feasible range is {:.4} to {limit:.4}",
                    ratio.name,
                    -limit
                );
            }
        }
        let Some(tensor) = wanted.tensor.map(|tensor| tensor.matrix()) else { return Ok(()) };
        cell::check_below(&tensor, &self.mean_stiffness(fraction), "Voigt bound")?;
        let (bulk, highest) = (value(&BULK, &tensor), self.highest_bulk_mpa(fraction));
        require!(
            bulk <= highest * (1.0 + 1e-4),
            "the tensor's bulk modulus of {bulk:.4} MPa is outside the Hashin-Shtrikman bound: the feasible range is 0 to {highest:.4}"
        );
        Ok(())
    }

    /// A foam of convex pores always narrows when it is pulled.
    fn needs_reentrant_pores(&self, wanted: &Wanted<'_>) -> bool {
        let is_auxetic = |&(output, goal): &(&Output, Goal)| {
            [POISSON_XY, POISSON_YX].contains(output)
                && matches!(goal, Goal::Minimise | Goal::Equal(..=0.1) | Goal::AtMost(..=0.1))
        };
        wanted.goals.iter().any(is_auxetic)
            || wanted.tensor.is_some_and(|tensor| value(&POISSON_XY, &tensor.matrix()) <= 0.0)
    }

    fn solve(&self, foams: &[Foam], query: &Query<'_>) -> Result<Vec<Solved>> {
        let test = CellTest {
            quantities: &QUANTITIES,
            law: Law::elastic(self.poisson),
            phases: Phases { void: self.void_share * self.young_mpa, solid: self.young_mpa },
            part_refinement: self.part_refinement,
            max_iterations: self.max_iterations,
            setting: "stiffness.max_iterations",
        };
        cell::solve(&test, foams, query)
    }
}
