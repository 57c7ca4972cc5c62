//! The parser's cursor and errors, and the grammar of programs and commands.

use bumpalo::Bump;
use refocus_machines::term::{MAX_INTEGER, Span};
use refocus_machines::{STACK_GROWS, deeper};

use super::ast::{Action, Binding, Command, Form, Item, Program, Prompt, Term, Word};
use super::habits;
use super::lexer::{self, Kind, Token};
use crate::text::diagnostic::Diagnostic;

/// How deep brackets, binders and right operands may nest. The lower limit fits a stack of 2 MiB.
pub const MAX_NESTING: usize = if STACK_GROWS { 150_000 } else { 200 };

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// A text's tree, in which what has a mistake is [`Form::Broken`].
pub struct Parse<'a> {
    pub program: Program<'a>,
    pub errors: Vec<Diagnostic>,
}

/// Parses `text`, whose first byte is at offset `start`. One that `is_open` may have free names.
pub fn parse<'a>(text: &'a str, start: u32, is_open: bool, arena: &'a Bump) -> Parse<'a> {
    let _span = tracing::info_span!("parse", bytes = text.len()).entered();
    let (tokens, errors) = lexer::tokens(text, start, arena);
    let mut parser =
        Parser { text, start, is_open, tokens, at: 0, arena, depth: 0, errors, lost: false };
    Parse { program: parser.program(), errors: parser.errors }
}

pub(super) struct Parser<'a> {
    text: &'a str,
    start: u32,
    is_open: bool,
    pub tokens: Vec<Token<'a>>,
    pub at: usize,
    pub arena: &'a Bump,
    depth: usize,
    pub errors: Vec<Diagnostic>,
    /// Whether there is nowhere to go on from before the next `def`.
    pub lost: bool,
}

impl<'a> Parser<'a> {
    pub fn ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> Kind {
        self.tokens[self.at].kind
    }

    pub fn next(&mut self) -> Token<'a> {
        let token = self.ahead(0);
        self.at += usize::from(token.kind != Kind::EndOfFile);
        token
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        self.kind() == kind && self.next().kind == kind
    }

    /// From `first` to the last token read.
    pub fn since(&self, first: Span) -> Span {
        first.to(self.tokens[self.at - 1].span)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let token = self.ahead(0);
        let found = match token.kind {
            Kind::EndOfFile => "the end of the program".into(),
            Kind::String => "a string".into(),
            Kind::Symbol => "a symbol".into(),
            Kind::Prompt => format!("the prompt `^{}`", token.text),
            Kind::Constructor => format!("the constructor `{}`", token.text),
            _ => format!("`{}`", token.text),
        };
        let error = Diagnostic::error(format!("expected {what}, found {found}"), token.span);
        let has_hat_spelling =
            !self.text[(token.span.start - self.start) as usize..].starts_with('^');
        let error = if token.kind == Kind::EndOfFile { error.unfinished() } else { error };
        let hat = (token.kind == Kind::Prompt && has_hat_spelling)
            .then_some("a circumflex on the first letter of a name makes it a prompt");
        let help = hat.or_else(|| habits::for_tokens(&self.tokens, self.at, what));
        help.into_iter().fold(error, Diagnostic::help)
    }

    pub fn expect(&mut self, kind: Kind, what: &str) -> Parsed<Token<'a>> {
        if self.kind() == kind { Ok(self.next()) } else { Err(self.expected(what)) }
    }

    /// Expects the token that goes with `opening`.
    pub fn close(&mut self, kind: Kind, what: &str, opening: Token) -> Parsed<Token<'a>> {
        let label = match opening.kind {
            Kind::Open | Kind::OpenSquare | Kind::OpenPrompt => {
                format!("this `{}` is left open", opening.text)
            }
            Kind::Record => "this record is left open".into(),
            _ => format!("to go with this `{}`", opening.text),
        };
        self.expect(kind, what).map_err(|error| error.also(opening.span, label))
    }

    /// One more level of nesting.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_NESTING {
            self.lost = true;
            let message = format!("the program is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::error(message, self.ahead(0).span)
                .help("give the inner parts names with `def`"));
        }
        self.depth += 1;
        let parsed = deeper(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// One or more items, with `separator` between them.
    pub fn separated<T: Copy>(
        &mut self,
        separator: Kind,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// What is between a `(`, `[` or `T{` and its partner, by commas. A comma may follow the last
    /// item, but `(t,)` is no tuple.
    pub fn bracketed<T: Copy>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let opening = self.next();
        let (closing, what) = match opening.kind {
            Kind::Open => (Kind::Close, "`)`"),
            Kind::OpenSquare => (Kind::CloseSquare, "`]`"),
            _ => (Kind::CloseCurly, "`}`"),
        };
        let ends = matches!(self.kind(), Kind::Close | Kind::CloseSquare | Kind::EndOfFile);
        let (mut items, mut goes_on) = (Vec::new(), !ends || closing == Kind::CloseCurly);
        while goes_on {
            items.push(item(self)?);
            let is_lone = closing == Kind::Close && items.len() == 1;
            goes_on = self.eat(Kind::Comma) && (self.kind() != closing || is_lone);
        }
        self.close(closing, what, opening)?;
        Ok(self.arena.alloc_slice_copy(&items))
    }

    pub fn word(&mut self, kind: Kind, what: &str) -> Parsed<Word<'a>> {
        self.expect(kind, what).map(|Token { text, span, .. }| Word { text, span })
    }

    /// A name, or `_` for none.
    pub fn binder(&mut self, kind: Kind, what: &str) -> Parsed<Option<Word<'a>>> {
        if self.eat(Kind::Wildcard) { Ok(None) } else { self.word(kind, what).map(Some) }
    }

    pub fn integer(&mut self, negative: bool) -> Parsed<i64> {
        let token = self.expect(Kind::Integer, "an integer")?;
        let magnitude = token.text.replace('_', "").parse::<i64>().ok();
        let value = magnitude.map(|n| if negative { -n } else { n });
        value.filter(|n| (-MAX_INTEGER - 1..=MAX_INTEGER).contains(n)).ok_or_else(|| {
            let help = format!("integers have 63 bits: from {} to {MAX_INTEGER}", -MAX_INTEGER - 1);
            Diagnostic::error("this integer is too large", token.span).help(help)
        })
    }

    /// How many tokens the float that starts here has, if one does. The lexer cannot tell, since
    /// `\1.5` is a function.
    pub fn float_length(&self) -> Option<usize> {
        let is = |at: usize, kind: Kind| {
            self.ahead(at).kind == kind
                && (at == 0 || self.ahead(at - 1).span.end == self.ahead(at).span.start)
        };
        if !(is(0, Kind::Integer) && is(1, Kind::Dot) && is(2, Kind::Integer)) {
            return None;
        }
        let is_word = is(3, Kind::Name) || is(3, Kind::Constructor);
        Some(match self.ahead(3).text.strip_prefix(['e', 'E']).filter(|_| is_word) {
            Some("") if (is(4, Kind::Minus) || is(4, Kind::Plus)) && is(5, Kind::Integer) => 6,
            Some(digits) if !digits.is_empty() && digits.bytes().all(|it| it.is_ascii_digit()) => 4,
            _ => 3,
        })
    }

    pub fn float(&mut self, length: usize) -> Parsed<f64> {
        let first = self.ahead(0).span;
        let text: String = (0..length).map(|_| self.next().text).collect();
        let float = text.replace('_', "").parse().ok().filter(|float: &f64| float.is_finite());
        float.ok_or_else(|| {
            Diagnostic::error("this float is too large", self.since(first))
                .help("the largest is about `1.8e308`")
        })
    }

    pub fn prompt(&mut self) -> Parsed<Option<Prompt<'a>>> {
        let first = self.ahead(0);
        let (text, computed) = match first.kind {
            Kind::Prompt => (self.next().text, false),
            Kind::OpenPrompt => {
                self.next();
                let name = self.word(Kind::Name, "the variable that holds the prompt")?;
                self.close(Kind::Close, "`)`", first)?;
                (name.text, true)
            }
            _ => return Ok(None),
        };
        Ok(Some(Prompt { name: Word { text, span: self.since(first.span) }, computed }))
    }

    fn program(&mut self) -> Program<'a> {
        if matches!(self.kind(), Kind::Def | Kind::Import | Kind::EndOfFile) {
            return Program::Items(self.items());
        }
        let span = self.ahead(0).span;
        let error = match self.term_or_command() {
            Ok(program) if self.kind() == Kind::EndOfFile => return program,
            Ok(_) => self.left_over("the end of the program"),
            Err(error) => error,
        };
        self.skip_item(error);
        self.items();
        Program::Term(self.arena.alloc(Term { form: Form::Broken, span }))
    }

    fn left_over(&self, expected: &str) -> Diagnostic {
        let token = self.ahead(0);
        match token.kind {
            Kind::Close | Kind::CloseSquare | Kind::End => {
                Diagnostic::error(format!("this `{}` closes nothing", token.text), token.span)
            }
            Kind::Def | Kind::Import => self
                .expected(expected)
                .help("a program is either one term or a list of `def`s, which runs `main`"),
            _ => self.expected(expected),
        }
    }

    fn items(&mut self) -> &'a [Item<'a>] {
        let mut items = Vec::new();
        while self.kind() != Kind::EndOfFile {
            let (keyword, Token { kind, text, span }) = (self.next().kind, self.ahead(0));
            let item = match keyword {
                Kind::Def => self.binding(&[]).map(Item::Def),
                _ => self.word(Kind::String, "the path of a file, as a string").map(Item::Import),
            };
            let is_whole = matches!(self.kind(), Kind::Def | Kind::Import | Kind::EndOfFile);
            match item {
                Ok(item) if is_whole => items.push(item),
                failed => {
                    self.skip_item(
                        failed.err().unwrap_or_else(|| self.left_over("`def` or `import`")),
                    );
                    // Its uses are no further mistakes.
                    let term = &*self.arena.alloc(Term { form: Form::Broken, span });
                    let name = Word { text, span };
                    items.extend((kind == Kind::Name).then_some(Item::Def(Binding { name, term })));
                }
            }
        }
        self.arena.alloc_slice_copy(&items)
    }

    fn term_or_command(&mut self) -> Parsed<Program<'a>> {
        use Kind::*;
        let first = self.ahead(0).span;
        let (length, initial) = match [0, 1, 2, 3].map(|count| self.ahead(count).kind) {
            [OpenSquare, Dot | Bullet, CloseSquare, Dlet] => {
                self.at += 3;
                return self.term_or_command();
            }
            [OpenSquare, Dot | Bullet, CloseSquare, _] => (3, false),
            [OpenSquare, Initial, CloseSquare, _] => (3, true),
            [OpenSquare, Star, Star, CloseSquare] => (4, true),
            [OpenSquare, Star, ..] => (0, false),
            [OpenSquare, Name | Constructor, ..] if self.is_open && self.ends_coterm(2) => {
                (0, false)
            }
            [OpenSquare, Prompt, ..] if self.ends_coterm(2) => (0, false),
            [OpenSquare, OpenPrompt, ..] if self.ends_coterm(4) => (0, false),
            _ => return Ok(Program::Term(self.arena.alloc(self.term()?))),
        };
        self.at += length;
        Ok(Program::Command(initial.then(|| self.since(first)), self.command()?))
    }

    /// Whether the `[` and co-term before the token at `count` start a command, and not a list.
    fn ends_coterm(&self, count: usize) -> bool {
        match self.ahead(count).kind {
            Kind::CloseSquare => starts_term(self.ahead(count + 1).kind),
            kind => kind == Kind::CloseZero,
        }
    }

    pub fn command(&mut self) -> Parsed<&'a Command<'a>> {
        if self.is_open && self.kind() == Kind::Name {
            let word = self.word(Kind::Name, "a command")?;
            return Ok(self
                .arena
                .alloc(Command { action: Action::Unknown(word), span: word.span }));
        }
        let help = "a command sends a term somewhere: `[a] t`, `[^a] t` or `[*] t`";
        let opening =
            self.expect(Kind::OpenSquare, "a command").map_err(|error| error.help(help))?;
        let prompt = self.prompt()?;
        let token = self.ahead(0);
        let word = Word { text: token.text, span: token.span };
        match (prompt, token.kind) {
            (Some(_), _) => {}
            (None, Kind::Star | Kind::Name | Kind::Constructor) => self.at += 1,
            _ => {
                return Err(self
                    .expected("a co-variable, a prompt, a segment variable or `*`")
                    .help(help));
            }
        }
        let zero = self.eat(Kind::CloseZero);
        if !zero {
            self.close(Kind::CloseSquare, "`]`", opening)?;
        }
        let span = self.since(opening.span);
        let action = match (prompt, token.kind) {
            (Some(prompt), _) if zero => {
                let mut segment = None;
                if self.ahead(1).kind == Kind::Dot && self.float_length().is_none() {
                    segment = self.binder(
                        Kind::Constructor,
                        "a segment variable, which starts with a capital",
                    )?;
                    self.next();
                }
                Action::Leave(prompt, segment, self.term()?)
            }
            (Some(prompt), _) => Action::Prompt(prompt, self.term()?),
            (None, Kind::Star) => Action::Top(self.term()?),
            (None, Kind::Name) => Action::CoVar(word, self.term()?),
            (None, _) => Action::Reinstall(word, self.nested(Self::command)?),
        };
        Ok(self.arena.alloc(Command { action, span }))
    }
}

pub(super) fn starts_atom(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Name | Constructor | Integer | String | True | False | Prompt | OpenPrompt)
        || matches!(kind, Bang | Open | OpenSquare | Match | Try | Record | Char | Symbol)
}

pub(super) fn starts_open(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Lambda | Mu | Mu0 | Let | Fix | If | Alloc | Dlet)
}

pub(super) fn starts_term(kind: Kind) -> bool {
    starts_atom(kind) || starts_open(kind) || kind == Kind::Minus
}
