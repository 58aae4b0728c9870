//! A row of a table, from any kind of file.

use std::collections::BTreeMap;

use super::numbers::is_number;
use crate::error::{Result, require};

/// Enough rows to get past any preamble.
pub const TRIAL_ROWS: usize = 2000;
pub const MAX_ROWS: usize = 1_000_000;
const MAX_CELLS: usize = 1 << 24;

#[derive(Clone)]
pub struct Row {
    /// Its number in the file, from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn numeric_columns(&self) -> Vec<usize> {
        (0..self.cells.len()).filter(|&column| is_number(&self.cells[column])).collect()
    }

    pub fn has_text(&self, column: usize) -> bool {
        !self.cell(column).is_empty() && !is_number(self.cell(column))
    }
}

pub fn check_size(rows: usize, cells: usize) -> Result<()> {
    require!(rows <= MAX_ROWS, "it has more than the limit of {MAX_ROWS} rows");
    require!(cells <= MAX_CELLS, "it has more than the limit of {MAX_CELLS} cells");
    Ok(())
}

/// The most common set of two or more numeric columns, and how many of the first rows have it.
pub fn usual_columns(rows: &[Row]) -> Option<(Vec<usize>, usize)> {
    let mut counts = BTreeMap::new();
    for columns in rows.iter().take(TRIAL_ROWS).map(Row::numeric_columns).filter(|columns| columns.len() >= 2)
    {
        *counts.entry(columns).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|(columns, count)| (*count, columns.len()))
}

/// The columns as rows.
pub fn transposed(rows: &[Row]) -> Result<Vec<Row>> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    check_size(width, width * rows.len())?;
    let column =
        |at: usize| Row { line: at + 1, cells: rows.iter().map(|row| row.cell(at).to_owned()).collect() };
    Ok((0..width).map(column).filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect())
}
