//! The reader of Racket and of Scheme.

use bumpalo::Bump;
use refocus_machines::leaves;
use refocus_machines::leaves::numerals::{self, Numeral, Style};
use refocus_machines::term::Span;
use refocus_machines::{Cause, deeper};

use super::ir::Number;
use super::lexemes;
use super::outside;
use super::syntax::{Context, Datum, Dialect, Id, Syntax};
use crate::mu::syntax::MAX_NESTING;
use crate::text::diagnostic::{Diagnostic, MAX_ERRORS};

const ABBREVIATIONS: &[(&str, &str)] = &[
    ("'", "quote"),
    ("`", "quasiquote"),
    (",@", "unquote-splicing"),
    (",", "unquote"),
    ("#'", "syntax"),
    ("#`", "quasisyntax"),
    ("#,@", "unsyntax-splicing"),
    ("#,", "unsyntax"),
];

/// The prefixes of the literals that the library makes from the datum after them.
const MADE: &[(&str, &str)] = &[
    ("#hasheqv", "make-immutable-hasheqv"),
    ("#hasheq", "make-immutable-hasheq"),
    ("#hash", "make-immutable-hash"),
    ("#rx", "%regexp"),
    ("#px", "%regexp"),
];

const OTHER_LITERALS: &[(&str, &str)] = &[
    ("#\"", "a byte string"),
    ("#&", "a literal box"),
    ("#s(", "a prefab structure"),
    ("#<<", "a here string"),
];

/// The fuel that reading one number may cost.
const MOST_NUMERAL_WORK: u64 = 50_000_000;

pub struct Reader<'a> {
    text: &'a str,
    at: usize,
    /// The offset of `text` among the sources.
    start: u32,
    context: Context,
    arena: &'a Bump,
    depth: usize,
    pub dialect: Dialect,
    pub folds_case: bool,
    /// The mistakes that reading could go on after.
    pub errors: Vec<Diagnostic>,
}

type Read<T> = Result<T, Diagnostic>;

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, start: u32, context: Context, arena: &'a Bump) -> Reader<'a> {
        Reader {
            text,
            at: 0,
            start,
            context,
            arena,
            depth: 0,
            dialect: Dialect::Racket,
            folds_case: false,
            errors: Vec::new(),
        }
    }

    /// The name after `#lang`, if the text starts with that.
    pub fn language(&mut self) -> Read<Option<(&'a str, Span)>> {
        self.skip()?;
        let is_short =
            ["#!racket", "#!scheme", "#!r5rs"].iter().any(|it| self.rest().starts_with(it));
        if !self.eat(if is_short { "#!" } else { "#lang " }) {
            return Ok(None);
        }
        let from = self.at;
        self.at += self.rest().find(char::is_whitespace).unwrap_or(self.rest().len());
        Ok(Some((&self.text[from..self.at], self.since(from))))
    }

    pub fn forms(&mut self) -> Read<Vec<Syntax<'a>>> {
        let mut forms = Vec::new();
        while self.skip()? {
            forms.push(self.datum()?);
        }
        Ok(forms)
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn next(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|character| self.at += character.len_utf8())
    }

    fn since(&self, from: usize) -> Span {
        Span { start: self.start + from as u32, end: self.start + self.at as u32 }
    }

    fn error<T>(&self, message: impl Into<String>, from: usize) -> Read<T> {
        Err(Diagnostic::error(message, self.since(from)))
    }

    /// Passes white space and comments, and says if there is more.
    fn skip(&mut self) -> Read<bool> {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if !self.rest().starts_with([';', '#']) {
                return Ok(!self.rest().is_empty());
            }
            let from = self.at;
            let is_scheme = self.dialect == Dialect::Scheme;
            // Guile's scripts start with a comment that ends in `!#`.
            let header = (is_scheme && from == 0 && self.text.starts_with("#!"))
                .then(|| self.text.find("\n!#"));
            if let Some(end) = header.flatten() {
                self.at = end + "\n!#".len();
            } else if is_scheme
                && (self.eat("#!r6rs") || self.eat("#!r7rs") || self.eat("#!chezscheme"))
            {
            } else if self.eat("#!fold-case") || self.eat("#!no-fold-case") {
                self.folds_case = &self.text[from..self.at] == "#!fold-case";
            } else if self.eat(";") || self.eat("#! ") || self.eat("#!/") {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            } else if self.eat("#;") {
                self.operand(from)?;
            } else if self.eat("#|") {
                let mut open = 1usize;
                while open > 0 {
                    if self.eat("#|") {
                        open += 1;
                    } else if self.eat("|#") {
                        open -= 1;
                    } else if self.next().is_none() {
                        return self
                            .error("this comment has no `|#`", from)
                            .map_err(Diagnostic::unfinished);
                    }
                }
            } else {
                return Ok(!self.rest().is_empty());
            }
        }
    }

    fn nested<T>(&mut self, from: usize, inner: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth >= MAX_NESTING {
            return self
                .error(format!("the program is nested more than {MAX_NESTING} levels deep"), from);
        }
        self.depth += 1;
        let result = deeper(|| inner(self));
        self.depth -= 1;
        result
    }

    /// The datum after the prefix that starts at `from`.
    fn operand(&mut self, from: usize) -> Read<Syntax<'a>> {
        let (prefix, span) = (&self.text[from..self.at], self.since(from));
        self.nested(from, |this| {
            if !this.skip()? || this.rest().starts_with([')', ']', '}']) {
                return Err(Diagnostic::error(format!("nothing follows this `{prefix}`"), span));
            }
            this.datum()
        })
    }

    fn datum(&mut self) -> Read<Syntax<'a>> {
        let from = self.at;
        if self.rest().starts_with(['\'', '`', ',', '#'])
            && let Some(&(_, text)) = ABBREVIATIONS.iter().find(|(prefix, _)| self.eat(prefix))
        {
            let datum = Datum::Symbol(Id { text, context: self.context });
            let items = [Syntax { datum, span: self.since(from) }, self.operand(from)?];
            return Ok(Syntax::dotted(&items, None, self.since(from), self.arena));
        }
        let rest = self.rest();
        let datum = if rest.starts_with(['(', '[', '{']) {
            self.nested(from, Self::list)?
        } else if rest.starts_with([')', ']', '}']) {
            self.at += 1;
            return self.error(format!("this `{}` closes nothing", &rest[..1]), from);
        } else if self.eat("\"") {
            Datum::String(self.string(from)?)
        } else if rest.starts_with('#') && !rest.starts_with("#%") {
            self.hash()?
        } else {
            let (text, quoted) = self.token()?;
            match if quoted { None } else { self.number(text, from)? } {
                Some(number) => number,
                None if text == "." && !quoted => {
                    return self.error("a `.` cannot stand here", from);
                }
                None if self.folds_case && !quoted => Datum::Symbol(Id {
                    text: self.arena.alloc_str(&text.to_lowercase()),
                    context: self.context,
                }),
                None => Datum::Symbol(Id { text, context: self.context }),
            }
        };
        Ok(Syntax { datum, span: self.since(from) })
    }

    /// The number that `token` is, if it is one.
    fn number(&mut self, token: &str, from: usize) -> Read<Option<Datum<'a>>> {
        let span = self.since(from);
        let failed = |_: Cause| Diagnostic::error("this number is too large", span);
        let mut left = MOST_NUMERAL_WORK;
        let pay = &mut |work: u64| {
            left = left.checked_sub(work).ok_or(Cause::NumberTooLarge)?;
            Ok(())
        };
        let number = match numerals::read(token, 10, pay).map_err(failed)? {
            Numeral::Real(number) => number,
            Numeral::Other => return Ok(None),
            Numeral::Undefined => return self.error("this number has no value", from),
            Numeral::Complex => {
                if self.errors.len() <= MAX_ERRORS {
                    self.errors.push(outside(&format!("the complex number `{token}`"), span));
                }
                return Ok(Some(Datum::Integer(0)));
            }
        };
        Ok(Some(match (number.small(), &number) {
            (Some(n), _) => Datum::Integer(n),
            (_, leaves::Number::Float(float)) if float.is_finite() => {
                Datum::Number(Number::Float(float.to_bits()))
            }
            _ => {
                let text = Style::Racket.number(&number, 10, pay).map_err(failed)?;
                Datum::Number(Number::Written(self.arena.alloc_str(&text)))
            }
        }))
    }

    fn list(&mut self) -> Read<Datum<'a>> {
        let from = self.at;
        let open = self.next().unwrap_or('(');
        let opened = self.since(from);
        let close = match open {
            '(' => ')',
            '[' => ']',
            _ => '}',
        };
        let (mut items, mut dots) = (Vec::new(), Vec::new());
        loop {
            if !self.skip()? {
                return Err(Diagnostic::error(format!("this `{open}` has no `{close}`"), opened)
                    .unfinished());
            }
            let (at, rest) = (self.at, self.rest());
            if rest.starts_with([')', ']', '}']) {
                self.at += 1;
                if rest.starts_with(close) {
                    break;
                }
                let message = format!("expected `{close}`, but found `{}`", &rest[..1]);
                return Err(
                    Diagnostic::error(message, self.since(at)).also(opened, "to close this")
                );
            }
            if rest.starts_with('.') && rest[1..].chars().next().is_none_or(lexemes::is_delimiter) {
                self.at += 1;
                dots.push((items.len(), self.since(at)));
            } else {
                items.push(self.datum()?);
            }
        }
        let tail = match dots[..] {
            [] => None,
            [(before, _)] if before > 0 && before + 1 == items.len() => items.pop(),
            // `(a . < . b)` is `(< a b)`.
            [(before, _), (after, _)]
                if before > 0 && after == before + 1 && after < items.len() =>
            {
                items[..after].rotate_right(1);
                None
            }
            [(_, dot), ..] => return Err(Diagnostic::error("a `.` cannot stand here", dot)),
        };
        Ok(Syntax::dotted(&items, tail, opened, self.arena).datum)
    }

    /// The text up to a delimiter, and whether some of it was quoted.
    fn token(&mut self) -> Read<(&'a str, bool)> {
        let (from, rest) = (self.at, self.rest());
        let plain = &rest[..rest.find(lexemes::is_delimiter).unwrap_or(rest.len())];
        if !plain.contains(['|', '\\']) {
            self.at += plain.len();
            return Ok((plain, false));
        }
        let (mut text, mut barred) = (String::new(), false);
        while barred || self.rest().starts_with(|next| !lexemes::is_delimiter(next)) {
            match self.next() {
                Some('|') => barred = !barred,
                Some('\\') if !barred => text.extend(self.next()),
                Some('\\') if self.dialect == Dialect::Scheme => text.extend(self.escape()?),
                Some(character) => text.push(character),
                None => return self.error("this name has no closing `|`", from),
            }
        }
        Ok((self.arena.alloc_str(&text), true))
    }

    fn string(&mut self, from: usize) -> Read<&'a str> {
        let mut text = String::new();
        loop {
            match self.next() {
                None => {
                    return self
                        .error("this string has no closing `\"`", from)
                        .map_err(Diagnostic::unfinished);
                }
                Some('"') => return Ok(self.arena.alloc_str(&text)),
                Some('\\') => text.extend(self.escape()?),
                Some(character) => text.push(character),
            }
        }
    }

    /// What follows a `\`, which may be a line break that stands for nothing.
    fn escape(&mut self) -> Read<Option<char>> {
        let (from, blanks) = (self.at - 1, [' ', '\t']);
        match (self.dialect, self.rest().trim_start_matches(blanks).strip_prefix('\n')) {
            (Dialect::Scheme, Some(next_line)) => {
                self.at = self.text.len() - next_line.trim_start_matches(blanks).len();
                return Ok(None);
            }
            _ if self.eat("\n") => return Ok(None),
            _ => {}
        }
        let Some((character, length)) = lexemes::escape(self.rest(), self.dialect) else {
            self.next();
            return self.error("a string has no such escape", from);
        };
        self.at += length;
        Ok(Some(character))
    }

    /// What starts with `#`.
    fn hash(&mut self) -> Read<Datum<'a>> {
        let from = self.at;
        if self.context == Context::LIBRARY && self.eat("#\"") {
            return self.string(from).map(Datum::Text);
        }
        let is_racket = self.dialect == Dialect::Racket;
        if let Some((_, maker)) = MADE.iter().find(|(prefix, _)| is_racket && self.eat(prefix)) {
            return Ok(Datum::Made(maker, self.arena.alloc(self.operand(from)?)));
        }
        if !is_racket && (self.eat("#u8") || self.eat("#vu8")) {
            let is_byte = |item: &Syntax| matches!(item.datum, Datum::Integer(0..=255));
            let items = self.operand(from)?.list().filter(|items| items.iter().all(is_byte));
            return items.map_or_else(
                || self.error("a bytevector lists bytes", from),
                |it| Ok(Datum::Bytes(it)),
            );
        }
        if let Some((_, what)) = OTHER_LITERALS.iter().find(|(prefix, _)| self.eat(prefix)) {
            return Err(outside(what, self.since(from)));
        }
        if self.eat("#\\") {
            let Some((character, length)) = lexemes::character(self.rest(), self.dialect) else {
                self.token()?;
                return self.error("there is no such character", from);
            };
            self.at += length;
            return Ok(Datum::Char(character));
        }
        if self.eat("#:") {
            return Ok(Datum::Keyword(self.token()?.0));
        }
        self.at += 1;
        if self.rest().starts_with(['(', '[', '{']) {
            return match self.nested(from, Self::list)? {
                Datum::List(items, None) => Ok(Datum::Vector(items)),
                _ => self.error("a vector has no `.`", from),
            };
        }
        let (word, _) = self.token()?;
        match (word, self.number(&self.text[from..self.at], from)?) {
            ("t" | "T" | "true", _) => Ok(Datum::Bool(true)),
            ("f" | "F" | "false", _) => Ok(Datum::Bool(false)),
            (_, Some(number)) => Ok(number),
            ("lang", _) => self.error("`#lang` stands once, at the start, before one space", from),
            _ => Err(outside(&format!("`#{word}`"), self.since(from))),
        }
    }
}
