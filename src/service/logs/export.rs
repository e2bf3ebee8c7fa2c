//! Logs as a file, from one snapshot, a page at a time.

use std::{fs::File, io::Seek, time::Duration};

use tokio::time::timeout;

use crate::{
    domain::{
        change::Recorded,
        log_filter::LogFilter,
        page::{Page, PageRequest},
        task_log::{LogOrder, NamedLog},
    },
    service::{
        Actor, Result, ServiceError, Services,
        billing::pricing::{Pricing, distinct},
    },
    spreadsheet::write::{MAX_XLSX_LOGS, XlsxWriter, csv_header, csv_rows},
    store::{
        Connection, Twin,
        billing::reports::{self, Question},
        invoices,
        logs::log_pages,
    },
};

const LOGS_PER_PAGE: usize = 1000;

pub struct Export {
    db: Connection,
    /// Reads the logs in place of `db`, until it fails.
    twin: Option<Twin>,
    actor: Actor,
    filter: LogFilter,
    order: LogOrder,
    next: Option<PageRequest>,
}

impl Services {
    pub async fn export(&self, actor: &Actor, filter: LogFilter, order: LogOrder) -> Result<Export> {
        actor.scope_for(&filter)?;
        let next = Some(PageRequest::forward(LOGS_PER_PAGE, None));
        let mut db = self.store.snapshot().await?;
        Ok(Export { twin: self.store.twin_of(&mut db).await?, db, actor: actor.clone(), filter, order, next })
    }
}

impl Export {
    async fn read(&mut self, request: &PageRequest) -> Result<Page<NamedLog>> {
        let scope = self.actor.scope();
        if let Some(twin) = &mut self.twin {
            let page = log_pages::named_page(&mut twin.db, scope, &self.filter, self.order, request).await;
            match twin.accept(page, &mut self.db).await? {
                Some(page) => return Ok(page),
                None => self.twin = None,
            }
        }
        Ok(log_pages::named_page(&mut self.db, scope, &self.filter, self.order, request).await?)
    }

    async fn next_page(&mut self) -> Result<Option<Vec<NamedLog>>> {
        let Some(request) = self.next.take() else { return Ok(None) };
        let mut page = self.read(&request).await?;
        self.next = page.following_by(|named| self.order.cursor(&named.log));
        page.rows
            .iter_mut()
            .filter(|named| !self.actor.sees_account_of(named.log.user_id))
            .for_each(|named| named.email = None);
        if self.actor.sees_money() {
            self.add_prices_and_invoices(&mut page.rows).await?;
        }
        Ok(Some(page.rows))
    }

    async fn add_prices_and_invoices(&mut self, logs: &mut [NamedLog]) -> Result<()> {
        let lacking =
            distinct(logs.iter().filter(|named| named.log.price.lacks_hourly()).map(|named| named.log.task_id));
        let pricing =
            if lacking.is_empty() { Pricing::default() } else { Pricing::load(&mut self.db, lacking).await? };
        let invoices =
            invoices::by_ids(&mut self.db, &distinct(logs.iter().filter_map(|named| named.log.invoice_id))).await?;
        for NamedLog { log, invoice, .. } in logs {
            log.price.hourly = pricing.hourly_of(log);
            let own = invoices.iter().find(|invoice| Some(invoice.id) == log.invoice_id);
            *invoice = own.map(|own| own.number.clone().unwrap_or_else(|| own.node().to_string()));
        }
        Ok(())
    }

    /// The next piece of the CSV file; the first holds the header.
    pub async fn next_csv(&mut self) -> Result<Option<Vec<u8>>> {
        let is_first = self.next.as_ref().is_some_and(|request| request.after.is_none());
        let Some(logs) = self.next_page().await? else { return Ok(None) };
        let start = if is_first { csv_header(self.actor.sees_money()) } else { Vec::new() };
        csv_rows(start, &logs, self.actor.sees_money()).map(Some).map_err(ServiceError::fault)
    }

    /// A workbook in a temporary file, which goes when it is closed.
    pub async fn into_xlsx(mut self, time_per_read: Duration) -> Result<File> {
        let report =
            timeout(time_per_read, reports::sum(&mut self.db, &Question::total(self.actor.scope(), &self.filter), 1))
                .await??;
        if report.totals.count > MAX_XLSX_LOGS {
            let message = "The logs pass a worksheet's limit of 1,048,576 rows. Narrow the filter, or export CSV.";
            return Err(ServiceError::LimitExceeded(message.into()));
        }
        let with_money = self.actor.sees_money();
        let mut writer = off_thread(move || XlsxWriter::new(with_money)).await?;
        while let Some(logs) = timeout(time_per_read, self.next_page()).await?? {
            writer = off_thread(move || writer.add(&logs).map(|()| writer)).await?;
        }
        drop(self);
        off_thread(move || {
            let mut file = tempfile::tempfile()?;
            writer.save(&mut file)?;
            Ok(file.rewind().map(|()| file)?)
        })
        .await
    }
}

async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, rust_xlsxwriter::XlsxError> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(ServiceError::fault)?.map_err(ServiceError::fault)
}
