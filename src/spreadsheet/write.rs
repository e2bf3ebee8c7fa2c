//! The export's one flat layout, as CSV and as XLSX.

use std::{fs::File, io, iter};

use chrono::{NaiveDate, NaiveTime};
use rust_decimal::{Decimal, prelude::ToPrimitive};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::cells::{escape_formula, format_duration, join_tags};
use crate::domain::{money::Money, task_log::NamedLog};

pub(super) const HEADER: [&str; 12] = [
    "Date",
    "Start",
    "User",
    "E-mail",
    "Company",
    "Project",
    "Task",
    "Description",
    "Duration",
    "Hours",
    "Billable",
    "Tags",
];
const WIDTHS: [u8; 12] = [11, 9, 14, 24, 22, 22, 18, 44, 9, 8, 9, 18];
/// What follows `HEADER`, each with whether it is about money. New columns go last, so that none ever moves.
const LATER_COLUMNS: [(&str, bool); 8] = [
    ("Amount", true),
    ("Currency", true),
    ("Billed hours", false),
    ("Invoiced", false),
    ("Hourly", true),
    ("Cost", true),
    ("Cost currency", true),
    ("Invoice", true),
];
const LATER_WIDTH: u8 = 13;

/// A worksheet's rows, less the header.
pub const MAX_XLSX_LOGS: i64 = 1_048_575;

enum Cell<'a> {
    Empty,
    Text(std::borrow::Cow<'a, str>),
    Date(NaiveDate),
    Time(NaiveTime),
    Duration(i32),
    Hours(i32),
    Amount(Money),
}

fn header(with_money: bool) -> impl Iterator<Item = &'static str> {
    HEADER.into_iter().chain(shown(LATER_COLUMNS.map(|(title, _)| title), with_money))
}

/// Those of the later columns' cells that the reader may see.
fn shown<T>(later: [T; LATER_COLUMNS.len()], with_money: bool) -> impl Iterator<Item = T> {
    later.into_iter().zip(LATER_COLUMNS).filter(move |(_, (_, is_money))| with_money || !is_money).map(|(cell, _)| cell)
}

fn cells(named: &NamedLog, with_money: bool) -> impl Iterator<Item = Cell<'_>> {
    let NamedLog { log, username, email, company, project, task, invoice } = named;
    let flag = |is_set| Cell::Text(if is_set { "Yes" } else { "No" }.into());
    let amount = |money: Option<Money>| money.map_or(Cell::Empty, Cell::Amount);
    let currency = |money: Option<Money>| money.map_or(Cell::Empty, |money| Cell::Text(money.currency.code().into()));
    let cells = [
        Cell::Date(log.date),
        log.start_time.map_or(Cell::Empty, Cell::Time),
        Cell::Text(username.into()),
        email.as_ref().map_or(Cell::Empty, |email| Cell::Text(email.into())),
        Cell::Text(company.into()),
        Cell::Text(project.into()),
        Cell::Text(task.into()),
        Cell::Text(log.description.as_str().into()),
        Cell::Duration(log.seconds),
        Cell::Hours(log.seconds),
        flag(log.billable),
        Cell::Text(join_tags(&log.tags).into()),
    ];
    let later = [
        amount(log.price.amount),
        currency(log.price.amount),
        Cell::Hours(log.billed_seconds()),
        flag(log.is_invoiced()),
        amount(log.price.hourly),
        amount(log.price.cost),
        currency(log.price.cost),
        invoice.as_ref().map_or(Cell::Empty, |invoice| Cell::Text(invoice.into())),
    ];
    cells.into_iter().chain(shown(later, with_money))
}

/// Starts with the byte-order mark by which Excel knows UTF-8.
pub fn csv_header(with_money: bool) -> Vec<u8> {
    format!("\u{feff}{}\r\n", header(with_money).collect::<Vec<_>>().join(",")).into_bytes()
}

pub fn csv_rows(start: Vec<u8>, logs: &[NamedLog], with_money: bool) -> io::Result<Vec<u8>> {
    let mut csv = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(start);
    for log in logs {
        for cell in cells(log, with_money) {
            match cell {
                Cell::Empty => csv.write_field(""),
                Cell::Text(text) => csv.write_field(escape_formula(&text).as_bytes()),
                Cell::Date(date) => csv.write_field(date.to_string()),
                Cell::Time(time) => csv.write_field(time.to_string()),
                Cell::Duration(seconds) => csv.write_field(format_duration(seconds.into())),
                Cell::Hours(seconds) => {
                    csv.write_field((Decimal::from(seconds) / Decimal::from(3600)).round_dp(6).normalize().to_string())
                }
                Cell::Amount(money) => csv.write_field(money.amount().to_string()),
            }?;
        }
        csv.write_record(None::<&[u8]>)?;
    }
    csv.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// Keeps rows in a temporary file, not in memory.
pub struct XlsxWriter {
    workbook: Workbook,
    with_money: bool,
    last_row: u32,
}

impl XlsxWriter {
    pub fn new(with_money: bool) -> Result<Self, XlsxError> {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet_with_constant_memory()?.set_name("Task logs")?.set_freeze_panes(1, 0)?;
        for ((column, title), width) in
            (0..).zip(header(with_money)).zip(WIDTHS.into_iter().chain(iter::repeat(LATER_WIDTH)))
        {
            sheet.set_column_width(column, width)?.write_string_with_format(
                0,
                column,
                title,
                &Format::new().set_bold(),
            )?;
        }
        Ok(Self { workbook, with_money, last_row: 0 })
    }

    pub fn add(&mut self, logs: &[NamedLog]) -> Result<(), XlsxError> {
        let format = |pattern| Format::new().set_num_format(pattern);
        let [date, time, duration] = ["yyyy-mm-dd", "hh:mm:ss", "[h]:mm:ss"].map(format);
        let decimals = ["0", "0.0", "0.00", "0.000", "0.0000"].map(format);
        let sheet = self.workbook.worksheet_from_index(0)?;
        for log in logs {
            self.last_row += 1;
            let row = self.last_row;
            for (column, cell) in (0..).zip(cells(log, self.with_money)) {
                match cell {
                    Cell::Empty => continue,
                    // A string cell is never run as a formula, so it needs no escape.
                    Cell::Text(text) => sheet.write_string(row, column, text),
                    Cell::Date(day) => sheet.write_datetime_with_format(row, column, day, &date),
                    Cell::Time(start) => sheet.write_datetime_with_format(row, column, start, &time),
                    Cell::Duration(seconds) => {
                        sheet.write_number_with_format(row, column, f64::from(seconds) / 86_400.0, &duration)
                    }
                    Cell::Hours(seconds) => {
                        sheet.write_number_with_format(row, column, f64::from(seconds) / 3600.0, &decimals[2])
                    }
                    Cell::Amount(money) => {
                        let amount = money.amount();
                        let format = decimals.get(amount.scale() as usize).unwrap_or(&decimals[2]);
                        sheet.write_number_with_format(row, column, amount.to_f64().unwrap_or_default(), format)
                    }
                }?;
            }
        }
        Ok(())
    }

    pub fn save(mut self, file: &mut File) -> Result<(), XlsxError> {
        self.workbook.save_to_writer(file)
    }
}
