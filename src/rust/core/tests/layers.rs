//! No files of the core import each other in a circle.
//!
//! A file imports another if it names an item that the other defines, by a path from `crate` or
//! `super`. A `pub use` only passes a name on, and so is followed to where the item is defined.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Module = Vec<String>;

/// Each module's text, without its comments and its tests.
fn read(folder: &Path, module: &Module, into: &mut BTreeMap<Module, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let own = [&module[..], std::slice::from_ref(&name)].concat();
        if path.is_dir() {
            read(&path, &own, into);
        } else if name != "tests" {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = code.map(|line| line.split("//").next().unwrap()).collect();
            let is_parent = name == "mod" || name == "lib";
            into.insert(if is_parent { module.clone() } else { own }, code.join(" "));
        }
    }
}

/// The paths that a text starts with, such as `a::b` and `a::c` for `a::{b, c}`, and the rest.
fn expand(text: &str) -> (Vec<Module>, &str) {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        let mut all = Vec::new();
        while !rest.trim_start().starts_with('}') {
            let (paths, after) = expand(rest);
            all.extend(paths);
            rest = after[after.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        return (all, &rest.trim_start()[1..]);
    }
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    let (tails, rest) = rest.strip_prefix("::").map_or((vec![vec![]], rest), expand);
    (tails.into_iter().map(|tail| [vec![name.to_owned()], tail].concat()).collect(), rest)
}

/// The paths of the statements that start with this `keyword`, and the text without them.
fn statements(text: &str, keywords: &[&str]) -> (Vec<Module>, String) {
    let (mut paths, mut text) = (Vec::new(), text.to_owned());
    for keyword in keywords {
        while let Some(start) = text.find(keyword) {
            let (own, rest) = expand(&text[start + keyword.len()..]);
            paths.extend(own);
            text = [&text[..start], rest].concat();
        }
    }
    (paths, text)
}

const PASSED_ON: [&str; 3] = ["pub use ", "pub(crate) use ", "pub(super) use "];

/// The module that defines what a `path` in the module `from` names.
fn resolve(all: &BTreeMap<Module, String>, from: &Module, path: &[String]) -> Module {
    let mut at = from.clone();
    for name in path {
        let child = [&at[..], std::slice::from_ref(name)].concat();
        if name == "crate" {
            at.clear();
        } else if name == "super" {
            at.pop();
        } else if all.contains_key(&child) {
            at = child;
        } else {
            let passed = statements(&all[&at], &PASSED_ON)
                .0
                .into_iter()
                .chain(statements(&all[&at], &["use "]).0);
            let mut passed = passed.filter(|own| own.len() > 1 && own.last() == Some(name));
            return passed.next().map_or(at.clone(), |own| resolve(all, &at, &own));
        }
    }
    at
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut all = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut all);
    let mut imports: BTreeMap<&Module, BTreeSet<Module>> = BTreeMap::new();
    for (module, text) in &all {
        let text = statements(text, &PASSED_ON).1;
        let starts = ["crate::", "super::"].map(|word| text.match_indices(word).map(|own| own.0));
        let mut paths: Vec<Module> = starts
            .into_iter()
            .flatten()
            .filter(|&at| !text[..at].ends_with("::"))
            .flat_map(|at| expand(&text[at..]).0)
            .collect();
        paths.extend(statements(&text, &["use "]).0);
        let targets = paths.iter().map(|path| resolve(&all, module, path));
        imports.insert(module, targets.filter(|target| target != module).collect());
    }
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 300, "the imports were read");

    // What imports nothing that is left, or is imported by nothing that is left, is in no circle.
    loop {
        let before = imports.clone();
        imports.retain(|&module, targets| {
            targets.retain(|target| before.contains_key(target));
            !targets.is_empty() && before.values().any(|others| others.contains(module))
        });
        if imports == before {
            break;
        }
    }
    let names =
        |modules: &BTreeSet<Module>| modules.iter().map(|own| own.join("::")).collect::<Vec<_>>();
    let left: Vec<_> = imports
        .iter()
        .map(|(own, targets)| format!("{} -> {:?}", own.join("::"), names(targets)))
        .collect();
    assert!(left.is_empty(), "{}", left.join("\n"));
}
