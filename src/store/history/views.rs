//! Which changes a viewer sees, as SQL. `Difference::view_for` is its short cut for live changes.

use super::changes::MANAGERS;
use crate::{
    domain::{
        change::{ACCOUNT_KINDS, TIME_KINDS},
        id::Kind,
        sight::Sight,
    },
    store::{catalogue::TASKS_EVER, engine::sql::Sql, teams::hidden},
};

/// Parts of a statement over `changes`, where an audience of 0 is everyone.
#[derive(Default)]
pub struct Views {
    /// Comes before the statement.
    pub prelude: String,
    /// The two sides of a `View`.
    pub before: String,
    pub after: String,
    /// They share no row, and hold all that are seen. With OR in their place, a quiet member's page would read everyone's changes.
    pub ranges: Vec<String>,
}

fn is_one_of<const N: usize>(kinds: [Kind; N]) -> String {
    format!("node_type IN ('{}')", kinds.map(Kind::type_name).join("', '"))
}

impl Views {
    pub fn of(sql: &mut Sql, sight: Option<Sight<'_>>) -> Self {
        let is_seen = match sight {
            None => "TRUE".into(),
            Some(sight) if sight.is_admin() => "NOT is_notice".into(),
            Some(sight) if sight.reads_all() => format!("NOT (is_notice OR {})", is_one_of(ACCOUNT_KINDS)),
            Some(sight) => return Self::of_member(sql, sight),
        };
        Self { before: is_seen.clone(), after: is_seen, ..Self::default() }
    }

    fn of_member(sql: &mut Sql, sight: Sight<'_>) -> Self {
        let (me, prelude) =
            (sql.bind(sight.user_id), format!("WITH hidden (id) AS ({}) ", hidden::all_ids(sql, sight)));
        let mut sees = |owner: &str, item: &str| {
            let is_managed = match sight.managed {
                [] => "FALSE".into(),
                managed => format!(
                    "{} AND {item} IN (SELECT id FROM {TASKS_EVER} WHERE {}) OR audience = {} AND {}",
                    is_one_of(TIME_KINDS),
                    sql.one_of("project_id", managed),
                    MANAGERS.0,
                    sql.one_of(item, managed)
                ),
            };
            format!(
                "WHEN audience = 0 THEN node_id NOT IN (SELECT id FROM hidden) AND COALESCE({item}, 0) NOT IN (SELECT id FROM hidden)
                 ELSE COALESCE({} OR {is_managed}, FALSE)",
                sql.one_of(owner, sight.people)
            )
        };
        // A notice holds for as long as its item is hidden. Users are never hidden, and whoever leaves a project learns of it.
        let before = format!(
            "CASE WHEN is_notice THEN audience IN (0, {me}) AND (node_type = 'User' OR node_id IN (SELECT id FROM hidden))
                  WHEN former_owner_id = {me} THEN TRUE {} END",
            sees("COALESCE(former_owner_id, audience)", "COALESCE(former_item_id, item_id)")
        );
        let after = format!("CASE WHEN is_notice THEN FALSE {} END", sees("audience", "item_id"));

        let [is_theirs, was_theirs] = ["audience", "former_owner_id"].map(|column| sql.one_of(column, sight.people));
        let is_anothers = format!("audience <> 0 AND NOT ({is_theirs})");
        let mut ranges = vec!["audience = 0".into(), format!("{was_theirs} AND {is_anothers}"), is_theirs];
        ranges.extend(
            (!sight.managed.is_empty()).then(|| format!("{is_anothers} AND NOT COALESCE({was_theirs}, FALSE)")),
        );
        Self { prelude, before, after, ranges }
    }
}
