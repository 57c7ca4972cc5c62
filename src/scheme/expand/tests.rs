//! What the library exports is documented, and compared with its original.

use std::fs::read_to_string;

use bumpalo::Bump;

use super::modules::expander;
use crate::scheme::files::Files;
use crate::scheme::{Features, Language, library};
use crate::text::source::Sources;

/// The names of the values that a program in `language` can import, as the recordings have them.
fn exported(language: Language) -> Vec<String> {
    let (arena, files) = (Bump::new(), Files { units: Vec::new(), named: Default::default() });
    let forms = library((language.dialect(), &[]), &mut Sources::default(), &arena);
    let features = Features::from_iter(language.features().iter().copied());
    let expander = expander(&forms.expect("a library"), &files, &features, &arena);
    let named = |(module, name)| match module {
        "private" => None,
        "plai" => Some(format!("plai:{name}")),
        _ => (language == Language::Racket || module == "r7rs").then(|| String::from(name)),
    };
    let names: Vec<_> = expander.library.values().filter_map(named).collect();
    assert!(names.len() > 400);
    names
}

#[test]
fn every_procedure_is_compared_with_its_original() {
    let [racket, scheme] = ["racket", "scheme"].map(|dialect| {
        read_to_string(format!("tests/racket/procedures/{dialect}.txt")).expect("a recording")
    });
    // What Scheme has from Chez and not from Guile is shared with Racket, and compared there.
    let guile = include_str!("guile-names.txt").split_whitespace().collect::<Vec<_>>();
    for language in [Language::Racket, Language::Script] {
        let is_in = |recording: &str, name: &str| {
            [' ', ')'].iter().any(|end| recording.contains(&format!("\n({name}{end}")))
        };
        let mut missing = exported(language);
        missing.retain(|name| match language {
            Language::Racket => !is_in(&racket, name),
            _ => !is_in(&scheme, name) && (guile.contains(&&**name) || !is_in(&racket, name)),
        });
        assert!(missing.is_empty(), "run compare.py with --record --add {}", missing.join(" "));
    }
}

#[test]
fn the_manual_lists_every_procedure_beyond_r7rs() {
    let in_r7rs =
        [include_str!("../library/r7rs.rkt"), include_str!("../library/conditions.rkt")].concat();
    let in_r7rs: Vec<_> = in_r7rs.split([' ', '\n', '(', ')', '[', '@']).collect();
    for (language, page) in [(Language::Racket, "racket"), (Language::Script, "scheme")] {
        let manual = read_to_string(format!("docs/{page}.md")).expect("a page");
        let is_described = |name: &str| {
            let is_path = name.trim_start_matches('c').trim_start_matches(['a', 'd']) == "r";
            // The manual gives these by their rule.
            let is_derived = name.starts_with("exn") || name.starts_with("test-runner-");
            is_path || is_derived || page == "scheme" && in_r7rs.contains(&name)
        };
        let mut missing = exported(language);
        missing.retain(|name| {
            let name = name.trim_start_matches("plai:");
            !manual.contains(&format!("`{name}`")) && !is_described(name)
        });
        assert!(missing.is_empty(), "docs/{page}.md lacks {}", missing.join(" "));
    }
}
