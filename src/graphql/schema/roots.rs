use apollo_compiler::ast::Document;
use async_graphql::MergedObject;

use super::{
    accounts::{AccountMutations, AccountQueries},
    billing::{BillingMutations, BillingQueries},
    catalogue::{CatalogueQueries, mutations::CatalogueMutations},
    common_arguments::CommonArguments,
    history::{HistoryQueries, subscription::Subscription},
    imports::{ImportMutations, ImportQueries},
    interfaces::{MutationResult, NodeQueries},
    invoices::{InvoiceQueries, mutations::InvoiceMutations},
    logs::{LogMutations, LogQueries},
    teams::{TeamMutations, TeamQueries},
    webhooks::{WebhookMutations, WebhookQueries},
};

/// Everything that can be read. All but `viewer` and `signInOptions` needs a token.
#[derive(MergedObject, Default)]
pub struct Query(
    AccountQueries,
    NodeQueries,
    CatalogueQueries,
    LogQueries,
    TeamQueries,
    BillingQueries,
    InvoiceQueries,
    HistoryQueries,
    ImportQueries,
    WebhookQueries,
);

/// Everything that can be changed. A refusal comes back in the payload's `errors`, with nothing changed.
///
/// In an update, a field that is left out or null keeps its value, unless its description says that null clears it.
/// `expectedVersion`, where given, must equal the record's `version`.
#[derive(MergedObject, Default)]
pub struct Mutation(
    AccountMutations,
    CatalogueMutations,
    LogMutations,
    TeamMutations,
    BillingMutations,
    InvoiceMutations,
    ImportMutations,
    WebhookMutations,
);

pub type Schema = async_graphql::Schema<Query, Mutation, Subscription>;

pub fn build() -> Schema {
    Schema::build(Query::default(), Mutation::default(), Subscription)
        .register_output_type::<MutationResult>()
        .register_output_type::<CommonArguments>()
        // The gate has validated and bounded every document that gets this far.
        .validation_mode(async_graphql::ValidationMode::Fast)
        .limit_recursive_depth(usize::MAX)
        .finish()
}

/// Printed by apollo-compiler, whose layout is the usual one.
pub fn sdl() -> String {
    let mut document = Document::parse(build().sdl(), "schema.graphql").unwrap_or_else(|invalid| invalid.partial);
    document.definitions.retain(|definition| definition.as_directive_definition().is_none());
    document.to_string()
}
