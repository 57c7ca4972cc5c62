//! Asai and Kameyama's answer types. Their judgement `Γ; α ⊢ t : τ; β` says that `t`, in a context that answers with `α`,
//! makes its `reset` answer with `β`. Here `β` is what is *wanted* before `t` is inferred, and `α` what is wanted after.

use refocus_machines::term::{
    Builtin, Name, Operands, Operator, Outside, Pattern, Program, Prompt, Span, Term, TermId, Use,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Inference, Inferred};
use crate::text::diagnostic::Diagnostic;
use crate::theory::types::mismatch::{Wanted, expect};
use crate::theory::types::table::{Con, Type, Types};
use crate::theory::types::{Untyped, Writer};

pub(super) struct Answers {
    here: Here,
    /// The `reset` around the term, within its function.
    delimiter: Span,
    /// The `shift` that each definition may do, and the first of each `reset`.
    shifts: FxHashMap<Name, Span>,
    resets: FxHashMap<TermId, Span>,
    /// The variables of `let name` and `fix`, whose types are those of functions of `()`.
    by_name: FxHashSet<Name>,
    /// Without cells and `callcc`, a `reset` has no effect, and its type can be generalised.
    are_resets_pure: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Here {
    /// What the rest of the `reset` has to answer with.
    wanted: Type,
    /// The latest `shift` that is written on the way here, or in a function that is mentioned on it.
    shift: Span,
    first_shift: Span,
}

impl Answers {
    pub fn of(program: &Program, types: &mut Types) -> Option<Answers> {
        let terms = || program.nodes.terms.iter().map(|(term, _)| term);
        let is_delimited = |term: &Term| {
            matches!(
                term,
                Term::Operator(
                    Use { operator: Operator::Shift | Operator::Reset | Operator::Prompt, .. },
                    _
                )
            )
        };
        let keeps = |term: &Term| match *term {
            Term::Builtin(builtin) | Term::Call(builtin, _) => {
                matches!(builtin, Builtin::Ref | Builtin::ArrayMake | Builtin::TableMake)
            }
            Term::Operator(used, _) => used.operator == Operator::Callcc,
            _ => false,
        };
        terms().any(is_delimited).then(|| Answers {
            here: Here { wanted: types.variable(0), shift: Span::NONE, first_shift: Span::NONE },
            delimiter: Span::NONE,
            shifts: FxHashMap::default(),
            resets: FxHashMap::default(),
            by_name: FxHashSet::default(),
            are_resets_pure: !terms().any(keeps),
        })
    }

    /// After an error, which left the delimiters around it open.
    pub fn leave_all(&mut self) {
        self.delimiter = Span::NONE;
    }

    fn note(&mut self, shift: Span) {
        self.here = Here {
            shift: shift.or(self.here.shift),
            first_shift: self.here.first_shift.or(shift),
            ..self.here
        };
    }
}

impl Inference<'_> {
    pub(super) fn wanted(&self) -> Option<Here> {
        self.answers.as_ref().map(|answers| answers.here)
    }

    pub(super) fn arrow(&mut self, from: Type, to: Type, answers: Option<[Type; 2]>) -> Type {
        let parts: Vec<_> = [from, to].into_iter().chain(answers.into_iter().flatten()).collect();
        self.types.of(Con::Arrow, &parts)
    }

    /// The type of a built-in, whose arrows change no answer.
    pub(super) fn as_pure(&mut self, signature: Type) -> Type {
        match (self.answers.is_some().then(|| self.fresh()), self.types.parts(signature)) {
            (Some(answer), &[from, to]) => self.arrow(from, to, Some([answer; 2])),
            _ => signature,
        }
    }

    /// Infers `body` in a new context that `wanted` an answer, and gives its type and how that context ends.
    fn within<T>(
        &mut self,
        (wanted, delimiter): (Type, Span),
        body: impl FnOnce(&mut Self) -> Inferred<T>,
    ) -> Inferred<(T, Here)> {
        let swap = |this: &mut Self, (here, delimiter)| {
            let answers = this.answers.as_mut().expect("a program with answer types");
            (
                std::mem::replace(&mut answers.here, here),
                std::mem::replace(&mut answers.delimiter, delimiter),
            )
        };
        let outer =
            swap(self, (Here { wanted, shift: Span::NONE, first_shift: Span::NONE }, delimiter));
        let found = body(self)?;
        Ok((found, swap(self, outer).0))
    }

    /// (fun)
    pub(super) fn function(
        &mut self,
        from: Type,
        body: impl FnOnce(&mut Self) -> Inferred<Type>,
    ) -> Inferred<Type> {
        if self.answers.is_none() {
            return body(self).map(|to| self.types.arrow(from, to));
        }
        let beta = self.fresh();
        let (to, end) = self.within((beta, Span::NONE), body)?;
        self.answers.iter_mut().for_each(|answers| answers.note(end.first_shift));
        Ok(self.arrow(from, to, Some([end.wanted, beta])))
    }

    /// (app), once the argument is checked.
    pub(super) fn call(&mut self, function: Type, at: Span) -> Inferred<Type> {
        let parts = self.types.parts(function).to_vec();
        if let [_, _, alpha, beta] = parts[..] {
            self.answers_with(beta, (at, "this call makes the answer"))?;
            self.answers.iter_mut().for_each(|answers| answers.here.wanted = alpha);
        }
        Ok(parts[1])
    }

    /// What is at a place, and does what the words say, gives the answer that is wanted there.
    fn answers_with(&mut self, found: Type, (at, does): (Span, &str)) -> Inferred<()> {
        let Some(&Answers { here, delimiter, .. }) = self.answers.as_ref() else { return Ok(()) };
        if self.types.unify(found, here.wanted).is_ok() {
            return Ok(());
        }
        let mut writer = Writer::new(self.types, false, 0);
        let [wanted, found] = [here.wanted, found].map(|shown| writer.brief(shown));
        let mut error =
            Diagnostic::error(format!("the answer types `{wanted}` and `{found}` clash"), at)
                .label(format!("{does} `{found}`"));
        for shift in
            [here.first_shift, here.shift].into_iter().collect::<std::collections::BTreeSet<_>>()
        {
            if shift != Span::NONE && shift != at {
                let says = match shift == here.shift {
                    true => format!("with this `shift`, the rest has to answer with `{wanted}`"),
                    false => "this `shift` comes before".into(),
                };
                error = error.also(shift, says);
            }
        }
        if delimiter != Span::NONE {
            error = error.also(delimiter, "the answer is that of this delimiter");
        }
        Err(Untyped::Mismatch(error.note(match here.first_shift {
            Span::NONE => "a function has just one answer type if it is a parameter, or is computed, as in `def inc = add 1`",
            _ => "the continuation of a `shift` gives what the rest of its `reset` answers with",
        })))
    }

    /// Infers a `branch` that runs in place of what was inferred since `before`. Both must leave the same wanted.
    pub(super) fn instead(
        &mut self,
        before: Option<Here>,
        branch: TermId,
        infer: impl FnOnce(&mut Self) -> Inferred<()>,
    ) -> Inferred<()> {
        let Some((answers, before)) = self.answers.as_mut().zip(before) else { return infer(self) };
        let other = std::mem::replace(&mut answers.here.wanted, before.wanted);
        infer(self)?;
        let own =
            self.answers.as_mut().map_or(other, |it| std::mem::replace(&mut it.here.wanted, other));
        self.answers_with(
            own,
            (self.nodes.span(branch), "after this branch alone, the rest has to answer with"),
        )
    }

    /// `Γ; σ ⊢ body : σ; answer`, which is the premise of both (reset) and (shift). Gives its first `shift`.
    fn delimited(&mut self, answer: Type, delimiter: Span, body: TermId) -> Inferred<Span> {
        let inside = |this: &mut Self| {
            let found = this.term(body)?;
            this.answers_with(found, (this.nodes.span(body), "this answers with"))
        };
        self.within((answer, delimiter), inside).map(|((), end)| end.first_shift)
    }

    /// (shift), for `shift λk. body`, where `k` has the type `∀t. τ/t → α/t`. It is `None` for any other call.
    pub(super) fn shift(&mut self, function: TermId, argument: TermId) -> Inferred<Option<Type>> {
        let (nodes, span) = (self.nodes, self.nodes.span(function));
        let (
            Term::Operator(
                Use { operator: Operator::Shift, prompt: None | Some(Prompt::TP), .. },
                _,
            ),
            &Term::Lambda(k, body),
        ) = (&nodes[function], &nodes[argument])
        else {
            return Ok(None);
        };
        if !matches!(nodes[k], Pattern::Var(_) | Pattern::Wildcard) || self.answers.is_none() {
            return Ok(None);
        }
        let ([tau, alpha, beta], any) = ([(); 3].map(|()| self.fresh()), self.types.generic());
        if let Pattern::Var(k) = nodes[k] {
            self.context[k.index()] = Some((self.arrow(tau, alpha, Some([any; 2])), true));
        }
        self.delimited(beta, span, body)?;
        self.answers_with(beta, (span, "this `shift` makes the answer"))?;
        for answers in self.answers.iter_mut() {
            answers.here.wanted = alpha;
            answers.note(span);
        }
        Ok(Some(tau))
    }

    pub(super) fn with_answers(&mut self, used: Use, id: TermId) -> Inferred<Type> {
        let (span, [tau, alpha, beta, other, any]) =
            (self.nodes.span(id), [(); 5].map(|()| self.fresh()));
        let continuation = self.types.of(Con::Cont, &[tau, alpha]);
        Ok(match (used.operator, used.prompt, &self.nodes.operands[&id]) {
            // (reset)
            (Operator::Reset | Operator::Prompt, None | Some(Prompt::TP), &Operands::One(body))
                if span != Span::NONE =>
            {
                let shift = self.delimited(tau, span, body)?;
                self.answers.iter_mut().for_each(|answers| _ = answers.resets.insert(id, shift));
                tau
            }
            // shift : ((τ → α) / σ → σ / β) / α → τ / β
            (Operator::Shift, None | Some(Prompt::TP), _) => {
                self.answers.iter_mut().for_each(|answers| answers.note(span));
                let k = self.arrow(tau, alpha, Some([any; 2]));
                let receiver = self.arrow(k, other, Some([other, beta]));
                self.arrow(receiver, tau, Some([alpha, beta]))
            }
            // callcc : ((τ / α) cont / α → τ / β) / α → τ / β
            (Operator::Callcc, None, _) => {
                let receiver = self.arrow(continuation, tau, Some([alpha, beta]));
                self.arrow(receiver, tau, Some([alpha, beta]))
            }
            // throw : (τ / α) cont → τ / β → σ / α
            (Operator::Throw, ..) => {
                let jump = self.arrow(tau, other, Some([beta, alpha]));
                self.arrow(continuation, jump, Some([any; 2]))
            }
            _ => return Err(Untyped::Outside(Outside::Term(id))),
        })
    }

    pub(super) fn is_pure_reset(&self, term: TermId) -> bool {
        let is_reset = matches!(
            self.nodes[term],
            Term::Operator(Use { operator: Operator::Reset | Operator::Prompt, .. }, _)
        );
        is_reset && self.answers.as_ref().is_some_and(|answers| answers.are_resets_pure)
    }

    /// Whether `body` changes no answer, by the look of it: it calls nothing but inside a `reset`.
    fn looks_pure(&self, body: TermId) -> bool {
        let mut pending = vec![body];
        while let Some(term) = pending.pop() {
            match self.nodes[term] {
                Term::Var(name) => {
                    match self.answers.as_ref().is_some_and(|it| it.by_name.contains(&name)) {
                        true => return false,
                        false => continue,
                    }
                }
                Term::Literal(_) | Term::Lambda(..) | Term::Operator(..) => {}
                Term::Construct(_, it) | Term::Unary(_, it) => pending.push(it),
                Term::Binary(_, a, b) | Term::Let(_, a, b) => pending.extend([a, b]),
                Term::If(test, yes, no) => pending.extend([test, yes, no]),
                Term::Tuple(ref items) | Term::List(ref items) => pending.extend(items),
                Term::Match(subject, ref arms) => {
                    pending.extend(arms.iter().map(|arm| arm.1).chain([subject]))
                }
                _ => return false,
            }
        }
        true
    }

    /// The type that a recursive function has inside itself. Its arrows that cannot change an answer suit any there.
    pub(super) fn assume(&mut self, name: Name, mut function: TermId) {
        let mut pure = 0;
        while let Term::Lambda(_, body) = self.nodes[function]
            && self.answers.is_some()
            && self.looks_pure(body)
        {
            (function, pure) = (body, pure + 1);
        }
        let mut of = self.fresh();
        for _ in 0..pure {
            let (from, any) = (self.fresh(), self.types.generic());
            of = self.arrow(from, of, Some([any; 2]));
        }
        self.context[name.index()] = Some((of, pure > 0));
    }

    /// A variable that is bound by name does at each use what its term does.
    pub(super) fn by_name(&mut self, name: Name, term: TermId, is_recursive: bool) -> Inferred<()> {
        self.answers.iter_mut().for_each(|answers| _ = answers.by_name.insert(name));
        self.generalised(!is_recursive, |this, names| {
            let ([to, alpha, beta], unit) = ([(); 3].map(|()| this.fresh()), this.base(Con::Unit));
            let of = this.arrow(unit, to, Some([alpha, beta]));
            this.context[name.index()] = Some((of, false));
            names.push(name);
            let found = this.noting(&[name], |this| this.function(unit, |this| this.term(term)))?;
            let span = this.nodes.span(term);
            expect(this.types, found, span, Wanted { of, by: span, because: "it uses itself as" })
        })
    }

    /// The type of a use of a variable of the type `of`.
    pub(super) fn mention(&mut self, name: Name, of: Type, at: Span) -> Inferred<Type> {
        let Some(answers) = &mut self.answers else { return Ok(of) };
        answers.note(answers.shifts.get(&name).copied().unwrap_or(Span::NONE));
        if answers.by_name.contains(&name) { self.call(of, at) } else { Ok(of) }
    }

    /// Remembers the first `shift` in the definition of `names`, so that an error at a use can point to it.
    pub(super) fn noting<T>(
        &mut self,
        names: &[Name],
        infer: impl FnOnce(&mut Self) -> Inferred<T>,
    ) -> Inferred<T> {
        let Some(answers) = &mut self.answers else { return infer(self) };
        let earlier = std::mem::replace(&mut answers.here.first_shift, Span::NONE);
        let found = infer(self)?;
        for answers in self.answers.iter_mut() {
            let own = answers.here.first_shift;
            answers.shifts.extend(names.iter().map(|&name| (name, own)));
            answers.here.first_shift = earlier.or(own);
        }
        Ok(found)
    }

    /// No `reset` is around the `def`s, so a `shift` in one never gets an answer from the next.
    pub(super) fn between_defs(&mut self) {
        if let Some(answers) =
            self.answers.as_mut().filter(|answers| answers.delimiter == Span::NONE)
        {
            let wanted = self.types.variable(self.level);
            answers.here = Here { wanted, shift: Span::NONE, first_shift: Span::NONE };
        }
    }

    /// Adds to an error about `term` the `shift` that gave it its type, if it is a `reset` or a call of one.
    pub(super) fn explained(&self, error: Untyped, mut term: TermId) -> Untyped {
        while let Term::Apply(function, _) = self.nodes[term] {
            term = function;
        }
        let shift = self
            .answers
            .as_ref()
            .and_then(|answers| answers.resets.get(&term))
            .filter(|&&it| it != Span::NONE);
        match (error, shift) {
            (Untyped::Mismatch(error), Some(&shift)) => Untyped::Mismatch(
                error.also(shift, "this `shift` decides what that `reset` answers with"),
            ),
            (error, _) => error,
        }
    }
}
