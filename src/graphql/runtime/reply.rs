use std::io;

use async_graphql::{Response, ServerError, Value};
use serde::Serialize;

use crate::{
    graphql::{Code, gate::Source},
    service::ServiceError,
};

/// One refusal can recur in every row of a list.
const MAX_ERRORS: usize = 500;

/// A GraphQL response. It has no `data` where the request was refused before it ran.
#[derive(Serialize)]
pub struct Reply {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub data: Option<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<ServerError>,
}

/// No scalar is binary, so `Value::Binary` is free to carry JSON that is already written.
struct VerbatimBytes;

impl serde_json::ser::Formatter for VerbatimBytes {
    fn write_byte_array<W: ?Sized + io::Write>(&mut self, writer: &mut W, json: &[u8]) -> io::Result<()> {
        writer.write_all(json)
    }
}

fn json_of(value: &impl Serialize) -> Vec<u8> {
    let mut json = Vec::with_capacity(128);
    // Writing to memory fails only for keys that are not text, and a reply has none.
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut json, VerbatimBytes)).ok();
    json
}

/// The same value in a reply, but one that costs nothing to copy.
pub(super) fn prewritten(value: &Value) -> Value {
    Value::Binary(json_of(value).into())
}

pub fn server_error(code: Code, message: impl Into<String>) -> ServerError {
    ServerError { extensions: Some(code.extensions()), ..ServerError::new(message, None) }
}

fn code_of(error: &ServerError) -> Option<&str> {
    match error.extensions.as_ref()?.get("code")? {
        Value::String(code) => Some(code),
        _ => None,
    }
}

impl Reply {
    pub fn rejected(errors: Vec<ServerError>) -> Self {
        Self { data: None, errors }
    }

    pub fn refusal(code: Code, message: impl Into<String>) -> Self {
        Self::rejected(vec![server_error(code, message)])
    }

    pub fn failed(error: ServiceError) -> Self {
        let (code, message) = Code::explain(error);
        Self { data: Some(Value::Null), ..Self::refusal(code, message) }
    }

    pub fn executed(mut response: Response, source: &Source) -> Self {
        response.errors.truncate(MAX_ERRORS);
        for error in &mut response.errors {
            error.locations = error.locations.iter().filter_map(|marker| source.locate(*marker)).collect();
            // The library's own errors, which have no code, are about arguments.
            error.extensions.get_or_insert_with(|| Code::BadUserInput.extensions());
        }
        Self { data: Some(response.data), errors: response.errors }
    }

    /// Lets an operator find a fault's cause in the log.
    pub fn with_request_id(mut self, request_id: &str) -> Self {
        for error in self.errors.iter_mut().filter(|error| code_of(error) == Some(Code::Internal.as_str())) {
            error.extensions.get_or_insert_default().set("requestId", request_id);
        }
        self
    }

    pub fn first_error_code(&self) -> Option<&str> {
        self.errors.iter().find_map(code_of)
    }

    pub fn to_json(&self) -> String {
        // Only `json_of` makes bytes, and it writes UTF-8.
        String::from_utf8(json_of(self)).unwrap_or_default()
    }
}
