//! The parameters of a request, as GraphQL over HTTP defines them.

use apollo_compiler::response::{JsonMap, JsonValue};
use async_graphql::Value;

use super::limits;
use crate::graphql::runtime::{errors::Code, reply::Reply};

pub struct GraphqlRequest {
    pub(super) query: Option<String>,
    pub(super) persisted_hash: Option<String>,
    pub(super) operation_name: Option<String>,
    pub(super) variables: JsonMap,
}

fn malformed(message: impl Into<String>) -> Reply {
    Reply::refusal(Code::BadUserInput, message)
}

fn parse_json(what: &str, json: &[u8]) -> Result<JsonValue, Reply> {
    serde_json::from_slice(json).map_err(|error| match error.to_string() {
        cause if cause.starts_with("recursion limit") => Reply::rejected(limits::values_too_deep()),
        cause => malformed(format!("{what} is not valid JSON: {cause}.")),
    })
}

fn json_of(value: Value) -> JsonValue {
    match value {
        Value::Null | Value::Binary(_) => JsonValue::Null,
        Value::Number(number) => JsonValue::Number(number),
        Value::String(text) => text.into(),
        Value::Enum(name) => name.as_str().into(),
        Value::Boolean(flag) => flag.into(),
        Value::List(items) => items.into_iter().map(json_of).collect(),
        Value::Object(fields) => {
            JsonValue::Object(fields.into_iter().map(|(name, field)| (name.as_str().into(), json_of(field))).collect())
        }
    }
}

impl GraphqlRequest {
    pub fn from_json(json: &[u8]) -> Result<Self, Reply> {
        match parse_json("The request", json)? {
            JsonValue::Object(parameters) => Self::from_parameters(parameters),
            _ => Err(malformed("A request must be a JSON object with a `query`.")),
        }
    }

    /// From what async-graphql has read, to which an empty query is the same as none.
    pub fn from_library(request: async_graphql::Request) -> Result<Self, Reply> {
        let persisted = request.extensions.get("persistedQuery").cloned().map(json_of);
        let variables = json_of(request.variables.into_value());
        let JsonValue::Object(variables) = variables else { return Err(malformed("`variables` must be an object.")) };
        Self::new(
            Some(request.query).filter(|query| !query.is_empty()),
            request.operation_name,
            variables,
            persisted.as_ref(),
        )
    }

    pub fn from_url(pairs: Vec<(String, String)>) -> Result<Self, Reply> {
        let mut parameters = JsonMap::new();
        for (name, text) in pairs.into_iter().filter(|(_, text)| !text.is_empty()) {
            let is_json = name == "variables" || name == "extensions";
            let value = if is_json { parse_json(&format!("`{name}`"), text.as_bytes())? } else { text.into() };
            parameters.insert(name, value);
        }
        Self::from_parameters(parameters)
    }

    fn from_parameters(mut parameters: JsonMap) -> Result<Self, Reply> {
        let text = |name: &str| match parameters.get(name) {
            None | Some(JsonValue::Null) => Ok(None),
            Some(JsonValue::String(text)) => Ok(Some(text.as_str().to_owned())),
            Some(_) => Err(malformed(format!("`{name}` must be a string."))),
        };
        let (query, operation_name) = (text("query")?, text("operationName")?);
        let mut object = |name: &str| match parameters.remove(name) {
            None | Some(JsonValue::Null) => Ok(JsonMap::new()),
            Some(JsonValue::Object(object)) => Ok(object),
            Some(_) => Err(malformed(format!("`{name}` must be an object."))),
        };
        let (variables, extensions) = (object("variables")?, object("extensions")?);
        Self::new(query, operation_name, variables, extensions.get("persistedQuery"))
    }

    fn new(
        query: Option<String>,
        operation_name: Option<String>,
        variables: JsonMap,
        persisted: Option<&JsonValue>,
    ) -> Result<Self, Reply> {
        let operation_name = operation_name.filter(|name| !name.is_empty());
        let persisted_hash = persisted.filter(|persisted| !persisted.is_null()).map(|persisted| {
            let hash = persisted.get("sha256Hash").and_then(JsonValue::as_str);
            let hash = hash.filter(|_| persisted.get("version").and_then(JsonValue::as_i64) == Some(1));
            hash.map(String::from).ok_or_else(|| malformed("`persistedQuery` needs `version: 1` and a `sha256Hash`."))
        });
        if query.is_none() && persisted_hash.is_none() {
            return Err(malformed("The request has no `query`."));
        }
        Ok(Self { query, persisted_hash: persisted_hash.transpose()?, operation_name, variables })
    }
}
