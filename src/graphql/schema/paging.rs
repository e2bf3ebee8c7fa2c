//! Relay connections, written once for every list.

use std::borrow::Cow;

use async_graphql::{ContainerType, Context, Object, OutputType, Result, SimpleObject, TypeName};
use futures_util::{
    FutureExt,
    future::{BoxFuture, Shared},
};

use super::scalars::int;
use crate::{
    domain::{
        page::{Cursor, List, Page, PageArguments, PageRequest},
        refusal::Refusal,
    },
    graphql::runtime::{context::request_of, metered::Listed, row::Row},
    service,
};

const HELD_BYTES_PER_VALUE: usize = 500;

/// A type that connections hold.
pub trait Paged: OutputType + ContainerType {
    const LIST: List;

    fn cursor(&self) -> Cursor;

    /// The bytes of users' long texts in it.
    fn text_bytes(&self) -> usize {
        0
    }

    fn encoded_cursor(&self) -> String {
        self.cursor().encode(Self::LIST)
    }

    fn page_request(
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<PageRequest, Refusal> {
        PageRequest::parse(Self::LIST, PageArguments { first, after, last, before })
    }
}

/// The names of the fields that are selected of the records of the connection that is being resolved.
pub fn node_fields<'a>(ctx: &'a Context<'_>) -> impl Iterator<Item = &'a str> {
    let page = ctx.look_ahead();
    let nodes = [page.field("nodes"), page.field("edges").field("node")].map(|nodes| nodes.selection_fields());
    nodes.into_iter().flatten().flat_map(|node| node.selection_set().map(|field| field.name()).collect::<Vec<_>>())
}

/// Where a page stands in its list.
#[derive(SimpleObject)]
struct PageInfo {
    /// Whether records follow this page. When paging backwards: whether `before` was given.
    has_next_page: bool,
    /// Whether records precede this page. When paging forwards: whether `after` was given.
    has_previous_page: bool,
    /// The first record's cursor; null on an empty page.
    start_cursor: Option<String>,
    /// The last record's cursor; null on an empty page.
    end_cursor: Option<String>,
}

impl PageInfo {
    fn of<T>(page: &Page<T>, cursor_of: CursorOf<T>) -> Self {
        Self {
            has_next_page: page.has_next,
            has_previous_page: page.has_previous,
            start_cursor: page.rows.first().map(cursor_of),
            end_cursor: page.rows.last().map(cursor_of),
        }
    }
}

type CursorOf<T> = fn(&T) -> String;

struct Edge<'a, T>(&'a T, CursorOf<T>);

impl<T: Paged> TypeName for Edge<'_, T> {
    fn type_name() -> Cow<'static, str> {
        format!("{}Edge", T::type_name()).into()
    }
}

/// A record with its place in the list.
#[Object(name_type)]
impl<T: Paged> Edge<'_, T> {
    /// For `after` and `before`. It stays valid when records come and go.
    async fn cursor(&self) -> String {
        self.1(self.0)
    }

    /// The record.
    async fn node(&self) -> Row<'_, T> {
        Row(self.0)
    }
}

/// Defines a connection type, so that those with and without a count share their other fields.
macro_rules! connection {
    ($name:ident { $($extra:tt)* }) => {
        impl<T: Paged> TypeName for $name<T> {
            fn type_name() -> Cow<'static, str> {
                format!("{}Connection", T::type_name()).into()
            }
        }

        /// One page of a list: 50 records by default, 500 at most.
        #[Object(name_type)]
        impl<T: Paged> $name<T> {
            /// The records of this page.
            async fn nodes(&self) -> Listed<Row<'_, T>> {
                self.page.rows.iter().map(Row).collect()
            }

            /// The records of this page, each with its cursor.
            async fn edges(&self) -> Listed<Edge<'_, T>> {
                self.page.rows.iter().map(|row| Edge(row, self.cursor_of)).collect()
            }

            /// Where this page stands in the list.
            async fn page_info(&self) -> PageInfo {
                PageInfo::of(&self.page, self.cursor_of)
            }

            $($extra)*
        }
    };
}

/// A page takes memory whatever is selected from it, so it is paid for as soon as it is read.
async fn paid<T: Paged>(ctx: &Context<'_>, page: Page<T>) -> Result<Page<T>> {
    let text_bytes: usize = page.rows.iter().map(T::text_bytes).sum();
    request_of(ctx)?.size.spend(page.rows.len() + text_bytes / HELD_BYTES_PER_VALUE).await?;
    Ok(page)
}

pub struct UncountedConnection<T> {
    page: Page<T>,
    cursor_of: CursorOf<T>,
}

impl<T: Paged> UncountedConnection<T> {
    pub async fn new(ctx: &Context<'_>, page: Page<T>) -> Result<Self> {
        Ok(Self { page: paid(ctx, page).await?, cursor_of: T::encoded_cursor })
    }
}

connection!(UncountedConnection {});

pub struct Connection<T> {
    page: Page<T>,
    cursor_of: CursorOf<T>,
    /// Never polled unless `totalCount` is selected.
    count: Shared<BoxFuture<'static, service::Result<i64>>>,
}

impl<T: Paged> Connection<T> {
    pub async fn new(
        ctx: &Context<'_>,
        page: Page<T>,
        count: impl Future<Output = service::Result<i64>> + Send + 'static,
    ) -> Result<Self> {
        Ok(Self { page: paid(ctx, page).await?, cursor_of: T::encoded_cursor, count: count.boxed().shared() })
    }

    /// For a list that is not in its type's usual order.
    pub fn with_cursors(self, cursor_of: CursorOf<T>) -> Self {
        Self { cursor_of, ..self }
    }
}

connection!(Connection {
    /// How many records all pages hold together. Counted only when selected.
    async fn total_count(&self) -> Result<i32> {
        Ok(int(self.count.clone().await?))
    }
});
