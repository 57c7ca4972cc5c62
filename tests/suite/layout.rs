//! Dependencies point one way: see "Modules" in `ARCHITECTURE.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the top. A module may use the rows below its own.
const COMMAND: &[&[&str]] = &[
    &["cli", "playground"],
    &["api"],
    &["tools"],
    &["run"],
    &["theory"],
    &["scheme"],
    &["mu"],
    &["format"],
    &["text"],
];
const MACHINES: &[&[&str]] = &[
    &["vm"],
    &["semantics", "probe", "compile", "native"],
    &["calculi"],
    &["bytecode", "asm"],
    &["heap"],
    &["leaves"],
    &["run"],
    &["term"],
];

/// The crates of the feature `cli`.
const TERMINAL: [&str; 12] = [
    "clap",
    "clap_complete",
    "console",
    "iced_x86",
    "indicatif",
    "mimalloc",
    "nix",
    "rustyline",
    "signal_hook",
    "tracing_subscriber",
    "yaxpeax_arch",
    "yaxpeax_arm",
];

type Module = Vec<String>;
/// The code of each module, without its comments.
type Crate = BTreeMap<Module, String>;

fn read(folder: &Path, module: &[String], found: &mut Crate) {
    for entry in fs::read_dir(folder).expect("a folder") {
        let path = entry.expect("an entry").path();
        let name = path.file_stem().expect("a name").to_string_lossy().into_owned();
        let is_own = name == "mod" || name == "lib";
        let inner = if is_own { module.to_vec() } else { [module, &[name]].concat() };
        if path.is_dir() {
            read(&path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(path).expect("a file");
            found.insert(
                inner,
                text.lines().flat_map(|line| [line.split("//").next().unwrap(), "\n"]).collect(),
            );
        }
    }
}

fn sources(folder: &str) -> Crate {
    let mut found = Crate::new();
    read(Path::new(folder), &[], &mut found);
    found
}

/// The paths in `code` that start with `first`, with `a::{b, c}` as two.
fn paths(code: &str, first: &str) -> Vec<Vec<String>> {
    let is_name = |character: char| character.is_alphanumeric() || character == '_';
    let mut found = Vec::new();
    for (start, _) in code.match_indices(&format!("{first}::")) {
        if code[..start].ends_with(|before| is_name(before) || before == ':') {
            continue;
        }
        let (mut path, mut open, mut rest) = (Vec::new(), Vec::new(), &code[start..]);
        loop {
            let (name, after) = rest.split_at(rest.find(|it| !is_name(it)).unwrap_or(rest.len()));
            path.push(name.to_string());
            if let Some(list) = after.strip_prefix("::{") {
                open.push(path.len());
                rest = list.trim_start();
            } else if let Some(more) = after.strip_prefix("::") {
                rest = more;
            } else {
                found.extend((!name.is_empty()).then(|| path.clone()));
                rest = after;
                // On to the next item of a list.
                while let Some(end) = rest.find([',', '}']).filter(|_| !open.is_empty()) {
                    let is_comma = rest[end..].starts_with(',');
                    rest = rest[end + 1..].trim_start();
                    if is_comma {
                        break;
                    }
                    open.pop();
                }
                let Some(&length) = open.last() else { break };
                path.truncate(length);
            }
        }
    }
    found
}

/// What `module` names in its own crate. What the root passes on counts as its owner's.
fn uses(sources: &Crate, module: &Module) -> Vec<Module> {
    let children = || sources.keys().filter(|child| child.len() == 1);
    let owner = |item: &String| {
        let passes = |child: &&Module| {
            let lines = sources[&Vec::new()].split(';').filter(|line| line.contains("pub use"));
            lines.flat_map(|line| paths(line, &child[0])).any(|path| path.last() == Some(item))
        };
        children().find(passes).cloned()
    };
    let absolute = |path: Vec<String>| {
        let up = path.iter().take_while(|name| *name == "super").count();
        let from = if up == 0 { &[] } else { &module[..module.len() - up] };
        let path = [from, &path[up.max(1)..]].concat();
        if sources.contains_key(&path[..1]) { path } else { owner(&path[0]).unwrap_or(path) }
    };
    ["crate", "super"]
        .iter()
        .flat_map(|first| paths(&sources[module], first))
        .map(absolute)
        .collect()
}

/// Each use of a module that is not in a lower row, and each module that has no row.
fn upward(sources: &Crate, rows: &[&[&str]]) -> Vec<String> {
    let row = |module: &Module| rows.iter().position(|row| row.contains(&&*module[0]));
    let mut found = Vec::new();
    for module in sources.keys().filter(|module| !module.is_empty()) {
        found.extend(row(module).is_none().then(|| format!("{} has no row", module.join("::"))));
        for used in uses(sources, module) {
            if used[0] != module[0] && row(&used) <= row(module) {
                found.push(format!("{} uses {}", module.join("::"), used.join("::")));
            }
        }
    }
    found
}

/// The modules that reach themselves through others of the same folder.
fn circles(sources: &Crate) -> Vec<String> {
    let mut edges: BTreeMap<Module, BTreeSet<Module>> = BTreeMap::new();
    for module in sources.keys().filter(|module| !module.is_empty()) {
        for used in uses(sources, module) {
            let shared = module.iter().zip(&used).take_while(|(a, b)| a == b).count();
            if let (Some(from), Some(to)) = (module.get(..=shared), used.get(..=shared)) {
                edges.entry(from.into()).or_default().insert(to.into());
            }
        }
    }
    let returns = |start: &&Module| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![*start]);
        while let Some(module) = pending.pop() {
            pending
                .extend(edges.get(module).into_iter().flatten().filter(|&next| seen.insert(next)));
        }
        seen.contains(start)
    };
    edges.keys().filter(returns).map(|module| module.join("::")).collect()
}

#[test]
fn a_module_uses_only_the_rows_below_it_and_is_in_no_circle() {
    for (folder, rows) in [("src", COMMAND), ("machines/src", MACHINES)] {
        let sources = sources(folder);
        assert_eq!(upward(&sources, rows), [""; 0]);
        assert_eq!(circles(&sources), [""; 0]);
    }
}

#[test]
fn a_use_from_above_or_in_a_circle_is_found() {
    let with = |folder, module: &[&str], code: &str| {
        let mut sources = sources(folder);
        let module: Module = module.iter().map(|name| name.to_string()).collect();
        sources.entry(module).or_default().push_str(code);
        sources
    };
    let nested = with("src", &["format", "units"], "use crate::{text::{a, b}, mu::{self, print}};");
    assert_eq!(
        upward(&nested, COMMAND),
        ["format::units uses mu::self", "format::units uses mu::print"]
    );
    let passed_on = with("machines/src", &["heap"], "fn f(_: crate::Session) {}");
    assert_eq!(upward(&passed_on, MACHINES), ["heap uses vm"]);
    assert_eq!(upward(&with("src", &["loose"], ""), COMMAND), ["loose has no row"]);
    let circle = with("src", &["text", "source"], "use super::diagnostic::Diagnostic;");
    assert_eq!(circles(&circle), ["text::diagnostic", "text::source"]);
}

#[test]
fn the_literal_engines_share_only_terms_leaves_and_outcomes() {
    let sources = sources("machines/src");
    for module in sources.keys().filter(|module| module.first().is_some_and(|it| it == "semantics"))
    {
        for used in uses(&sources, module) {
            assert!(
                ["semantics", "leaves", "run", "term"].contains(&&*used[0]),
                "{module:?} uses {used:?}"
            );
        }
    }
}

#[test]
fn only_the_command_uses_the_crates_of_a_terminal() {
    for (module, code) in sources("src") {
        let uses = TERMINAL.iter().any(|name| !paths(&code, name).is_empty());
        assert!(!uses || module[0] == "cli", "{module:?}");
    }
}

#[test]
fn only_the_heap_the_loop_and_the_entry_to_native_code_may_be_unsafe() {
    let allowing = |folder| {
        let all = sources(folder).into_iter().filter(|(_, code)| code.contains("unsafe_code"));
        all.map(|(module, _)| module.join("::")).collect::<Vec<_>>()
    };
    assert_eq!(allowing("src"), [""; 0]);
    assert_eq!(
        allowing("machines/src"),
        [
            "heap",
            "native::executable",
            "native::ticks",
            "vm",
            "vm::driver",
            "vm::fast",
            "vm::session",
            "vm::state"
        ]
    );
}
