//! Tokens, in both spellings.

use std::borrow::Cow;

use bumpalo::Bump;
use logos::{Lexer, Logos};
use refocus_machines::term::Span;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{canonical_combining_class, is_combining_mark};

use super::typography::{self, Plain};
use crate::text::HAT;
use crate::text::diagnostic::{Diagnostic, MAX_ERRORS};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\f]+")]
#[rustfmt::skip]
pub enum Kind {
    #[token("\\")] #[token("λ")] Lambda,
    #[token("μ")] #[token("µ")] Mu,
    #[regex("[μµ](₀|_0)")] Mu0,
    #[token("->")] #[token("→")] Arrow,
    #[token("=>")] #[token("⇒")] FatArrow,
    #[token("(")] Open,
    #[token(")")] Close,
    #[token("[")] OpenSquare,
    #[token("]")] CloseSquare,
    #[token("}")] CloseCurly,
    #[token("^(")] OpenPrompt,
    #[token(".")] Dot,
    #[token("⟨")] OpenAngle,
    #[token("⟩")] CloseAngle,
    #[token("•")] Bullet,
    #[token("⊛")] Initial,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token("|")] Bar,
    #[token("=")] Is,
    #[token("!")] Bang,
    #[token(":=")] Assign,
    #[token("$")] Dollar,
    #[token("||")] Or,
    #[token("&&")] Also,
    #[token("==")] Equal,
    #[token("!=")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterEqual,
    #[token("::")] Cons,
    #[token("++")] Append,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[regex("[0-9][0-9_]*")] Integer,
    #[regex("@[0-9]+")] Char,

    // These only start a token, which `Scanner` finishes.
    #[token("\"")] String,
    #[token("^")] Prompt,
    #[token("@\"")] Symbol,
    #[token("--")] LineComment,
    #[token("(*")] Comment,
    #[regex("#(₀|_0)?")] #[regex(r"[a-zA-Z_]|[^\x00-\x7F]", priority = 0)] Name,

    Constructor, Wildcard,
    /// `T{`, whose text is the name with its marks.
    Record,
    Def, Import, Let, Rec, And, In, If, Then, Else, Match, With, End, Try, Return, Fix, Alloc,
    Handle, True, False,
    /// The name `dlet`, where `â =` follows it.
    Dlet,
    /// The `]₀` of `[â]₀`.
    CloseZero,
    /// What the lexer has reported.
    Error,
    EndOfFile,
}

#[rustfmt::skip]
pub const KEYWORDS: &[(&str, Kind)] = &[
    ("mu", Kind::Mu), ("mu0", Kind::Mu0), ("def", Kind::Def), ("import", Kind::Import),
    ("let", Kind::Let), ("rec", Kind::Rec), ("and", Kind::And), ("in", Kind::In),
    ("if", Kind::If), ("then", Kind::Then), ("else", Kind::Else), ("match", Kind::Match),
    ("with", Kind::With), ("end", Kind::End), ("try", Kind::Try), ("return", Kind::Return),
    ("fix", Kind::Fix), ("alloc", Kind::Alloc), ("handle", Kind::Handle), ("true", Kind::True),
    ("false", Kind::False),
];

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub span: Span,
    /// A name in NFC, a prompt without its hat, a string's contents, or else the token as written.
    pub text: &'a str,
}

/// The tokens of `written`, whose first byte is at offset `start`. The last is `EndOfFile`.
pub fn tokens<'a>(
    written: &'a str,
    start: u32,
    arena: &'a Bump,
) -> (Vec<Token<'a>>, Vec<Diagnostic>) {
    let plain = Plain::of(written);
    let text = match &plain.text {
        Cow::Borrowed(text) => *text,
        Cow::Owned(text) => &*arena.alloc_str(text),
    };
    let mut scanner =
        Scanner { lexer: Kind::lexer(text), written, plain, start, arena, tokens: Vec::new() };
    // `#!(ref 1)` is a term.
    if text.strip_prefix("#!").is_some_and(|rest| !rest.trim_start().starts_with(['(', '!'])) {
        scanner.lexer.bump(text.find('\n').unwrap_or(text.len()));
    }
    let mut errors = Vec::new();
    while let Some(kind) = scanner.lexer.next().filter(|_| errors.len() <= MAX_ERRORS) {
        let token = kind.map_err(|()| scanner.stray()).and_then(|kind| scanner.finish(kind));
        let token = token.unwrap_or_else(|error| {
            errors.push(error);
            Some((Kind::Error, ""))
        });
        let span = scanner.span();
        scanner.tokens.extend(token.map(|(kind, text)| Token { kind, span, text }));
    }
    for at in 2..scanner.tokens.len() {
        if let [name, Token { kind: Kind::Prompt, .. }, Token { kind: Kind::Is, .. }] =
            &mut scanner.tokens[at - 2..=at]
            && (name.kind, name.text) == (Kind::Name, "dlet")
        {
            name.kind = Kind::Dlet;
        }
    }
    let end = scanner.tokens.last().map_or(start, |last| last.span.end);
    scanner.tokens.push(Token { kind: Kind::EndOfFile, span: Span { start: end, end }, text: "" });
    (scanner.tokens, errors)
}

struct Scanner<'a> {
    /// It reads the plain text. Places, and the contents of strings, come from the written one.
    lexer: Lexer<'a, Kind>,
    written: &'a str,
    plain: Plain<'a>,
    start: u32,
    arena: &'a Bump,
    tokens: Vec<Token<'a>>,
}

impl<'a> Scanner<'a> {
    fn span(&self) -> Span {
        let offset = |at| self.start + self.plain.written(at, self.written) as u32;
        Span { start: offset(self.lexer.span().start), end: offset(self.lexer.span().end) }
    }

    /// What is written after the token so far, whose last character is `last`.
    fn written_rest(&self, last: char) -> (usize, &'a str) {
        let last = self.lexer.span().end - last.len_utf8();
        let at = self.plain.written(last, self.written);
        let after = at + self.written[at..].chars().next().map_or(0, char::len_utf8);
        (after, &self.written[after..])
    }

    fn bump_to_written(&mut self, at: usize) {
        self.lexer.bump(self.plain.offset(at) - self.lexer.span().end);
    }

    fn stray(&mut self) -> Diagnostic {
        let character = self.lexer.slice().chars().next().unwrap_or_default();
        let shown = if character.is_ascii_graphic() {
            format!("`{character}`")
        } else {
            format!("`{}` (U+{:04X})", character.escape_debug(), u32::from(character))
        };
        let error = Diagnostic::error(format!("unexpected character {shown}"), self.span());
        // What is between a pair of wrong quotes is one mistake.
        let partners: &[char] = match character {
            '“' | '„' => &['”', '“', '"'],
            '‘' => &['’'],
            _ => &[],
        };
        let line = self.lexer.remainder().char_indices().take_while(|&(_, next)| next != '\n');
        if let Some((at, partner)) = line.take(500).find(|(_, next)| partners.contains(next)) {
            self.lexer.bump(at + partner.len_utf8());
        }
        typography::hint(character).into_iter().fold(error, Diagnostic::help)
    }

    /// Reads the rest of a token that starts as `kind`. A comment gives nothing.
    fn finish(&mut self, kind: Kind) -> Result<Option<(Kind, &'a str)>, Diagnostic> {
        let rest = self.lexer.remainder();
        match kind {
            Kind::LineComment => self.lexer.bump(rest.find('\n').unwrap_or(rest.len())),
            Kind::Comment => self.comment()?,
            Kind::String | Kind::Symbol => return Ok(Some((kind, self.string()?))),
            Kind::Name => return self.word().map(Some),
            Kind::Prompt if rest.starts_with(starts_name) => {
                self.bump_name();
                return Ok(Some((kind, self.normalised(&self.lexer.slice()[1..]))));
            }
            Kind::Prompt => {
                let error = Diagnostic::error("`^` needs a name right after it", self.span());
                return Err(
                    error.help("a prompt is written `^a`, or `^(p)` if the variable `p` holds it")
                );
            }
            Kind::CloseSquare if self.follows_prompt() => {
                let zero = ["₀", "_0"].into_iter().find(|zero| rest.starts_with(zero));
                self.lexer.bump(zero.map_or(0, str::len));
                return Ok(Some((zero.map_or(kind, |_| Kind::CloseZero), self.lexer.slice())));
            }
            _ => return Ok(Some((kind, self.lexer.slice()))),
        }
        Ok(None)
    }

    fn follows_prompt(&self) -> bool {
        let back = |count: usize| self.tokens.iter().rev().nth(count).map(|token| token.kind);
        back(0) == Some(Kind::Prompt) || back(2) == Some(Kind::OpenPrompt)
    }

    /// A comment is closed by the kind of star that opened it.
    fn comment(&mut self) -> Result<(), Diagnostic> {
        let (from, rest) = self.written_rest('*');
        let (open, close) =
            if self.written[..from].ends_with('*') { ("(*", "*)") } else { ("(∗", "∗)") };
        let (mut rest, mut depth) = (rest.as_bytes(), 1);
        while depth > 0 {
            if let Some(after) = rest.strip_prefix(open.as_bytes()) {
                (depth, rest) = (depth + 1, after);
            } else if let Some(after) = rest.strip_prefix(close.as_bytes()) {
                (depth, rest) = (depth - 1, after);
            } else if rest.split_off_first().is_none() {
                let error = Diagnostic::error("this comment is never closed", self.span());
                self.bump_to_written(self.written.len());
                let help = "end it with `*)`; comments nest, so each `(*` needs its own";
                return Err(error.help(help).unfinished());
            }
        }
        self.bump_to_written(self.written.len() - rest.len());
        Ok(())
    }

    fn string(&mut self) -> Result<&'a str, Diagnostic> {
        let ((from, rest), mut contents, mut wrong) = (self.written_rest('"'), String::new(), None);
        let mut characters = rest.char_indices();
        while let Some((at, character)) = characters.next() {
            contents.push(match character {
                '"' => {
                    self.bump_to_written(from + at + 1);
                    let Some(span) = wrong else { return Ok(self.arena.alloc_str(&contents)) };
                    let error = Diagnostic::error("unknown escape in a string", span);
                    return Err(error.help(r#"the escapes are `\n`, `\r`, `\t`, `\"` and `\\`"#));
                }
                '\\' => match characters.next() {
                    Some((_, 'n')) => '\n',
                    Some((_, 't')) => '\t',
                    Some((_, 'r')) => '\r',
                    Some((_, escaped @ ('"' | '\\'))) => escaped,
                    Some((_, other)) => {
                        let start = self.start + (from + at) as u32;
                        wrong.get_or_insert(Span {
                            start,
                            end: start + 1 + other.len_utf8() as u32,
                        });
                        other
                    }
                    None => break,
                },
                _ => character,
            });
        }
        let error = Diagnostic::error("this string is never closed", self.span());
        self.bump_to_written(self.written.len());
        let curly = rest.lines().next().is_some_and(|line| line.contains('”'));
        let help =
            if curly { "`”` is a curly quote; end it with `\"`" } else { "end it with `\"`" };
        Err(error.help(help).unfinished())
    }

    fn bump_name(&mut self) {
        let rest = self.lexer.remainder();
        self.lexer.bump(rest.find(|character| !continues_name(character)).unwrap_or(rest.len()));
    }

    fn normalised(&self, name: &'a str) -> &'a str {
        if name.is_ascii() {
            return name;
        }
        // A PDF gives a hat as a character of its own, before or after its letter.
        let mut characters: Vec<char> = name.chars().collect();
        if let Some(at) = characters.iter().take(2).position(|&character| character == 'ˆ')
            && characters.len() > 1
        {
            characters.remove(at);
            characters.insert(1, HAT);
        }
        self.arena.alloc_str(&characters.into_iter().nfc().collect::<String>())
    }

    fn word(&mut self) -> Result<(Kind, &'a str), Diagnostic> {
        if self.lexer.slice().starts_with(starts_name) {
            self.bump_name();
        } else if !self.lexer.slice().starts_with('#') {
            return Err(self.stray());
        }
        let word = self.normalised(self.lexer.slice());
        if let Some(bare) = without_hat(word) {
            // A paper sets `t̂p` in italics.
            let bare = if bare.nfkc().eq("tp".chars()) { "tp" } else { &bare };
            return Ok((Kind::Prompt, self.arena.alloc_str(bare)));
        }
        let kind = match word {
            "𝒦" => return Ok((Kind::Name, "callcc")),
            "𝒞" => return Ok((Kind::Name, "capture")),
            "𝒜" => return Ok((Kind::Name, "abort")),
            "𝒮" => return Ok((Kind::Name, "shift")),
            "𝒮₀" | "𝒮_0" => return Ok((Kind::Name, "shift0")),
            "#" => return Ok((Kind::Name, "reset")),
            "#₀" | "#_0" => return Ok((Kind::Name, "reset0")),
            "_" => Kind::Wildcard,
            "mu_0" | "mu₀" => Kind::Mu0,
            _ if word.starts_with(char::is_uppercase) => {
                let rest = self.lexer.remainder();
                let opening = ["{", "!{", "~{", "!~{"].into_iter().find(|it| rest.starts_with(it));
                let Some(opening) = opening else { return Ok((Kind::Constructor, word)) };
                self.lexer.bump(opening.len());
                let marks = opening.trim_end_matches('{');
                return Ok((Kind::Record, self.arena.alloc_str(&format!("{word}{marks}"))));
            }
            _ => KEYWORDS.iter().find(|row| row.0 == word).map_or(Kind::Name, |row| row.1),
        };
        Ok((kind, word))
    }
}

fn starts_name(character: char) -> bool {
    (character.is_alphabetic() || character == '_') && !matches!(character, 'λ' | 'μ' | 'µ')
}

fn continues_name(character: char) -> bool {
    starts_name(character)
        || character.is_numeric()
        || matches!(character, '\'' | '?')
        || !character.is_ascii() && is_combining_mark(character)
}

/// Whether the first letter of `word` has a circumflex, which makes it a prompt.
pub fn has_hat(word: &str) -> bool {
    without_hat(word).is_some()
}

fn without_hat(word: &str) -> Option<String> {
    if word.is_ascii() {
        return None;
    }
    let mut characters: Vec<char> = word.nfd().collect();
    let mut marks =
        characters[1..].iter().take_while(|&&mark| canonical_combining_class(mark) != 0);
    characters.remove(1 + marks.position(|&mark| mark == HAT)?);
    Some(characters.into_iter().nfc().collect())
}
