//! Terms as they are shown in a step, and values as a program prints them.

use refocus_machines::{Cause, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::tag_name;
use super::spelling::{Spellings, bound_by};
use super::term::{Extent, Kind, Term, Text};
use super::{NO_RULE, mistake};
use crate::mu::print::{Line, Style};

/// How many nodes are shown of a part that the step does not touch.
const BRIEF: u32 = 40;
/// A form of up to this many is shown whole.
const SMALL: u32 = 160;
const FULL: u32 = 1 << 18;
/// The most bytes that one value is printed as.
const LONGEST: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    Display,
    Write,
    /// As an expression that gives the value.
    Print,
}

#[derive(Default)]
struct Printer<'a> {
    text: String,
    marks: Vec<usize>,
    ascii: bool,
    /// The nodes that may still be written, and how many each part beside a mark gets.
    room: u32,
    share: u32,
    /// The text of a value that has none that reads back. Without it, that is its code.
    opaque: Option<&'a mut dyn FnMut(&Term) -> String>,
    /// Whether a transparent struct is written with its fields, and not as `opaque` says.
    opens_structs: bool,
    /// Whether `(quote a)` is written `'a`, and the others alike.
    abbreviates: bool,
    spellings: Option<&'a Spellings>,
    /// How many forms that bind each name are under way.
    scope: FxHashMap<Text, u32>,
    /// The variables that get a number, since something else is shown by their name in their scope.
    hiding: FxHashSet<Text>,
}

pub fn line(term: &Term, style: Style, spellings: &Spellings) -> Line {
    let share = if style.full || term.size <= SMALL { FULL } else { BRIEF };
    let print = |hiding| {
        let (ascii, room, spellings) = (style.ascii, share.max(SMALL), Some(spellings));
        let mut printer = Printer { ascii, room, share, spellings, hiding, ..Printer::default() };
        printer.form(term);
        printer
    };
    let first = print(FxHashSet::default());
    let printer = if first.hiding.is_empty() { first } else { print(first.hiding) };
    Line::new(printer.text, printer.marks)
}

fn written(
    value: &Term,
    (manner, opens_structs): (Manner, bool),
    opaque: &mut dyn FnMut(&Term) -> String,
) -> Result<String, Cause> {
    let mut printer = Printer {
        room: u32::MAX,
        opaque: Some(opaque),
        opens_structs,
        abbreviates: manner == Manner::Print,
        ..Printer::default()
    };
    if manner == Manner::Print {
        printer.printed(value)
    } else {
        printer.datum(value, manner)
    }
    if printer.text.len() > LONGEST { Err(Cause::TooManyItems) } else { Ok(printer.text) }
}

pub fn value(value: &Term, manner: Manner) -> Result<String, Cause> {
    let mut has_exception = false;
    let text = written(value, (manner, true), &mut |it| match &it.kind {
        Kind::Void => "#<void>".into(),
        Kind::Tag(_) => "#<continuation-prompt-tag>".into(),
        Kind::Library(name) => format!("#<procedure:{name}>"),
        Kind::Place(place) => format!("#<procedure:{}>", place.name),
        Kind::Member(of, member) => format!("#<procedure:{}>", of.name_of(*member)),
        Kind::Instance(of) => format!("#<{}>", of.name),
        Kind::Exception => {
            has_exception = true;
            String::new()
        }
        _ => "#<procedure>".into(),
    });
    if has_exception {
        mistake(format!("{NO_RULE} for printing an exception; `refocus trace` has"))
    } else {
        text
    }
}

/// As it is written after a `'`.
pub fn quoted(value: &Term, stand_in: &mut dyn FnMut(&Term) -> String) -> Result<String, Cause> {
    written(value, (Manner::Write, false), stand_in)
}

fn abbreviation(head: &Term) -> Option<&'static str> {
    let Kind::Symbol(name) = &head.kind else { return None };
    let names =
        "quote quasiquote unquote unquote-splicing syntax quasisyntax unsyntax unsyntax-splicing";
    names
        .split(' ')
        .zip(["'", "`", ",", ",@", "#'", "#`", "#,", "#,@"])
        .find(|it| it.0 == &**name)
        .map(|it| it.1)
}

/// Whether the start of `value` has only what can be quoted.
fn is_quotable(value: &Term) -> bool {
    let mut pending = vec![value];
    for _ in 0..4 * SMALL {
        match pending.pop() {
            Some(it)
                if it.is_procedure()
                    || matches!(
                        it.kind,
                        Kind::Void | Kind::Tag(_) | Kind::Instance(_) | Kind::Exception
                    ) =>
            {
                return false;
            }
            Some(it) => pending.extend(it.parts.iter().rev()),
            None => break,
        }
    }
    true
}

impl Printer<'_> {
    fn spelled(&mut self, paper: &str, ascii: &str) {
        self.text += if self.ascii { ascii } else { paper };
    }

    /// Writes `…` if there is no room for one more node.
    fn is_full(&mut self) -> bool {
        let is_full = self.room == 0 || self.text.len() > LONGEST;
        self.room = self.room.saturating_sub(1);
        self.spelled(if is_full { "…" } else { "" }, if is_full { "..." } else { "" });
        is_full
    }

    /// A form of the program, without the printing of its value.
    fn form(&mut self, term: &Term) {
        match (&term.kind, &term.parts[..]) {
            (Kind::Marked, [inner]) => self.marked(|this| this.form(inner)),
            (_, [_, inner]) if term.keyword() == "print-value" => self.code(inner),
            _ => self.code(term),
        }
    }

    fn marked(&mut self, inner: impl FnOnce(&mut Self)) {
        self.marks.push(self.text.len());
        self.room = self.room.max(self.share);
        inner(self);
        self.marks.push(self.text.len());
    }

    fn items(&mut self, open: &str, items: &[Term], mut each: impl FnMut(&mut Self, &Term)) {
        self.text += open;
        let mark = items.iter().position(|item| item.is_marked);
        let mut is_cut = false;
        for (at, item) in items.iter().enumerate() {
            if mark.is_some_and(|mark| at == 0 || at == mark || at == mark + 1) {
                (self.room, is_cut) = (self.share, false);
            }
            if !is_cut {
                self.text += if at == 0 { "" } else { " " };
                is_cut = self.is_full();
            }
            if !is_cut {
                deeper(|| each(self, item));
            }
        }
    }

    /// A name that no form binds.
    fn name(&mut self, name: &str) {
        if self.scope.get(name).is_some_and(|&binders| binders > 0) {
            self.hiding.insert(name.into());
        }
        self.text += name;
    }

    fn word(&mut self, word: &str) {
        self.name(&self.spellings.map_or(word.into(), |spellings| spellings.word(word)));
    }

    /// `(procedure items…)`, for a value that cannot be quoted.
    fn made_by(&mut self, procedure: &str, items: &[Term]) {
        self.text.push('(');
        self.word(procedure);
        self.items(if items.is_empty() { "" } else { " " }, items, Self::code);
        self.text.push(')');
    }

    fn code(&mut self, term: &Term) {
        let bound = if matches!(term.kind, Kind::List) { bound_by(term) } else { Vec::new() };
        bound.iter().for_each(|&name| *self.scope.entry(name.clone()).or_default() += 1);
        self.node(term);
        bound.iter().for_each(|&name| *self.scope.entry(name.clone()).or_default() -= 1);
    }

    fn node(&mut self, term: &Term) {
        match &term.kind {
            Kind::List if term.keyword() == "case" => {
                self.items("(", &term.parts, |this, part| match &part.parts[..] {
                    [data, body @ ..] if !part.is(&term.parts[1]) => {
                        this.text.push('(');
                        this.datum(data, Manner::Write);
                        this.items(" ", body, Self::code);
                        this.text.push(')');
                    }
                    _ => this.code(part),
                });
                self.text.push(')');
            }
            Kind::List => {
                self.items("(", &term.parts, Self::code);
                self.text.push(')');
            }
            Kind::Marked => self.marked(|this| this.code(&term.parts[0])),
            Kind::Closure => self.code(&term.parts[0]),
            Kind::Continuation(extent) => {
                self.spelled("⟨", "<");
                self.text += ["abort ", "", "escape "][*extent as usize];
                if *extent == Extent::Full {
                    self.form(&term.parts[0])
                } else {
                    self.code(&term.parts[0])
                }
                self.spelled("⟩", ">");
            }
            Kind::Keyword("λ") if self.ascii => self.word("lambda"),
            Kind::Keyword("…") => self.spelled("…", "..."),
            Kind::Keyword(word) | Kind::Library(word) => self.word(word),
            Kind::Local(variable) => match self.spellings {
                Some(spellings) if self.hiding.contains(&variable.name) => {
                    self.text += &spellings.numbered(&variable.name).1
                }
                _ => self.text += &variable.name,
            },
            Kind::Place(place) => self.name(&place.spelling),
            Kind::Wind(_) => self.word("wind"),
            Kind::Hole => self.spelled("□", "_"),
            Kind::Void => self.made_by("void", &[]),
            Kind::Member(of, member) => self.name(&of.name_of(*member)),
            Kind::Instance(of) => self.made_by(&of.name, &term.parts),
            Kind::Exception => {
                self.items(
                    if term.parts.is_empty() { "#<exn:fail" } else { "#<exn:fail " },
                    &term.parts,
                    Self::code,
                );
                self.text.push('>');
            }
            Kind::Tag(tag) => self.word(&tag_name(*tag)),
            Kind::Pair if !is_quotable(term) => match term.items() {
                Some(items) => self.made_by("list", &items),
                None => self.made_by("cons", &term.parts),
            },
            kind => {
                self.text += if matches!(kind, Kind::Pair | Kind::Null | Kind::Symbol(_)) {
                    "'"
                } else {
                    ""
                };
                self.datum(term, Manner::Write);
            }
        }
    }

    /// As `print` does: what holds a transparent struct cannot be quoted.
    fn printed(&mut self, value: &Term) {
        let (maker, items) = match (&value.kind, value.spine()) {
            _ if !value.shows_fields(LONGEST) => {
                self.text.extend(
                    matches!(value.kind, Kind::Pair | Kind::Null | Kind::Symbol(_)).then_some('\''),
                );
                return self.datum(value, Manner::Write);
            }
            (Kind::Instance(of), _) => (&*of.name, value.parts.clone()),
            (_, (items, end)) if matches!(end.kind, Kind::Null) => ("list", items),
            (_, (items, end)) => (
                if items.len() == 1 { "cons" } else { "list*" },
                [items, vec![end.clone()]].concat(),
            ),
        };
        self.items(
            &format!("({maker}{}", if items.is_empty() { "" } else { " " }),
            &items,
            Self::printed,
        );
        self.text.push(')');
    }

    fn datum(&mut self, value: &Term, manner: Manner) {
        let text = match &value.kind {
            Kind::Pair => {
                let (mut items, mut end) = value.spine();
                let before_last = items
                    .len()
                    .checked_sub(2)
                    .filter(|_| self.abbreviates && matches!(end.kind, Kind::Null));
                match before_last.and_then(|at| Some((at, abbreviation(&items[at])?))) {
                    Some((0, mark)) => {
                        self.text += mark;
                        return deeper(|| self.datum(&items[1], manner));
                    }
                    Some((at, _)) => {
                        items.truncate(at);
                        end = (0..at).fold(value, |rest, _| &rest.parts[1]);
                    }
                    None => {}
                }
                self.items("(", &items, |this, item| this.datum(item, manner));
                if !matches!(end.kind, Kind::Null) {
                    self.text += " . ";
                    deeper(|| self.datum(end, manner));
                }
                ")".into()
            }
            Kind::Instance(of) if of.is_transparent && self.opens_structs => {
                let open =
                    format!("#(struct:{}{}", of.name, if of.fields.is_empty() { "" } else { " " });
                self.items(&open, &value.parts, |this, field| this.datum(field, manner));
                ")".into()
            }
            Kind::Null => "()".into(),
            Kind::Bool(truth) => if *truth { "#t" } else { "#f" }.into(),
            Kind::Integer(n) => n.to_string(),
            Kind::String(text) | Kind::Symbol(text) if manner == Manner::Display => {
                text.to_string()
            }
            Kind::Char(character) if manner == Manner::Display => character.to_string(),
            Kind::Char(' ') => r"#\space".into(),
            Kind::Char('\n') => r"#\newline".into(),
            Kind::Char('\t') => r"#\tab".into(),
            Kind::Char(character) => format!(r"#\{character}"),
            Kind::String(text) => {
                let mut quoted = String::new();
                refocus_machines::term::quote(text, &mut quoted);
                quoted.replace('\r', r"\r")
            }
            Kind::Symbol(name)
                if name.is_empty()
                    || name.parse::<f64>().is_ok_and(f64::is_finite)
                    || name
                        .contains(|it: char| it.is_whitespace() || "()[]{}\"',`;".contains(it)) =>
            {
                format!("|{name}|")
            }
            Kind::Number(text) | Kind::Symbol(text) => text.to_string(),
            _ => match &mut self.opaque {
                Some(opaque) => opaque(value),
                None => return self.code(value),
            },
        };
        self.text += &text;
    }
}
