//! Tokens, in both spellings.

use bumpalo::Bump;
use logos::{Lexer, Logos};
use refocus_machines::term::Span;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{canonical_combining_class, is_combining_mark};

use crate::diagnostic::Diagnostic;

/// The combining circumflex.
pub const HAT: char = '\u{302}';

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
    #[token("^(")] OpenPrompt,
    #[token(".")] Dot,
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
    #[token("*")] #[token("∗")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[regex("[0-9][0-9_]*")] Integer,

    // These only start a token, which `Scanner` finishes.
    #[token("\"")] String,
    #[token("^")] Prompt,
    #[token("--")] LineComment,
    #[token("(*")] Comment,
    #[regex("#(₀|_0)?")] #[regex(r"[a-zA-Z_]|[^\x00-\x7F]", priority = 0)] Name,

    Constructor, Wildcard,
    Def, Import, Let, Rec, And, In, If, Then, Else, Match, With, End, Try, Return, Fix, Alloc,
    Handle, True, False,
    /// The `]₀` of `[â]₀`.
    CloseZero,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub span: Span,
    /// A name in NFC, a prompt without its hat, a string's contents, or else the token as written.
    pub text: &'a str,
}

/// The tokens of `text`, whose first byte is at offset `start`. The last is `EndOfFile`.
pub fn tokens<'a>(
    text: &'a str,
    start: u32,
    arena: &'a Bump,
) -> Result<Vec<Token<'a>>, Diagnostic> {
    let mut scanner = Scanner { lexer: Kind::lexer(text), start, arena, tokens: Vec::new() };
    if text.starts_with('\u{feff}') {
        scanner.lexer.bump('\u{feff}'.len_utf8());
    }
    while let Some(kind) = scanner.lexer.next() {
        if let Some((kind, text)) = scanner.finish(kind.map_err(|()| scanner.stray())?)? {
            scanner.tokens.push(Token { kind, span: scanner.span(), text });
        }
    }
    let end = scanner.tokens.last().map_or(start, |last| last.span.end);
    scanner.tokens.push(Token { kind: Kind::EndOfFile, span: Span { start: end, end }, text: "" });
    Ok(scanner.tokens)
}

struct Scanner<'a> {
    lexer: Lexer<'a, Kind>,
    start: u32,
    arena: &'a Bump,
    tokens: Vec<Token<'a>>,
}

impl<'a> Scanner<'a> {
    fn span(&self) -> Span {
        let range = self.lexer.span();
        Span { start: self.start + range.start as u32, end: self.start + range.end as u32 }
    }

    fn stray(&self) -> Diagnostic {
        let character = self.lexer.slice().chars().next().unwrap_or_default();
        let shown = if character.is_ascii_graphic() {
            format!("`{character}`")
        } else {
            format!("`{}` (U+{:04X})", character.escape_debug(), u32::from(character))
        };
        let error = Diagnostic::error(format!("unexpected character {shown}"), self.span());
        match character {
            '&' => error.help("did you mean `&&`?"),
            ':' => error.help("did you mean `::` or `:=`?"),
            '\'' | '“' | '”' | '‘' | '’' => {
                error.help("a string is written between straight `\"`")
            }
            '{' | '}' => error.help("terms are grouped with `(` and `)`"),
            _ => error,
        }
    }

    /// Reads the rest of a token that starts as `kind`. A comment gives nothing.
    fn finish(&mut self, kind: Kind) -> Result<Option<(Kind, &'a str)>, Diagnostic> {
        let rest = self.lexer.remainder();
        match kind {
            Kind::LineComment => self.lexer.bump(rest.find(['\n', '\r']).unwrap_or(rest.len())),
            Kind::Comment => self.comment()?,
            Kind::String => return Ok(Some((kind, self.string()?))),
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

    fn comment(&mut self) -> Result<(), Diagnostic> {
        let (rest, mut depth, mut at) = (self.lexer.remainder().as_bytes(), 1, 0);
        while depth > 0 {
            match rest.get(at..at + 2) {
                Some(b"(*") => (depth, at) = (depth + 1, at + 2),
                Some(b"*)") => (depth, at) = (depth - 1, at + 2),
                Some(_) => at += 1,
                None => {
                    let error = Diagnostic::error("this comment is never closed", self.span());
                    return Err(
                        error.help("end it with `*)`; comments nest, so each `(*` needs its own")
                    );
                }
            }
        }
        self.lexer.bump(at);
        Ok(())
    }

    fn string(&mut self) -> Result<&'a str, Diagnostic> {
        let (opening, mut contents) = (self.span(), String::new());
        let mut characters = self.lexer.remainder().char_indices();
        while let Some((at, character)) = characters.next() {
            contents.push(match character {
                '"' => {
                    self.lexer.bump(at + 1);
                    return Ok(self.arena.alloc_str(&contents));
                }
                '\\' => match characters.next() {
                    Some((_, 'n')) => '\n',
                    Some((_, 't')) => '\t',
                    Some((_, escaped @ ('"' | '\\'))) => escaped,
                    Some((_, other)) => {
                        let start = opening.end + at as u32;
                        let span = Span { start, end: start + 1 + other.len_utf8() as u32 };
                        let error = Diagnostic::error("unknown escape in a string", span);
                        return Err(error.help(r#"the escapes are `\n`, `\t`, `\"` and `\\`"#));
                    }
                    None => break,
                },
                _ => character,
            });
        }
        Err(Diagnostic::error("this string is never closed", opening).help("end it with `\"`"))
    }

    fn bump_name(&mut self) {
        let rest = self.lexer.remainder();
        self.lexer.bump(rest.find(|character| !continues_name(character)).unwrap_or(rest.len()));
    }

    fn normalised(&self, name: &'a str) -> &'a str {
        if name.is_ascii() { name } else { self.arena.alloc_str(&name.nfc().collect::<String>()) }
    }

    fn word(&mut self) -> Result<(Kind, &'a str), Diagnostic> {
        if self.lexer.slice().starts_with(starts_name) {
            self.bump_name();
        } else if !self.lexer.slice().starts_with('#') {
            return Err(self.stray());
        }
        let word = self.normalised(self.lexer.slice());
        if let Some(bare) = without_hat(word) {
            return Ok((Kind::Prompt, self.arena.alloc_str(&bare)));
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
            "mu" => Kind::Mu,
            "mu0" | "mu_0" | "mu₀" => Kind::Mu0,
            "def" => Kind::Def,
            "import" => Kind::Import,
            "let" => Kind::Let,
            "rec" => Kind::Rec,
            "and" => Kind::And,
            "in" => Kind::In,
            "if" => Kind::If,
            "then" => Kind::Then,
            "else" => Kind::Else,
            "match" => Kind::Match,
            "with" => Kind::With,
            "end" => Kind::End,
            "try" => Kind::Try,
            "return" => Kind::Return,
            "fix" => Kind::Fix,
            "alloc" => Kind::Alloc,
            "handle" => Kind::Handle,
            "true" => Kind::True,
            "false" => Kind::False,
            _ if word.starts_with(char::is_uppercase) => Kind::Constructor,
            _ => Kind::Name,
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
