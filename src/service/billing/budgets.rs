//! Hard stops and alerts. They are judged under the write lock, so no race gets past one.

use std::{collections::HashMap, sync::Arc};

use chrono::NaiveDate;

use crate::{
    domain::{budget::BudgetAlert, catalogue::Item, change::Difference, id::Id, refusal::Refusal, task_log::TaskLog},
    service::{Actor, Result, Services, work::write::Write},
    store::billing::budget_alerts,
};

impl Services {
    /// Each one found, or the refusal to show it.
    pub async fn budget_alerts(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<BudgetAlert, Refusal>>> {
        let if_visible = |alert: BudgetAlert| {
            let is_seen = actor.sight().sees_budget(alert.project_id, alert.allowance);
            is_seen.then_some(alert).ok_or_else(|| Refusal::forbidden("This is about a budget that you may not see."))
        };
        let found = budget_alerts::by_ids(&mut self.store.reader().await?, ids).await?;
        Ok(found.into_iter().map(|alert| (alert.id, if_visible(alert))).collect())
    }
}

impl Write<'_> {
    /// For a log that is yet to be added, and is judged by itself.
    pub async fn require_room_for(&mut self, log: &TaskLog, project: &Arc<Item>) -> Result<()> {
        self.require_room(log, project, "This would overrun", |added| added).await
    }

    /// For a timer, whose time will be like `sample`.
    pub async fn require_unspent(&mut self, sample: &TaskLog, project: &Arc<Item>) -> Result<()> {
        self.require_room(sample, project, "No timer can start, as nothing is left of", |_| 1).await
    }

    async fn require_room(
        &mut self,
        log: &TaskLog,
        project: &Arc<Item>,
        start: &str,
        needed: fn(i64) -> i64,
    ) -> Result<()> {
        let Some(account) = self.spending.account(project, log.date) else { return Ok(()) };
        let added = account.budget.use_by(log.seconds.into(), log.price.amount);
        if account.budget.hard_stop
            && added > 0
            && account.used(&mut self.db).await?.saturating_add(needed(added)) > account.budget.size()
        {
            return Err(account.refusal(start).into());
        }
        Ok(())
    }

    /// A new budget crosses the thresholds that are reached already, in the period of `today`.
    pub async fn start_budget(&mut self, project: &Arc<Item>, today: NaiveDate) -> Result<()> {
        if let Some(account) = self.spending.account(project, today) {
            account.added = account.used(&mut self.db).await?;
        }
        Ok(())
    }

    /// Judges what was added since the last call. Every commit begins with it.
    pub async fn settle_budgets(&mut self) -> Result<()> {
        if self.obeys_hard_stops
            && let Some(refusal) = self.spending.overrun(&mut self.db).await?
        {
            return Err(refusal.into());
        }
        let (at, mut crossed) = (self.at(), Vec::new());
        for account in self.spending.grown() {
            let added = std::mem::take(&mut account.added);
            if account.budget.alert_percents.is_empty() {
                continue;
            }
            let used = account.used(&mut self.db).await?;
            let (budget, project_id, month) = (&account.budget, account.project.id, account.month);
            let is_crossed = |percent: &i32| budget.reaches(used, *percent) && !budget.reaches(used - added, *percent);
            let alert =
                |percent| BudgetAlert { id: Id::UNKNOWN, project_id, allowance: budget.allowance, month, percent, at };
            crossed.extend(budget.alert_percents.iter().copied().filter(is_crossed).map(alert));
        }
        for alert in crossed {
            self.raise_once(alert).await?;
        }
        Ok(())
    }

    async fn raise_once(&mut self, alert: BudgetAlert) -> Result<()> {
        let threshold = |alert: &BudgetAlert| (alert.allowance, alert.month, alert.percent);
        let raised = budget_alerts::of_project(&mut self.db, alert.project_id).await?;
        if raised.iter().all(|earlier| threshold(earlier) != threshold(&alert)) {
            let alert = BudgetAlert { id: self.next_id(), ..alert };
            budget_alerts::insert(&mut self.db, &alert).await?;
            self.record_consequence(Difference::created(&alert));
        }
        Ok(())
    }
}

pub async fn delete_alerts_of(write: &mut Write<'_>, actor: &Actor, project_id: Id) -> Result<()> {
    for alert in budget_alerts::of_project(&mut write.db, project_id).await? {
        write.record(actor, Difference::deleted(&alert));
    }
    Ok(budget_alerts::delete_of_project(&mut write.db, project_id).await?)
}
