//! The files of a program: the language of each, and which others it names.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::read::Reader;
use super::syntax::{Context, Datum, Dialect, Id, Syntax};
use super::{LATEST, outside};
use crate::text::decode::decode;
use crate::text::diagnostic::{Diagnostic, in_order};
use crate::text::source::{self, File, Sources, why_unreadable};

/// A `#lang`, or what stands for one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Racket,
    Base,
    /// The older names of those two, under which `print` is `write`.
    OldRacket,
    OldBase,
    Plai,
    R5rs,
    Script,
}

impl Language {
    pub fn named(name: &str, span: Span) -> Result<Language, Diagnostic> {
        Ok(match name {
            "racket" => Language::Racket,
            "racket/base" => Language::Base,
            "scheme" => Language::OldRacket,
            "scheme/base" => Language::OldBase,
            "plai" => Language::Plai,
            "r5rs" => Language::R5rs,
            _ => return Err(outside(&format!("`#lang {name}`"), span)),
        })
    }

    pub fn dialect(self) -> Dialect {
        if let Language::R5rs | Language::Script = self { Dialect::Scheme } else { Dialect::Racket }
    }

    /// The modules of the library that it starts with.
    pub fn modules(self) -> &'static [&'static str] {
        match self {
            Language::Racket | Language::OldRacket => &["racket"],
            Language::Base | Language::OldBase => &["racket/base"],
            Language::Plai => &["racket", "plai"],
            Language::R5rs | Language::Script => &["r7rs"],
        }
    }

    /// What the library is told of a program in it.
    pub fn features(self) -> &'static [&'static str] {
        match self {
            Language::Racket | Language::Base | Language::Plai => &[],
            Language::OldRacket | Language::OldBase => &["prints-plainly"],
            Language::R5rs => &["prints-plainly", "scheme", "r5rs"],
            Language::Script => &["prints-plainly", "scheme", "guile"],
        }
    }
}

fn start_of(file: &File) -> String {
    decode(&file.bytes[..file.bytes.len().min(1 << 16)]).0
}

impl Dialect {
    /// What the first line of `file` or else its name says, if it is not `.mu`.
    pub fn of(file: &File) -> Option<Dialect> {
        let extension = file.name.extension().map(|it| it.to_ascii_lowercase());
        Dialect::declared(file).or(match extension.as_ref().and_then(|it| it.to_str()) {
            Some("rkt") => Some(Dialect::Racket),
            Some("scm" | "ss" | "sld" | "sls" | "sps") => Some(Dialect::Scheme),
            _ => None,
        })
    }

    pub(super) fn declared(file: &File) -> Option<Dialect> {
        let (text, arena) = (start_of(file), Bump::new());
        let mut reader = Reader::new(&text, 0, (Context::USER, Dialect::Racket), &arena);
        match reader.language().ok()? {
            Some((name, span)) => {
                Some(Language::named(name, span).map_or(Dialect::Racket, Language::dialect))
            }
            None => {
                let name =
                    reader.rest().ok()?.strip_prefix("(module ")?.split_whitespace().nth(1)?;
                let is_rackets =
                    name.starts_with("racket") || name.ends_with("scheme") || name == "scheme/base";
                (is_rackets
                    && file.name.extension().is_some_and(|it| !it.eq_ignore_ascii_case("mu")))
                .then_some(Dialect::Racket)
            }
        }
    }

    /// The two share their messages, which are worded for Racket.
    pub(super) fn name_itself(self, error: &mut Diagnostic) {
        if self == Dialect::Scheme {
            error.reword("subset of Racket", "subset of Scheme");
        }
    }
}

/// Whether `file` starts as hardly anything but Scheme does.
pub fn looks_like_scheme(file: &File) -> bool {
    let text = start_of(file);
    let text =
        if text.starts_with("#!") { text.split_once('\n').map_or("", |it| it.1) } else { &text };
    let starts = [
        ";",
        "#|",
        "!#",
        "(define ",
        "(define-",
        "(import ",
        "(use-modules ",
        "(display ",
        "(let (",
        "(call/cc ",
    ];
    starts.iter().any(|start| text.trim_start().starts_with(start))
}

#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub language: Language,
    pub forms: &'a [Syntax<'a>],
}

pub enum Root<'r> {
    File(File),
    Session(&'r [File]),
}

impl Root<'_> {
    pub fn last(&self) -> &File {
        match self {
            Root::File(file) => file,
            Root::Session(inputs) => inputs.last().expect("an input"),
        }
    }

    fn parse<'a>(
        self,
        dialect: Dialect,
        sources: &mut Sources,
        errors: &mut Vec<Diagnostic>,
        arena: &'a Bump,
    ) -> Result<Unit<'a>, Diagnostic> {
        let inputs = match self {
            Root::File(file) => return parse(file, dialect, None, sources, errors, arena),
            Root::Session(inputs) => inputs,
        };
        let language = if dialect == Dialect::Scheme { Language::Script } else { Language::Racket };
        let (mut forms, mut latest) = (Vec::new(), 0);
        for input in inputs {
            latest = forms.len();
            forms.extend(
                parse(input.clone(), dialect, Some(language), sources, errors, arena)?.forms,
            );
        }
        let write = Datum::Symbol(Id { text: "%write", context: Context::LIBRARY });
        let mark = [write, Datum::Text(LATEST)].map(|datum| Syntax { datum, span: Span::NONE });
        forms.insert(latest, Syntax::dotted(&mark, None, Span::NONE, arena));
        Ok(Unit { language, forms: arena.alloc_slice_copy(&forms) })
    }
}

pub struct Files<'a> {
    /// The root is the first.
    pub units: Vec<Unit<'a>>,
    /// For each string in a `require`, an `include` or a `load`, its unit or why it has none.
    pub named: FxHashMap<Span, Result<usize, Diagnostic>>,
}

impl<'a> Files<'a> {
    pub fn root(&self) -> Unit<'a> {
        self.units[0]
    }

    /// With the mistakes that reading could go on after.
    pub fn read(
        root: Root,
        dialect: Dialect,
        sources: &mut Sources,
        read: &source::Reader,
        arena: &'a Bump,
    ) -> Result<(Files<'a>, Vec<Diagnostic>), Vec<Diagnostic>> {
        let identity = |file: &File| file.path.clone().unwrap_or_else(|| file.name.clone());
        let mut known = FxHashMap::<PathBuf, usize>::from_iter([(identity(root.last()), 0)]);
        let (mut names, mut errors) = (vec![root.last().name.clone()], Vec::new());
        let mut files = match root.parse(dialect, sources, &mut errors, arena) {
            Ok(unit) => Files { units: vec![unit], named: FxHashMap::default() },
            Err(error) => {
                errors.push(error);
                errors.iter_mut().for_each(|error| dialect.name_itself(error));
                return Err(in_order(errors));
            }
        };
        let mut done = 0;
        while let Some(&unit) = files.units.get(done) {
            for (text, span) in paths(unit.forms, dialect) {
                let name = names[done].parent().unwrap_or(Path::new("")).join(text);
                let unreadable = |error| {
                    Diagnostic::error(
                        format!("cannot read `{}`: {}", name.display(), why_unreadable(&error)),
                        span,
                    )
                    .help("the path is relative to the file that names it")
                };
                let found = read(&name).map_err(unreadable).and_then(|file| {
                    let identity = identity(&file);
                    if !known.contains_key(&identity) {
                        files.units.push(parse(file, dialect, None, sources, &mut errors, arena)?);
                        known.insert(identity.clone(), names.len());
                        names.push(name.clone());
                    }
                    Ok(known[&identity])
                });
                files.named.insert(span, found);
            }
            done += 1;
        }
        Ok((files, errors))
    }
}

/// `assumed` is the language of a file that names none.
fn parse<'a>(
    file: File,
    dialect: Dialect,
    assumed: Option<Language>,
    sources: &mut Sources,
    errors: &mut Vec<Diagnostic>,
    arena: &'a Bump,
) -> Result<Unit<'a>, Diagnostic> {
    unit(sources.add(&file.name, file.bytes)?, dialect, assumed, errors, arena)
}

pub fn unit<'a>(
    source: &source::Source,
    dialect: Dialect,
    assumed: Option<Language>,
    errors: &mut Vec<Diagnostic>,
    arena: &'a Bump,
) -> Result<Unit<'a>, Diagnostic> {
    let text = arena.alloc_str(&source.text);
    let mut reader = Reader::new(text, source.start, (Context::USER, dialect), arena);
    let declared =
        reader.language()?.map(|(name, span)| Language::named(name, span)).transpose()?;
    let forms = reader.forms();
    errors.append(&mut reader.errors);
    let forms = &*arena.alloc_slice_copy(&forms?);
    match (declared.or(assumed), dialect, forms.first().and_then(Syntax::list)) {
        (Some(language), ..) => Ok(Unit { language, forms }),
        (_, Dialect::Scheme, _) => Ok(Unit { language: Language::Script, forms }),
        (.., Some([head, _, name, body @ ..])) if head.word() == "module" && forms.len() == 1 => {
            Ok(Unit { language: Language::named(name.word(), name.span)?, forms: body })
        }
        _ => Err(Diagnostic::error(format!("`{}` has no `#lang`", source.name), Span::NONE)
            .help("start it with `#lang racket` or `#lang racket/base`")),
    }
}

/// The strings that may name files, which are read before it is known that they do.
fn paths<'a>(forms: &[Syntax<'a>], dialect: Dialect) -> Vec<(&'a str, Span)> {
    let wanted = match dialect {
        Dialect::Racket => ["require", "all-from-out"],
        Dialect::Scheme => ["include", "load"],
    };
    let (mut pending, mut found): (Vec<_>, _) =
        (forms.iter().map(|form| (*form, false)).collect(), Vec::new());
    while let Some((form, is_inside)) = pending.pop() {
        match form.datum {
            Datum::String(text) if is_inside && !matches!(text, "." | "..") => {
                found.push((text, form.span))
            }
            Datum::List([head, rest @ ..], _)
                if !matches!(head.word(), "quote" | "quasiquote" | "define") =>
            {
                pending.extend(
                    rest.iter().map(|part| (*part, is_inside || wanted.contains(&head.word()))),
                );
            }
            _ => {}
        }
    }
    found
}
