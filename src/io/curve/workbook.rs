//! A sheet of an .xlsx workbook as a table.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};

use super::row::{Row, check_size};
use crate::error::{Error, Result, one_line, require};
use crate::io::archive::Archive;

/// A longer text is cut. Cells may share one, so a small file could else fill the memory.
const MAX_TEXT_CHARACTERS: usize = 120;

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "it is neither an .xlsx workbook nor an .npz archive, or it is damaged ({}); save it as CSV",
        one_line(cause)
    ))
}

fn text(value: &DataRef<'_>) -> String {
    let cut = |text: &str| text.trim().chars().take(MAX_TEXT_CHARACTERS).collect();
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => format!("{value:e}"),
        DataRef::String(text) => cut(text),
        DataRef::SharedString(text) => cut(text),
        DataRef::Error(error) => error.to_string(),
        _ => "a date or a truth value".into(),
    }
}

/// Cell by cell, since the rectangle around two far cells may be vast. `cells` counts those of all sheets.
fn sheet(book: &mut Book<'_>, name: &str, cells: &mut usize) -> Result<Vec<Row>> {
    let (mut reader, mut rows) = (book.worksheet_cells_reader(name).map_err(unreadable)?, Vec::<Row>::new());
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
        let (line, column) = (row as usize + 1, column as usize);
        if text.is_empty() {
            continue;
        }
        if rows.last().is_none_or(|last| last.line != line) {
            rows.push(Row { line, cells: Vec::new() });
        }
        let count = rows.len();
        let row = &mut rows[count - 1].cells;
        *cells += (column + 1).saturating_sub(row.len()) + text.len() / 32;
        check_size(count, *cells)?;
        row.resize(row.len().max(column + 1), String::new());
        row[column] = text;
    }
    Ok(rows)
}

/// Without a name, the first sheet that has at least half as many numbers as any other.
pub fn rows(archive: Archive<'_>, name: Option<&str>, reading: &mut Vec<String>) -> Result<Vec<Row>> {
    let mut book = Xlsx::new(Cursor::new(archive.verified()?)).map_err(unreadable)?;
    let names = book.sheet_names();
    let is_table = |at: &usize| book.sheets_metadata()[*at].typ == calamine::SheetType::WorkSheet;
    let is_wanted =
        |at: &usize| name.is_none_or(|name| names[*at].trim().to_lowercase() == name.trim().to_lowercase());
    let wanted: Vec<usize> = (0..names.len()).filter(is_table).filter(is_wanted).collect();
    require!(!wanted.is_empty(), "it has no sheet {:?}, only {names:?}", name.unwrap_or_default());
    let mut cells = 0;
    let mut sheets =
        wanted.iter().map(|&at| sheet(&mut book, &names[at], &mut cells)).collect::<Result<Vec<_>>>()?;
    let numbers: Vec<usize> =
        sheets.iter().map(|rows| rows.iter().map(|row| row.numeric_columns().len()).sum()).collect();
    let most = numbers.iter().copied().fold(0, usize::max);
    let chosen = numbers.iter().position(|&count| 2 * count >= most).unwrap_or(0);
    let others = if sheets.len() > 1 {
        format!(" of {} (--sheet picks another)", sheets.len())
    } else {
        String::new()
    };
    reading.push(format!("sheet {:?}{others}", names[wanted[chosen]]));
    Ok(sheets.swap_remove(chosen))
}
