pub mod mutations;
pub mod relations;

use std::sync::Arc;

use async_graphql::{Context, ID, InputObject, Object, Result};

use self::relations::{ChildCounts, ItemTotals, children_of, find_item, related_item};
use super::{
    Nullable,
    billing::{budgets::Budget, money::Money, reports::Totals, rounding::Rounding},
    invoices::parties::Party,
    nullable,
    paging::{Connection, Paged},
    scalars::{Date, date_range},
    teams::memberships::{self, Membership, ProjectRole},
};
use crate::{
    domain::{
        catalogue::{self, Item, Level},
        change::Recorded,
        id::{Id, Kind},
        membership::Side,
        page::{Cursor, Keyed, List, PageRequest},
        text,
    },
    graphql::runtime::{
        context::{request_of, viewer},
        metered::Text,
        relation_field::{Relatable, Related},
        relations::required,
        response_size::LOADED_FIELD_VALUES,
        viewer::Viewer,
    },
    service::{self, ChildQuery},
};

/// Narrows a list of companies, projects or tasks.
#[derive(InputObject, Default)]
struct NameFilter {
    /// Part of the name, in any letter case, with or without accents. % and _ are plain text.
    search: Option<String>,
    /// Left out: both.
    archived: Option<bool>,
    /// True: only records with nothing archived at or above them. False: only the others.
    open: Option<bool>,
}

fn checked(filter: Option<NameFilter>) -> Result<catalogue::NameFilter> {
    let NameFilter { search, archived, open } = filter.unwrap_or_default();
    text::search_term("search", search.as_deref())?;
    Ok(catalogue::NameFilter { search, archived, open })
}

/// One of the three types that wrap an item.
pub trait ItemType: Paged + Sized {
    const LEVEL: Level;

    fn wrap(item: Arc<Item>) -> Self;
}

impl<T: ItemType> Relatable for T {
    async fn load(viewer: &Viewer, id: Id) -> service::Result<Self> {
        required(related_item(viewer, T::LEVEL, id).await?, T::LEVEL.kind()).map(T::wrap)
    }
}

async fn find<T: ItemType>(ctx: &Context<'_>, id: ID) -> Nullable<T> {
    nullable(async { Ok(find_item(&*viewer(ctx)?, T::LEVEL, T::LEVEL.kind().id_from(&id)).await?.map(T::wrap)) }).await
}

async fn list<T: ItemType>(ctx: &Context<'_>, filter: Option<NameFilter>, page: PageRequest) -> Result<Connection<T>> {
    let (viewer, filter) = (viewer(ctx)?, checked(filter)?);
    let page = viewer.services.item_page(&viewer.actor, T::LEVEL, &filter, &page).await?;
    let count = async move { viewer.services.item_count(&viewer.actor, T::LEVEL, &filter).await };
    Connection::new(ctx, page.map(T::wrap), count).await
}

async fn children<T: ItemType>(
    ctx: &Context<'_>,
    parent: &Item,
    filter: Option<NameFilter>,
    page: PageRequest,
) -> Result<Connection<T>> {
    let query = ChildQuery { level: T::LEVEL, filter: checked(filter)?, page };
    // Arguments are held once for each parent, so long ones cost like long text.
    request_of(ctx)?.size.spend_text(4 * query.text_bytes()).await?;
    request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
    let (viewer, parent_id) = (viewer(ctx)?, parent.id);
    let page = children_of(&viewer, parent_id, &query).await?;
    let counts = ChildCounts(T::LEVEL, query.filter);
    Connection::new(ctx, page.map(T::wrap), async move { Ok(viewer.load(counts, parent_id).await?.unwrap_or(0)) }).await
}

/// Defines one of the three types, with the fields that they share.
macro_rules! item_type {
    (#[$doc:meta] $name:ident { $($own_fields:tt)* }) => {
        pub struct $name(pub Arc<Item>);

        impl ItemType for $name {
            const LEVEL: Level = Level::$name;

            fn wrap(item: Arc<Item>) -> Self {
                Self(item)
            }
        }

        impl Paged for $name {
            const LIST: List = List::Of(Kind::$name);

            fn cursor(&self) -> Cursor {
                self.0.cursor()
            }

            fn text_bytes(&self) -> usize {
                self.0.notes.len()
            }
        }

        #[$doc]
        #[Object]
        impl $name {
            /// The record's id.
            pub async fn id(&self) -> ID {
                self.0.node().into()
            }

            /// Starts at 1 and rises with each update.
            async fn version(&self) -> i32 {
                self.0.version
            }

            /// Unique among its siblings, in any letter case.
            async fn name(&self) -> Text<'_> {
                (&self.0.name).into()
            }

            /// Nothing new can be added or moved under an archived record. Its logs stay readable and editable.
            async fn archived(&self) -> bool {
                self.0.archived
            }

            $($own_fields)*

            /// Sums over its logs that the viewer may see, from `from` through `to`.
            async fn totals(&self, ctx: &Context<'_>, from: Option<Date>, to: Option<Date>) -> Result<Totals> {
                let dates = date_range(from, to);
                request_of(ctx)?.size.spend(LOADED_FIELD_VALUES).await?;
                Ok(Totals(viewer(ctx)?.load(ItemTotals(Level::$name, dates), self.0.id).await?.unwrap_or_default()))
            }
        }
    };
}

item_type! {
    /// A client, or your own organisation. It has projects.
    Company {
        /// How its logs are billed, unless their project has a rounding of its own. Null: by the second.
        async fn rounding(&self) -> Option<Rounding> {
            self.0.rounding.map(Rounding::from)
        }

        /// The buyer on its invoices. Null for members.
        async fn bill_to(&self, ctx: &Context<'_>) -> Option<Party> {
            self.0.bill_to.as_deref().filter(|_| Money::is_visible(ctx)).cloned().map(Party)
        }

        /// Its projects, by name.
        async fn projects(
            &self,
            ctx: &Context<'_>,
            filter: Option<NameFilter>,
            first: Option<i32>,
            after: Option<String>,
            last: Option<i32>,
            before: Option<String>,
        ) -> Result<Connection<Project>> {
            Box::pin(children(ctx, &self.0, filter, Project::page_request(first, after, last, before)?)).await
        }
    }
}

item_type! {
    /// A piece of work for a company. It has tasks.
    Project {
        /// What a new log's `billable` is when it names none.
        async fn billable(&self) -> bool {
            self.0.billable
        }

        /// A short label of the team's own, such as an order number. Two projects can have the same.
        async fn code(&self) -> Option<Text<'_>> {
            self.0.code.as_ref().map(Text::from)
        }

        /// As `#rrggbb`, in lower case.
        async fn color(&self) -> Option<&str> {
            self.0.color.as_deref()
        }

        /// Plain text. Empty for someone outside a restricted project, who reaches it through a log.
        async fn notes(&self, ctx: &Context<'_>) -> Result<Text<'_>> {
            Ok(if viewer(ctx)?.actor.sight().sees_project(&self.0) { (&self.0.notes).into() } else { Text("".into()) })
        }

        /// How its logs are billed. Null: as its company's are.
        async fn rounding(&self) -> Option<Rounding> {
            self.0.rounding.map(Rounding::from)
        }

        /// Null where it has none. Admins and auditors see it, and its managers see one of time.
        async fn budget(&self, ctx: &Context<'_>) -> Option<Budget<'_>> {
            Budget::if_visible(ctx, &self.0)
        }

        /// Whether it is hidden, with its tasks, from all but its members, admins and auditors.
        async fn restricted(&self) -> bool {
            self.0.restricted
        }

        /// The viewer's role in it; null where they have no membership, as an admin may not.
        async fn viewer_role(&self, ctx: &Context<'_>) -> Nullable<ProjectRole> {
            nullable(Box::pin(memberships::viewer_role(ctx, self.0.id))).await
        }

        /// Its members and managers, in the order in which they joined.
        async fn memberships(
            &self,
            ctx: &Context<'_>,
            first: Option<i32>,
            after: Option<String>,
            last: Option<i32>,
            before: Option<String>,
        ) -> Result<Connection<Membership>> {
            let page = Membership::page_request(first, after, last, before)?;
            Box::pin(memberships::connection(ctx, Side::Project, self.0.id, page)).await
        }

        /// The company that it belongs to.
        async fn company(&self) -> Related<Company> {
            self.0.parent_id.unwrap_or(Id::UNKNOWN).into()
        }

        /// Its tasks, by name.
        async fn tasks(
            &self,
            ctx: &Context<'_>,
            filter: Option<NameFilter>,
            first: Option<i32>,
            after: Option<String>,
            last: Option<i32>,
            before: Option<String>,
        ) -> Result<Connection<Task>> {
            Box::pin(children(ctx, &self.0, filter, Task::page_request(first, after, last, before)?)).await
        }
    }
}

item_type! {
    /// A part of a project, on which people log time.
    Task {
        /// The project that it belongs to.
        async fn project(&self) -> Related<Project> {
            self.0.parent_id.unwrap_or(Id::UNKNOWN).into()
        }
    }
}

#[derive(Default)]
pub struct CatalogueQueries;

#[Object]
impl CatalogueQueries {
    /// A company by its id; null where there is none.
    async fn company(&self, ctx: &Context<'_>, id: ID) -> Nullable<Company> {
        find(ctx, id).await
    }

    /// A project by its id; null where there is none.
    async fn project(&self, ctx: &Context<'_>, id: ID) -> Nullable<Project> {
        find(ctx, id).await
    }

    /// A task by its id; null where there is none.
    async fn task(&self, ctx: &Context<'_>, id: ID) -> Nullable<Task> {
        find(ctx, id).await
    }

    /// The companies that the viewer may see, by name: all but those whose every project is hidden.
    async fn companies(
        &self,
        ctx: &Context<'_>,
        filter: Option<NameFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Company>> {
        list(ctx, filter, Company::page_request(first, after, last, before)?).await
    }

    /// The projects that the viewer may see, by name.
    async fn projects(
        &self,
        ctx: &Context<'_>,
        filter: Option<NameFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Project>> {
        list(ctx, filter, Project::page_request(first, after, last, before)?).await
    }

    /// The tasks that the viewer may see, by name.
    async fn tasks(
        &self,
        ctx: &Context<'_>,
        filter: Option<NameFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Task>> {
        list(ctx, filter, Task::page_request(first, after, last, before)?).await
    }
}
