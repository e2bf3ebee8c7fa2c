//! Tells those from whom a write hides an item, since its own changes are then hidden from them too.

use crate::{
    domain::{
        catalogue::{Item, Level},
        change::{Audience, Difference},
        id::Id,
    },
    service::{Actor, Result, work::write::Write},
    store::{catalogue, teams::memberships},
};

/// Who saw some items before a write; `None` stands for everyone.
#[derive(Default)]
pub struct Viewers(Vec<(Level, Id, Option<Vec<Id>>)>);

impl Viewers {
    /// Call before the write, with the item as it was and as it will be. A project bears on its company.
    pub async fn of(write: &mut Write<'_>, states: &[&Item]) -> Result<Self> {
        let (mut viewers, has_teams) = (Self::default(), write.head().has_teams);
        for item in states.iter().filter(|item| has_teams && item.level != Level::Company) {
            let company = item.parent_id.filter(|_| item.level == Level::Project).map(|id| (Level::Company, id));
            for (level, id) in [(item.level, item.id)].into_iter().chain(company) {
                if viewers.0.iter().all(|known| known.1 != id)
                    && catalogue::find(&mut write.db, level, id).await?.is_some()
                {
                    viewers.0.push((level, id, memberships::viewers_of(&mut write.db, level, id).await?));
                }
            }
        }
        Ok(viewers)
    }

    /// Call after the write.
    pub async fn tell_those_who_lost_sight(self, write: &mut Write<'_>, actor: &Actor) -> Result<()> {
        for (level, id, before) in self.0 {
            let Some(after) = memberships::viewers_of(&mut write.db, level, id).await? else { continue };
            let audiences = match before {
                None => vec![Audience::Everyone],
                Some(before) => before.into_iter().filter(|id| !after.contains(id)).map(Audience::Owner).collect(),
            };
            let mut nodes = vec![level.kind().node(id)];
            if level == Level::Project && !audiences.is_empty() {
                nodes.extend(
                    catalogue::task_ids_of(&mut write.db, id).await?.into_iter().map(|id| Level::Task.kind().node(id)),
                );
            }
            for audience in audiences {
                nodes.iter().for_each(|node| write.record(actor, Difference::notice(*node, audience)));
            }
        }
        Ok(())
    }
}
