//! Which column is the displacement, and which the force.

use std::fmt;
use std::str::FromStr;

use super::sheet::Sheet;
use super::units::{Unit, bracketed, words};
use crate::error::{Error, Result, require};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Displacement,
    Force,
}

/// Word beginnings, in English, German, French and Spanish.
const DISPLACEMENTS: [&str; 13] = [
    "disp",
    "deflect",
    "extension",
    "travel",
    "position",
    "stroke",
    "deformation",
    "crosshead",
    "weg",
    "verschiebung",
    "déplacement",
    "deplacement",
    "desplaz",
];
const FORCES: [&str; 7] = ["force", "load", "reaction", "kraft", "charge", "fuerza", "carga"];
const STRAINS: [&str; 4] = ["strain", "dehnung", "stauchung", "eps"];
const STRESSES: [&str; 5] = ["stress", "spannung", "contrainte", "sigma", "pressure"];

impl Axis {
    fn is_named(stems: &[&str], heading: &str) -> bool {
        words(heading).iter().any(|word| {
            stems.iter().any(|stem| {
                word.starts_with(stem) || (stem.len() > 4 || *stem == "weg") && word.ends_with(stem)
            })
        })
    }

    /// Whether the heading calls it a strain or a stress.
    pub fn is_relative(self, heading: &str) -> bool {
        Self::is_named(if self == Self::Displacement { &STRAINS } else { &STRESSES }, heading)
    }

    /// How well a heading fits: 3 by name, 2 as strain or stress, 1 by unit or symbol, else 0.
    pub fn fit(self, heading: &str) -> usize {
        let (names, symbols): (&[&str], &[&str]) = match self {
            Self::Displacement => (&DISPLACEMENTS, &["u", "x", "d", "δ", "compression"]),
            Self::Force => (&FORCES, &["f", "p", "y"]),
        };
        let words = words(heading);
        let has_unit = bracketed(heading)
            .into_iter()
            .chain(words.last().map(String::as_str))
            .any(|unit| Unit::find(self, unit).is_some());
        match () {
            () if Self::is_named(&["time", "zeit", "rate", "speed"], heading) => 0,
            () if self.is_relative(heading) => 2,
            () if Self::is_named(names, heading) => 3,
            () => usize::from(has_unit || words.first().is_some_and(|word| symbols.contains(&word.as_str()))),
        }
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Displacement { "displacement" } else { "force" })
    }
}

/// Whether a row reads as the names of the columns, rather than as a title or as units.
pub fn names_an_axis(cells: &[String]) -> bool {
    let has = |axis: Axis| cells.iter().any(|cell| axis.fit(cell) > 0 && !cell.contains([':', '=']));
    let is_unit = |cell: &String| {
        [Axis::Displacement, Axis::Force]
            .iter()
            .any(|&axis| Unit::find(axis, cell.trim_matches(['(', ')', '[', ']'])).is_some())
    };
    has(Axis::Displacement) && has(Axis::Force) && !cells.iter().any(is_unit)
}

/// The displacement's and the force's column, each a number from 1 or a name.
#[derive(Debug, Clone)]
pub struct ColumnChoice([String; 2]);

impl FromStr for ColumnChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let (displacement, force) = text.split_once(',').ok_or("expected two columns, such as 2,1")?;
        Ok(Self([displacement, force].map(|column| column.trim().to_lowercase())))
    }
}

/// The columns of displacement and force, from 0.
pub fn choose(sheet: &Sheet, choice: Option<&ColumnChoice>) -> Result<[usize; 2]> {
    let numeric = &sheet.numeric_columns;
    let best = |score: &dyn Fn(usize) -> usize| {
        let top = numeric.iter().map(|&column| score(column)).max().unwrap_or(0);
        let mut winners = numeric.iter().copied().filter(|&column| top > 0 && score(column) == top);
        winners.next().filter(|_| winners.next().is_none())
    };
    let found = match choice {
        Some(ColumnChoice(names)) => names.each_ref().map(|name| {
            best(&|column| match name.parse::<usize>() {
                Ok(number) => usize::from(number == column + 1),
                Err(_) => [str::eq, |heading: &str, name: &str| heading.contains(name)]
                    .iter()
                    .filter(|test| test(&sheet.heading(column).to_lowercase(), name))
                    .count(),
            })
        }),
        None => {
            [Axis::Displacement, Axis::Force].map(|axis| best(&|column| axis.fit(&sheet.heading(column))))
        }
    };
    let is_time = |&column: &usize| Axis::is_named(&["time", "zeit"], &sheet.heading(column));
    let may_infer = choice.is_none() && !numeric.iter().any(is_time);
    match (found, &numeric[..]) {
        ([Some(displacement), Some(force)], _) if displacement != force => Ok([displacement, force]),
        ([Some(known), None], &[a, b]) if may_infer => Ok([known, a + b - known]),
        ([None, Some(known)], &[a, b]) if may_infer => Ok([a + b - known, known]),
        ([None, None], &[a, b]) if may_infer => Ok([a, b]),
        _ => {
            let describe =
                |&column: &usize| format!("{} {:?}", column + 1, sheet.heading(column)).replace(" \"\"", "");
            let known: Vec<String> = numeric.iter().take(12).map(describe).collect();
            Err(Error::Input(format!(
                "it is unclear which columns are displacement and force, among {}; pass --columns DISPLACEMENT,FORCE",
                known.join(", ")
            )))
        }
    }
}

/// Unnamed columns are taken as displacement then force, unless the second looks more like a
/// machine's steady travel than the first.
pub fn check_order(values: &[Vec<f64>; 2]) -> Result<()> {
    let unsteadiness = |column: &Vec<f64>| {
        let steps: Vec<f64> = column.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (net, mean) = (steps.iter().sum::<f64>().abs(), steps.iter().sum::<f64>() / steps.len() as f64);
        let backtracking = steps.iter().map(|step| step.abs()).sum::<f64>() / net - 1.0;
        [backtracking, steps.iter().map(|step| (step - mean).abs()).sum::<f64>() / net]
    };
    let [[first_back, first_uneven], [second_back, second_uneven]] = values.each_ref().map(unsteadiness);
    let looks_swapped = first_back > second_back + 0.01 || (second_uneven < 0.02 && first_uneven > 0.05);
    require!(
        !looks_swapped,
        "its columns have no names, and the second looks more like the displacement than the first; pass --columns 2,1 if it is, or --columns 1,2"
    );
    Ok(())
}
