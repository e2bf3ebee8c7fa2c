//! Keyset paging, for every list.

use std::collections::HashMap;

use super::sql::{Sql, all_of};
use crate::domain::{
    id::Id,
    page::{Cursor, Page, PageRequest, SortKey},
};

/// The columns that order a list, the id last.
#[derive(Clone, Copy)]
pub struct Order(pub &'static [&'static str]);

pub const BY_NAME: Order = Order(&["sort_key", "id"]);
pub const BY_DATE: Order = Order(&["date", "id"]);

impl Order {
    /// The conditions that keep rows between the page's cursors.
    pub fn bounds(self, sql: &mut Sql, page: &PageRequest) -> Vec<String> {
        let (later, earlier) = if page.descending { ("<", ">") } else { (">", "<") };
        let mut bound = |operator: &str, cursor: &Cursor| {
            let key = match &cursor.key {
                Some(SortKey::Text(text)) => sql.bind(text.as_str()) + ", ",
                Some(SortKey::Date(date)) => sql.bind(*date) + ", ",
                Some(SortKey::Start(date, second)) => format!("{}, {}, ", sql.bind(*date), sql.bind(*second)),
                Some(SortKey::Stamp(_)) | None => String::new(),
            };
            format!("({}) {operator} ({key}{})", self.0.join(", "), sql.bind(cursor.id))
        };
        let after = page.after.as_ref().map(|cursor| bound(later, cursor));
        after.into_iter().chain(page.before.as_ref().map(|cursor| bound(earlier, cursor))).collect()
    }

    pub fn order_by(self, page: &PageRequest) -> String {
        let direction = if page.descending == page.from_end { "" } else { " DESC" };
        let columns: Vec<_> = self.0.iter().map(|column| format!("{column}{direction}")).collect();
        format!("ORDER BY {}", columns.join(", "))
    }

    /// The limit is in the text, so that PostgreSQL can keep one plan that stops early.
    fn ending(self, page: &PageRequest) -> String {
        format!("{} LIMIT {}", self.order_by(page), page.size + 1)
    }

    /// The rows for `PageRequest::page`. `select` is a statement up to its WHERE.
    pub fn page(self, sql: &mut Sql, select: &str, mut conditions: Vec<String>, page: &PageRequest) -> String {
        conditions.extend(self.bounds(sql, page));
        format!("{select} WHERE {} {}", all_of(&conditions), self.ending(page))
    }

    /// One page from several results of `Order::page` that share no row.
    pub fn merge(self, pages: &[String], page: &PageRequest) -> String {
        self.combine(pages, " UNION ALL ", page)
    }

    /// As `merge`, where a row may be in several.
    pub fn merge_overlapping(self, pages: &[String], page: &PageRequest) -> String {
        self.combine(pages, " UNION ", page)
    }

    fn combine(self, pages: &[String], operator: &str, page: &PageRequest) -> String {
        let parts: Vec<_> = pages.iter().map(|part| format!("SELECT * FROM ({part}) part")).collect();
        format!("SELECT * FROM ({}) parts {}", parts.join(operator), self.ending(page))
    }

    /// The rows for `by_parent`: the same page of those with each value of the column `parent`.
    pub fn page_of_each(
        self,
        sql: &mut Sql,
        columns: &str,
        table: &str,
        parent: &str,
        mut conditions: Vec<String>,
        page: &PageRequest,
    ) -> String {
        conditions.extend(self.bounds(sql, page));
        format!(
            "SELECT {columns} FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY {parent} {}) AS place FROM {table} WHERE {}) ranked
             WHERE place <= {} ORDER BY place",
            self.order_by(page),
            all_of(&conditions),
            page.size + 1,
        )
    }
}

pub fn by_parent<T>(
    parent_ids: &[Id],
    rows: Vec<T>,
    parent_of: impl Fn(&T) -> Id,
    page: &PageRequest,
) -> HashMap<Id, Page<T>> {
    let mut children: HashMap<Id, Vec<T>> = parent_ids.iter().map(|id| (*id, Vec::new())).collect();
    for row in rows {
        children.entry(parent_of(&row)).or_default().push(row);
    }
    children.into_iter().map(|(id, rows)| (id, page.page(rows))).collect()
}
