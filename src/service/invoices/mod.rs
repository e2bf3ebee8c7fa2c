//! Invoices and credit notes. This file reads them.

pub mod documents;
pub mod drafts;
pub mod issuing;
pub mod lines;
pub mod selection;

use std::collections::HashMap;

use super::{
    Result, Services,
    accounts::actor::{Admin, Auditor},
};
use crate::{
    domain::{
        id::{Id, Kind},
        invoice::{Invoice, InvoiceFilter},
        invoice_line::Line,
        page::{Page, PageRequest},
        refusal::{Refusal, RefusalCode},
    },
    store::{Connection, invoices},
};

impl Services {
    pub async fn invoices(&self, _: Auditor<'_>, ids: &[Id]) -> Result<Vec<Invoice>> {
        Ok(invoices::by_ids(&mut self.store.reader().await?, ids).await?)
    }

    pub async fn invoice_page(
        &self,
        _: Auditor<'_>,
        filter: InvoiceFilter,
        page: &PageRequest,
    ) -> Result<Page<Invoice>> {
        Ok(self.store.offload(|mut db| async move { invoices::page(&mut db, filter, page).await }).await?)
    }

    pub async fn invoice_count(&self, _: Auditor<'_>, filter: InvoiceFilter) -> Result<i64> {
        Ok(self.store.offload(|mut db| async move { invoices::count(&mut db, filter).await }).await?)
    }

    /// By its number or its id, for the command line.
    pub async fn invoice_called(&self, _: Admin<'_>, name: &str) -> Result<Id> {
        let db = &mut self.store.reader().await?;
        let id = invoices::id_of_number(db, name).await?.unwrap_or(Kind::Invoice.id_from(name));
        let unknown = || Refusal::new(RefusalCode::NotFound, format!("No invoice has the number or the id {name:?}."));
        Ok(invoices::by_ids(db, &[id]).await?.pop().ok_or_else(unknown)?.id)
    }

    pub async fn invoice_lines(&self, _: Auditor<'_>, ids: &[Id]) -> Result<HashMap<Id, Vec<Line>>> {
        Ok(invoices::lines(&mut self.store.reader().await?, ids).await?)
    }
}

async fn find(db: &mut Connection, id: Id) -> Result<Invoice> {
    Ok(invoices::by_ids(db, &[id]).await?.pop().ok_or_else(|| Refusal::not_found(Kind::Invoice, "id"))?)
}

async fn lines_of(db: &mut Connection, id: Id) -> Result<Vec<Line>> {
    Ok(invoices::lines(db, &[id]).await?.remove(&id).unwrap_or_default())
}
