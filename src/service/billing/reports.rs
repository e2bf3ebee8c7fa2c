use std::collections::HashMap;

use chrono::Datelike;

use super::pricing::distinct;
use crate::{
    domain::{
        calendar::DateRange,
        catalogue::Level,
        id::Id,
        log_filter::LogFilter,
        refusal::Refusal,
        report::{Dimension, Group, MAX_REPORT_ROWS, Period, Report, SumsCheck, Totals, check_dimensions},
        tag, text,
    },
    service::{Actor, Result, ServiceError, Services, accounts::actor::Admin},
    store::billing::{
        reports::{self, Question},
        sums_check,
    },
};

impl Services {
    pub async fn log_totals(&self, actor: &Actor, filter: &LogFilter) -> Result<Totals> {
        Ok(self.report(actor, filter, &[]).await?.totals)
    }

    /// Leaves out items without logs.
    pub async fn item_totals(
        &self,
        actor: &Actor,
        level: Level,
        ids: &[Id],
        dates: DateRange,
    ) -> Result<HashMap<Id, Totals>> {
        let filter = &LogFilter::on(dates);
        let scope = actor.scope_for(filter)?;
        Ok(self
            .store
            .offload(|mut db| async move { reports::of_items(&mut db, scope, (level, ids), filter).await })
            .await?)
    }

    /// For each user who has logs: their sums, or the refusal to show them.
    pub async fn user_totals(
        &self,
        actor: &Actor,
        ids: &[Id],
        dates: DateRange,
    ) -> Result<HashMap<Id, Result<Totals, Refusal>>> {
        dates.check()?;
        let filter = LogFilter { user_ids: Some(ids.to_vec()), ..LogFilter::on(dates) };
        let question = Question { dimensions: &[Dimension::User], ..Question::total(actor.scope(), &filter) };
        let groups =
            self.store.offload(|mut db| async move { reports::sum(&mut db, &question, ids.len()).await }).await?.rows;
        let found = groups.into_iter().filter_map(|(group, totals)| Some((group.user_id?, Ok(totals))));
        Ok(found.chain(actor.refusals_for(ids)).collect())
    }

    pub async fn report(&self, actor: &Actor, filter: &LogFilter, dimensions: &[Dimension]) -> Result<Report> {
        let mut question = Question { dimensions, ..Question::total(actor.scope_for(filter)?, filter) };
        check_dimensions(dimensions)?;
        if dimensions.contains(&Dimension::Period(Period::Week)) {
            question.week_start = self.settings(actor).await?.week_start;
        }
        let Report { mut rows, totals } =
            self.store.offload(|mut db| async move { reports::sum(&mut db, &question, MAX_REPORT_ROWS).await }).await?;
        if rows.len() > MAX_REPORT_ROWS {
            let message = "The report passes the limit of 10,000 rows. Narrow the filter, or group by less.";
            return Err(ServiceError::LimitExceeded(message.into()));
        }

        let tag_ranks = ranks_of_tags(&rows);
        let ranks = self.ranks_by_name(actor, &rows).await?;
        rows.sort_by_cached_key(|(group, _)| {
            let rank = |id: Option<Id>| id.and_then(|id| ranks.get(&id).copied());
            [0, 1, 2].map(|index| match dimensions.get(index)? {
                Dimension::Item(level) => rank(group.item_id(*level)),
                Dimension::User => rank(group.user_id),
                Dimension::Billable => group.billable.map(i32::from),
                Dimension::Tag => {
                    Some(group.tag.as_ref().and_then(|tag| tag_ranks.get(tag)).copied().unwrap_or(i32::MAX))
                }
                Dimension::Period(_) => group.period.map(|day| day.num_days_from_ce()),
            })
        });
        Ok(Report { rows, totals })
    }

    pub async fn check_sums(&self, _: Admin<'_>) -> Result<SumsCheck> {
        Ok(sums_check::compare(&mut self.store.snapshot().await?).await?)
    }

    pub async fn rebuild_sums(&self, admin: Admin<'_>) -> Result<()> {
        let mut write = self.begin_as_admin(admin).await?;
        sums_check::rebuild(&mut write.db).await?;
        write.commit().await
    }

    /// The place of each item and user of the rows, in the order of their lists.
    async fn ranks_by_name(&self, actor: &Actor, rows: &[(Group, Totals)]) -> Result<foldhash::HashMap<Id, i32>> {
        let mut names = Vec::new();
        for level in Level::ALL {
            let ids = distinct(rows.iter().filter_map(|(group, _)| group.item_id(level)));
            let items = self.items(actor, level, &ids).await?;
            names.extend(items.values().map(|item| (text::search_key(&item.name), item.id)));
        }
        let ids = distinct(rows.iter().filter_map(|(group, _)| group.user_id));
        names.extend(self.users(actor, &ids).await?.values().map(|user| (text::search_key(&user.username), user.id)));
        names.sort_unstable();
        Ok(names.into_iter().map(|(_, id)| id).zip(0..).collect())
    }
}

fn ranks_of_tags(rows: &[(Group, Totals)]) -> HashMap<String, i32> {
    let mut tags: Vec<_> = rows.iter().filter_map(|(group, _)| group.tag.clone()).collect();
    tags.sort_by_cached_key(|name| tag::order_of(name));
    tags.into_iter().zip(0..).collect()
}
