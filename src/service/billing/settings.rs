use chrono::{NaiveDate, Weekday};

use super::pricing;
use crate::{
    domain::{calendar::DateRange, change::Difference, settings::Settings, task_log::LogFilter},
    service::{Actor, Result, Services, accounts::actor::Admin},
    store::billing::settings,
};

impl Services {
    pub async fn settings(&self, _: &Actor) -> Result<Settings> {
        Ok(settings::get(&mut self.store.reader().await?).await?)
    }

    /// Returns the settings, and how many logs were repriced as they came out of the lock.
    pub async fn update_settings(
        &self,
        admin: Admin<'_>,
        locked_through: Option<Option<NaiveDate>>,
        week_start: Option<Weekday>,
    ) -> Result<(Settings, usize)> {
        let mut write = self.begin_as_admin(admin).await?;
        let old = write.settings;
        let new = Settings {
            locked_through: locked_through.unwrap_or(old.locked_through),
            week_start: week_start.unwrap_or(old.week_start),
        };
        if new == old {
            return Ok((old, 0));
        }
        settings::update(&mut write.db, &new).await?;
        write.settings = new;
        write.record(&admin, Difference::updated(&old, &new));
        let mut repriced = 0;
        if new.locked_through < old.locked_through {
            let was_locked = DateRange { from: None, to: old.locked_through };
            repriced = pricing::reprice(&mut write, LogFilter::on(was_locked)).await?;
        }
        write.commit().await?;
        Ok((new, repriced))
    }
}
