//! Splits a file into cells, and finds its headings and its block of numbers.

use std::collections::BTreeMap;

use super::numbers::{Cell, is_number};
use crate::error::{Error, Result, require};
use crate::io::npy::Array;

/// Enough lines to get past any preamble, when trying separators.
const TRIAL_LINES: usize = 2000;
const MAX_ROWS: usize = 1_000_000;
const MAX_COLUMNS: usize = 1000;
/// In order of preference: the later ones also occur inside numbers.
const SEPARATORS: [Separator; 5] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    Separator::Spaces,
    Separator::Byte(b','),
];

#[derive(Clone, Copy)]
enum Separator {
    Byte(u8),
    Spaces,
}

struct Row {
    line: usize,
    cells: Vec<String>,
}

pub struct Sheet {
    /// The names, and any rows of units below them.
    headings: Vec<Row>,
    /// From the first row of numbers on, without blank rows.
    body: Vec<Row>,
    /// The columns that hold numbers in most rows.
    pub numeric_columns: Vec<usize>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn numeric_columns(&self) -> Vec<usize> {
        (0..self.cells.len()).filter(|&column| is_number(&self.cells[column])).collect()
    }
}

impl Separator {
    fn rows<'a>(self, lines: impl Iterator<Item = &'a str>) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        let mut has_numbers = false;
        for (line, text) in (1..).zip(lines) {
            // NumPy writes its header as a comment; any other comment is skipped.
            let comment = text.strip_prefix('#');
            let row = Row { line, cells: self.split(comment.unwrap_or(text)) };
            let is_skipped = comment.is_some() && (has_numbers || !row.numeric_columns().is_empty());
            if !is_skipped && row.cells.iter().any(|cell| !cell.is_empty()) {
                has_numbers = has_numbers || row.numeric_columns().len() >= 2;
                rows.push(row);
            }
        }
        rows
    }

    fn split(self, line: &str) -> Vec<String> {
        let delimiter = if let Self::Byte(byte) = self { byte } else { b' ' };
        let clean = |cell: &str| cell.trim().trim_matches('"').trim().to_owned();
        let mut cells: Vec<String> = match self {
            _ if line.contains('"') => {
                let mut reader = csv::ReaderBuilder::new()
                    .has_headers(false)
                    .delimiter(delimiter)
                    .buffer_capacity(256)
                    .from_reader(line.as_bytes());
                reader
                    .records()
                    .next()
                    .and_then(|record| record.ok())
                    .iter()
                    .flatten()
                    .take(MAX_COLUMNS)
                    .map(clean)
                    .collect()
            }
            Self::Byte(byte) => line.split(char::from(byte)).take(MAX_COLUMNS).map(clean).collect(),
            Self::Spaces => line.split_ascii_whitespace().take(MAX_COLUMNS).map(clean).collect(),
        };
        if matches!(self, Self::Spaces) {
            cells.retain(|cell| !cell.is_empty());
            // In "Force (N)" the unit belongs to the name before it.
            cells.dedup_by(|next, name| {
                let is_unit = next.starts_with(['(', '[']) && !name.ends_with([')', ']']);
                if is_unit {
                    *name += next;
                }
                is_unit
            });
        }
        cells
    }

    fn name(self) -> &'static str {
        match self {
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b'|') => "bars",
            Self::Byte(_) => "commas",
            Self::Spaces => "spaces",
        }
    }
}

/// The most common set of two or more numeric columns, and how many rows have it.
fn usual_columns(rows: &[Row]) -> Option<(Vec<usize>, usize)> {
    let mut counts = BTreeMap::new();
    for columns in
        rows.iter().take(TRIAL_LINES).map(Row::numeric_columns).filter(|columns| columns.len() >= 2)
    {
        *counts.entry(columns).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|(columns, count)| (*count, columns.len()))
}

impl Sheet {
    pub fn from_array(array: &Array) -> Result<Self> {
        let sides: Vec<usize> = array.shape.iter().copied().filter(|&side| side > 1).collect();
        let [rows, columns] = sides[..] else {
            return Err(Error::Input(format!("its shape is {:?}, not (points, 2)", array.shape)));
        };
        let (points, width, steps) =
            if rows == 2 && columns > 2 { (columns, 2, [1, columns]) } else { (rows, columns, [columns, 1]) };
        require!(
            points <= MAX_ROWS && width <= 16,
            "its shape is {:?}; the limits are {MAX_ROWS} points and 16 columns",
            array.shape
        );
        let row = |point: usize| Row {
            line: point + 1,
            cells: (0..width)
                .map(|column| format!("{:e}", array.values[point * steps[0] + column * steps[1]]))
                .collect(),
        };
        Ok(Self {
            headings: Vec::new(),
            body: (0..points).map(row).collect(),
            numeric_columns: (0..width).collect(),
        })
    }

    pub fn from_text(text: &str, reading: &mut Vec<String>) -> Result<Self> {
        // Old DOS programs end a file with Ctrl-Z.
        let text = text.trim_end_matches(['\u{1a}', '\0']).replace("\r\n", "\n").replace('\r', "\n");
        require!(text.lines().count() <= MAX_ROWS, "it has more than the limit of {MAX_ROWS} rows");
        let trial = |separator: Separator| {
            Some((separator, usual_columns(&separator.rows(text.lines().take(TRIAL_LINES)))?))
        };
        let best = SEPARATORS.into_iter().rev().filter_map(trial).max_by_key(|(_, (_, count))| *count);
        let Some((separator, (numeric_columns, _))) = best else {
            return Err(Error::Input("it has no rows with two numbers, for displacement and force".into()));
        };
        reading.push(format!("cells split by {}", separator.name()));

        // The block starts with a row of numbers under which no further heading comes at once.
        let mut rows = separator.rows(text.lines());
        let is_data =
            |row: &Row| numeric_columns.iter().filter(|&&column| is_number(row.cell(column))).count() >= 2;
        let is_heading = |row: &Row| {
            numeric_columns
                .iter()
                .filter(|&&column| !row.cell(column).is_empty() && !is_number(row.cell(column)))
                .count()
                >= 2
        };
        let has_no_text = |row: &Row| {
            numeric_columns.iter().all(|&column| row.cell(column).is_empty() || is_number(row.cell(column)))
        };
        let is_start = |index: usize| {
            is_data(&rows[index])
                && has_no_text(&rows[index])
                && !rows[index..].iter().take(4).any(is_heading)
        };
        let first =
            (0..rows.len()).find(|&index| is_start(index)).or(rows.iter().position(is_data)).unwrap_or(0);
        let mut body = rows.split_off(first);
        let names = rows
            .iter()
            .rev()
            .take(3)
            .rposition(|row| is_heading(row) && super::heading::names_an_axis(&row.cells));
        let names = names.or(rows.last().filter(|row| is_heading(row)).map(|_| 0));
        let mut headings = rows.split_off(rows.len() - names.map_or(0, |above| above + 1));
        // Below the names, a row with a number is a damaged point and not a row of units.
        let has_number = |row: &&Row| {
            numeric_columns.iter().any(|&column| is_number(row.cell(column)) && row.cell(column) != "1")
        };
        let kept = headings.len().min(1) + headings.iter().skip(1).take_while(|row| !has_number(row)).count();
        body.splice(..0, headings.drain(kept..));
        Ok(Self { headings, body, numeric_columns })
    }

    /// A column's name, then any rows below it in brackets.
    pub fn heading(&self, column: usize) -> String {
        let mut parts = self.headings.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
        let name = parts.next().unwrap_or_default().to_owned();
        let units = parts.map(|unit| unit.trim_matches(['(', ')', '[', ']'])).filter(|&unit| unit != "-");
        units.fold(name, |heading, unit| format!("{heading} ({unit})"))
    }

    /// Two columns of every row of numbers. Text may follow them, but not interrupt them.
    pub fn cells(&self, columns: [usize; 2], reading: &mut Vec<String>) -> Result<Vec<[Cell<'_>; 2]>> {
        let is_point = |row: &Row| columns.iter().all(|&column| is_number(row.cell(column)));
        let is_labelled = |row: &Row| {
            !row.cell(self.numeric_columns[0]).is_empty() && !is_number(row.cell(self.numeric_columns[0]))
        };
        // A row of totals may have numbers too, but has a label in their first column.
        let end =
            self.body.iter().rposition(|row| is_point(row) && !is_labelled(row)).map_or(0, |last| last + 1);
        if let Some(footer) = self.body.get(end) {
            reading.push(format!("lines from {} on ignored", footer.line));
        }
        let mut points = Vec::new();
        for row in &self.body[..end] {
            let cells = columns.map(|column| Cell { line: row.line, text: row.cell(column) });
            match cells.iter().find(|cell| !is_number(cell.text)) {
                None => points.push(cells),
                Some(_) if cells.iter().all(|cell| cell.text.is_empty()) => {}
                Some(Cell { line, text }) => {
                    return Err(Error::Input(format!("line {line} has {text:?} where a number should be")));
                }
            }
        }
        require!(
            points.len() >= 2,
            "it has fewer than two points in columns {} and {}",
            columns[0] + 1,
            columns[1] + 1
        );
        Ok(points)
    }
}
