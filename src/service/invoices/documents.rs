//! An invoice as a PDF, or as an e-invoice.

use std::sync::Arc;

use tokio::sync::Semaphore;

use super::{find, lines_of};
use crate::{
    document::{
        Printable,
        pdf::{self, FontFile, Unprintable},
        ubl,
    },
    domain::{
        catalogue::Level,
        id::Id,
        invoice::Status,
        refusal::{Refusal, RefusalCode},
        text::excerpt,
    },
    service::{Result, ServiceError, Services, accounts::actor::Auditor},
    store::{billing::settings, catalogue},
};

/// The longest take hundreds of megabytes.
const AT_ONCE: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum DocumentFormat {
    Pdf,
    Ubl,
}

pub struct Document {
    /// Without an ending, and safe in a header.
    pub file_stem: String,
    pub bytes: Vec<u8>,
}

pub struct Printer {
    fonts: Arc<[FontFile]>,
    turns: Arc<Semaphore>,
}

impl Printer {
    pub fn new(fonts: Vec<FontFile>) -> Self {
        Self { fonts: fonts.into(), turns: Arc::new(Semaphore::new(AT_ONCE)) }
    }

    /// Why a PDF with these texts could not be made, if so.
    pub(super) fn objection<'a>(&self, texts: impl Iterator<Item = &'a String>) -> Option<String> {
        pdf::check_letters(texts, &self.fonts).err().map(|unprintable| explain(unprintable).for_operator())
    }
}

impl Services {
    pub async fn invoice_document(&self, _: Auditor<'_>, id: Id, format: DocumentFormat) -> Result<Document> {
        let turn = self.printer.turns.clone().acquire_owned().await.map_err(ServiceError::fault)?;
        let (printable, fonts) = (self.printable(id).await?, self.printer.fonts.clone());
        let write = move || {
            let bytes = match format {
                DocumentFormat::Pdf => pdf::write(&printable, &fonts).map_err(explain)?,
                DocumentFormat::Ubl => {
                    ubl::require_expressible(&printable.invoice)?;
                    ubl::write(&printable).map_err(ServiceError::fault)?
                }
            };
            drop(turn);
            Ok(Document { file_stem: printable.file_stem(), bytes })
        };
        tokio::task::spawn_blocking(write).await.map_err(ServiceError::fault)?
    }

    async fn printable(&self, id: Id) -> Result<Printable> {
        let db = &mut self.store.snapshot().await?;
        let (mut invoice, mut company_name) = (find(db, id).await?, String::new());
        if invoice.status == Status::Draft
            && let Some(company) = catalogue::find(db, Level::Company, invoice.company_id).await?
        {
            invoice.seller = settings::invoicing(db).await?.seller;
            (invoice.buyer, company_name) = (company.bill_to.as_deref().cloned(), company.name);
        }
        let credited = match invoice.credited_id {
            Some(id) => Some(find(db, id).await?),
            None => None,
        };
        Ok(Printable { invoice, lines: lines_of(db, id).await?, company_name, credited })
    }
}

fn explain(unprintable: Unprintable) -> ServiceError {
    match unprintable {
        Unprintable::Fault(cause) => ServiceError::fault(cause),
        Unprintable::Letter(letter, text) => {
            let message = format!(
                "The PDF's fonts lack \"{letter}\" (U+{:04X}), in \"{}\". Start the server with --pdf-font FILE, naming a TrueType or OpenType font that has it.",
                u32::from(letter),
                excerpt(&text, 80)
            );
            Refusal::new(RefusalCode::Invalid, message).into()
        }
    }
}
