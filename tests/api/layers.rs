//! Which part of the source may import from which.

use std::{collections::BTreeMap, fs, path::Path};

/// From the top down.
const LAYERS: [&str; 9] =
    ["cli", "http", "graphql", "service", "store", "outbound", "spreadsheet", "document", "domain"];
const GRAPHQL_ROOMS: [&str; 4] = ["events", "gate", "schema", "runtime"];

type ModulePath = Vec<String>;

/// Every path in `source` that starts with `crate` or `super`, made absolute, with its groups written out.
fn imports(module: &[String], source: &str) -> Vec<ModulePath> {
    let code: String =
        source.lines().filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| [line, " "]).collect();
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let spaced: String =
        code.replace("::", "§").chars().map(|c| if is_word(c) { c.into() } else { format!(" {c} ") }).collect();
    let tokens: Vec<_> = spaced.split_whitespace().collect();
    let mut found = Vec::new();
    for start in 0..tokens.len().saturating_sub(1) {
        if matches!(tokens[start..], ["crate" | "super", "§", ..]) && tokens[..start].last() != Some(&"§") {
            read_tree(&mut &tokens[start..], module.to_vec(), &mut found);
        }
    }
    found
}

fn read_tree(tokens: &mut &[&str], mut path: ModulePath, found: &mut Vec<ModulePath>) {
    while let Some(token) = tokens.split_off_first() {
        match *token {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "{" => {
                while tokens[0] != "}" {
                    read_tree(tokens, path.clone(), found);
                    while ![",", "}"].contains(&tokens[0]) {
                        tokens.split_off_first();
                    }
                    *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
                }
                *tokens = &tokens[1..];
                return;
            }
            name => path.push(name.into()),
        }
        let Some(rest) = tokens.strip_prefix(&["§"]) else { break };
        *tokens = rest;
    }
    found.push(path);
}

fn collect(folder: &Path, parent: &[String], all: &mut BTreeMap<ModulePath, Vec<ModulePath>>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if name == "mod" { parent.to_vec() } else { [parent, &[name]].concat() };
        if path.is_dir() {
            collect(&path, &module, all);
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            all.insert(module.clone(), imports(&module, &fs::read_to_string(path).unwrap()));
        }
    }
}

fn all_imports() -> BTreeMap<ModulePath, Vec<ModulePath>> {
    let mut all = BTreeMap::new();
    collect(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut all);
    all
}

fn points_up(from: &[String], to: &[String]) -> bool {
    let rank = |order: &[&str], path: &[String], depth: usize| {
        order.iter().position(|name| path.get(depth).is_some_and(|part| part == name))
    };
    match (rank(&LAYERS, from, 0), rank(&LAYERS, to, 0)) {
        (Some(own), Some(other)) if own == other && from[0] == "graphql" => {
            rank(&GRAPHQL_ROOMS, from, 1).zip(rank(&GRAPHQL_ROOMS, to, 1)).is_some_and(|(own, other)| other < own)
        }
        (own, other) => other < own,
    }
}

#[test]
fn no_import_points_up_a_layer() {
    let all = all_imports();
    let layers: Vec<_> = all.keys().filter(|module| module.len() == 1).map(|module| module[0].as_str()).collect();
    assert!(layers.iter().all(|name| LAYERS.contains(name) || ["lib", "main"].contains(name)), "{layers:?}");

    for (module, imports) in all {
        for import in imports {
            assert!(!points_up(&module, &import), "{} imports {}", module.join("::"), import.join("::"));
        }
    }
}

#[test]
fn an_import_that_points_up_is_seen_however_it_is_written() {
    let module = ["store", "logs", "timers"].map(String::from);
    for (source, is_wrong) in [
        ("use crate::{\n domain::{id::{self, Id as I}},\n store::Result,\n};", false),
        ("// crate::service::Actor", false),
        ("use crate::{\n domain::{id::{self, Id}},\n service::Actor,\n};", true),
        ("fn f() { crate::http::serve() }", true),
        ("use super::super::super::graphql::Api;", true),
    ] {
        assert_eq!(imports(&module, source).iter().any(|import| points_up(&module, import)), is_wrong, "{source}");
    }
}

#[test]
fn the_graphql_runtime_has_no_import_circle() {
    let in_runtime = |path: &ModulePath| path.len() > 2 && path[..2] == ["graphql", "runtime"];
    let mut left: BTreeMap<_, _> = all_imports().into_iter().filter(|(module, _)| in_runtime(module)).collect();
    assert!(left.len() > 5);

    // Takes away, again and again, a module that imports none of those left.
    while let Some(free) = left
        .iter()
        .find(|(_, imports)| !imports.iter().any(|import| in_runtime(import) && left.contains_key(&import[..3])))
    {
        left.remove(&free.0.clone());
    }

    assert!(left.is_empty(), "{:?}", left.keys());
}
