//! XLSX sheets, streamed. Typed cells become the text that the cell readers take without doubt.

use std::{
    fmt::Display,
    fs::File,
    io::{self, BufReader, Read},
    path::Path,
};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use chrono::TimeDelta;
use zip::ZipArchive;

use super::{MAX_FILE_BYTES, Problem, Row, TOO_LARGE, Visitor};
use crate::{domain::calendar, spreadsheet::cells::format_duration};

const MAX_COLUMNS: usize = 16_384;

fn damaged(cause: impl Display) -> Problem {
    Problem::with_file(format!("The file is not a readable XLSX workbook ({cause}). Save it again as XLSX or CSV."))
}

fn open(path: &Path) -> Result<Xlsx<BufReader<File>>, Problem> {
    calamine::open_workbook(path).map_err(damaged)
}

pub fn visible_sheets(path: &Path) -> Result<Vec<String>, Problem> {
    check_unpacked_size(path)?;
    let workbook = open(path)?;
    let sheets = workbook.sheets_metadata().iter();
    let visible = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    Ok(visible.map(|sheet| sheet.name.clone()).collect())
}

/// Unpacks to count, since an archive can misstate its sizes.
fn check_unpacked_size(path: &Path) -> Result<(), Problem> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
    let mut room = MAX_FILE_BYTES;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = match entry.size() {
            stated if stated > room => stated,
            _ => io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(damaged)?,
        };
        room = room.checked_sub(size).ok_or_else(|| Problem::with_file(TOO_LARGE))?;
    }
    Ok(())
}

pub fn for_each_row(path: &Path, sheet: &str, mut row: Row, visit: Visitor<'_>) -> Result<(), Problem> {
    let mut workbook = open(path)?;
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row_index, column) = cell.get_position();
        let (line, column) = (u64::from(row_index) + 1, column as usize);
        if line != row.line {
            if row.line > 0 && visit(&row).is_break() {
                return Ok(());
            }
            row.restart(line);
        }
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        if !(row.width()..MAX_COLUMNS).contains(&column) {
            return Err(damaged(format_args!("a cell of row {line} is out of place")));
        }
        (row.width()..column).for_each(|_| row.push(""));
        match cell.get_value() {
            DataRef::SharedString(text) => row.push(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => row.push(text),
            DataRef::Int(number) => row.push(&number.to_string()),
            DataRef::Float(number) => row.push(&number.to_string()),
            DataRef::Bool(flag) => row.push(&flag.to_string()),
            DataRef::DateTime(moment) => row.push(&moment_as_text(moment)),
            DataRef::Error(error) => row.push(&error.to_string()),
            DataRef::Empty => {}
        }
    }
    if row.line > 0 {
        let _ = visit(&row);
    }
    Ok(())
}

fn moment_as_text(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if !(0.0..3_000_000.0).contains(&days) {
        return format!("{days:e}");
    }
    // A duration of over a day, shown as a time of day, is stored as a moment in early 1900.
    if moment.is_duration() || days < 1.0 || (days < 60.0 && days.fract() != 0.0) {
        return format_duration((days * 86_400.0).round() as i64);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second) + i64::from(milli >= 500);
    match calendar::date(year.into(), month.into(), day.into()) {
        Some(date) => (date.and_time(chrono::NaiveTime::MIN) + TimeDelta::seconds(seconds)).to_string(),
        None => format!("{year}-{month:02}-{day:02}"),
    }
}
