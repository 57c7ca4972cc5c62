//! What an editor asks about a `.mu` file. Nothing here runs it.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use refocus_machines::Calculus;
use refocus_machines::semantics::{Rule, Semantics};
use refocus_machines::term::{Builtin, Name, Operator, Program, Span, Term};
use rustc_hash::FxHashMap;

use crate::mu::expand::{Index, index, library_names, operator_name};
use crate::mu::syntax::KEYWORDS;
use crate::text::source::{File, Reader, Source};
use crate::theory::types::{self, System, Type, Types, Writer};

/// How many nodes of a type are shown.
const LARGEST_TYPE: u64 = 400;

/// The type of each definition, or why it has none.
type Typed = (Types, FxHashMap<Name, Result<Type, String>>);

pub struct Document {
    pub index: Index,
    /// They are inferred when one is first asked for.
    types: OnceCell<Typed>,
}

#[derive(Clone, Copy)]
pub enum Offered {
    Variable,
    Function,
    Constructor,
    Keyword,
}

fn holds(span: Span, at: u32) -> bool {
    span.start <= at && at <= span.end
}

fn is_of_name(character: char) -> bool {
    character.is_alphanumeric() && !"λμ".contains(character) || "_'?".contains(character)
}

fn rules(operator: Operator) -> String {
    let names = match operator {
        Operator::Reset0 | Operator::Prompt | Operator::Prompt0 | Operator::Resetn => vec!["reset"],
        Operator::Dollar => vec!["dollar"],
        Operator::Try => vec!["perform", "return"],
        Operator::Handle => vec!["raise", "handle"],
        Operator::Callcc => vec!["callcc", "callcc-to"],
        Operator::Abort => vec!["abort", "abort-to"],
        other => vec![operator_name(other)],
    };
    let own = Rule::ALL
        .iter()
        .filter(|it| it.belongs_to(Semantics::Direct) && names.contains(&it.name()));
    own.map(|it| it.statement()).collect::<Vec<_>>().join("\n")
}

impl Document {
    pub fn new(file: File, read: &Reader) -> Document {
        Document { index: index(file, read), types: OnceCell::new() }
    }

    /// There is none if the text could not be taken at all.
    pub fn source(&self) -> Option<&Source> {
        self.index.sources.all().nth(1)
    }

    pub fn is_own(&self, span: Span) -> bool {
        self.source().is_some_and(|own| {
            holds(Span { start: own.start, end: own.start + own.text.len() as u32 }, span.start)
        })
    }

    fn whole(&self) -> Option<&Program> {
        self.index
            .program
            .as_ref()
            .filter(|_| !self.index.diagnostics.iter().any(|it| it.is_error()))
    }

    /// In words, the smallest machine that accepts it.
    pub fn machine(&self) -> Option<String> {
        let calculus = Calculus::accepting(self.whole()?).next()?;
        Some(format!("smallest machine: {calculus} ({})", calculus.symbol()))
    }

    fn name_at(&self, at: u32) -> Option<(Name, Span)> {
        let Index { mentions, binders, defs, sources, .. } = &self.index;
        // The variables of an or-pattern also have the place of the whole of it.
        let is_word = |span| !sources.text(span).contains('|');
        let all = mentions.iter().chain(binders).chain(defs).copied();
        all.filter(|&(_, span)| holds(span, at) && is_word(span))
            .max_by_key(|it| it.1.start)
            .or_else(|| self.def_by_spelling(at))
    }

    /// A definition with a syntax error has no variables, but has words.
    fn def_by_spelling(&self, at: u32) -> Option<(Name, Span)> {
        let source = self.source().filter(|_| self.whole().is_none())?;
        let (before, after) = source.text.split_at_checked((at - source.start) as usize)?;
        let start = source.start + before.trim_end_matches(is_of_name).len() as u32;
        let word = Span {
            start,
            end: at + (after.len() - after.trim_start_matches(is_of_name).len()) as u32,
        };
        let text = |span| self.index.sources.text(span);
        self.index.defs.iter().rfind(|it| text(it.1) == text(word)).map(|it| (it.0, word))
    }

    /// The prelude's functions have none that an editor could open.
    pub fn definition(&self, at: u32) -> Option<Span> {
        let (name, used) = self.name_at(at)?;
        let places = self.index.binders.iter().chain(&self.index.defs).filter(|it| it.0 == name);
        let nearest = places.map(|it| it.1).max_by_key(|it| (it.start <= used.start, it.start));
        nearest.filter(|&it| self.index.sources.is_users(it))
    }

    fn type_of(&self, name: Name) -> Option<Result<String, &str>> {
        let program = self.whole()?;
        let (table, all) = self.types.get_or_init(|| {
            let mut table = Types::default();
            let explained =
                |why: types::Untyped| why.explain(program, System::Full).message().to_string();
            let all = types::each_def(program, &mut table).into_iter();
            let all = all.map(|(name, of)| (name, of.map_err(explained))).collect();
            (table, all)
        });
        let marks_weak = program.nodes[name].text != "main";
        Some(match all.get(&name)? {
            &Ok(of) => Ok(Writer::new(table, marks_weak, LARGEST_TYPE).text(of)),
            Err(why) => Err(why),
        })
    }

    /// Plain text, and the place that it is about.
    pub fn hover(&self, at: u32) -> Option<(String, Span)> {
        let (text, span) = self.about_name(at).or_else(|| self.about_library(at))?;
        Some((
            text + &self.machine().map_or(String::new(), |machine| format!("\n\n{machine}")),
            span,
        ))
    }

    fn about_name(&self, at: u32) -> Option<(String, Span)> {
        let ((name, span), sources) = (self.name_at(at)?, &self.index.sources);
        let (_, place) = *self.index.defs.iter().find(|it| it.0 == name)?;
        let source = sources.containing(place)?;
        let first_line = source.text[source.line_at(source.range(place).start).1].trim();
        let text = match self.type_of(name) {
            Some(Ok(of)) => format!("{} : {of}", sources.text(span)),
            Some(Err(why)) => format!("{first_line:.200}\n\nIt has no type: {why}"),
            None => format!("{first_line:.200}"),
        };
        Some((text, span))
    }

    fn about_library(&self, at: u32) -> Option<(String, Span)> {
        let mut near = self.index.program.as_ref()?.nodes.terms.iter().filter(|it| holds(it.1, at));
        near.find_map(|&(ref term, span)| match *term {
            Term::Operator(used, _) => Some((rules(used.operator), span)),
            Term::Builtin(builtin) | Term::Call(builtin, _) => {
                let (name, of) = (builtin.name(), builtin.signature()?);
                let word = Span { start: span.start, end: span.start + name.len() as u32 };
                let is_written = self.index.sources.text(span).starts_with(name);
                (is_written && holds(word, at)).then(|| (format!("{name} : {of}"), word))
            }
            _ => None,
        })
    }

    /// The place of the name of each of its own `def`s, and that of all up to the next.
    pub fn outline(&self) -> Vec<(Span, Span)> {
        let Some(source) = self.source() else { return Vec::new() };
        let names: Vec<_> =
            self.index.defs.iter().map(|it| it.1).filter(|&it| self.is_own(it)).collect();
        let start =
            |name: &Span| source.text[..source.range(*name).start].rfind("def").unwrap_or(0);
        let ends = names.iter().skip(1).map(start).chain([source.text.len()]);
        let whole = |(name, end): (&Span, usize)| {
            let [start, end] = [start(name), source.text[..end].trim_end().len()]
                .map(|it| source.start + it as u32);
            (*name, Span { start, end: end.max(name.end) })
        };
        names.iter().zip(ends).map(whole).collect()
    }

    /// Its definitions and constructors, the names that come before `at` in the same `def`, and the language's words.
    pub fn completions(&self, at: u32) -> BTreeMap<&str, Offered> {
        let Index { defs, sources, program, .. } = &self.index;
        let start = defs.iter().map(|it| it.1).rfind(|&it| self.is_own(it) && it.start <= at);
        // They are found as words, since the `def` that is being typed can seldom be read.
        let earlier = self.source().map_or("", |own| {
            sources.text(Span { start: start.map_or(own.start, |it| it.start), end: at })
        });
        let words = earlier.trim_end_matches(is_of_name).split(|it| !is_of_name(it));
        let locals =
            words.filter(|it| it.starts_with(char::is_lowercase)).map(|it| (it, Offered::Variable));
        let library = library_names().filter(|it| !it.starts_with("prim_"));
        let constructors = program.iter().flat_map(|it| &it.nodes.constructors).map(|it| &**it);
        let is_written = |name: &&str| sources.all().any(|it| it.text.contains(name));
        let keywords = KEYWORDS.iter().map(|it| (it.0, Offered::Keyword));
        let all =
            locals
                .chain(keywords)
                .chain(library.map(|it| {
                    (it, Builtin::named(it).map_or(Offered::Keyword, |_| Offered::Function))
                }))
                .chain(constructors.filter(is_written).map(|it| (it, Offered::Constructor)))
                .chain(defs.iter().map(|it| (sources.text(it.1), Offered::Function)));
        all.collect()
    }
}
