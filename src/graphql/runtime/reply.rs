use async_graphql::{Pos, Response, ServerError, Value};
use serde::Serialize;

use super::{errors::Code, prewritten::json_of};
use crate::service::ServiceError;

/// One refusal can recur in every row of a list.
const MAX_ERRORS: usize = 500;

/// A GraphQL response. It has no `data` where the request was refused before it ran.
#[derive(Serialize)]
pub struct Reply {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub data: Option<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<ServerError>,
    /// What it counts towards the size of a response.
    #[serde(skip)]
    pub values: usize,
    /// Whether it depends on who asked, and not only on what they may see.
    #[serde(skip)]
    pub is_personal: bool,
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
        Self { data: None, errors, values: 0, is_personal: false }
    }

    pub fn refusal(code: Code, message: impl Into<String>) -> Self {
        Self::rejected(vec![server_error(code, message)])
    }

    pub fn failed(error: ServiceError) -> Self {
        let (code, message) = Code::explain(error);
        Self { data: Some(Value::Null), ..Self::refusal(code, message) }
    }

    /// `locate` gives the place in the client's document for one in the plan.
    pub fn executed(mut response: Response, locate: impl Fn(Pos) -> Option<Pos>) -> Self {
        response.errors.truncate(MAX_ERRORS);
        for error in &mut response.errors {
            error.locations = error.locations.iter().filter_map(|marker| locate(*marker)).collect();
            // The library's own errors, which have no code, are about arguments.
            error.extensions.get_or_insert_with(|| Code::BadUserInput.extensions());
        }
        Self { data: Some(response.data), errors: response.errors, values: 0, is_personal: false }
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
