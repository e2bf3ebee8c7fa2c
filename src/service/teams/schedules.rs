use std::collections::HashMap;

use chrono::NaiveDate;

use crate::{
    domain::{
        change::{Difference, Recorded},
        id::{Id, Kind},
        refusal::{Refusal, RefusalCode, Refusals},
        working_hours::{Schedule, week_of_minutes},
    },
    service::{
        Actor, Deleted, Result, Services,
        accounts::actor::{Admin, not_your_time},
        work::write::Write,
    },
    store::{Connection, accounts::users, teams::schedules},
};

const MAX_SCHEDULES: usize = 500;

impl Services {
    /// Each one found, or the refusal to show it.
    pub async fn schedules(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Result<Schedule, Refusal>>> {
        let found = schedules::by_ids(&mut self.store.reader().await?, actor.sight(), ids).await?;
        Ok(found.into_iter().map(|(id, schedule)| (id, schedule.ok_or_else(not_your_time))).collect())
    }

    /// Leaves out the users whose schedules the actor may not see.
    pub async fn schedules_of(&self, actor: &Actor, user_ids: &[Id]) -> Result<HashMap<Id, Vec<Schedule>>> {
        let user_ids: Vec<_> = user_ids.iter().copied().filter(|id| actor.sight().sees_all_of(*id)).collect();
        by_user(&mut self.store.reader().await?, &user_ids).await
    }

    pub async fn create_schedule(
        &self,
        admin: Admin<'_>,
        user_id: Id,
        from: NaiveDate,
        minutes: &[i32],
    ) -> Result<Schedule> {
        let mut write = self.begin_as_admin(admin).await?;
        let schedule = create(&mut write, admin, user_id, from, minutes).await?;
        write.commit().await?;
        Ok(schedule)
    }

    pub async fn delete_schedule(&self, admin: Admin<'_>, id: Id) -> Result<Deleted> {
        let mut write = self.begin_as_admin(admin).await?;
        let found =
            schedules::by_ids(&mut write.db, admin.sight(), &[id]).await?.pop().and_then(|(_, schedule)| schedule);
        let schedule = found.ok_or_else(|| Refusal::not_found(Kind::Schedule, "id"))?;
        delete(&mut write, admin, &schedule).await?;
        write.commit_delete(&admin, schedule.node(), &format!("The schedule from {}", schedule.effective_from)).await
    }
}

/// The earliest first.
pub(super) async fn by_user(db: &mut Connection, user_ids: &[Id]) -> Result<HashMap<Id, Vec<Schedule>>> {
    let mut all: HashMap<_, _> = user_ids.iter().map(|id| (*id, Vec::new())).collect();
    schedules::of_users(db, user_ids)
        .await?
        .into_iter()
        .for_each(|schedule| all.entry(schedule.user_id).or_default().push(schedule));
    Ok(all)
}

pub async fn create(
    write: &mut Write<'_>,
    admin: Admin<'_>,
    user_id: Id,
    effective_from: NaiveDate,
    minutes: &[i32],
) -> Result<Schedule> {
    let mut refusals = Refusals::default();
    refusals.check(users::find(&mut write.db, user_id).await?.ok_or_else(|| Refusal::not_found(Kind::User, "userId")));
    let others = schedules::of_users(&mut write.db, &[user_id]).await?;
    if others.iter().any(|other| other.effective_from == effective_from) {
        let message = format!("A schedule of this user already starts on {effective_from}. Delete it first.");
        refusals.add(Refusal::new(RefusalCode::AlreadyExists, message).at("effectiveFrom"));
    }
    if others.len() >= MAX_SCHEDULES {
        refusals
            .add(Refusal::invalid("userId", format!("A user can have {MAX_SCHEDULES} schedules. Delete some first.")));
    }
    let minutes = refusals.check(week_of_minutes(minutes));
    let schedule = Schedule { minutes: refusals.finish_with(minutes)?, id: write.next_id(), user_id, effective_from };
    schedules::insert(&mut write.db, &schedule).await?;
    write.record(&admin, Difference::created(&schedule));
    Ok(schedule)
}

pub async fn delete_those_of(write: &mut Write<'_>, admin: Admin<'_>, user_id: Id) -> Result<()> {
    for schedule in schedules::of_users(&mut write.db, &[user_id]).await? {
        delete(write, admin, &schedule).await?;
    }
    Ok(())
}

async fn delete(write: &mut Write<'_>, admin: Admin<'_>, schedule: &Schedule) -> Result<()> {
    schedules::delete(&mut write.db, schedule.id).await?;
    write.record(&admin, Difference::deleted(schedule));
    Ok(())
}
