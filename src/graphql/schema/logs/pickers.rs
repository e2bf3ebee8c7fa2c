use async_graphql::{Context, Object, Result};

use crate::{
    domain::tag::TagUse,
    graphql::{
        runtime::{
            context::viewer,
            metered::{Listed, Text},
        },
        schema::{catalogue::Task, scalars::int},
    },
};

struct Tag(TagUse);

/// A label that logs have. Spellings that differ only in letter case are one tag.
#[Object]
impl Tag {
    /// Its commonest spelling.
    async fn name(&self) -> Text<'_> {
        (&self.0.name).into()
    }

    /// How many of the logs that the viewer may see have it.
    async fn count(&self) -> i32 {
        int(self.0.count)
    }
}

#[derive(Default)]
pub struct PickerQueries;

#[Object]
impl PickerQueries {
    /// The tags of the logs that the viewer may see: the most used first, then by name.
    async fn tags(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Part of the tag, in any letter case, with or without accents.")] search: Option<String>,
        #[graphql(default = 50, desc = "How many at most: 0 to 500.")] first: i32,
    ) -> Result<Listed<Tag>> {
        let viewer = viewer(ctx)?;
        Ok(viewer
            .services
            .tags(&viewer.actor, &search.unwrap_or_default(), first)
            .await?
            .into_iter()
            .map(Tag)
            .collect())
    }

    /// Tasks that take new logs. The viewer's own come first, by the date of their last log there; the rest follow by name.
    async fn task_suggestions(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "Up to 20 words. Each must be part of the task's, the project's or the company's name, in any letter case, with or without accents."
        )]
        search: Option<String>,
        #[graphql(default = 20, desc = "How many at most: 0 to 500.")] first: i32,
    ) -> Result<Listed<Task>> {
        let viewer = viewer(ctx)?;
        let tasks = viewer.services.task_suggestions(&viewer.actor, &search.unwrap_or_default(), first).await?;
        Ok(tasks.into_iter().map(Task).collect())
    }
}
