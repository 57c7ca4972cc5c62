//! The names that the steps show. None stands for two things at once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Kind, Term, Text, subpatterns};

#[derive(Default)]
pub struct Spellings {
    /// The program's variables.
    variables: FxHashSet<Text>,
    /// The keywords, and the names of the library, that the program uses.
    words: FxHashSet<&'static str>,
    /// The names that a place has as they are.
    plain: FxHashSet<Text>,
    /// For each name, the number of its latest place.
    numbers: FxHashMap<Text, u32>,
}

impl Spellings {
    pub fn of(program: &[Term]) -> Spellings {
        let (mut spellings, mut pending) = (Spellings::default(), Vec::from_iter(program));
        while let Some(term) = pending.pop() {
            match &term.kind {
                Kind::Local(variable) => _ = spellings.variables.insert(variable.name.clone()),
                Kind::Keyword(word) | Kind::Library(word) => _ = spellings.words.insert(word),
                _ => pending.extend(&term.parts),
            }
        }
        spellings
    }

    pub fn is_used(&self, word: &str) -> bool {
        self.words.contains(word)
    }

    pub fn is_variable(&self, name: &str) -> bool {
        self.variables.contains(name)
    }

    /// `name` with a number that no variable and no place has.
    pub fn numbered(&self, name: &str) -> (u32, String) {
        let first = self.numbers.get(name).map_or(1, |latest| latest + 1);
        let mut all = (first..).map(|number| (number, format!("{name}_{number}")));
        all.find(|(_, it)| !self.is_variable(it)).expect("more numbers than variables")
    }

    /// The name of a new place for the variable `name`.
    pub fn place(&mut self, name: &Text) -> Text {
        if !self.words.contains(&**name) && self.plain.insert(name.clone()) {
            return name.clone();
        }
        let (number, spelling) = self.numbered(name);
        self.numbers.insert(name.clone(), number);
        spelling.into()
    }

    /// A word that a rule has written, which the program may have given to a place.
    pub fn word(&self, word: &str) -> String {
        let mut spelling = word.to_string();
        while self.plain.contains(&*spelling) {
            spelling.insert_str(0, "#%");
        }
        spelling
    }
}

/// The names that `form` binds, in any part of it.
pub fn bound_by(form: &Term) -> Vec<&Text> {
    let defined = form.parts.iter().filter(|part| part.keyword() == "define");
    let mut binders: Vec<&Term> = defined.filter_map(|it| it.parts.get(1)).collect();
    match (form.keyword(), &form.parts[..]) {
        ("lambda" | "λ", [_, parameters, ..]) => {
            binders.extend(parameters.parts.iter().chain([parameters]))
        }
        ("let" | "let*" | "letrec" | "letrec*", [_, first, rest @ ..]) => {
            let pairs = if matches!(first.kind, Kind::List) { Some(first) } else { rest.first() };
            let pairs = pairs.into_iter().flat_map(|pairs| &pairs.parts);
            binders.extend(pairs.filter_map(|pair| pair.parts.first()).chain([first]));
        }
        ("match", [_, _, clauses @ ..]) => {
            binders.extend(clauses.iter().filter_map(|it| it.parts.first()).flat_map(subpatterns))
        }
        (keyword, [.., k, _]) if super::resolve::binds_continuation(keyword) => binders.push(k),
        _ => {}
    }
    let variables = binders.into_iter().filter_map(|binder| match &binder.kind {
        Kind::Local(variable) => Some(&variable.name),
        _ => None,
    });
    variables.collect()
}
