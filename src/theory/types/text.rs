//! Types as ML writes them.

use refocus_machines::deeper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::table::{Among, Case, Con, Type, Types, View};

/// How many nodes of a type an error shows.
const BRIEF: u64 = 60;

const NAMES: &[(&str, Con)] = &[
    ("int", Con::Int),
    ("bool", Con::Bool),
    ("unit", Con::Unit),
    ("string", Con::String),
    ("list", Con::List),
    ("option", Con::Option),
    ("ref", Con::Ref),
    ("cont", Con::Cont),
    ("float", Con::Float),
    ("array", Con::Array),
    ("table", Con::Table),
    ("nat", Con::Nat),
    // Riecke's base type.
    ("o", Con::Int),
];

/// How many of its parts come before its answer types.
fn values(con: Con) -> usize {
    match con {
        Con::Arrow => 2,
        Con::Cont => 1,
        _ => usize::MAX,
    }
}

/// Writes types that agree on the names of their variables.
pub struct Writer<'a> {
    types: &'a Types,
    /// Whether a variable that is not quantified is marked, as `'_a`.
    marks_weak: bool,
    names: FxHashMap<Type, String>,
    joinable: Vec<String>,
    /// Of the type that is being written: the variables that are more than answer types, and the variants that are
    /// in it more than once, with whether they have been written.
    valued: FxHashSet<Type>,
    repeated: FxHashMap<Type, bool>,
    /// Whether answer types are written even where they change nothing.
    pub(super) shows_answers: bool,
    /// How many more nodes are written. What comes after is `…`.
    pub room: u64,
}

impl<'a> Writer<'a> {
    pub fn new(types: &'a Types, marks_weak: bool, room: u64) -> Writer<'a> {
        let (names, joinable, valued, repeated) = Default::default();
        Writer { types, marks_weak, names, joinable, valued, repeated, shows_answers: false, room }
    }

    pub fn text(&mut self, of: Type) -> String {
        let mut text = String::new();
        self.survey(of);
        self.write(of, 0, &mut text);
        for (index, name) in self.joinable.drain(..).enumerate() {
            text += &format!(
                "{} {name} is a list or a string",
                if index == 0 { ", where" } else { " and" }
            );
        }
        text
    }

    /// As much of it as an error has room for.
    pub(super) fn brief(&mut self, of: Type) -> String {
        self.room = BRIEF;
        self.text(of)
    }

    fn survey(&mut self, of: Type) {
        let (types, mut pending, mut visits) =
            (self.types, vec![(of, false)], FxHashMap::<Type, u8>::default());
        (self.valued, self.repeated) = Default::default();
        while let Some((next, is_answer)) = pending.pop() {
            let at = types.resolve(next);
            let count = visits.entry(at).or_default();
            *count = count.saturating_add(1);
            match types.view(at) {
                View::Var { among, .. } => {
                    self.valued.extend((!is_answer || among != Among::ANY).then_some(at))
                }
                // What is shared is written twice, and so is each variant in it.
                View::Con(con, parts) if *count <= 2 => pending
                    .extend((0..).zip(parts).map(|(index, &part)| (part, index >= values(con)))),
                View::Con(..) => {}
                View::Variant { cases, .. } if *count == 1 => {
                    pending.extend(cases.iter().filter_map(|case| Some((case.1?, false))))
                }
                View::Variant { .. } => _ = self.repeated.insert(at, false),
            }
        }
    }

    /// Answer types say nothing if they are variables that only pass from one function to another.
    fn matter(&self, answers: &[Type]) -> bool {
        let matters = |&it: &Type| {
            self.shows_answers
                || !matches!(self.types.view(it), View::Var { .. })
                || self.valued.contains(&self.types.resolve(it))
        };
        answers.iter().any(matters)
    }

    /// `[A | B of t]`. One that is there again has a name, by `as`.
    fn variant(
        &mut self,
        of: Type,
        (cases, is_generic): (&[Case], bool),
        is_whole: bool,
        out: &mut String,
    ) {
        let is_written =
            self.repeated.get_mut(&self.types.resolve(of)).map(|it| std::mem::replace(it, true));
        let name = is_written.map(|_| self.name(of, is_generic, false).to_string());
        if let Some(name) = name.as_ref().filter(|_| is_written == Some(true)) {
            return *out += name;
        }
        let mut cases = Vec::from_iter(cases);
        cases.sort_by_key(|case| (&case.0, case.1.is_some()));
        *out += if name.is_some() && !is_whole { "([" } else { "[" };
        for (index, (constructor, argument)) in
            cases.into_iter().enumerate().take(self.room as usize + 1)
        {
            out.extend([if index > 0 { " | " } else { "" }, constructor]);
            self.room = self.room.saturating_sub(1);
            if let &Some(argument) = argument {
                *out += " of ";
                deeper(|| self.write(argument, 1, out));
            }
        }
        out.push(']');
        out.extend(name.map(|name| format!(" as {name}{}", if is_whole { "" } else { ")" })));
    }

    /// `σ / α`.
    fn with_answer(&mut self, value: Type, answer: Type, out: &mut String) {
        deeper(|| self.write(value, 2, out));
        *out += " / ";
        deeper(|| self.write(answer, 2, out));
    }

    /// An arrow is bare at `tightness` 0, and a tuple at 0 and 1.
    fn write(&mut self, of: Type, tightness: u8, out: &mut String) {
        if self.room == 0 {
            return out.push('…');
        }
        self.room -= 1;
        let (con, parts) = match self.types.view(of) {
            View::Var { among, .. } if among.is_overloaded() => (Con::Int, &[][..]),
            View::Var { is_generic, among } => {
                return *out += self.name(of, is_generic, among == Among::JOINED);
            }
            View::Variant { is_generic, cases } => {
                return self.variant(
                    of,
                    (cases, is_generic),
                    out.is_empty() && tightness == 0,
                    out,
                );
            }
            View::Con(con, parts) => (con, parts),
        };
        let (parts, answers) = parts.split_at(parts.len().min(values(con)));
        match (parts, answers) {
            _ if !self.matter(answers) => {}
            (&[from, to], &[before, after]) => {
                out.extend((tightness > 0).then_some('('));
                self.with_answer(from, before, out);
                *out += " -> ";
                self.with_answer(to, after, out);
                return out.extend((tightness > 0).then_some(')'));
            }
            _ => {
                out.push('(');
                self.with_answer(parts[0], answers[0], out);
                return *out += ") cont";
            }
        }
        let (own, between) = match con {
            Con::Arrow => (0, " -> "),
            Con::Tuple => (1, " * "),
            _ => (2, ", "),
        };
        out.extend((own < tightness || con == Con::Table).then_some('('));
        for (index, &part) in parts.iter().enumerate() {
            out.push_str(if index > 0 { between } else { "" });
            let needed = match con {
                Con::Arrow => 1 - index as u8,
                Con::Table => 0,
                _ => 2,
            };
            deeper(|| self.write(part, needed, out));
        }
        out.extend((con == Con::Table).then_some(')'));
        if let Some((name, _)) = NAMES.iter().find(|row| row.1 == con) {
            out.extend([if parts.is_empty() { "" } else { " " }, name]);
        }
        out.extend((own < tightness).then_some(')'));
    }

    fn name(&mut self, variable: Type, is_generic: bool, joins: bool) -> &str {
        let count = self.names.len();
        self.names.entry(self.types.resolve(variable)).or_insert_with(|| {
            let weak = if self.marks_weak && !is_generic { "_" } else { "" };
            let round = if count < 26 { String::new() } else { (count / 26).to_string() };
            let name = format!("'{weak}{}{round}", char::from(b'a' + (count % 26) as u8));
            self.joinable.extend(joins.then(|| name.clone()));
            name
        })
    }
}

/// Reads a type with no variables, or says what is wrong with it.
pub fn read(text: &str, types: &mut Types) -> Result<Type, String> {
    read_at(text, None, types)
}

/// The type of a built-in, with fresh variables of `level`.
pub(super) fn instance(signature: &str, level: u32, types: &mut Types) -> Type {
    read_at(signature, Some(level), types).expect("the table of built-ins has types")
}

fn read_at(text: &str, level: Option<u32>, types: &mut Types) -> Result<Type, String> {
    let spaced =
        ["->", "(", ")", "*", ","].iter().fold(text.replace('→', "->"), |text, symbol| {
            text.replace(symbol, &format!(" {symbol} "))
        });
    let words = spaced.split_whitespace().rev().collect();
    let mut reader = Reader { words, types, level, variables: FxHashMap::default() };
    let read = reader.arrow()?;
    reader.words.pop().map_or(Ok(read), |word| Err(format!("`{word}` comes after its end")))
}

struct Reader<'a> {
    /// The next is last.
    words: Vec<&'a str>,
    types: &'a mut Types,
    /// That of variables, if there may be any.
    level: Option<u32>,
    variables: FxHashMap<&'a str, Type>,
}

impl Reader<'_> {
    fn eat(&mut self, word: &str) -> bool {
        self.words.pop_if(|next| *next == word).is_some()
    }

    fn named(&mut self, takes_argument: bool) -> Option<Con> {
        let &(_, con) = NAMES.iter().find(|row| Some(&row.0) == self.words.last())?;
        let fits = con != Con::Table
            && takes_argument
                == matches!(con, Con::List | Con::Option | Con::Ref | Con::Cont | Con::Array);
        self.words.pop_if(|_| fits).map(|_| con)
    }

    fn arrow(&mut self) -> Result<Type, String> {
        let mut items = vec![self.applied()?];
        while self.eat("*") {
            items.push(self.applied()?);
        }
        let from = if let [only] = items[..] { only } else { self.types.of(Con::Tuple, &items) };
        if !self.eat("->") {
            return Ok(from);
        }
        deeper(|| self.arrow()).map(|to| self.types.arrow(from, to))
    }

    fn applied(&mut self) -> Result<Type, String> {
        let mut read = match self.named(false) {
            Some(con) => self.types.of(con, &[]),
            None if self.eat("(") => {
                let inner = deeper(|| self.arrow())?;
                let second = self.eat(",").then(|| deeper(|| self.arrow())).transpose()?;
                self.eat(")").then_some(()).ok_or("a `(` is left open")?;
                match second {
                    Some(second) if self.eat("table") => {
                        self.types.of(Con::Table, &[inner, second])
                    }
                    Some(_) => return Err("only `table` takes two types".into()),
                    None => inner,
                }
            }
            None => match (self.words.pop(), self.level) {
                (Some(word), Some(level)) if word.starts_with('\'') => {
                    *self.variables.entry(word).or_insert_with(|| self.types.variable(level))
                }
                (word, _) => {
                    let found = word.map_or("its end".into(), |word| format!("`{word}`"));
                    return Err(format!("expected a type with no variables, found {found}"));
                }
            },
        };
        while let Some(con) = self.named(true) {
            read = self.types.of(con, &[read]);
        }
        Ok(read)
    }
}
