//! Variables: where they are kept, and how they get their values.

use refocus_machines::term::{Binary, Binding, Builtin, Name, Pattern, Sort, Term, TermId, Unary};

use super::Lowering;
use crate::scheme::ir::{Atom, Compound, Definition, Expr, Step, Var};

#[derive(Clone, Copy)]
pub(super) enum Place {
    Value(Name),
    Cell(Name),
    /// A cell that may still hold `Undefined`, and whether it is the module's.
    Early(Name, bool),
}

impl Place {
    pub fn name(self) -> Name {
        let (Place::Value(name) | Place::Cell(name) | Place::Early(name, _)) = self;
        name
    }
}

/// One thing that is done before a term.
pub(super) enum Bound {
    Value(Name, TermId),
    Functions(Box<[Binding]>),
    Effect(TermId),
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn nest(&mut self, mut all: Vec<Bound>, mut term: TermId) -> TermId {
        while let Some(last) = all.pop() {
            term = match last {
                Bound::Value(name, value) => self.let_in(name, value, term),
                Bound::Functions(functions) => self.add(Term::LetRec(functions, term)),
                Bound::Effect(effect) => {
                    let mut effects = vec![effect];
                    while let Some(&Bound::Effect(earlier)) = all.last() {
                        effects.push(earlier);
                        all.pop();
                    }
                    self.add(Term::Sequence(effects.into_iter().rev().collect(), term))
                }
            };
        }
        term
    }

    /// The name that the value of `var` is about to get.
    pub(super) fn hold(&mut self, var: Var) -> Name {
        let name = self.binder(var, Sort::Var);
        self.places.insert(var, Place::Value(name));
        name
    }

    pub(super) fn bind(&mut self, var: Var, value: TermId, out: &mut Vec<Bound>) {
        if self.module[var].is_assigned {
            self.bind_cell(var, value, Place::Cell, out);
        } else {
            out.push(Bound::Value(self.hold(var), value));
        }
    }

    fn bind_cell(
        &mut self,
        var: Var,
        value: TermId,
        place: impl Fn(Name) -> Place,
        out: &mut Vec<Bound>,
    ) {
        let name = self.binder(var, Sort::Var);
        self.places.insert(var, place(name));
        out.push(Bound::Value(name, self.builtin(Builtin::Ref, &[value])));
    }

    pub(super) fn read(&mut self, var: Var) -> TermId {
        let Some(lambda) = self.module[var].function else { return self.read_place(var) };
        let procedure = self.known_procedure(var, lambda);
        self.once_reached(var, procedure)
    }

    /// `term`, which uses the known procedure `var`, with a check first if that may not be defined yet.
    pub(super) fn once_reached(&mut self, var: Var, term: TermId) -> TermId {
        if !self.places.contains_key(&var) {
            return term;
        }
        let check = self.read_place(var);
        self.add(Term::Sequence([check].into(), term))
    }

    fn read_place(&mut self, var: Var) -> TermId {
        let place = self.place(var);
        let term = self.var(place.name());
        let lack = match place {
            Place::Value(_) => return term,
            Place::Cell(_) => return self.add(Term::Unary(Unary::Deref, term)),
            Place::Early(_, true) => "reference an identifier before its definition",
            Place::Early(_, false) => "use before initialization",
        };
        let message = self.text(&format!("{}: undefined;\n cannot {lack}", self.module[var].name));
        self.helper("%defined", &[term, message])
    }

    pub(super) fn assign(&mut self, var: Var, value: Expr<'a>) -> TermId {
        let (place, name) = (self.places[&var], self.module[var].name);
        let (cell, value) = (self.var(place.name()), self.one(value));
        let message = match place {
            Place::Early(_, true) => {
                format!(
                    "set!: assignment disallowed;\n cannot set variable before its definition\n  variable: {name}"
                )
            }
            Place::Early(_, false) => {
                format!("{name}: assignment disallowed;\n cannot assign before initialization")
            }
            _ => return self.add(Term::Binary(Binary::Assign, cell, value)),
        };
        let message = self.text(&message);
        self.helper("%assign", &[cell, value, message])
    }

    /// A term for each of the `count` values of `expr`, to be evaluated after `out`.
    fn receive(&mut self, count: usize, expr: Expr<'a>, out: &mut Vec<Bound>) -> Vec<TermId> {
        if count == 1 {
            return vec![self.one(expr)];
        }
        let subject = self.waited(expr);
        self.at(expr.span, |this| {
            let names: Vec<_> = (0..count).map(|_| this.temporary("x")).collect();
            let (list, items) = (
                this.list_pattern(&names, None),
                names.iter().map(|&name| this.var(name)).collect::<Vec<_>>(),
            );
            let tuple = if count == 0 { this.atom(Atom::Void) } else { this.tuple(&items) };
            let (other, all) = (this.temporary("v"), this.temporary("values"));
            let operands = [this.atom(Atom::Integer(count as i64)), this.var(other)];
            let arms = [
                (this.compound_pattern(Compound::Tagged("Values"), vec![list]), tuple),
                (this.pattern(Pattern::Var(other)), this.helper("%miscount", &operands)),
            ];
            out.push(Bound::Value(all, this.add(Term::Match(subject, arms.into()))));
            let item = |position| {
                let operands = [this.var(all), this.atom(Atom::Integer(position))];
                this.builtin(Builtin::Field, &operands)
            };
            (0..count as i64).map(item).collect()
        })
    }

    pub(super) fn parallel_let(
        &mut self,
        definitions: &[Definition<'a>],
        body: Expr<'a>,
    ) -> TermId {
        let (mut out, mut assigned) = (Vec::new(), Vec::new());
        for &(vars, value) in definitions {
            if vars.first().is_some_and(|&var| self.module[var].function.is_some()) {
                self.functions(vars, &mut out);
                continue;
            }
            for (&var, value) in vars.iter().zip(self.receive(vars.len(), value, &mut out)) {
                // Each return from a later expression makes new locations.
                if self.module[var].is_assigned && definitions.len() > 1 {
                    let name = self.temporary("x");
                    out.push(Bound::Value(name, value));
                    assigned.push((var, self.var(name)));
                } else {
                    self.bind(var, value, &mut out);
                }
            }
        }
        assigned.into_iter().for_each(|(var, value)| self.bind(var, value, &mut out));
        let body = self.term(body);
        self.nest(out, body)
    }

    pub(super) fn group(&mut self, steps: &[Step<'a>], last: Expr<'a>) -> TermId {
        let (out, last) = (self.steps(steps, false), self.term(last));
        self.nest(out, last)
    }

    pub(super) fn steps(&mut self, steps: &[Step<'a>], is_module: bool) -> Vec<Bound> {
        let (mut out, module) = (Vec::new(), self.module);
        for step in steps {
            let (vars, is_loose) = match step {
                // A script's definition may be skipped, or made again.
                &Step::Define((vars, value)) => {
                    (vars, is_module && self.is_script() && self.may_reenter(value))
                }
                Step::Reached(var) => (std::slice::from_ref(var), false),
                _ => continue,
            };
            for &var in vars.iter().filter(|&&var| is_loose || module[var].is_early) {
                let initial = match module[var].fallback.filter(|_| module[var].is_early) {
                    Some(fallback) => self.read(fallback),
                    None => self.atom(Atom::Tag("Undefined")),
                };
                self.bind_cell(var, initial, |name| Place::Early(name, is_module), &mut out);
            }
        }
        for &step in steps {
            match step {
                Step::Functions(vars) => self.functions(vars, &mut out),
                Step::Reached(var) => {
                    // What is lowered from here on needs no check.
                    let cell = self.places.remove(&var).expect("the cell of an early variable");
                    let reach =
                        Term::Binary(Binary::Assign, self.var(cell.name()), self.atom(Atom::Void));
                    out.push(Bound::Effect(self.add(reach)));
                }
                Step::Define((vars, value)) => {
                    self.at(value.span, |this| this.define(vars, value, is_module, &mut out))
                }
                Step::Run(expr) if is_module => {
                    out.push(Bound::Effect(self.at(expr.span, |this| this.print_form(expr))))
                }
                Step::Run(expr) => {
                    let effect = self.waited(expr);
                    out.extend(
                        (!matches!(self.nodes[effect], Term::Literal(_)))
                            .then_some(Bound::Effect(effect)),
                    );
                }
            }
        }
        out
    }

    fn is_script(&self) -> bool {
        self.features.contains("scheme") || self.features.contains("session")
    }

    fn may_reenter(&self, expr: Expr<'a>) -> bool {
        self.features.contains("control") && self.facts(expr).may_capture()
    }

    /// `body` under the prompt that each form of a module has.
    fn delimited(&mut self, body: TermId) -> TermId {
        let thunk = self.thunk(body);
        self.helper("%form", &[thunk])
    }

    fn print_form(&mut self, expr: Expr<'a>) -> TermId {
        let mut term = self.waited(expr);
        if !self.facts(expr).is_void() && (!self.is_script() || self.features.contains("session")) {
            term = self.helper("%print-values", &[term]);
        }
        if self.may_reenter(expr) { self.delimited(term) } else { term }
    }

    fn define(&mut self, vars: &[Var], value: Expr<'a>, is_module: bool, out: &mut Vec<Bound>) {
        let module = self.module;
        let is_delimited = is_module && self.may_reenter(value);
        for &var in vars {
            if !self.places.contains_key(&var)
                && (is_delimited || module[var].is_shared && self.may_reenter(value))
            {
                let undefined = self.atom(Atom::Tag("Undefined"));
                self.bind_cell(var, undefined, Place::Cell, out);
            }
        }
        let mut own = Vec::new();
        for (&var, mut value) in vars.iter().zip(self.receive(vars.len(), value, &mut own)) {
            let Some(cell) = self.places.get(&var).copied().map(|place| self.var(place.name()))
            else {
                self.bind(var, value, &mut own);
                continue;
            };
            // Nothing can give it another value, so what is lowered from here on needs no cell.
            if is_module && !is_delimited && !module[var].is_assigned {
                self.bind(var, value, &mut own);
                value = self.read(var);
            }
            own.push(Bound::Effect(
                if is_delimited && !module[var].is_assigned && !self.is_script() {
                    let name = self.text(module[var].name);
                    self.helper("%define-constant", &[cell, value, name])
                } else {
                    self.add(Term::Binary(Binary::Assign, cell, value))
                },
            ));
        }
        if !is_delimited {
            return out.append(&mut own);
        }
        let done = self.atom(Atom::Void);
        let form = self.nest(own, done);
        out.push(Bound::Effect(self.delimited(form)));
        for &var in if self.is_script() { &[] } else { vars } {
            let operands = [self.var(self.places[&var].name()), self.text(module[var].name)];
            let value = self.helper("%settled", &operands);
            out.push(match module[var].is_assigned || module[var].is_early {
                true => Bound::Effect(value),
                false => Bound::Value(self.hold(var), value),
            });
        }
    }
}
