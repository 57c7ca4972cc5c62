//! A program together with the texts that it was read from.

use refocus_machines::Calculus;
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
    /// The same program of Racket or Scheme, for the machines that lack what `program` needs.
    pub flat: Option<Box<Input>>,
}

impl Input {
    pub fn of_racket((program, flat): scheme::Encoded, sources: Sources) -> Input {
        let flat = flat.map(|flat| Box::new(Input::of_racket((flat, None), sources.clone())));
        Input { program, sources, is_racket: true, free: Vec::new(), mode: Mode::default(), flat }
    }

    /// The machines that accept it. The first is its default.
    pub fn machines(&self) -> Vec<Calculus> {
        let mut machines: Vec<_> = Calculus::accepting(&self.program).collect();
        let others = self.flat.iter().flat_map(|flat| Calculus::accepting(&flat.program));
        machines.extend(others.filter(|other| !machines.contains(other)).collect::<Vec<_>>());
        machines
    }

    fn needs_flat(&self, machine: Option<Calculus>) -> bool {
        self.flat.is_some() && machine.is_some_and(|it| it.obstacle(&self.program).is_some())
    }

    /// The program as `machine` runs it.
    pub fn on(&self, machine: Calculus) -> &Input {
        self.flat.as_deref().filter(|_| self.needs_flat(Some(machine))).unwrap_or(self)
    }

    /// The same, for a command that runs one machine.
    pub fn kept_for(mut self, machine: Option<Calculus>) -> Input {
        let needs_flat = self.needs_flat(machine);
        self.flat.take_if(|_| needs_flat).map_or(self, |flat| *flat)
    }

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
        self.flat = self.flat.map(|flat| Box::new(flat.respelled()));
        self
    }
}
