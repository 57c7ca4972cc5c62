//! How tokens make a datum.

use rustc_hash::FxHashSet;

use super::tokens::{Bracketed, More, Prefix, Token, Tokens};
use super::{Fault, Notation, Part, Place, Read, Unreadable, fail};
use crate::leaves::Pay;

/// What has begun and not ended.
struct Open {
    place: Place,
    /// How many parts there were before it.
    start: usize,
    waiting: Waiting,
}

enum Waiting {
    Prefix(Prefix),
    Items { what: Bracketed, bracket: char, count: usize, dots: Vec<Dot> },
}

struct Dot {
    place: Place,
    /// How many items, and how many parts, come before it.
    items: usize,
    parts: usize,
}

pub struct Reader<'t> {
    pub(super) tokens: Tokens<'t>,
    open: Vec<Open>,
    parts: Vec<(Part, Place)>,
    labels: FxHashSet<u32>,
}

fn closing(bracket: char) -> char {
    match bracket {
        '(' => ')',
        '[' => ']',
        _ => '}',
    }
}

impl<'t> Reader<'t> {
    pub fn new(text: &'t str, notation: Notation) -> Reader<'t> {
        let tokens = Tokens { text: text.into(), at: 0, more: None, notation, folds_case: false };
        Reader { tokens, open: Vec::new(), parts: Vec::new(), labels: FxHashSet::default() }
    }

    pub(super) fn asking(more: More<'t>, notation: Notation) -> Reader<'t> {
        let mut reader = Reader::new("", notation);
        reader.tokens.more = Some(more);
        reader
    }

    /// Passes white space and comments, but for `#;`, and says where that leaves it.
    pub fn skip(&mut self) -> Read<usize> {
        self.tokens.skip().map(|()| self.tokens.at)
    }

    /// Goes on from the byte `at`, as after a line that says how the rest is written.
    pub fn restart(&mut self, at: usize, notation: Notation, folds_case: bool) {
        (self.tokens.at, self.tokens.notation) = (at, notation);
        self.tokens.folds_case |= folds_case;
    }

    /// The parts of the next datum, which are none at the end of the text.
    pub fn datum(&mut self, deepest: usize, pay: Pay) -> Read<Vec<(Part, Place)>> {
        self.labels.clear();
        loop {
            let from = self.skip()?;
            let token = self.tokens.token(pay)?;
            let (place, start) = (from..self.tokens.at, self.parts.len());
            let waiting = match token {
                Token::End if self.open.is_empty() => return Ok(Vec::new()),
                Token::End => return self.lacking(Fault::Unfinished),
                Token::Open(what, bracket) => {
                    Some(Waiting::Items { what, bracket, count: 0, dots: Vec::new() })
                }
                Token::Prefix(prefix) => Some(self.begin(prefix, &place)?),
                Token::Dot => {
                    self.dot(place)?;
                    continue;
                }
                Token::Close(bracket) => self.close(bracket, &place).map(|()| None)?,
                Token::Atom(Part::Reference(label)) if !self.labels.contains(&label) => {
                    return fail(Fault::Malformed, "there is no such label", place);
                }
                Token::Atom(part) => {
                    self.parts.push((part, place.clone()));
                    None
                }
            };
            match waiting {
                Some(_) if self.open.len() >= deepest => {
                    let message = format!("the program is nested more than {deepest} levels deep");
                    return fail(Fault::Malformed, message, place);
                }
                Some(waiting) => self.open.push(Open { place, start, waiting }),
                None if self.ends_all()? => return Ok(std::mem::take(&mut self.parts)),
                None => {}
            }
        }
    }

    fn begin(&mut self, prefix: Prefix, place: &Place) -> Read<Waiting> {
        match prefix {
            Prefix::Abbreviation(name) => {
                self.parts.push((Part::Symbol(name.into()), place.clone()))
            }
            Prefix::Label(label) if !self.labels.insert(label) => {
                return fail(Fault::Malformed, "this label is given twice", place.clone());
            }
            _ => {}
        }
        Ok(Waiting::Prefix(prefix))
    }

    /// The error for the innermost thing that is open.
    fn lacking<T>(&self, fault: Fault) -> Read<T> {
        let Open { place, waiting, .. } = self.open.last().expect("something open");
        let written = &self.tokens.text[place.clone()];
        let message = match *waiting {
            Waiting::Prefix(_) => format!("nothing follows this `{written}`"),
            Waiting::Items { bracket, .. } => {
                format!("this `{written}` has no `{}`", closing(bracket))
            }
        };
        fail(fault, message, place.clone())
    }

    fn dot(&mut self, place: Place) -> Read<()> {
        match self.open.last_mut().map(|open| &mut open.waiting) {
            Some(Waiting::Items { what: Bracketed::List, count, dots, .. }) if dots.len() < 2 => {
                dots.push(Dot { place, items: *count, parts: self.parts.len() });
                Ok(())
            }
            _ => fail(Fault::Malformed, "a `.` cannot stand here", place),
        }
    }

    fn close(&mut self, found: char, at: &Place) -> Read<()> {
        if let Some(Open { waiting: Waiting::Prefix(_), .. }) = self.open.last() {
            return self.lacking(Fault::Malformed);
        }
        let Some(Open { place, start, waiting: Waiting::Items { what, bracket, count, dots } }) =
            self.open.pop()
        else {
            return fail(Fault::Malformed, format!("this `{found}` closes nothing"), at.clone());
        };
        if found != closing(bracket) {
            let message = format!("expected `{}`, but found `{found}`", closing(bracket));
            let (fault, opened) = (Fault::Malformed, Some(place));
            return Err(Box::new(Unreadable { fault, message, place: at.clone(), opened }));
        }
        let (whole, inside) = (place.start..at.end, &mut self.parts[start..]);
        let is_byte = |part: &Part| matches!(part, Part::Number(n) if n.small().is_some_and(|n| (0..256).contains(&n)));
        let part = match (what, &dots[..]) {
            (Bracketed::Vector, _) => Part::Vector(count),
            (Bracketed::Bytes, _) if inside.iter().all(|it| is_byte(&it.0)) => Part::Bytes(count),
            (Bracketed::Bytes, _) => {
                return fail(Fault::Malformed, "a bytevector lists bytes", whole);
            }
            (_, []) => Part::List(count),
            (_, [dot]) if dot.items > 0 && dot.items + 1 == count => Part::Dotted(count),
            // To Guile `(. a)` is `a`.
            (_, [dot])
                if dot.items == 0 && count == 1 && self.tokens.notation == Notation::Scheme =>
            {
                return Ok(());
            }
            // `(a . < . b)` is `(< a b)`.
            (_, [dot, next])
                if dot.items > 0 && next.items == dot.items + 1 && next.items < count =>
            {
                inside[..next.parts - start].rotate_right(next.parts - dot.parts);
                Part::List(count)
            }
            (_, [dot, ..]) => {
                return fail(Fault::Malformed, "a `.` cannot stand here", dot.place.clone());
            }
        };
        self.parts.push((part, whole.clone()));
        if let Bracketed::Table(equality) = what {
            self.parts.push((Part::Table(equality), whole));
        }
        Ok(())
    }

    /// Gives the datum that has just ended to what waits for it, and says whether nothing does.
    fn ends_all(&mut self) -> Read<bool> {
        while let Some(Open { place, start, waiting }) = self.open.last_mut() {
            let (last, at) = self.parts.last().expect("the datum");
            let part = match *waiting {
                Waiting::Items { what: Bracketed::Table(_), .. }
                    if !matches!(last, Part::Dotted(2)) =>
                {
                    return fail(Fault::Malformed, "a table lists `(key . value)`", at.clone());
                }
                Waiting::Items { ref mut count, .. } => {
                    *count += 1;
                    return Ok(false);
                }
                Waiting::Prefix(Prefix::Comment) => {
                    self.parts.truncate(*start);
                    self.open.pop();
                    return Ok(false);
                }
                Waiting::Prefix(Prefix::Abbreviation(_)) => Part::List(2),
                Waiting::Prefix(Prefix::Box) => Part::Box,
                Waiting::Prefix(Prefix::Label(_)) if matches!(last, Part::Reference(_)) => {
                    return fail(Fault::Malformed, "a label cannot stand for a label", at.clone());
                }
                Waiting::Prefix(Prefix::Label(label)) => Part::Label(label),
            };
            self.parts.push((part, place.start..self.tokens.at));
            self.open.pop();
        }
        Ok(true)
    }
}
