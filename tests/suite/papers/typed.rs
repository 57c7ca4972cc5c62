//! Random programs that have a type by construction.

use proptest::prelude::*;

use crate::generate::runner;

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Bool,
    Unit,
    Arrow(Box<Type>, Box<Type>),
    Pair(Box<Type>, Box<Type>),
    List(Box<Type>),
    Option(Box<Type>),
    Ref(Box<Type>),
    Cont(Box<Type>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// With `abort` and `capture`, and an answer of type `int`.
    Simple,
    /// With polymorphism, recursion and cells.
    Ml,
    /// As `Ml`, but now and then a part has the wrong type.
    Careless,
}

struct Generator<'a> {
    choices: std::slice::Iter<'a, u8>,
    language: Language,
    scope: Vec<Type>,
}

impl Generator<'_> {
    fn pick(&mut self, count: usize) -> usize {
        self.choices.next().map_or(0, |&choice| usize::from(choice) % count)
    }

    fn any_type(&mut self, depth: u32) -> Type {
        let choice = self.pick(if depth == 0 { 3 } else { 10 });
        let is_simple = self.language == Language::Simple;
        let mut part = || Box::new(self.any_type(depth - 1));
        match choice {
            1 => Type::Bool,
            2 => Type::Unit,
            3 | 4 => Type::Arrow(part(), part()),
            5 => Type::Pair(part(), part()),
            6 => Type::List(part()),
            7 => Type::Option(part()),
            8 if !is_simple => Type::Ref(part()),
            _ => Type::Int,
        }
    }

    /// The names of new variables of these types, and a term that sees them.
    fn under(&mut self, bound: &[Type], of: &Type, depth: u32) -> (Vec<String>, String) {
        let outer = self.scope.len();
        self.scope.extend_from_slice(bound);
        let body = self.term(of, depth);
        self.scope.truncate(outer);
        ((outer..outer + bound.len()).map(|index| format!("x{index}")).collect(), body)
    }

    fn variable(&mut self, fits: impl Fn(&Type) -> bool) -> Option<(String, Type)> {
        let found: Vec<_> = (0..self.scope.len()).filter(|&at| fits(&self.scope[at])).collect();
        let at = *found.get(self.pick(found.len().max(1)))?;
        Some((format!("x{at}"), self.scope[at].clone()))
    }

    fn introduction(&mut self, of: &Type, depth: u32) -> String {
        match of {
            Type::Int => self.pick(5).to_string(),
            Type::Bool => (self.pick(2) == 0).to_string(),
            Type::Unit | Type::Cont(_) => "()".into(),
            Type::Arrow(from, to) => {
                let (x, body) = self.under(&[(**from).clone()], to, depth);
                format!("(\\{}. {body})", x[0])
            }
            Type::Pair(a, b) => format!("({}, {})", self.term(a, depth), self.term(b, depth)),
            Type::List(item) if depth > 0 => {
                format!("({} :: {})", self.term(item, depth), self.term(of, depth - 1))
            }
            Type::List(_) => "[]".into(),
            Type::Option(item) if self.pick(3) > 0 => format!("(Some {})", self.term(item, depth)),
            Type::Option(_) => "(None)".into(),
            Type::Ref(item) => format!("(ref {})", self.term(item, depth)),
        }
    }

    fn term(&mut self, of: &Type, depth: u32) -> String {
        if self.language == Language::Careless && self.pick(24) == 23 {
            let other = self.any_type(1);
            return self.term(&other, depth.saturating_sub(1));
        }
        let Some(depth) = depth.checked_sub(1) else {
            let variable = self.variable(|known| known == of);
            return variable.map_or_else(|| self.introduction(of, 0), |(name, _)| name);
        };
        let (other, is_simple) = (self.any_type(1), self.language == Language::Simple);
        let boxed = |of: &Type| Box::new(of.clone());
        let text = match self.pick(17) {
            1 | 2 => {
                let function = self.term(&Type::Arrow(boxed(&other), boxed(of)), depth);
                format!("{function} {}", self.term(&other, depth))
            }
            3 => {
                let (bound, (x, body)) =
                    (self.term(&other, depth), self.under(&[other], of, depth));
                format!("let {} = {bound} in {body}", x[0])
            }
            4 => {
                let [test, yes, no] = [&Type::Bool, of, of].map(|of| self.term(of, depth));
                format!("if {test} then {yes} else {no}")
            }
            5 => {
                let (k, body) = self.under(&[Type::Cont(boxed(of))], of, depth);
                format!("callcc (\\{}. {body})", k[0])
            }
            6 | 7 => match self.variable(|known| matches!(known, Type::Cont(_))) {
                Some((k, Type::Cont(takes))) => format!("throw {k} {}", self.term(&takes, depth)),
                _ => self.term(of, depth),
            },
            8 => format!("print {}; {}", self.term(&Type::Int, depth), self.term(of, depth)),
            9 => {
                let pair = self.term(&Type::Pair(boxed(&other), Box::new(Type::Int)), depth);
                let (x, body) = self.under(&[other, Type::Int], of, depth);
                format!("let ({}, {}) = {pair} in {body}", x[0], x[1])
            }
            10 => {
                let list = Type::List(boxed(&other));
                let (subject, empty) = (self.term(&list, depth), self.term(of, depth));
                let (x, body) = self.under(&[other, list], of, depth);
                format!("match {subject} with [] -> {empty} | {} :: {} -> {body} end", x[0], x[1])
            }
            11 if matches!(of, Type::Int | Type::Bool) => {
                let operators = if *of == Type::Int { ["+", "-"] } else { ["<", "=="] };
                let [a, b] = [(); 2].map(|()| self.term(&Type::Int, depth));
                format!("{a} {} {b}", operators[self.pick(2)])
            }
            12 if is_simple => format!("abort {}", self.term(&Type::Int, depth)),
            13 if is_simple => {
                let (k, body) = self.under(&[Type::Cont(boxed(of))], &Type::Int, depth);
                format!("capture (\\{}. {body})", k[0])
            }
            12 => {
                let (first, second) = (self.term(&other, depth), self.term(of, depth));
                format!("let same = \\y. y in let _ = same {first} in same {second}")
            }
            13 => {
                let [start, step] =
                    [of, &Type::Arrow(boxed(of), boxed(of))].map(|of| self.term(of, depth));
                format!(
                    "let rec go n f a = if n < 1 then a else go (n - 1) f (f a) in go 2 {step} {start}"
                )
            }
            14 if !is_simple => {
                let [cell, item] = [&Type::Ref(boxed(of)), of].map(|of| self.term(of, depth));
                format!("(\\cell item. cell := item; !cell) {cell} {item}")
            }
            15 if !is_simple => {
                let function = self.term(&Type::Arrow(boxed(of), boxed(&other)), depth);
                let [list, rest] = [&Type::List(boxed(of)), of].map(|of| self.term(of, depth));
                format!("let _ = map {function} {list} in {rest}")
            }
            16 => self.term(of, 0),
            _ => self.introduction(of, depth),
        };
        format!("({text})")
    }
}

/// Each program has type `int`, unless the language is careless.
pub fn for_typed_programs(language: Language, cases: u32, property: impl Fn(&str)) {
    let programs = prop::collection::vec(any::<u8>(), 40..400).prop_map(|choices| {
        let mut generator = Generator { choices: choices.iter(), language, scope: Vec::new() };
        format!("0 + {}", generator.term(&Type::Int, 5))
    });
    let result = runner(cases).run(&programs, |source| {
        property(&source);
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
}
