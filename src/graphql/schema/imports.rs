//! The records of imports, and undoing them. Files come in through `POST /import`.

use std::collections::HashMap;

use async_graphql::{Context, Enum, ID, Object, Result};

use super::{
    paging::{Connection, Paged},
    payload::{payload, payload_type},
    scalars::{DateTime, Long, int},
};
use crate::{
    domain::{
        id::{Id, Kind},
        import,
        page::{Cursor, Keyed, List},
    },
    graphql::runtime::{
        context::{request_of, viewer, viewer_for_mutation},
        metered::Text,
        relations::Relation,
        viewer::Viewer,
    },
    service::{self, Actor, Progress, Services},
};

/// Where an import stands.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "import::ImportStatus")]
enum ImportStatus {
    /// Its logs are arriving, or are being taken back after it broke off.
    Running,
    /// All its logs were made.
    Done,
    /// It was undone, on request or because it broke off.
    Undone,
}

pub struct Import(import::Import);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Imports;

impl Relation for Imports {
    type Value = import::Import;

    async fn fetch(&self, services: &Services, actor: &Actor, ids: &[Id]) -> service::Result<HashMap<Id, Self::Value>> {
        services.imports(actor.require_auditor()?, ids).await
    }
}

impl Import {
    pub async fn find(viewer: &Viewer, id: Id) -> service::Result<Option<Self>> {
        Ok(viewer.load(Imports, id).await?.map(Self))
    }
}

impl Paged for Import {
    const LIST: List = List::Of(Kind::Import);

    fn cursor(&self) -> Cursor {
        self.0.cursor()
    }
}

/// The record of a file that was brought in. Only admins and auditors see it; `TaskLogFilter.importId` finds its logs.
#[Object]
impl Import {
    /// The record's id, which the import's report gave as `importId`.
    pub async fn id(&self) -> ID {
        self.0.node().into()
    }

    /// When it began to write.
    async fn at(&self) -> DateTime {
        DateTime(self.0.at)
    }

    /// Who sent the file; null for the command line.
    async fn actor_username(&self) -> Option<Text<'_>> {
        self.0.actor_username.as_ref().map(Text::from)
    }

    /// Null where the request gave no `fileName`.
    async fn file_name(&self) -> Option<Text<'_>> {
        self.0.file_name.as_ref().map(Text::from)
    }

    /// Where it stands.
    async fn status(&self) -> ImportStatus {
        self.0.status.into()
    }

    /// How many logs it has made. Undoing it does not lower this.
    async fn created(&self) -> i32 {
        int(self.0.created)
    }

    /// The duration that those logs had when they were made.
    async fn seconds(&self) -> Long {
        Long(self.0.seconds)
    }
}

payload_type! {
    /// The result of undoing an import.
    ImportUndoPayload {
        /// How many logs were deleted; in a dry run, how many would be.
        deleted: i32,
        /// How many stay, since they were updated after the import or their day is locked.
        kept: i32,
    }
}

#[derive(Default)]
pub struct ImportQueries;

#[Object]
impl ImportQueries {
    /// All imports, the latest first. For admins and auditors.
    async fn imports(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Connection<Import>> {
        let (viewer, page) = (viewer(ctx)?, Import::page_request(first, after, last, before)?);
        let page = viewer.services.import_page(viewer.actor.require_auditor()?, page).await?;
        let count = async move { viewer.services.import_count(viewer.actor.require_auditor()?).await };
        Connection::new(ctx, page.map(Import), count).await
    }
}

#[derive(Default)]
pub struct ImportMutations;

#[Object]
impl ImportMutations {
    /// Deletes an import's logs, and then the users, companies, projects and tasks that it created. Whatever has been
    /// updated, locked or put to other use since stays. For admins.
    async fn import_undo(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(default, desc = "Only count the logs, and change nothing.")] dry_run: bool,
    ) -> Result<ImportUndoPayload> {
        let viewer = viewer_for_mutation(ctx).await?;
        payload(async {
            let (services, admin, id) = (&viewer.services, viewer.actor.require_admin()?, Kind::Import.id_from(&id));
            let progress = match dry_run {
                true => Progress { so_far: services.preview_undo(admin, id).await?, goes_on: false },
                false => services.undo_import(admin, id, Some(request_of(ctx)?.patience())).await?,
            };
            let [deleted, kept] = [progress.so_far.deleted, progress.so_far.kept].map(|count| int(count.cast_signed()));
            Ok(ImportUndoPayload::done(progress.summary(dry_run), deleted, kept))
        })
        .await
    }
}
