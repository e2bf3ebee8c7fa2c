//! Takes an import back: its logs, and then what else it made. What anyone has changed, used or locked since is kept.

use std::sync::Arc;

use tokio::time::Instant;

use crate::{
    domain::{
        catalogue::Level,
        change::Difference,
        id::{Id, Kind, NodeId},
        import::ImportStatus,
        job::{Job, Undoing, Work},
        membership::Side,
        refusal::{Refusal, RefusalCode},
        text::counted,
    },
    service::{
        self, Actor, Progress, Result, Services,
        accounts::actor::Admin,
        billing::pricing::Pricing,
        work::{
            turns::{self, Candidates, TURN, Turns},
            write::Write,
        },
    },
    store::{
        Connection,
        accounts::{password_links, users},
        billing::{rates, settings},
        catalogue, imports, jobs,
        logs::task_logs,
        teams::memberships,
    },
};

impl Services {
    /// What undoing it would come to.
    pub async fn preview_undo(&self, admin: Admin<'_>, id: Id) -> Result<Undoing> {
        admin.require_write()?;
        let (mut db, mut undoing) = (self.store.snapshot().await?, Undoing::of(id));
        require_undoable(&mut db, id).await?;
        let settings = settings::get(&mut db).await?;
        let counts = task_logs::count_by_day_and_edit(&mut db, &undoing.logs()).await?;
        let locks = service::logs::locks::load(&mut db, settings, counts.iter().map(|(day, _)| *day).unzip()).await?;
        for ((user_id, date), (is_edited, count)) in counts {
            *if is_edited || locks.require_open(user_id, date).is_err() {
                &mut undoing.kept
            } else {
                &mut undoing.deleted
            } += count.unsigned_abs();
        }
        Ok(undoing)
    }

    /// Returns by `patience` at the latest, if there is one.
    pub async fn undo_import(
        self: &Arc<Self>,
        admin: Admin<'_>,
        id: Id,
        patience: Option<Instant>,
    ) -> Result<Progress<Undoing>> {
        let (mut write, mut undoing) = (self.begin_as_admin(admin).await?, Undoing::of(id));
        require_undoable(&mut write.db, id).await?;
        if jobs::all(&mut write.db).await?.iter().any(Job::concerns_an_import) {
            let message = "An import is running or being undone. Try again when it has ended.";
            return Err(Refusal::new(RefusalCode::InUse, message).into());
        }
        if let Some(ids) = Candidates::new(undoing.logs()).if_few(&mut write).await? {
            remove_logs(&mut write, &admin, &ids, &mut undoing).await?;
            let mut records = imports::records(&mut write.db, id).await?.into_iter();
            if remove_records(&mut write, &admin, id, &mut records).await? {
                return write.commit().await.map(|()| Progress { so_far: undoing, goes_on: false });
            }
        }
        let job = turns::store_job(&mut write, &admin, Work::Undo(undoing)).await?;
        write.commit().await?;
        let Progress { so_far, goes_on } = self.run_job(job, patience).await;
        Ok(Progress { so_far: if let Work::Undo(so_far) = so_far { so_far } else { undoing }, goes_on })
    }
}

async fn require_undoable(db: &mut Connection, id: Id) -> Result<()> {
    let import = imports::by_ids(db, &[id]).await?.pop().ok_or_else(|| Refusal::not_found(Kind::Import, "id"))?;
    if import.status == ImportStatus::Running {
        return Err(Refusal::new(RefusalCode::InUse, "This import is still running. Try again when it has ended.")
            .at("id")
            .into());
    }
    Ok(())
}

pub async fn go_on(turns: &mut Turns<'_>, mut undoing: Undoing) -> Result<()> {
    let (actor, mut candidates) = (turns.actor(), Candidates::new(undoing.logs()));
    loop {
        let ids = candidates.after(undoing.done_through, turns).await?;
        if ids.is_empty() {
            break;
        }
        let mut write = turns.begin().await?;
        remove_logs(&mut write, &actor, &ids, &mut undoing).await?;
        turns.end(write, Work::Undo(undoing), ids.len()).await?;
    }
    let mut write = turns.begin().await?;
    let mut records = imports::records(&mut write.db, undoing.import_id).await?.into_iter();
    while !remove_records(&mut write, &actor, undoing.import_id, &mut records).await? {
        turns.end(write, Work::Undo(undoing), 0).await?;
        write = turns.begin().await?;
    }
    turns.finish(write, Work::Undo(undoing)).await
}

async fn remove_logs(write: &mut Write<'_>, actor: &Actor, ids: &[Id], undoing: &mut Undoing) -> Result<()> {
    let found = task_logs::found(&mut write.db, ids).await?;
    let locks = write.locks(found.iter().map(|log| (log.user_id, log.date)).unzip()).await?;
    let (mut logs, kept): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|log| log.version == 1 && locks.require_changeable(log).is_ok());
    logs.sort_unstable_by_key(|log| log.id);
    let pricing = Pricing::for_logs(&mut write.db, &logs).await?;
    service::logs::edits::delete(write, actor, &Vec::from_iter(&logs), &pricing).await?;
    undoing.deleted += logs.len() as u64;
    undoing.kept += kept.len() as u64;
    undoing.done_through = ids.iter().copied().fold(undoing.done_through, Id::max);
    Ok(())
}

/// For half a turn at most. Returns whether that was the last of them, and the import is undone.
async fn remove_records(
    write: &mut Write<'_>,
    actor: &Actor,
    import_id: Id,
    records: &mut impl Iterator<Item = NodeId>,
) -> Result<bool> {
    let began = Instant::now();
    for node in records {
        remove_if_unused(write, actor, node).await?;
        if began.elapsed() > TURN / 2 {
            return Ok(false);
        }
    }
    let at = write.at();
    imports::mark_undone(&mut write.db, import_id, at).await?;
    Ok(true)
}

async fn remove_if_unused(write: &mut Write<'_>, actor: &Actor, NodeId { kind, id }: NodeId) -> Result<()> {
    let (now, db) = (write.at(), &mut write.db);
    if !rates::naming(db, id).await?.is_empty() {
        return Ok(());
    }
    if let Some(level) = Level::ALL.into_iter().find(|level| level.kind() == kind) {
        if let Some(item) = catalogue::find(db, level, id).await?.filter(|item| item.version == 1)
            && service::catalogue::writes::dependents(db, &item).await?.is_none()
            && memberships::all_on(db, Side::Project, id).await?.is_empty()
        {
            service::catalogue::writes::delete(write, actor, &item).await?;
        }
    // A user at version 1 has never had a way to sign in, and so has no token.
    } else if let Some(user) = users::find(db, id).await?.filter(|user| user.version == 1)
        && service::accounts::users::dependents(db, id).await?.is_none()
        && !users::is_in_a_team(db, id).await?
        && !password_links::has_live_one_from_an_admin(db, id, now).await?
    {
        users::delete(db, id).await?;
        write.record(actor, Difference::deleted(&user));
    }
    Ok(())
}

impl Progress<Undoing> {
    pub fn summary(&self, dry_run: bool) -> String {
        let (deleted, kept) = (counted(self.so_far.deleted, "log"), self.so_far.kept);
        match (dry_run, self.goes_on) {
            (true, _) => format!("Undoing it would delete {deleted}, and keep {kept} as edited or locked."),
            (_, true) => {
                format!("Undoing goes on. So far it has deleted {deleted}, and kept {kept} as edited or locked.")
            }
            _ => format!("The import was undone: {deleted} deleted, and {kept} kept as edited or locked."),
        }
    }
}
