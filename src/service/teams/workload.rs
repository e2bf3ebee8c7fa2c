//! Expected hours beside logged ones.

use std::collections::HashMap;

use chrono::NaiveDate;

use super::schedules;
use crate::{
    domain::{
        calendar::{DateRange, check_span},
        id::Id,
        text,
        user::User,
        working_hours::DaysOff,
    },
    service::{Actor, Result, Services},
    store::{accounts::users, teams::absences},
};

/// Five years, with two leap days.
const MAX_DAYS: i16 = 1827;

pub struct Workload {
    pub user: User,
    pub expected_seconds: i64,
    pub logged_seconds: i64,
}

impl Services {
    pub async fn workload(
        &self,
        actor: &Actor,
        from: NaiveDate,
        to: NaiveDate,
        user_id: Option<Id>,
    ) -> Result<Vec<Workload>> {
        check_span(from, to, MAX_DAYS, "A workload covers")?;
        let (sight, dates, mut db) = (actor.sight(), DateRange::between(from, to), self.store.reader().await?);
        let mut users = match user_id.as_ref().map(std::slice::from_ref).or(sight.whole_people()) {
            Some(ids) => users::by_ids(&mut db, ids).await?,
            None => users::all(&mut db).await?,
        };
        users.retain(|user| user.active && sight.sees_all_of(user.id));
        users.sort_by_cached_key(|user| (text::search_key(&user.username), user.id));
        let ids: Vec<_> = users.iter().map(|user| user.id).collect();

        let mut schedules = schedules::by_user(&mut db, &ids).await?;
        let mut away = HashMap::<_, Vec<_>>::new();
        absences::of_users(&mut db, sight, &ids, dates)
            .await?
            .into_iter()
            .for_each(|absence| away.entry(absence.user_id).or_default().push(absence));
        drop(db);
        let mut logged = self.user_totals(actor, &ids, dates).await?;

        let holidays = DaysOff::none(from, to).with(&away.remove(&None).unwrap_or_default());
        let row = |user: User| {
            let days_off = holidays.clone().with(&away.remove(&Some(user.id)).unwrap_or_default());
            let expected_seconds = days_off.expected_seconds(&schedules.remove(&user.id).unwrap_or_default());
            let logged_seconds = logged.remove(&user.id).transpose()?.map_or(0, |totals| totals.seconds);
            Ok(Workload { user, expected_seconds, logged_seconds })
        };
        users.into_iter().map(row).collect()
    }
}
