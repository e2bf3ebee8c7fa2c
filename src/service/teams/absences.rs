use std::collections::HashMap;

use crate::{
    domain::{
        calendar::{DateRange, check_span},
        change::{Difference, Recorded},
        id::{Id, Kind},
        page::{Page, PageRequest},
        refusal::{Refusal, Refusals},
        text,
        working_hours::Absence,
    },
    service::{Actor, Deleted, Result, Services, accounts::actor::Admin, work::write::Write},
    store::{accounts::users, teams::absences},
};

/// Three years, as of parental leave.
const MAX_DAYS: i16 = 1096;

impl Services {
    pub async fn absences(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Absence>> {
        let found = absences::by_ids(&mut self.store.reader().await?, actor.sight(), ids).await?;
        Ok(found.into_iter().map(|absence| (absence.id, absence)).collect())
    }

    pub async fn absence_page(
        &self,
        actor: &Actor,
        user_id: Option<Id>,
        dates: DateRange,
        page: &PageRequest,
    ) -> Result<Page<Absence>> {
        dates.check()?;
        Ok(self
            .store
            .offload(|mut db| async move { absences::page(&mut db, actor.sight(), user_id, dates, page).await })
            .await?)
    }

    pub async fn absence_count(&self, _: &Actor, user_id: Option<Id>, dates: DateRange) -> Result<i64> {
        Ok(self.store.offload(|mut db| async move { absences::count(&mut db, user_id, dates).await }).await?)
    }

    /// It gets its id here.
    pub async fn create_absence(&self, admin: Admin<'_>, new: Absence) -> Result<Absence> {
        let mut write = self.begin_as_admin(admin).await?;
        let absence = create(&mut write, admin, new).await?;
        write.commit().await?;
        Ok(absence)
    }

    pub async fn delete_absence(&self, admin: Admin<'_>, id: Id) -> Result<Deleted> {
        let mut write = self.begin_as_admin(admin).await?;
        let found = absences::by_ids(&mut write.db, admin.sight(), &[id]).await?.pop();
        let absence = found.ok_or_else(|| Refusal::not_found(Kind::Absence, "id"))?;
        delete(&mut write, admin, &absence).await?;
        write
            .commit_delete(&admin, absence.node(), &format!("The absence from {} to {}", absence.from, absence.to))
            .await
    }
}

pub async fn create(write: &mut Write<'_>, admin: Admin<'_>, new: Absence) -> Result<Absence> {
    let mut refusals = Refusals::default();
    if let Some(id) = new.user_id {
        refusals.check(users::find(&mut write.db, id).await?.ok_or_else(|| Refusal::not_found(Kind::User, "userId")));
    }
    refusals.check(check_span(new.from, new.to, MAX_DAYS, "An absence has"));
    let reason = refusals.check(match new.reason.trim() {
        "" => Ok(String::new()),
        reason => text::line("reason", "A reason", reason, text::MAX_NAME_CHARS),
    });
    let absence = Absence { reason: refusals.finish_with(reason)?, id: write.next_id(), ..new };
    absences::insert(&mut write.db, &absence).await?;
    write.record(&admin, Difference::created(&absence));
    Ok(absence)
}

pub async fn delete_those_of(write: &mut Write<'_>, admin: Admin<'_>, user_id: Id) -> Result<()> {
    let with_holidays = absences::of_users(&mut write.db, admin.sight(), &[user_id], DateRange::default()).await?;
    for absence in with_holidays.iter().filter(|absence| absence.user_id.is_some()) {
        delete(write, admin, absence).await?;
    }
    Ok(())
}

async fn delete(write: &mut Write<'_>, admin: Admin<'_>, absence: &Absence) -> Result<()> {
    absences::delete(&mut write.db, absence.id).await?;
    write.record(&admin, Difference::deleted(absence));
    Ok(())
}
