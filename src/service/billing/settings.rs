use std::sync::Arc;

use chrono::{NaiveDate, Weekday};
use tokio::time::Instant;

use super::repricing::Repriced;
use crate::{
    domain::{
        calendar::DateRange,
        change::Difference,
        invoicing::{Invoicing, InvoicingEdit},
        log_filter::LogFilter,
        settings::Settings,
    },
    service::{Actor, Result, Services, accounts::actor::Admin},
    store::billing::settings,
};

/// The fields to set; `None` keeps a value.
pub struct SettingsEdit {
    pub locked_through: Option<Option<NaiveDate>>,
    pub week_start: Option<Weekday>,
    pub invoicing: InvoicingEdit,
}

impl Services {
    pub async fn settings(&self, _: &Actor) -> Result<Settings> {
        Ok(settings::get(&mut self.store.reader().await?).await?)
    }

    pub async fn invoicing(&self, _: &Actor) -> Result<Invoicing> {
        Ok(settings::invoicing(&mut self.store.reader().await?).await?)
    }

    /// Logs that come out of the lock are repriced.
    pub async fn update_settings(
        self: &Arc<Self>,
        admin: Admin<'_>,
        SettingsEdit { locked_through, week_start, invoicing }: SettingsEdit,
        patience: Instant,
    ) -> Result<(Settings, Repriced)> {
        // It would freeze amounts that are yet to change, or the logs of an import that may yet be taken back.
        let locks_more = |settings: Settings| locked_through.is_some_and(|last| last > settings.locked_through);
        let (mut write, actor) = self.begin_after_jobs(&admin, |_, settings| locks_more(settings)).await?;
        actor.require_admin()?;
        let old = write.settings;
        let new = Settings {
            locked_through: locked_through.unwrap_or(old.locked_through),
            week_start: week_start.unwrap_or(old.week_start),
        };
        let before = (old, settings::invoicing(&mut write.db).await?);
        let after = (new, before.1.edited(invoicing)?);
        if after == before {
            return Ok((old, Repriced::default()));
        }
        settings::update(&mut write.db, &new).await?;
        settings::update_invoicing(&mut write.db, &after.1).await?;
        write.settings = new;
        write.record(&admin, Difference::updated(&before, &after));
        if new.locked_through >= old.locked_through {
            return write.commit().await.map(|()| (new, Repriced::default()));
        }
        let was_locked = LogFilter::on(DateRange { from: None, to: old.locked_through });
        Ok((new, self.commit_and_reprice(write, &admin, was_locked, patience).await?))
    }
}
