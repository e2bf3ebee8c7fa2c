//! What an invoice's PDF says, and where.

mod fonts;
mod pages;
mod text;

use std::collections::HashSet;

use rust_decimal::Decimal;

pub use self::fonts::FontFile;
use self::{
    fonts::Fonts,
    pages::{Anchor, Cell, LEFT, Pages, RIGHT},
    text::{Color, Lines, Style},
};
use super::Printable;
use crate::domain::{invoice::Invoice, invoice_line::Line, money::Money, party::Party, tax::TaxCategory};

const ACCENT: Color = [0x1f, 0x3f, 0x73];
const HAIRLINE: Color = [0xd5, 0xda, 0xe1];
const BODY: Style = Style { size: 9.0, is_bold: false, color: [0x1b, 0x1f, 0x27] };
const STRONG: Style = Style { is_bold: true, ..BODY };
const LABEL: Style = Style { size: 8.0, color: [0x5b, 0x64, 0x72], ..BODY };
const TITLE: Style = Style { size: 22.0, color: ACCENT, ..STRONG };
const TOTAL: Style = Style { size: 11.0, color: ACCENT, ..STRONG };
const WARNING: Style = Style { color: [0xb4, 0x23, 0x18], ..STRONG };

const WIDTH: f32 = RIGHT - LEFT;
const MIDDLE: f32 = LEFT + WIDTH / 2.0;
const GAP: f32 = 18.0;
const SECTION_GAP: f32 = 22.0;

pub enum Unprintable {
    /// No font has this letter of that text.
    Letter(char, String),
    Fault(String),
}

type Drawn<T = ()> = Result<T, Unprintable>;

struct Sheet<'a> {
    fonts: Fonts<'a>,
    pages: Pages,
}

pub fn write(printable: &Printable, extra_fonts: &[FontFile]) -> Drawn<Vec<u8>> {
    let Printable { invoice, lines, credited, .. } = printable;
    let mut sheet = Sheet { fonts: Fonts::new(extra_fonts)?, pages: Pages::new() };
    let kind = match (&invoice.number, credited) {
        (None, _) => "Draft invoice",
        (_, None) => "Invoice",
        (_, Some(_)) => "Credit note",
    };
    sheet.paragraph(kind, TITLE)?;
    if invoice.number.is_none() {
        sheet.paragraph("DRAFT. It has no number yet, and is not to be paid.", WARNING)?;
    }
    sheet.parties(printable)?;
    sheet.facts(printable)?;
    sheet.table(lines, invoice.net.currency.code())?;
    sheet.totals(invoice)?;
    sheet.closing(invoice)?;

    let title = invoice.number.as_ref().map_or(kind.into(), |number| format!("{kind} {number}"));
    let (count, name) = (sheet.pages.count(), sheet.cell(Anchor::Left(LEFT), &title, LABEL, f32::MAX)?);
    let footer = |page| {
        Ok(vec![name.clone(), sheet.cell(Anchor::Right(RIGHT), &format!("Page {page} of {count}"), LABEL, WIDTH)?])
    };
    let footers = (1..=count).map(footer).collect::<Drawn<_>>()?;
    sheet.pages.finish(title, footers)
}

/// Finds a letter that `write` would lack, far more cheaply.
pub fn check_letters<'a>(texts: impl Iterator<Item = &'a String>, extra_fonts: &[FontFile]) -> Drawn {
    let (mut fonts, mut seen) = (Fonts::new(extra_fonts)?, HashSet::new());
    for text in texts.filter(|text| !text.is_ascii()) {
        if text.chars().filter(|letter| !letter.is_ascii() && seen.insert(*letter)).count() > 0 {
            fonts.wrap(text, BODY, f32::MAX)?;
        }
    }
    Ok(())
}

impl Sheet<'_> {
    fn cell(&mut self, anchor: Anchor, text: &str, style: Style, width: f32) -> Drawn<Cell> {
        Ok((anchor, self.fonts.wrap(text, style, width)?))
    }

    fn paragraph(&mut self, text: &str, style: Style) -> Drawn {
        let cell = self.cell(Anchor::Left(LEFT), text, style, WIDTH)?;
        self.pages.row(&[cell]);
        Ok(())
    }

    fn parties(&mut self, Printable { invoice, company_name, .. }: &Printable) -> Drawn {
        let seller = self.address("From", invoice.seller.as_ref(), "(The seller is not set.)")?;
        let buyer = self.address("To", invoice.buyer.as_ref(), company_name)?;
        self.pages.skip(SECTION_GAP);
        self.pages.row(&[(Anchor::Left(LEFT), seller), (Anchor::Left(MIDDLE), buyer)]);
        Ok(())
    }

    fn address(&mut self, label: &str, party: Option<&Party>, stand_in: &str) -> Drawn<Lines> {
        let mut texts = vec![(label.into(), LABEL), (party.map_or(stand_in, |party| &party.name).into(), STRONG)];
        if let Some(party) = party {
            let place = format!("{} {}, {}", party.postal_code, party.city, party.country);
            let ids = [("VAT id ", &party.vat_id), ("Registration ", &party.registration_id), ("", &party.email)];
            let ids = ids.into_iter().filter_map(|(label, id)| Some(format!("{label}{}", id.as_ref()?)));
            texts.extend(
                [party.street.clone(), place.trim_start().into()].into_iter().chain(ids).map(|text| (text, BODY)),
            );
        }
        let wrapped = texts.iter().map(|(text, style)| self.fonts.wrap(text, *style, WIDTH / 2.0 - GAP));
        Ok(wrapped.collect::<Drawn<Vec<_>>>()?.concat())
    }

    fn facts(&mut self, Printable { invoice, credited, .. }: &Printable) -> Drawn {
        let cancelled =
            credited.as_ref().and_then(|old| Some(format!("{} of {}", old.number.as_ref()?, old.issued_on?)));
        self.pages.skip(SECTION_GAP);
        self.labelled([
            ("Number", invoice.number.clone()),
            ("Date", invoice.issued_on.map(|day| day.to_string())),
            ("Due", invoice.due_on.map(|day| day.to_string())),
            ("Cancels invoice", cancelled),
            ("Service period", Some(format!("{} to {}", invoice.from, invoice.to))),
            ("Your reference", invoice.buyer_reference.clone()),
        ])
    }

    /// Leaves out those without a value.
    fn labelled<const N: usize>(&mut self, facts: [(&str, Option<String>); N]) -> Drawn {
        const INDENT: f32 = 90.0;
        for (label, value) in facts.into_iter().filter_map(|(label, value)| Some((label, value?))) {
            let label = self.cell(Anchor::Left(LEFT), label, LABEL, INDENT)?;
            let value = self.cell(Anchor::Left(LEFT + INDENT), &value, BODY, WIDTH - INDENT)?;
            self.pages.row(&[label, value]);
        }
        Ok(())
    }

    /// The columns of figures are as wide as they need to be, and the descriptions get the rest.
    fn table(&mut self, lines: &[Line], currency: &str) -> Drawn {
        let heading = ["Quantity".into(), format!("Price, {currency}"), format!("Amount, {currency}")];
        let figures_of = |line: &Line| {
            let quantity = if line.in_hours { format!("{} h", hours(line.quantity)) } else { grouped(line.quantity) };
            [quantity, grouped(line.price.amount()), grouped(line.amount.amount())]
        };
        let mut rows = Vec::new();
        for (texts, style) in [(heading, LABEL)].into_iter().chain(lines.iter().map(|line| (figures_of(line), BODY))) {
            rows.push(texts.iter().map(|text| self.fonts.wrap(text, style, WIDTH)).collect::<Drawn<Vec<_>>>()?);
        }
        let (mut anchors, mut edge) = ([Anchor::Right(RIGHT); 3], RIGHT);
        for (column, anchor) in anchors.iter_mut().enumerate().rev() {
            *anchor = Anchor::Right(edge);
            edge -= rows.iter().flat_map(|row| &row[column]).map(|line| line.width).fold(0.0, f32::max) + GAP;
        }
        self.pages.skip(SECTION_GAP);
        self.pages.need(3.0 * SECTION_GAP);
        let descriptions =
            [("Description", LABEL)].into_iter().chain(lines.iter().map(|line| (&*line.description, BODY)));
        for ((description, style), figures) in descriptions.zip(rows) {
            let mut cells = vec![self.cell(Anchor::Left(LEFT), description, style, edge - LEFT)?];
            cells.extend(anchors.into_iter().zip(figures));
            if self.pages.heading.is_none() {
                self.pages.heading = Some((cells, ACCENT));
                self.pages.write_heading();
            } else {
                self.pages.row(&cells);
                self.pages.rule(LEFT, 0.5, HAIRLINE);
            }
        }
        self.pages.heading = None;
        Ok(())
    }

    fn totals(&mut self, invoice: &Invoice) -> Drawn {
        let tax = match invoice.terms.category {
            TaxCategory::Standard | TaxCategory::ZeroRated => format!("VAT {}%", invoice.terms.percent),
            TaxCategory::Exempt => "VAT: exempt".into(),
            TaxCategory::ReverseCharge => "VAT: reverse charge".into(),
            TaxCategory::OutOfScope => "VAT: not applicable".into(),
        };
        self.pages.need(3.0 * SECTION_GAP);
        self.pages.skip(4.0);
        self.sum("Net", invoice.net, BODY)?;
        self.sum(&tax, invoice.tax, BODY)?;
        self.pages.rule(MIDDLE, 1.0, ACCENT);
        self.sum(if invoice.credited_id.is_some() { "Credited" } else { "Total" }, invoice.total(), TOTAL)
    }

    fn sum(&mut self, label: &str, money: Money, style: Style) -> Drawn {
        let label = self.cell(Anchor::Left(MIDDLE), label, style, WIDTH)?;
        let figure = self.cell(Anchor::Right(RIGHT), &with_currency(money), style, WIDTH)?;
        self.pages.row(&[label, figure]);
        Ok(())
    }

    fn closing(&mut self, invoice: &Invoice) -> Drawn {
        for text in invoice.terms.explanation().into_iter().chain([invoice.note.trim()]).filter(|text| !text.is_empty())
        {
            self.pages.skip(SECTION_GAP);
            self.paragraph(text, BODY)?;
        }
        let Some(seller) = invoice.seller.as_ref().filter(|_| invoice.credited_id.is_none()) else { return Ok(()) };
        if invoice.due_on.is_none() && seller.iban.is_none() {
            return Ok(());
        }
        self.pages.skip(SECTION_GAP);
        self.pages.need(3.0 * SECTION_GAP);
        if invoice.total().minor_units == 0 {
            return self.paragraph("Nothing is due.", STRONG);
        }
        let request = invoice.due_on.map(|due| format!("Please pay {} by {due}.", with_currency(invoice.total())));
        self.paragraph(request.as_deref().unwrap_or("Payment"), STRONG)?;
        self.pages.skip(3.0);
        self.labelled([
            ("Payee", Some(seller.name.clone())),
            ("IBAN", seller.iban.as_deref().map(|iban| in_groups(iban.as_bytes().chunks(4), " "))),
            ("Reference", invoice.number.clone()),
        ])
    }
}

fn in_groups<'a>(groups: impl Iterator<Item = &'a [u8]>, between: &str) -> String {
    groups.map(String::from_utf8_lossy).collect::<Vec<_>>().join(between)
}

/// With commas between thousands.
fn grouped(number: Decimal) -> String {
    let digits = number.abs().to_string();
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let sign = if number < Decimal::ZERO { "-" } else { "" };
    format!("{sign}{}{fraction}", in_groups(whole.as_bytes().rchunks(3).rev(), ","))
}

/// With two decimals at least, so that most line up.
fn hours(mut hours: Decimal) -> String {
    hours.rescale(hours.scale().max(2));
    grouped(hours)
}

fn with_currency(money: Money) -> String {
    format!("{} {}", grouped(money.amount()), money.currency.code())
}
