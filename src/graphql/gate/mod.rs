//! The gate in front of the executor.
//!
//! async-graphql's own validation misses conflicts and mistyped variables, and its executor runs a repeated key twice.
//! So apollo-compiler validates each document, and the executor gets a plan with nothing left to decide.

mod document;
mod limits;
mod literals;
mod merging;
mod plan;
mod request;
mod subscription_root;
mod suggestions;
mod syntax;
mod values;

use std::sync::Arc;

use apollo_compiler::{Schema, validation::Valid};
use async_graphql::{
    ServerError,
    parser::types::{DocumentOperations, ExecutableDocument, OperationType, Selection},
};
pub use document::Source;
use quick_cache::{Weighter, sync::Cache};
pub use request::GraphqlRequest;
use sha2::{Digest, Sha256};

use super::{Code, runtime::reply::server_error};

/// A parsed document takes some tens of times the memory of its text.
const DOCUMENT_CACHE_BYTES: u64 = 512 * 1024;
const PERSISTED_CACHE_BYTES: u64 = 4 * 1024 * 1024;

/// Part of the 2025 spec, which the executor follows and the validator does not know.
const NEWER_INTROSPECTION: &str = "extend type __Type { isOneOf: Boolean }";

type Rejection = Vec<ServerError>;

fn reject(code: Code, message: impl Into<String>) -> Rejection {
    vec![server_error(code, message)]
}

/// A request that passed the gate.
#[derive(Clone)]
pub struct Operation {
    pub name: Option<String>,
    pub(super) kind: OperationType,
    pub(super) plan: ExecutableDocument,
    pub(super) source: Source,
    /// An estimate of the values that its introspection gives.
    pub(super) introspected: usize,
    /// For subscriptions: equal where the document, the operation and the variables are.
    pub(super) fingerprint: [u8; 32],
}

impl Operation {
    pub fn is_mutation(&self) -> bool {
        self.kind == OperationType::Mutation
    }

    pub fn is_subscription(&self) -> bool {
        self.kind == OperationType::Subscription
    }

    /// A text argument of the first root field.
    pub(super) fn root_argument(&self, name: &str) -> Option<&str> {
        let DocumentOperations::Single(operation) = &self.plan.operations else { return None };
        let Selection::Field(field) = &operation.node.selection_set.node.items.first()?.node else { return None };
        match &field.node.get_argument(name)?.node {
            async_graphql_value::Value::String(text) => Some(text),
            _ => None,
        }
    }
}

#[derive(Clone)]
struct ByTextLength;

const ENTRY_OVERHEAD: usize = 100;

impl Weighter<Arc<str>, Source> for ByTextLength {
    fn weight(&self, text: &Arc<str>, _: &Source) -> u64 {
        (text.len() + ENTRY_OVERHEAD) as u64
    }
}

impl Weighter<String, Arc<str>> for ByTextLength {
    fn weight(&self, _: &String, text: &Arc<str>) -> u64 {
        (text.len() + 2 * ENTRY_OVERHEAD) as u64
    }
}

pub struct Gate {
    schema: Valid<Schema>,
    documents: Cache<Arc<str>, Source, ByTextLength>,
    /// Automatic persisted queries, by the SHA-256 of their text.
    persisted: Cache<String, Arc<str>, ByTextLength>,
}

impl Gate {
    pub fn new(sdl: &str) -> Result<Self, String> {
        Ok(Self {
            schema: Schema::parse_and_validate(format!("{sdl}\n{NEWER_INTROSPECTION}"), "schema.graphql")
                .map_err(|invalid| invalid.errors.to_string())?,
            // Few expected entries mean few shards, each with room for a large document.
            documents: Cache::with_weighter(64, DOCUMENT_CACHE_BYTES, ByTextLength),
            persisted: Cache::with_weighter(256, PERSISTED_CACHE_BYTES, ByTextLength),
        })
    }

    pub fn admit(&self, request: GraphqlRequest) -> Result<Operation, Rejection> {
        let GraphqlRequest { query, persisted_hash, operation_name, variables } = request;
        let text = self.text_of(query, persisted_hash)?;
        let source = match self.documents.get(&text) {
            Some(source) => source,
            None => {
                let source = document::validate(&self.schema, &text)?;
                self.documents.insert(text.clone(), source.clone());
                source
            }
        };
        let is_subscription =
            source.0.operations.get(operation_name.as_deref()).is_ok_and(|found| found.is_subscription());
        let fingerprint = is_subscription
            .then(|| Sha256::digest(serde_json::json!([text, operation_name, variables]).to_string()).into());
        let operation = plan::plan(&self.schema, source, operation_name.as_deref(), variables)?;
        Ok(Operation { fingerprint: fingerprint.unwrap_or_default(), ..operation })
    }

    fn text_of(&self, query: Option<String>, hash: Option<String>) -> Result<Arc<str>, Rejection> {
        match (query.map(Arc::<str>::from), hash.map(|hash| hash.to_ascii_lowercase())) {
            (text, None) => Ok(text.unwrap_or_default()),
            // Clients look for exactly this message.
            (None, Some(hash)) => {
                self.persisted.get(&hash).ok_or_else(|| reject(Code::PersistedQueryNotFound, "PersistedQueryNotFound"))
            }
            (Some(text), Some(hash)) => {
                let actual: String = Sha256::digest(text.as_bytes()).iter().map(|byte| format!("{byte:02x}")).collect();
                if actual != hash {
                    return Err(reject(Code::BadUserInput, "`sha256Hash` is not the SHA-256 of the query."));
                }
                self.persisted.insert(hash, text.clone());
                Ok(text)
            }
        }
    }
}
