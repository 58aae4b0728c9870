//! Load-displacement curves, as spreadsheets and testing machines save them.

mod axis;
mod columns;
mod heading;
mod numbers;
mod sheet;
mod tidy;
mod units;

use std::path::Path;

pub use columns::ColumnChoice;
pub use numbers::DecimalMark;
pub use units::{SpecimenSize, Units};

use super::npy;
use super::text::{decode as decode_text, read_bytes};
use crate::curve::Curve;
use crate::error::{Error, Result, require};
use axis::Axis;
use sheet::Sheet;

const MAX_FILE_BYTES: u64 = 64 << 20;

/// How to read a curve, where the file does not say.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CurveOptions {
    /// It parses from text such as `2,1`.
    pub columns: Option<ColumnChoice>,
    /// They parse from text such as `in,lbf`.
    pub units: Option<Units>,
    /// The decimal mark.
    pub decimal: Option<DecimalMark>,
}

pub struct CurveFile {
    /// Displacements rise from zero or above.
    pub curve: Curve,
    /// How the file was understood, for the user to check.
    pub reading: Vec<String>,
}

pub fn read_curve(path: &Path, options: &CurveOptions, specimen: SpecimenSize) -> Result<CurveFile> {
    decode(&read_bytes(path, MAX_FILE_BYTES)?, options, specimen).map_err(|cause| Error::reading(path, cause))
}

pub fn decode(bytes: &[u8], options: &CurveOptions, specimen: SpecimenSize) -> Result<CurveFile> {
    require!(
        !bytes.starts_with(b"PK\x03\x04") && !bytes.starts_with(b"\xD0\xCF\x11\xE0"),
        "it is a workbook or an archive; save it as CSV"
    );
    let mut reading = Vec::new();
    let sheet = if bytes.starts_with(npy::MAGIC) {
        reading.push("a .npy array".to_owned());
        Sheet::from_array(&npy::decode(bytes)?)?
    } else {
        let text = decode_text(bytes);
        reading.push(text.encoding.to_owned());
        Sheet::from_text(&text.text, &mut reading)?
    };

    let chosen = columns::choose(&sheet, options.columns.as_ref())?;
    let cells = sheet.cells(chosen, &mut reading)?;
    let mut values = numbers::parse_columns(&cells, options.decimal, &mut reading)?;
    let is_named = [Axis::Displacement, Axis::Force]
        .iter()
        .zip(chosen)
        .any(|(axis, column)| axis.fit(&sheet.heading(column)) > 0);
    if options.columns.is_none() && !is_named {
        columns::check_order(&values)?;
    }
    for (index, axis) in [Axis::Displacement, Axis::Force].into_iter().enumerate() {
        let unit = match &options.units {
            Some(units) => units.of(axis),
            None => units::from_heading(axis, &sheet.heading(chosen[index]), &values[index])?,
        };
        let factor = unit.factor(specimen);
        values[index].iter_mut().for_each(|value| *value *= factor);
        reading.push(format!("{axis} from column {} in {}", chosen[index] + 1, unit.describe(specimen)));
    }
    let curve = tidy::loading_branch(values, &mut reading)?;
    Ok(CurveFile { curve, reading })
}

#[cfg(test)]
mod tests;
