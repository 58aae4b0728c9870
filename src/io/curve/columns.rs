//! Which column is the displacement, and which the force.

use std::str::FromStr;

use super::axis::Axis;
use super::sheet::Sheet;
use crate::error::{Error, Result, require};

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
