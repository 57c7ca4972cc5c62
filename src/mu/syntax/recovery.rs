//! Going on after a syntax error, so that one reading finds them all.

use super::ast::{Form, Term};
use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::text::diagnostic::{Diagnostic, MAX_ERRORS};

impl<'a> Parser<'a> {
    /// Notes `error`, unless the lexer has already spoken for the token that caused it.
    pub(super) fn record(&mut self, error: Diagnostic) {
        let is_new = self.errors.last().is_none_or(|last| last.span() != error.span());
        if self.kind() != Kind::Error && is_new && self.errors.len() <= MAX_ERRORS {
            self.errors.push(error);
        }
    }

    /// A term before one of `closers`. If it has a mistake, that is noted, and the parser goes on
    /// at the closer.
    pub(super) fn term_before(&mut self, closers: &[Kind]) -> Parsed<Term<'a>> {
        let span = self.ahead(0).span;
        let (error, term) = match self.term() {
            Ok(term) if closers.contains(&self.kind()) => return Ok(term),
            Ok(term) => (None, Some(term)),
            Err(error) => (Some(error), None),
        };
        let Some(closer) = self.find(closers) else {
            return term.ok_or_else(|| error.expect("a term or an error"));
        };
        let error = error.unwrap_or_else(|| self.expected(spelling(self.tokens[closer].kind)));
        self.record(error);
        self.at = closer;
        Ok(Term { form: Form::Broken, span })
    }

    /// The next of `closers` that is outside every construct opened from here on.
    fn find(&mut self, closers: &[Kind]) -> Option<usize> {
        use Kind::*;
        let mut open = Vec::new();
        for (at, token) in self.tokens.iter().enumerate().skip(self.at).take_while(|_| !self.lost) {
            match token.kind {
                kind if open.is_empty() && closers.contains(&kind) => return Some(at),
                Open | OpenPrompt => open.push(Close),
                Record => open.push(CloseCurly),
                OpenSquare => open.push(CloseSquare),
                Let | Alloc => open.push(In),
                Match | Try => open.push(End),
                If => open.push(Else),
                CloseZero if open.last() == Some(&CloseSquare) => _ = open.pop(),
                kind if open.last() == Some(&kind) => _ = open.pop(),
                // What the construct around this one can recover from is left to it.
                Close | CloseSquare | CloseCurly | End | In if at == self.at => return None,
                Close | CloseSquare | CloseCurly | CloseZero | Def | Import => break,
                _ => {}
            }
        }
        // The constructs further out would only search the same tokens again.
        self.lost = true;
        None
    }

    /// Notes `error`, and goes on at the next `def` or `import`.
    pub(super) fn skip_item(&mut self, error: Diagnostic) {
        self.record(error);
        self.lost = false;
        while !matches!(self.kind(), Kind::Def | Kind::Import | Kind::EndOfFile) {
            self.at += 1;
        }
    }
}

fn spelling(closer: Kind) -> &'static str {
    match closer {
        Kind::Close => "`)`",
        Kind::CloseSquare => "`]`",
        Kind::CloseCurly => "`}`",
        Kind::Comma => "`,`",
        Kind::In | Kind::And => "`in`",
        Kind::Then => "`then`",
        Kind::With => "`with`",
        Kind::Bar => "`|`",
        _ => "`end`",
    }
}
