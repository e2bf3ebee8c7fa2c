//! JSON that is written once and copied for nothing, such as the task of fifty logs. Both tricks behind that live here.

use std::{io, sync::Mutex};

use async_graphql::{Name, Positioned, Value, parser::types::Field};
use foldhash::HashMap;
use serde::Serialize;

use super::lock;
use crate::domain::id::Id;

const USUAL_VALUES: usize = 56;

/// No scalar is binary, so `Value::Binary` is free to carry JSON that is already written.
struct VerbatimBytes;

impl serde_json::ser::Formatter for VerbatimBytes {
    fn write_byte_array<W: ?Sized + io::Write>(&mut self, writer: &mut W, json: &[u8]) -> io::Result<()> {
        writer.write_all(json)
    }
}

pub fn json_of(value: &impl Serialize) -> Vec<u8> {
    let mut json = Vec::with_capacity(128);
    // Writing to memory fails only for keys that are not text, and a reply has none.
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut json, VerbatimBytes)).ok();
    json
}

/// What stands for an object in a reply. Only `json_of` can write that.
pub fn written_object<'a>(fields: impl Iterator<Item = (&'a Name, &'a Value)>) -> Value {
    let mut json = Vec::with_capacity(256);
    json.push(b'{');
    for (name, value) in fields {
        // A GraphQL name holds nothing that needs an escape.
        json.extend_from_slice(if json.len() > 1 { b",\"" } else { b"\"" });
        json.extend_from_slice(name.as_bytes());
        json.extend_from_slice(b"\":");
        value.serialize(&mut serde_json::Serializer::with_formatter(&mut json, VerbatimBytes)).ok();
    }
    json.push(b'}');
    // An exact fit spares `Bytes` an allocation, and a long list memory.
    Value::Binary(json.as_slice().to_vec().into())
}

/// Values by record, and by the address of their field in the request's plan.
#[derive(Default)]
pub struct Prewritten(Mutex<HashMap<(usize, Id), Value>>);

fn key(field: &Positioned<Field>, id: Id) -> (usize, Id) {
    (std::ptr::from_ref(field).addr(), id)
}

impl Prewritten {
    pub fn get(&self, field: &Positioned<Field>, id: Id) -> Option<Value> {
        lock(&self.0).get(&key(field, id)).cloned()
    }

    pub fn keep(&self, field: &Positioned<Field>, id: Id, value: &Value) {
        let mut values = lock(&self.0);
        if values.is_empty() {
            values.reserve(USUAL_VALUES);
        }
        values.insert(key(field, id), value.clone());
    }
}
