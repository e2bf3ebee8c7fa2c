//! One edit for many logs.

use std::collections::HashSet;

use super::edits::{Facts, Update};
use crate::{
    domain::{
        id::{Id, Kind},
        log_filter::check_sought_tags,
        refusal::{Refusal, Refusals},
        settings::Settings,
        tag,
        task_log::{LogEdit, TaskLog},
        text,
    },
    service::{Actor, Result},
    store::Connection,
};

pub struct BulkEdit {
    pub task_id: Option<Id>,
    pub user_id: Option<Id>,
    pub billable: Option<bool>,
    pub billed_elsewhere: Option<bool>,
    pub add_tags: Vec<String>,
    pub remove_tags: Vec<String>,
}

/// An edit without the faults that every log would repeat.
pub struct CheckedEdit {
    pub common: LogEdit,
    add_tags: Vec<String>,
    removed_keys: HashSet<String>,
    /// `billed_elsewhere`, where nothing else is set.
    sole_mark: Option<bool>,
}

impl CheckedEdit {
    pub async fn new(db: &mut Connection, settings: Settings, actor: &Actor, edit: BulkEdit) -> Result<Self> {
        let BulkEdit { task_id, user_id, billable, billed_elsewhere, add_tags, remove_tags } = edit;
        if billed_elsewhere.is_some() {
            actor.require_admin().map_err(|refusal| refusal.at("billedElsewhere"))?;
        }
        let keeps_the_rest =
            (task_id, user_id, billable) == (None, None, None) && add_tags.is_empty() && remove_tags.is_empty();
        if user_id.is_some_and(|id| id != actor.user_id) {
            actor.require_admin().map_err(|refusal| refusal.at("userId"))?;
        }
        let (common, mut refusals) =
            (LogEdit { task_id, user_id, billable, billed_elsewhere, ..LogEdit::default() }, Refusals::default());
        let facts = Facts::load(db, settings, &[], &[&common]).await?;
        if task_id
            .is_some_and(|id| !facts.pricing.place(id).is_some_and(|place| actor.sight().sees_project(&place.project)))
        {
            refusals.add(Refusal::not_found(Kind::Task, "taskId"));
        }
        if user_id.is_some_and(|id| !facts.has_user(id)) {
            refusals.add(Refusal::not_found(Kind::User, "userId"));
        }
        let add_tags = refusals.check(tag::checked("addTags", &add_tags));
        refusals.check(check_sought_tags("removeTags", &remove_tags));
        let removed_keys = remove_tags.iter().map(|tag| text::unique_key(tag.trim())).collect();
        Ok(Self {
            common,
            add_tags: refusals.finish_with(add_tags)?,
            removed_keys,
            sole_mark: billed_elsewhere.filter(|_| keeps_the_rest),
        })
    }

    pub fn apply(&self, facts: &Facts, actor: &Actor, log: &TaskLog) -> Result<Update, Refusals> {
        if let Some(mark) = self.sole_mark {
            return Ok(facts.check_mark(log, mark)?);
        }
        let kept = log.tags.iter().filter(|tag| !self.removed_keys.contains(&text::unique_key(tag)));
        let tags = Some(kept.chain(&self.add_tags).cloned().collect());
        facts.check_update(actor, log, LogEdit { tags, ..self.common.clone() }, None).map_err(|mut refusals| {
            refusals
                .0
                .iter_mut()
                .filter(|refusal| refusal.field == Some("tags"))
                .for_each(|refusal| refusal.field = Some("addTags"));
            refusals
        })
    }
}
