//! Brings a spreadsheet in, all or nothing, under the same rules as any other write.
//!
//! It is first checked and planned on a snapshot, without the lock; a dry run ends there. Then it is written in turns.

mod known_logs;
mod lookalikes;
mod people;
mod places;
mod plan;
mod present;
mod report;
mod rows;
pub mod undo;
mod writer;

use std::{collections::HashMap, path::PathBuf, sync::Arc};

pub use report::ImportReport;
use tokio::task::spawn_blocking;

use self::{plan::Plan, rows::Rows};
use super::{
    Result, ServiceError, Services,
    accounts::actor::{Admin, Auditor},
};
use crate::{
    domain::{
        id::Id,
        import::Import,
        job::Job,
        page::{Page, PageRequest},
    },
    spreadsheet::read::{Problems, ReadOptions, Spreadsheet},
    store::{imports, jobs},
};

#[derive(Default)]
pub struct ImportOptions {
    pub dry_run: bool,
    /// All rows go to this username.
    pub user: Option<String>,
    /// For the import's record.
    pub file_name: Option<String>,
    pub read: ReadOptions,
}

impl Services {
    pub async fn imports(&self, _: Auditor<'_>, ids: &[Id]) -> Result<HashMap<Id, Import>> {
        let found = imports::by_ids(&mut self.store.reader().await?, ids).await?;
        Ok(found.into_iter().map(|import| (import.id, import)).collect())
    }

    /// Newest first.
    pub async fn import_page(&self, _: Auditor<'_>, page: PageRequest) -> Result<Page<Import>> {
        Ok(imports::page(&mut self.store.reader().await?, &PageRequest { descending: true, ..page }).await?)
    }

    pub async fn import_count(&self, _: Auditor<'_>) -> Result<i64> {
        Ok(imports::count(&mut self.store.reader().await?).await?)
    }

    /// `progress` is told how many of how many logs are done.
    pub async fn import(
        self: &Arc<Self>,
        admin: Admin<'_>,
        file: PathBuf,
        options: ImportOptions,
        progress: &(dyn Fn(u64, u64) + Sync),
    ) -> Result<ImportReport> {
        admin.require_write()?;
        let ImportOptions { dry_run, user, file_name, mut read } = options;
        read.user_is_given = user.is_some();
        let (spreadsheet, problems) =
            spawn_blocking(move || Spreadsheet::check(file, &read)).await.map_err(ServiceError::fault)?;
        let Some(spreadsheet) = spreadsheet.map(Arc::new) else {
            return Ok(ImportReport::refused(problems).of(None, dry_run));
        };
        let report = loop {
            if !problems.errors.is_empty() {
                break ImportReport::refused(problems);
            }
            if !dry_run {
                self.wait_for_jobs(Job::concerns_an_import).await?;
            }
            let (plan, report) =
                Plan::make(self, admin, &spreadsheet, user.as_deref(), Problems::clone(&problems)).await?;
            if dry_run || !report.succeeded() {
                break report;
            }
            let plan = Arc::new(plan);
            let rows = Rows::of(&plan).await;
            let mut write = self.begin_as_admin(admin).await?;
            // Otherwise another import has come between, and may have brought the same rows.
            let is_alone = !jobs::all(&mut write.db).await?.iter().any(Job::concerns_an_import);
            if is_alone && imports::last_changed_at(&mut write.db).await? == plan.imports_changed_at {
                break Box::pin(writer::write_all(write, admin, (plan, rows), file_name, report, progress)).await?;
            }
        };
        Ok(report.of(Some(&spreadsheet), dry_run))
    }
}
