use std::{collections::HashMap, sync::Arc};

use super::lost_sight::Viewers;
use crate::{
    domain::{
        change::{Difference, Recorded},
        id::{Id, Kind},
        membership::{Membership, ProjectRole, Side},
        page::{Page, PageRequest},
        refusal::Refusal,
        sight::Ties,
    },
    service::{Actor, Deleted, Result, Services, accounts, catalogue::rights, work::write::Write},
    store::{Connection, Version, accounts::users, teams::memberships},
};

impl Services {
    /// As of `version` or later. What the cache lacks is read through `db`, or else through a reader.
    pub(in crate::service) async fn ties_of(
        &self,
        db: Option<&mut Connection>,
        user_id: Id,
        version: Version,
    ) -> Result<Arc<Ties>> {
        let ties = Arc::new(match (self.caches.ties.get(&user_id, version), db) {
            (Some(ties), _) => return Ok(ties),
            (None, Some(db)) => memberships::ties_of(db, user_id).await?,
            (None, None) => memberships::ties_of(&mut self.store.reader().await?, user_id).await?,
        });
        self.caches.ties.put(user_id, version, &ties);
        Ok(ties)
    }

    pub async fn memberships(&self, actor: &Actor, ids: &[Id]) -> Result<HashMap<Id, Membership>> {
        let found = memberships::by_ids(&mut self.store.reader().await?, actor.sight(), ids).await?;
        Ok(found.into_iter().map(|membership| (membership.id, membership)).collect())
    }

    pub async fn membership_pages(
        &self,
        actor: &Actor,
        side: Side,
        ids: &[Id],
        page: &PageRequest,
    ) -> Result<HashMap<Id, Page<Membership>>> {
        Ok(memberships::pages(&mut self.store.reader().await?, actor.sight(), side, ids, page).await?)
    }

    pub async fn membership_counts(&self, actor: &Actor, side: Side, ids: &[Id]) -> Result<HashMap<Id, i64>> {
        Ok(memberships::counts(&mut self.store.reader().await?, actor.sight(), side, ids).await?.into_iter().collect())
    }

    /// By project.
    pub async fn own_roles(&self, actor: &Actor) -> Result<HashMap<Id, ProjectRole>> {
        let own = memberships::all_on(&mut self.store.reader().await?, Side::User, actor.user_id).await?;
        Ok(own.into_iter().map(|membership| (membership.project_id, membership.role)).collect())
    }

    pub async fn set_membership(
        &self,
        actor: &Actor,
        project_id: Id,
        user_id: Id,
        role: ProjectRole,
    ) -> Result<Membership> {
        let (mut write, ref actor) = self.begin(actor).await?;
        rights::run_project(&mut write.db, actor, project_id, "projectId").await?;
        accounts::users::named(&mut write.db, user_id).await?;
        let old = memberships::find(&mut write.db, project_id, user_id).await?;
        old.iter().map(|old| old.role).chain([role]).try_for_each(|role| require_charge_of(actor, role))?;
        let membership = match old {
            Some(old) if old.role == role => return Ok(old),
            Some(old) => {
                let membership = Membership { role, ..old };
                memberships::set_role(&mut write.db, &membership).await?;
                write.record(actor, Difference::updated(&old, &membership));
                membership
            }
            None => add(&mut write, actor, project_id, user_id, role).await?,
        };
        write.commit().await?;
        Ok(membership)
    }

    pub async fn delete_membership(&self, actor: &Actor, id: Id) -> Result<Deleted> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let found = memberships::by_ids(&mut write.db, actor.sight(), &[id]).await?.pop();
        let membership = found.ok_or_else(|| Refusal::not_found(Kind::Membership, "id"))?;
        let project = rights::run_project(&mut write.db, actor, membership.project_id, "id").await?;
        require_charge_of(actor, membership.role)?;
        let viewers = Viewers::of(&mut write, &[&project]).await?;
        delete(&mut write, actor, &membership).await?;
        viewers.tell_those_who_lost_sight(&mut write, actor).await?;
        let username =
            users::find(&mut write.db, membership.user_id).await?.map(|user| user.username).unwrap_or_default();
        write
            .commit_delete(
                actor,
                membership.node(),
                &format!("The membership of \"{username}\" in {}", project.label()),
            )
            .await
    }
}

fn require_charge_of(actor: &Actor, role: ProjectRole) -> Result<(), Refusal> {
    if role == ProjectRole::Manager && !actor.sight().is_admin() {
        return Err(Refusal::forbidden("Only admins may appoint or remove a project's managers."));
    }
    Ok(())
}

/// For a user who is not yet in the project.
pub async fn add(
    write: &mut Write<'_>,
    actor: &Actor,
    project_id: Id,
    user_id: Id,
    role: ProjectRole,
) -> Result<Membership> {
    let membership = Membership { id: write.next_id(), project_id, user_id, role };
    memberships::insert(&mut write.db, &membership).await?;
    write.record(actor, Difference::created(&membership));
    write.note_new_ties();
    Ok(membership)
}

/// For a project or a user about to be deleted.
pub async fn delete_those_on(write: &mut Write<'_>, actor: &Actor, side: Side, id: Id) -> Result<()> {
    for membership in memberships::all_on(&mut write.db, side, id).await? {
        delete(write, actor, &membership).await?;
    }
    Ok(())
}

async fn delete(write: &mut Write<'_>, actor: &Actor, membership: &Membership) -> Result<()> {
    memberships::delete(&mut write.db, membership.id).await?;
    write.record(actor, Difference { former_owner: Some(membership.user_id), ..Difference::deleted(membership) });
    Ok(())
}
