//! A program together with the texts that it was read from.

use refocus_machines::term::{Name, Program, Span};

use crate::mu::expand::Mode;
use crate::scheme;
use crate::text::source::Sources;

pub struct Input {
    pub program: Program,
    pub sources: Sources,
    /// Whether it was written in Racket or Scheme.
    pub is_racket: bool,
    /// The names that nothing binds, each where it is first used.
    pub free: Vec<(Name, Span)>,
    pub mode: Mode,
}

impl Input {
    /// The nodes of the program.
    pub fn size(&self) -> u64 {
        (self.program.nodes.terms.len() + self.program.nodes.patterns.len()) as u64
    }

    /// Whether `span` is in the library of Racket or Scheme.
    pub fn is_library(&self, span: Span) -> bool {
        self.is_racket && span != Span::NONE && !self.sources.is_users(span)
    }

    /// The program, with names that `.mu` can spell.
    pub fn respelled(mut self) -> Input {
        if self.is_racket {
            scheme::respell(&mut self.program);
        }
        self
    }
}
