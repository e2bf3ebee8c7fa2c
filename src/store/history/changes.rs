use serde_json::Value as Json;

use super::views::Views;
use crate::{
    domain::{
        change::{Audience, Change, Difference, Mark, State, View},
        clock::Instant,
        id::{Id, Kind, NodeId},
        page::{Page, PageRequest},
        sight::Sight,
    },
    store::{
        Connection, Result, StoreError,
        engine::{
            decode::{FromRow, Row},
            keyset::Order,
            sql::statement,
            whole_rows::{Fields, Insertion, fields},
        },
    },
};

const COLUMNS: &str = "id, stamp, at, actor_username, node_type, node_id, audience, former_owner_id, item_id, former_item_id, \
                       is_notice, old_fields, new_fields, logs_repriced";
const IN_COMMIT_ORDER: Order = Order(&["id"]);
const EVERYONE: Id = Id(0);
pub(super) const MANAGERS: Id = Id(-2);

impl FromRow for Option<State> {
    fn read(row: &mut Row) -> Result<Self> {
        let parse = |json: String| serde_json::from_str(&json).map_err(|_| StoreError::Corrupt("change"));
        row.take::<Option<String>>()?.map(parse).transpose()
    }
}

impl FromRow for Mark {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { position: row.take()?, stamp: row.take()? })
    }
}

impl FromRow for Change {
    fn read(row: &mut Row) -> Result<Self> {
        let (mark, at, actor_username) = (row.take()?, row.take()?, row.take()?);
        let difference = Difference {
            node: row.parse("record type", Kind::from_type_name)?.node(row.take()?),
            audience: match row.take()? {
                None => Audience::Admins,
                Some(EVERYONE) => Audience::Everyone,
                Some(MANAGERS) => Audience::Managers,
                Some(owner) => Audience::Owner(owner),
            },
            former_owner: row.take()?,
            item_id: row.take()?,
            former_item_id: row.take()?,
            is_notice: row.take()?,
            before: row.take()?,
            after: row.take()?,
            logs_repriced: row.take::<Option<i64>>()?.map(Json::from),
        };
        Ok(Self { mark, at, actor_username, difference, view: View { before: row.take()?, after: row.take()? } })
    }
}

fn to_fields(change: Change) -> Fields {
    let Difference { node, audience, former_owner, item_id, former_item_id, is_notice, before, after, .. } =
        change.difference;
    let json = |state: State| Json::Object(state).to_string();
    fields! {
        id: change.mark.position,
        stamp: change.mark.stamp,
        at: change.at,
        actor_username: change.actor_username,
        node_type: node.kind.type_name(),
        node_id: node.id,
        audience: match audience {
            Audience::Admins => None,
            Audience::Everyone => Some(EVERYONE),
            Audience::Managers => Some(MANAGERS),
            Audience::Owner(owner) => Some(owner),
        },
        former_owner_id: former_owner,
        item_id: item_id,
        former_item_id: former_item_id,
        is_notice: is_notice,
        old_fields: before.map(json),
        new_fields: after.map(json),
    }
}

pub fn insertion(changes: Vec<Change>) -> Insertion {
    Insertion { table: "changes", rows: changes.into_iter().map(to_fields).collect(), on_conflict: "" }
}

/// Without a sight, every row: notices too.
pub async fn page(
    db: &mut Connection,
    sight: Option<Sight<'_>>,
    node: Option<NodeId>,
    page: &PageRequest,
) -> Result<Page<Change>> {
    let mut sql = db.sql();
    let Views { prelude, before, after, ranges } = Views::of(&mut sql, sight);
    let select = format!("SELECT {COLUMNS}, {before} AS sees_before, {after} AS sees_after FROM changes");
    let is_seen = format!("({before} OR {after})");
    let text = match node {
        Some(node) => {
            let conditions =
                vec![sql.equals("node_id", node.id), sql.equals("node_type", node.kind.type_name()), is_seen];
            IN_COMMIT_ORDER.page(&mut sql, &select, conditions, page)
        }
        None if ranges.is_empty() => IN_COMMIT_ORDER.page(&mut sql, &select, vec![is_seen], page),
        None => {
            let pages = ranges
                .into_iter()
                .map(|range| IN_COMMIT_ORDER.page(&mut sql, &select, vec![range, is_seen.clone()], page));
            IN_COMMIT_ORDER.merge(&pages.collect::<Vec<_>>(), page)
        }
    };
    Ok(page.page(db.fetch(sql.finish(prelude + &text)).await?))
}

pub async fn set_logs_repriced(db: &mut Connection, position: i64, count: u64) -> Result<()> {
    db.update("changes", Id(position), fields! { logs_repriced: i64::try_from(count).unwrap_or(i64::MAX) }).await
}

/// The mark and the time of the change at this position.
pub async fn find_mark(db: &mut Connection, position: i64) -> Result<Option<(Mark, Instant)>> {
    if position == 0 {
        return Ok(Some(Default::default()));
    }
    db.fetch_optional(statement!("SELECT id, stamp, at FROM changes WHERE id = $1", position)).await
}

/// The mark and the time of the last change that is no later than this, by position and by time.
pub async fn last_mark_through(db: &mut Connection, position: i64, at: Instant) -> Result<(Mark, Instant)> {
    let text = "SELECT id, stamp, at FROM changes WHERE id <= $1 AND at <= $2 ORDER BY id DESC LIMIT 1";
    Ok(db.fetch_optional(statement!(text, position, at)).await?.unwrap_or_default())
}

/// Each name that a present user has given up, the earliest first.
pub async fn former_usernames(db: &mut Connection) -> Result<Vec<(Id, String)>> {
    let text = "SELECT node_id, old_fields FROM changes
                WHERE node_id IN (SELECT id FROM users) AND old_fields IS NOT NULL ORDER BY id + 0";
    let updates: Vec<(Id, Option<State>)> = db.fetch(statement!(text)).await?;
    Ok(updates.into_iter().filter_map(|(id, old)| Some((id, old?.get("username")?.as_str()?.to_owned()))).collect())
}

/// The state that each of these records had at `at`.
pub async fn states_as_of(db: &mut Connection, ids: &[Id], at: Instant) -> Result<Vec<(Id, Option<State>)>> {
    let mut sql = db.sql();
    let text = format!(
        "SELECT node_id, new_fields FROM changes WHERE id IN
         (SELECT MAX(id) FROM changes WHERE {} AND at <= {} AND NOT is_notice GROUP BY node_id)",
        sql.one_of("node_id", ids),
        sql.bind(at)
    );
    db.fetch(sql.finish(text)).await
}
