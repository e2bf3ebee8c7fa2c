//! A record that many rows point to, such as the task of fifty logs, is resolved and written once.

use std::{borrow::Cow, marker::PhantomData};

use async_graphql::{
    ContainerType, ContextSelectionSet, OutputType, Positioned, ServerResult, Value, parser::types::Field,
    registry::Registry,
};

use super::{context::request_of, errors::at_field, row::Row, viewer::Viewer};
use crate::{domain::id::Id, service::Result};

/// A type that relations point to.
pub trait Relatable: OutputType + ContainerType + Sized {
    fn load(viewer: &Viewer, id: Id) -> impl Future<Output = Result<Self>> + Send;
}

pub struct Related<T>(Id, PhantomData<T>);

impl<T> From<Id> for Related<T> {
    fn from(id: Id) -> Self {
        Self(id, PhantomData)
    }
}

impl<T: Relatable> OutputType for Related<T> {
    fn type_name() -> Cow<'static, str> {
        T::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        T::create_type_info(registry)
    }

    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>) -> ServerResult<Value> {
        let fail = |error| at_field(ctx, field, error);
        let request = request_of(ctx).map_err(fail)?;
        let viewer = request.viewer().map_err(fail)?;
        if let Some(value) = viewer.prewritten.get(field, self.0) {
            return Ok(value);
        }
        // Boxed, or every field of the parent would carry this future's size.
        Box::pin(async {
            let spent = request.size.spent();
            let value = Row(&T::load(&viewer, self.0).await.map_err(fail)?).resolve(ctx, field).await?;
            // What holds lists or long texts must pay each time, so it is not kept.
            if request.size.spent() == spent {
                viewer.prewritten.keep(field, self.0, &value);
            }
            Ok(value)
        })
        .await
    }
}
