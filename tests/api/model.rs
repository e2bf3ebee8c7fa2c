//! Random operations by an admin and two members, against a small model of the rules.

use std::collections::BTreeMap;

use crate::support::*;

const KINDS: [&str; 4] = ["company", "project", "task", "taskLog"];
const PARENT_FIELDS: [&str; 4] = ["", "companyId", "projectId", "taskId"];
const LOG: usize = 3;

#[derive(Clone, Default, PartialEq)]
struct Record {
    /// An index into `KINDS`.
    level: usize,
    parent: String,
    /// A log's description.
    name: String,
    archived: bool,
    owner: String,
    version: u64,
}

#[derive(Default)]
struct Model(BTreeMap<String, Record>);

impl Model {
    fn is_closed(&self, id: &str) -> bool {
        self.0.get(id).is_some_and(|record| record.archived || self.is_closed(&record.parent))
    }

    /// The codes, any of which may come first, with which `new` is refused in place of `old`.
    fn refusals(&self, id: &str, old: Option<&Record>, new: &Record) -> Vec<&'static str> {
        let is_moved = new.level > 0 && old.is_none_or(|old| old.parent != new.parent);
        let is_twin = |(other_id, other): (&String, &Record)| {
            other_id != id
                && (other.level, &other.parent) == (new.level, &new.parent)
                && other.name.eq_ignore_ascii_case(&new.name)
        };
        [
            (is_moved && !self.0.contains_key(&new.parent), "NOT_FOUND"),
            (is_moved && self.is_closed(&new.parent), "INVALID"),
            (new.level != LOG && new.name.is_empty(), "INVALID"),
            (new.level != LOG && self.0.iter().any(is_twin), "ALREADY_EXISTS"),
        ]
        .into_iter()
        .filter_map(|(applies, code)| applies.then_some(code))
        .collect()
    }

    /// Mostly a real id.
    fn some_id(&self, random: &mut fastrand::Rng, level: usize) -> String {
        let ids: Vec<_> = self.0.iter().filter(|(_, record)| record.level == level).map(|(id, _)| id.clone()).collect();
        random.choice(ids).filter(|_| random.u8(..12) > 0).unwrap_or("gone".into())
    }
}

fn input(record: &Record, is_new: bool) -> Value {
    let mut input = match record.level {
        LOG => json!({ "description": record.name, "userId": record.owner, "date": "2025-01-01", "minutes": 1 }),
        _ if is_new => json!({ "name": record.name }),
        _ => json!({ "name": record.name, "archived": record.archived }),
    };
    if record.level > 0 {
        input[PARENT_FIELDS[record.level]] = json!(record.parent);
    }
    input
}

/// Makes one random call, checks its outcome against the model, and returns its code.
async fn step(model: &mut Model, random: &mut fastrand::Rng, users: &[Client]) -> String {
    let level = random.usize(..4);
    let by = if level != LOG && random.u8(..8) > 0 { 0 } else { random.usize(..users.len()) };
    let may_touch = |record: &Record| by == 0 || (level == LOG && record.owner == users[by].id);
    let action = *pick(random, &["Create", "Create", "Update", "Update", "Delete"]);
    let id = if action == "Create" { String::new() } else { model.some_id(random, level) };
    let old = model.0.get(&id).cloned();
    let mut new = old.clone().unwrap_or(Record { level, ..Record::default() });
    if level > 0 && (old.is_none() || random.bool()) {
        new.parent = model.some_id(random, level - 1);
    }
    new.name = (*pick(random, &["a", "A", "b", "c", "d", ""])).into();
    new.archived = level != LOG && old.is_some() && random.u8(..4) == 0;
    if level == LOG {
        new.owner = if random.bool() { &users[by] } else { pick(random, users) }.id.clone();
    }
    let is_stale = old.is_some() && random.u8(..8) == 0;

    let expected = match &old {
        _ if by > 0 && level != LOG => vec!["FORBIDDEN"],
        None if action != "Create" => vec!["NOT_FOUND"],
        Some(old) if !may_touch(old) => vec!["FORBIDDEN"],
        _ if is_stale => vec!["VERSION_CONFLICT"],
        _ if action == "Delete" => {
            model.0.values().find(|other| other.parent == id).map(|_| "IN_USE").into_iter().collect()
        }
        _ if !may_touch(&new) => vec!["FORBIDDEN"],
        _ => model.refusals(&id, old.as_ref(), &new),
    };
    let target = json!({ "id": id, "expectedVersion": new.version + u64::from(is_stale) });
    let (kind, name) = (KINDS[level], format!("{}{action}", KINDS[level]));
    let outcome = match action {
        "Create" => users[by].try_create(kind, input(&new, true)).await,
        "Update" => users[by].mutate(&name, merged(target, json!({ "input": input(&new, false) })), "").await,
        _ => users[by].mutate(&name, target, "").await,
    };

    assert_eq!(each(&outcome["errors"], "/code").as_array().unwrap().len(), expected.len(), "{name}: {outcome:?}");
    assert!(expected.is_empty() || expected.contains(&outcome.code()), "{name}: {outcome:?}, not {expected:?}");
    new.version += u64::from(old.as_ref() != Some(&new));
    match action {
        _ if !expected.is_empty() => None,
        "Create" => model.0.insert(text(&outcome[kind]["id"]), new),
        "Update" => model.0.insert(id, new),
        _ => model.0.remove(&id),
    };
    outcome.code().into()
}

async fn assert_sees_the_model(model: &Model, user: &Client, is_admin: bool) {
    let lists = [
        ("companies", "name archived"),
        ("projects", "name archived parent: company { id }"),
        ("tasks", "name archived parent: project { id }"),
        ("taskLogs", "name: description parent: task { id } owner: user { id }"),
    ];
    let mut seen = BTreeMap::new();
    for (level, (name, selection)) in lists.into_iter().enumerate() {
        for node in list(&user.all(name, json!({}), &format!("id version {selection}")).await) {
            let id_of = |field: &str| node[field]["id"].as_str().unwrap_or_default().to_owned();
            let (archived, version) = (node["archived"] == true, node["version"].as_u64().unwrap());
            seen.insert(
                text(&node["id"]),
                Record {
                    level,
                    parent: id_of("parent"),
                    name: text(&node["name"]),
                    archived,
                    owner: id_of("owner"),
                    version,
                },
            );
        }
    }
    let mut expected = model.0.clone();
    expected.retain(|_, record| is_admin || record.level != LOG || record.owner == user.id);
    assert!(seen == expected);
}

#[tokio::test]
async fn random_operations_agree_with_the_model() {
    let mut codes = std::collections::BTreeSet::new();
    for seed in 0..3 {
        let app = TestApp::new().await;
        let users = [app.admin.clone(), app.member("ada").await, app.member("ben").await];
        let (mut model, mut random) = (Model::default(), fastrand::Rng::with_seed(seed));
        for _ in 0..6 {
            for _ in 0..50 {
                codes.insert(step(&mut model, &mut random, &users).await);
            }
            for (index, user) in users.iter().enumerate() {
                assert_sees_the_model(&model, user, index == 0).await;
            }
        }
    }
    assert_eq!(
        Vec::from_iter(codes),
        ["ALREADY_EXISTS", "FORBIDDEN", "INVALID", "IN_USE", "NOT_FOUND", "OK", "VERSION_CONFLICT"]
    );
}
