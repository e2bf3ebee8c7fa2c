use std::sync::Arc;

use chrono::{NaiveDate, Weekday};
use tokio::time::Instant;

use super::repricing::Repriced;
use crate::{
    domain::{calendar::DateRange, change::Difference, log_filter::LogFilter, settings::Settings},
    service::{Actor, Result, Services, accounts::actor::Admin},
    store::{billing::settings, jobs},
};

impl Services {
    pub async fn settings(&self, _: &Actor) -> Result<Settings> {
        Ok(settings::get(&mut self.store.reader().await?).await?)
    }

    /// Logs that come out of the lock are repriced.
    pub async fn update_settings(
        self: &Arc<Self>,
        admin: Admin<'_>,
        locked_through: Option<Option<NaiveDate>>,
        week_start: Option<Weekday>,
        patience: Instant,
    ) -> Result<(Settings, Repriced)> {
        let mut write = loop {
            let mut write = self.begin_as_admin(admin).await?;
            // It would freeze amounts that are yet to change, or the logs of an import that may yet be taken back.
            let locks_more = locked_through.is_some_and(|last| last > write.settings.locked_through);
            if !locks_more || jobs::all(&mut write.db).await?.is_empty() {
                break write;
            }
            drop(write);
            self.wait_for_jobs(|_| true).await?;
        };
        let old = write.settings;
        let new = Settings {
            locked_through: locked_through.unwrap_or(old.locked_through),
            week_start: week_start.unwrap_or(old.week_start),
        };
        if new == old {
            return Ok((old, Repriced::default()));
        }
        settings::update(&mut write.db, &new).await?;
        write.settings = new;
        write.record(&admin, Difference::updated(&old, &new));
        if new.locked_through >= old.locked_through {
            return write.commit().await.map(|()| (new, Repriced::default()));
        }
        let was_locked = LogFilter::on(DateRange { from: None, to: old.locked_through });
        Ok((new, self.commit_and_reprice(write, &admin, was_locked, patience).await?))
    }
}
