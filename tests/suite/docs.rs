//! The `console` blocks of the documentation. `TRYCMD=overwrite cargo test docs` rewrites them.

#[test]
fn the_documentation_s_examples_run() {
    trycmd::TestCases::new().case("README.md").case("docs/*.md");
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
