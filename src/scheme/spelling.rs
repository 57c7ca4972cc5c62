//! Racket's names as names of `.mu`, for a program that is to be printed and read back.

use refocus_machines::term::{Def, Origin, Program, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::mu::expand::library_names;
use crate::mu::syntax::KEYWORDS;

/// Gives each binder a name of its own, but for those that the printer numbers.
pub fn respell(program: &mut Program) {
    let nodes = &mut program.nodes;
    // These are used before the printer comes to them.
    let mut recursive = FxHashSet::default();
    for (term, _) in &nodes.terms {
        match term {
            Term::LetRec(bindings, _) => {
                recursive.extend(bindings.iter().map(|(name, _)| name.index()))
            }
            Term::Defs(defs, _) => {
                for def in defs {
                    match def {
                        Def::Value(name, _) => recursive.extend([name.index()]),
                        Def::Functions(all) => {
                            recursive.extend(all.iter().map(|(name, _)| name.index()))
                        }
                    }
                }
            }
            _ => {}
        }
    }
    let reserved = KEYWORDS.iter().map(|row| row.0).chain(library_names()).chain(["name"]);
    let reserved: FxHashSet<_> = reserved.collect();
    let (mut taken, mut numbers) = (FxHashSet::default(), FxHashMap::default());
    // The first binder is `main`, which so keeps its name.
    for (index, binder) in nodes.binders.iter_mut().enumerate() {
        let mut stem = stem(&binder.text);
        if reserved.contains(&*stem) {
            stem.push('\'');
        }
        if binder.origin == Origin::Encoding && !recursive.contains(&index) {
            binder.text =
                stem.trim_end_matches(|last: char| last.is_ascii_digit()).to_string().into();
            if reserved.contains(&*binder.text) {
                binder.text += "'";
            }
            continue;
        }
        let mut spelling = stem.clone();
        while !taken.insert(spelling.clone()) {
            let number = numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            spelling = format!("{stem}_{number}");
        }
        (binder.text, binder.origin) = (spelling.into(), Origin::Source);
    }
}

pub(super) fn stem(name: &str) -> String {
    if let "α" | "Δ" = name {
        return name.into();
    }
    let mut words = String::new();
    for character in name.replace("->", "-to-").chars() {
        words += match character {
            '-' if name.len() == 1 => "minus",
            '+' => "_plus_",
            '*' => "_star_",
            '/' if name.len() == 1 => "over",
            '<' => "_less_",
            '>' => "_more_",
            '=' => "_same_",
            '?' => "_p_",
            '!' => "_x_",
            _ if character.is_ascii_alphanumeric() => {
                words.push(character.to_ascii_lowercase());
                continue;
            }
            _ => "_",
        };
    }
    let stem = words.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    if stem.starts_with(|first: char| first.is_ascii_lowercase()) {
        stem
    } else {
        format!("v{stem}")
    }
}
