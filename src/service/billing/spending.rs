//! What one transaction adds to budgets.

use std::{collections::BTreeMap, sync::Arc};

use chrono::NaiveDate;

use crate::{
    domain::{
        budget::{Allowance, Budget, days_of},
        catalogue::{Item, Level},
        id::Id,
        log_filter::LogFilter,
        money::Money,
        refusal::{Refusal, RefusalCode},
        sight::Scope,
        task_log::TaskLog,
    },
    service::Result,
    store::{Connection, billing::reports},
};

/// By project and month. Projects without a budget have no account, and cost no statement.
#[derive(Default)]
pub struct Spending(BTreeMap<(Id, Option<NaiveDate>), Account>);

/// One period of one budget.
pub struct Account {
    pub project: Arc<Item>,
    pub budget: Budget,
    pub month: Option<NaiveDate>,
    /// Since alerts were last raised.
    pub added: i64,
    /// What the stored sums lack.
    unstored: i64,
    /// With all that was counted, once it has been read.
    used: Option<i64>,
}

impl Spending {
    pub fn account(&mut self, project: &Arc<Item>, date: NaiveDate) -> Option<&mut Account> {
        let budget = project.budget.as_ref()?;
        let month = budget.month_of(date);
        let open =
            || Account { project: project.clone(), budget: budget.clone(), month, added: 0, unstored: 0, used: None };
        Some(self.0.entry((project.id, month)).or_insert_with(open))
    }

    /// `sign` is 1 to add, and -1 to take away.
    pub fn count_log(&mut self, project: &Arc<Item>, log: &TaskLog, sign: i64) {
        self.count(project, (log.date, log.seconds.into(), log.price.amount), sign);
    }

    pub fn count(&mut self, project: &Arc<Item>, (date, seconds, amount): (NaiveDate, i64, Option<Money>), sign: i64) {
        if let Some(account) = self.account(project, date) {
            let more = sign * account.budget.use_by(seconds, amount);
            account.added = account.added.saturating_add(more);
            account.unstored = account.unstored.saturating_add(more);
            account.used = account.used.map(|used| used.saturating_add(more));
        }
    }

    pub fn note_sums_stored(&mut self) {
        self.0.values_mut().for_each(|account| account.unstored = 0);
    }

    pub fn grown(&mut self) -> impl Iterator<Item = &mut Account> {
        self.0.values_mut().filter(|account| account.added > 0)
    }

    /// The refusal of a hard stop that what was counted adds to and leaves overrun.
    pub async fn overrun(&mut self, db: &mut Connection) -> Result<Option<Refusal>> {
        for account in self.grown() {
            if account.budget.hard_stop && account.used(db).await? > account.budget.size() {
                return Ok(Some(account.refusal("This would overrun")));
            }
        }
        Ok(None)
    }
}

impl Account {
    pub async fn used(&mut self, db: &mut Connection) -> Result<i64> {
        if let Some(used) = self.used {
            return Ok(used);
        }
        let (project, days) = ((Level::Project, &[self.project.id][..]), LogFilter::on(days_of(self.month)));
        let totals = reports::of_items(db, Scope::Everyone, project, &days).await?;
        let stored: i64 = totals.values().map(|totals| self.budget.use_in(totals)).sum();
        Ok(*self.used.insert(stored.saturating_add(self.unstored)))
    }

    /// It names no figure, since members may not see a budget.
    pub fn refusal(&self, start: &str) -> Refusal {
        let kind = if matches!(self.budget.allowance, Allowance::Minutes(_)) { "time" } else { "money" };
        let month = self.month.map(|month| format!(" for {}", month.format("%B %Y"))).unwrap_or_default();
        let message = format!("{start} the {kind} budget of {}{month}. An admin can raise it.", self.project.label());
        Refusal::new(RefusalCode::BudgetExceeded, message)
    }
}
