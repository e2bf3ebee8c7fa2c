use std::collections::HashMap;

use super::hidden;
use crate::{
    domain::{
        catalogue::Level,
        id::Id,
        membership::{Membership, ProjectRole, Side},
        page::{Page, PageRequest},
        sight::{Sight, Ties},
    },
    store::{
        Connection, Result,
        engine::{
            decode::{FromRow, Row},
            keyset::{Order, by_parent},
            sql::{Sql, all_of, statement},
            whole_rows::fields,
        },
    },
};

const COLUMNS: &str = "id, project_id, user_id, role";

impl FromRow for Membership {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            project_id: row.take()?,
            user_id: row.take()?,
            role: row.parse("role", |name| ProjectRole::ALL.into_iter().find(|role| role.as_str() == name))?,
        })
    }
}

fn column(side: Side) -> &'static str {
    match side {
        Side::Project => "project_id",
        Side::User => "user_id",
    }
}

fn conditions(sql: &mut Sql, sight: Sight<'_>, column: &str, ids: &[Id]) -> Vec<String> {
    [sql.one_of(column, ids)].into_iter().chain(hidden::excluded(sql, sight, "project_id", Level::Project)).collect()
}

async fn by_column(db: &mut Connection, sight: Sight<'_>, column: &str, ids: &[Id]) -> Result<Vec<Membership>> {
    let mut sql = db.sql();
    let conditions = all_of(&conditions(&mut sql, sight, column, ids));
    db.fetch(sql.finish(format!("SELECT {COLUMNS} FROM memberships WHERE {conditions} ORDER BY id"))).await
}

pub async fn by_ids(db: &mut Connection, sight: Sight<'_>, ids: &[Id]) -> Result<Vec<Membership>> {
    by_column(db, sight, "id", ids).await
}

pub async fn all_on(db: &mut Connection, side: Side, id: Id) -> Result<Vec<Membership>> {
    by_column(db, Sight::ALL, column(side), &[id]).await
}

pub async fn find(db: &mut Connection, project_id: Id, user_id: Id) -> Result<Option<Membership>> {
    let text = format!("SELECT {COLUMNS} FROM memberships WHERE project_id = $1 AND user_id = $2");
    db.fetch_optional(statement!(text, project_id, user_id)).await
}

/// The same page for each of the projects or users, in one statement.
pub async fn pages(
    db: &mut Connection,
    sight: Sight<'_>,
    side: Side,
    ids: &[Id],
    page: &PageRequest,
) -> Result<HashMap<Id, Page<Membership>>> {
    let mut sql = db.sql();
    let conditions = conditions(&mut sql, sight, column(side), ids);
    let text = Order(&["id"]).page_of_each(&mut sql, COLUMNS, "memberships", column(side), conditions, page);
    Ok(by_parent(ids, db.fetch(sql.finish(text)).await?, |membership: &Membership| membership.id_on(side), page))
}

/// Leaves out those without any.
pub async fn counts(db: &mut Connection, sight: Sight<'_>, side: Side, ids: &[Id]) -> Result<Vec<(Id, i64)>> {
    let (mut sql, column) = (db.sql(), column(side));
    let conditions = all_of(&conditions(&mut sql, sight, column, ids));
    db.fetch(sql.finish(format!("SELECT {column}, COUNT(*) FROM memberships WHERE {conditions} GROUP BY {column}")))
        .await
}

pub async fn ties_of(db: &mut Connection, user_id: Id) -> Result<Ties> {
    let text = "SELECT role, project_id FROM memberships WHERE user_id = $1
        UNION ALL SELECT 'APPROVER', id FROM users WHERE approver_id = $1
        UNION ALL SELECT 'OUTSIDER', 0 WHERE EXISTS (SELECT 1 FROM deleted_restricted_projects) OR EXISTS (
            SELECT 1 FROM projects WHERE restricted AND id NOT IN (SELECT project_id FROM memberships WHERE user_id = $1)
        )";
    let mut ties = Ties { people: vec![user_id], ..Ties::default() };
    for (tie, id) in db.fetch::<(String, Id)>(statement!(text, user_id)).await? {
        match tie.as_str() {
            "OUTSIDER" => ties.is_outsider = true,
            "APPROVER" => ties.people.push(id),
            role => {
                ties.projects.push(id);
                ties.managed.extend((role == ProjectRole::Manager.as_str()).then_some(id));
            }
        }
    }
    Ok(ties)
}

/// The members who see an item; `None` where all do, or where there is no such item.
pub async fn viewers_of(db: &mut Connection, level: Level, id: Id) -> Result<Option<Vec<Id>>> {
    let projects = match level {
        Level::Company => "p.company_id = $1",
        Level::Project => "p.id = $1",
        Level::Task => "p.id = (SELECT project_id FROM tasks WHERE id = $1)",
    };
    let text = format!(
        "SELECT DISTINCT p.restricted, m.user_id FROM projects p LEFT JOIN memberships m ON m.project_id = p.id WHERE {projects}
         UNION ALL SELECT TRUE, NULL FROM deleted_restricted_projects WHERE id = $1"
    );
    let rows: Vec<(bool, Option<Id>)> = db.fetch(statement!(text, id)).await?;
    let is_restricted = !rows.is_empty() && rows.iter().all(|(restricted, _)| *restricted);
    Ok(is_restricted.then(|| rows.into_iter().filter_map(|(_, user_id)| user_id).collect()))
}

pub async fn insert(db: &mut Connection, membership: &Membership) -> Result<()> {
    let Membership { id, project_id, user_id, role } = *membership;
    db.insert("memberships", vec![fields! { id: id, project_id: project_id, user_id: user_id, role: role.as_str() }])
        .await
}

pub async fn set_role(db: &mut Connection, membership: &Membership) -> Result<()> {
    db.update("memberships", membership.id, fields! { role: membership.role.as_str() }).await
}

pub async fn delete(db: &mut Connection, id: Id) -> Result<()> {
    db.delete("memberships", id).await
}
