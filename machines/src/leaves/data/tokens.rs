//! The tokens of data, from a text that may come piece by piece.

use std::borrow::Cow;

use super::lexemes::{self, is_blank, is_delimiter};
use super::{Fault, Notation, Part, Read, fail};
use crate::leaves::Pay;
use crate::leaves::numerals::{self, Numeral};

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

/// What starts a datum that the original has and we lack. So does `#` and a digit.
const LACKED_IN_RACKET: &str = "#s( #s[ #s{ #fl #fx #ci #cs #rx# #px# #reader #~";
const LACKED_IN_SCHEME: &str = "#nil #* #@ #f32 #f64 #c32 #c64 #s8 #s16 #s32 #s64 #u16 #u32 #u64";

/// No spelling of a character, and no prefix, has more bytes.
const AHEAD: usize = 24;

/// What a bracket opens.
#[derive(Clone, Copy, PartialEq)]
pub enum Bracketed {
    List,
    Vector,
    Bytes,
    Table(&'static str),
}

/// What waits for one datum.
#[derive(Clone, Copy)]
pub enum Prefix {
    Abbreviation(&'static str),
    Comment,
    Box,
    Label(u32),
}

pub enum Token {
    Atom(Part),
    Open(Bracketed, char),
    Close(char),
    Dot,
    Prefix(Prefix),
    End,
}

/// Adds a piece to the text, and says whether there was one.
pub type More<'t> = &'t mut dyn FnMut(&mut String) -> bool;

pub struct Tokens<'t> {
    pub text: Cow<'t, str>,
    pub at: usize,
    pub more: Option<More<'t>>,
    pub notation: Notation,
    pub folds_case: bool,
}

impl Tokens<'_> {
    #[inline]
    fn ahead(&mut self) -> &str {
        if self.more.is_some() {
            self.ask();
        }
        &self.text[self.at..]
    }

    /// It does not wait for another line, which a person may not have typed yet.
    #[inline(never)]
    fn ask(&mut self) {
        while self.text.len() - self.at < AHEAD
            && let Some(more) = &mut self.more
            && !self.text[self.at..].contains('\n')
            && more(self.text.to_mut())
        {}
    }

    #[inline]
    fn peek(&mut self) -> Option<char> {
        self.ahead().chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.at += character.len_utf8())
    }

    #[inline]
    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.ahead().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn pass(&mut self, goes_on: impl Fn(char) -> bool) -> &str {
        let from = self.at;
        loop {
            let rest = self.ahead();
            let (end, held) = (rest.find(|next| !goes_on(next)), rest.len());
            self.at += end.unwrap_or(held);
            if end.is_some() || held == 0 {
                return &self.text[from..self.at];
            }
        }
    }

    /// Passes up to and over `end`, if there is one.
    fn pass_over(&mut self, end: &str) -> bool {
        while !self.eat(end) {
            if self.next().is_none() {
                return false;
            }
        }
        true
    }

    fn fail<T>(&self, fault: Fault, message: impl Into<String>, from: usize) -> Read<T> {
        fail(fault, message, from..self.at)
    }

    /// Passes white space, and the comments that hold no datum.
    pub fn skip(&mut self) -> Read<()> {
        loop {
            self.pass(is_blank);
            let (from, is_scheme) = (self.at, self.notation == Notation::Scheme);
            let mut start = self.ahead().bytes();
            match [(); 3].map(|()| start.next().unwrap_or(b'\n')) {
                [b';', ..] => _ = self.pass(|next| next != '\n'),
                [b'#', b'|', ..] => self.block_comment()?,
                [b'#', b'!', ..] if is_scheme && self.directive() => {}
                [b'#', b'!', after] if !after.is_ascii_alphabetic() => {
                    // Guile's comments end in `!#`, and the others with their line.
                    let is_line = matches!(after, b' ' | b'/');
                    if !(is_scheme && self.eat("#!") && self.pass_over("!#")) {
                        self.at = from;
                        if !is_line {
                            return Ok(());
                        }
                        self.pass(|next| next != '\n');
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    fn directive(&mut self) -> bool {
        let folds = self.eat("#!fold-case");
        if folds || self.eat("#!no-fold-case") {
            self.folds_case = folds;
            return true;
        }
        self.eat("#!r6rs") || self.eat("#!r7rs") || self.eat("#!chezscheme")
    }

    fn block_comment(&mut self) -> Read<()> {
        let (from, mut open) = (self.at, 0usize);
        loop {
            if self.eat("#|") {
                open += 1;
            } else if self.eat("|#") {
                open -= 1;
            } else if self.next().is_none() {
                return self.fail(Fault::Unfinished, "this comment has no `|#`", from);
            }
            if open == 0 {
                return Ok(());
            }
        }
    }

    pub fn token(&mut self, pay: Pay) -> Read<Token> {
        let from = self.at;
        let Some(first) = self.peek() else { return Ok(Token::End) };
        if matches!(first, '\'' | '`' | ',' | '#')
            && let Some((_, name)) = ABBREVIATIONS.iter().find(|(prefix, _)| self.eat(prefix))
        {
            return Ok(Token::Prefix(Prefix::Abbreviation(name)));
        }
        if let Some(open) = self.opening(Bracketed::List) {
            return Ok(open);
        }
        Ok(Token::Atom(match first {
            ')' | ']' | '}' if is_delimiter(first, self.notation) => {
                self.at += 1;
                return Ok(Token::Close(first));
            }
            '"' => Part::String(self.string(from)?),
            '#' if !self.ahead().starts_with("#%") => return self.after_hash(pay),
            _ => match self.word()? {
                (word, true) => Part::Symbol(word),
                (word, _) if word == "." => return Ok(Token::Dot),
                (word, _) => match self.number(from, pay)? {
                    Some(number) => number,
                    None if self.folds_case => Part::Symbol(word.to_lowercase()),
                    None => Part::Symbol(word),
                },
            },
        }))
    }

    fn opening(&mut self, what: Bracketed) -> Option<Token> {
        let notation = self.notation;
        let open = self
            .peek()
            .filter(|&it| matches!(it, '(' | '[' | '{') && is_delimiter(it, notation))?;
        self.at += 1;
        Some(Token::Open(what, open))
    }

    /// The number that the text since `from` is, if it is one.
    fn number(&mut self, from: usize, pay: Pay) -> Read<Option<Part>> {
        match numerals::read(&self.text[from..self.at], 10, pay) {
            Ok(Numeral::Real(number)) => Ok(Some(Part::Number(number))),
            Ok(Numeral::Complex) => Ok(Some(Part::Complex)),
            Ok(Numeral::Undefined) if self.notation == Notation::Racket => {
                self.fail(Fault::Malformed, "this number has no value", from)
            }
            Ok(Numeral::Undefined | Numeral::Other) => Ok(None),
            Err(cause) => self.fail(Fault::Limit(cause), "this number is too large", from),
        }
    }

    /// The text up to a delimiter, and whether some of it was quoted.
    fn word(&mut self) -> Read<(String, bool)> {
        let (from, notation) = (self.at, self.notation);
        let is_racket = notation == Notation::Racket;
        // Scheme's bars go around a whole name.
        let quotes = |next| is_racket && matches!(next, '|' | '\\');
        let (mut word, mut is_quoted) = (String::new(), false);
        loop {
            if (is_racket || self.at == from) && self.eat("|") {
                is_quoted = true;
                word += &self.quoted("|", !is_racket, "this name has no closing `|`", from)?;
            } else if is_racket && self.eat("\\") {
                let Some(next) = self.next() else {
                    return self.fail(Fault::Unfinished, "nothing follows this `\\`", from);
                };
                is_quoted = true;
                word.push(next);
            } else {
                match self.pass(|next| !is_delimiter(next, notation) && !quotes(next)) {
                    "" => return Ok((word, is_quoted)),
                    plain if word.is_empty() => word = plain.into(),
                    plain => word += plain,
                }
                if !self.peek().is_some_and(quotes) {
                    return Ok((word, is_quoted));
                }
            }
        }
    }

    fn string(&mut self, from: usize) -> Read<String> {
        self.at += 1;
        self.quoted("\"", true, "this string has no closing `\"`", from)
    }

    fn quoted(&mut self, end: &str, escapes: bool, lack: &str, from: usize) -> Read<String> {
        let mut text = String::new();
        while !self.eat(end) {
            match self.next() {
                Some('\\') if escapes && self.peek().is_some() => text.extend(self.escape()?),
                Some(character) => text.push(character),
                None => return self.fail(Fault::Unfinished, lack, from),
            }
        }
        Ok(text)
    }

    /// What follows a `\`, which may be a line break that stands for nothing.
    fn escape(&mut self) -> Read<Option<char>> {
        let (from, notation) = (self.at - 1, self.notation);
        let pads = |next| notation == Notation::Scheme && matches!(next, ' ' | '\t');
        self.pass(pads);
        if self.eat("\r\n") || self.eat("\n") || self.eat("\r") {
            self.pass(pads);
            return Ok(None);
        }
        self.at = from + 1;
        let Some((character, length)) = lexemes::escape(self.ahead(), notation) else {
            self.next();
            return self.fail(Fault::Malformed, "a string has no such escape", from);
        };
        self.at += length;
        Ok(Some(character))
    }

    fn after_hash(&mut self, pay: Pay) -> Read<Token> {
        let (from, notation) = (self.at, self.notation);
        let own = match notation {
            Notation::Racket => self.of_racket(from)?,
            Notation::Scheme => self.of_scheme(from)?,
        };
        if let Some(token) = own {
            return Ok(token);
        }
        self.at = from + 1;
        if let Some(open) = self.opening(Bracketed::Vector) {
            return Ok(open);
        } else if self.eat(";") {
            return Ok(Token::Prefix(Prefix::Comment));
        } else if self.eat(":") {
            return Ok(Token::Atom(Part::Keyword(self.word()?.0)));
        } else if self.eat("\\") {
            let Some((character, length)) = lexemes::character(self.ahead(), notation) else {
                let fault =
                    if self.peek().is_none() { Fault::Unfinished } else { Fault::Malformed };
                self.pass(|next| !is_delimiter(next, notation));
                return self.fail(fault, "there is no such character", from);
            };
            self.at += length;
            return Ok(Token::Atom(Part::Char(character)));
        }
        let digits = self.pass(|next| next.is_ascii_digit()).parse();
        match digits {
            Ok(label) if self.eat("=") => return Ok(Token::Prefix(Prefix::Label(label))),
            Ok(label) if self.eat("#") => return Ok(Token::Atom(Part::Reference(label))),
            _ => self.at = from,
        }
        let lacked = if notation == Notation::Racket { LACKED_IN_RACKET } else { LACKED_IN_SCHEME };
        let is_lacked = lacked.split(' ').any(|start| self.ahead().starts_with(start));
        let word = self.pass(|next| !is_delimiter(next, notation)).to_string();
        Ok(Token::Atom(match (&word[1..], self.number(from, pay)?) {
            ("t" | "T" | "true", _) => Part::Bool(true),
            ("f" | "F" | "false", _) => Part::Bool(false),
            (_, Some(number)) => number,
            _ if is_lacked || digits.is_ok() => {
                return self.fail(Fault::Lacked, format!("`{word}`"), from);
            }
            ("lang", _) => {
                let message = "`#lang` stands once, at the start, before one space";
                return self.fail(Fault::Malformed, message, from);
            }
            _ => {
                return self.fail(Fault::Malformed, format!("no datum starts with `{word}`"), from);
            }
        }))
    }

    fn of_racket(&mut self, from: usize) -> Read<Option<Token>> {
        const TABLES: &[(&str, &str)] =
            &[("#hasheqv", "eqv"), ("#hasheq", "eq"), ("#hash", "equal")];
        type Make = fn(String) -> Part;
        const QUOTED: &[(&str, Make)] =
            &[("#\"", Part::ByteString), ("#rx\"", Part::Regexp), ("#px\"", Part::PerlRegexp)];
        if let Some((_, equality)) = TABLES.iter().find(|(prefix, _)| self.eat(prefix)) {
            return Ok(self.opening(Bracketed::Table(equality)));
        }
        if let Some((_, part)) = QUOTED.iter().find(|(prefix, _)| self.eat(prefix)) {
            self.at -= 1;
            return Ok(Some(Token::Atom(part(self.string(from)?))));
        }
        if self.eat("#<<") {
            return Ok(Some(Token::Atom(Part::String(self.here_string(from)?))));
        }
        Ok(self.eat("#&").then_some(Token::Prefix(Prefix::Box)))
    }

    /// The lines up to one that repeats the rest of the first.
    fn here_string(&mut self, from: usize) -> Read<String> {
        let (end, mut lines) = (self.pass(|next| next != '\n').to_string(), Vec::new());
        while self.eat("\n") {
            match self.pass(|next| next != '\n') {
                line if line == end => return Ok(lines.join("\n")),
                line => lines.push(line.to_string()),
            }
        }
        self.fail(Fault::Unfinished, format!("this string has no closing line `{end}`"), from)
    }

    fn of_scheme(&mut self, from: usize) -> Read<Option<Token>> {
        if self.eat("#u8") || self.eat("#vu8") {
            return Ok(self.opening(Bracketed::Bytes));
        }
        if !self.eat("#{") {
            return Ok(None);
        }
        let name = self.quoted("}#", true, "this name has no closing `}#`", from)?;
        Ok(Some(Token::Atom(Part::Symbol(name))))
    }
}
