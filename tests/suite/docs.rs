//! The manual says what the command does. `UPDATE_DOCS=1 cargo test docs` rewrites its examples.
//!
//! An example is a `console` block. Comments just before it, which no reader sees, may give the
//! `status:` of each of its commands, and say that a line `varies after:` some words.

use std::path::Path;
use std::process::Command;

/// What `line` prints on both streams, and its status.
fn shell(line: &str) -> (String, i32) {
    let folder = Path::new(env!("CARGO_BIN_EXE_refocus")).parent().expect("a folder");
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap_or_default());
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{line} 2>&1")]).env("PATH", path).env_remove("RUST_LOG");
    let ran = shell.output().expect("a shell");
    (String::from_utf8(ran.stdout).expect("UTF-8"), ran.status.code().expect("no signal"))
}

/// `block` with what its commands print now. `before` is the text that leads up to it.
fn rerun(before: &str, block: &str) -> String {
    let comments =
        before.lines().rev().map_while(|it| it.strip_prefix("<!-- ")?.strip_suffix(" -->"));
    let comment = |key: &str| comments.clone().find_map(|it| it.strip_prefix(key));
    let mut statuses = comment("status: ").into_iter().flat_map(str::split_whitespace);
    let each = |command: &str| {
        let (printed, status) = shell(command);
        assert_eq!(status.to_string(), statuses.next().unwrap_or("0"), "{command}\n{printed}");
        format!("$ {command}\n{printed}")
    };
    let commands = block.lines().filter_map(|line| line.strip_prefix("$ "));
    let now = commands.map(each).collect::<Vec<_>>().join("\n");
    let fixed = |text: &str| -> Vec<String> {
        let end = |line: &str| comment("varies after: ").and_then(|words| line.find(words));
        text.lines().map(|line| line[..end(line).unwrap_or(line.len())].into()).collect()
    };
    if fixed(&now) == fixed(block) { block.into() } else { now }
}

#[test]
fn the_manual_s_examples_run() {
    let pages = std::fs::read_dir("docs").expect("a folder").map(|it| it.expect("an entry").path());
    let pages = pages.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let mut examples = 0;
    for page in pages.chain(["README.md".into()]) {
        let text = std::fs::read_to_string(&page).expect("a page");
        let mut pieces = text.split("```console\n");
        let mut updated = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            let (block, rest) = piece.split_once("```").expect("the end of a block");
            let now = rerun(&updated, block);
            assert!(
                now == block || std::env::var_os("UPDATE_DOCS").is_some(),
                "{page:?} has\n{block}\nfor\n{now}"
            );
            updated += &format!("```console\n{now}```{rest}");
            examples += 1;
        }
        if updated != text {
            std::fs::write(&page, updated).expect("a page");
        }
    }
    assert!(examples > 50, "{examples}");
}

#[test]
fn the_manual_shows_the_prelude_as_it_is() {
    let read = |path| std::fs::read_to_string(path).expect("a file");
    assert!(read("docs/language.md").contains(&read("src/mu/expand/prelude.mu")));
}

#[test]
fn the_manual_names_every_rule() {
    let read = |page| std::fs::read_to_string(format!("docs/{page}.md")).expect("a file");
    let manual = ["semantics", "mini-ml", "step"].map(read).concat().replace('\\', "");
    for rule in refocus::machines::semantics::Rule::ALL {
        assert!(
            manual.contains(&format!("| `{}` | {} |", rule.name(), rule.statement())),
            "{rule:?}"
        );
    }
}

#[test]
fn the_manual_names_every_built_in() {
    let pages = ["docs/language.md", "docs/primitives.md"];
    let manual = pages.map(|page| std::fs::read_to_string(page).expect("a file")).concat();
    for builtin in refocus::machines::term::Builtin::ALL {
        let signature = builtin.signature().map_or(String::new(), |text| format!("`{text}` |"));
        let is_row = |line: &str| {
            line.starts_with(&format!("| `{} ", builtin.name()))
                && line.contains(&format!("` | {signature}"))
        };
        assert!(manual.lines().any(is_row), "{builtin:?}");
    }
}

#[test]
fn the_manual_names_every_rule_for_s_expressions() {
    let manual = std::fs::read_to_string("docs/step.md").expect("a file");
    for (name, statement) in refocus::tools::sexp::RULES {
        assert!(manual.contains(&format!("| `{name}` | {statement} |")), "{name}");
    }
}
