//! An invoice as a file. The same invoice always gives the same bytes.

pub mod pdf;
pub mod ubl;

use crate::domain::{change::Recorded, invoice::Invoice, invoice_line::Line};

/// All that a document says.
pub struct Printable {
    /// A draft here has the parties of today, as far as they are set.
    pub invoice: Invoice,
    pub lines: Vec<Line>,
    /// For a draft whose company has no `billTo`.
    pub company_name: String,
    /// What a credit note cancels.
    pub credited: Option<Invoice>,
}

impl Printable {
    /// Without an ending. It holds nothing that a header or a file system could take for more than a name.
    pub fn file_stem(&self) -> String {
        let Some(number) = &self.invoice.number else { return format!("draft-{}", self.invoice.node()) };
        let kind = if self.credited.is_some() { "credit-note" } else { "invoice" };
        format!("{kind}-{}", number.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-', "_"))
    }
}
