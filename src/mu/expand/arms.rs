//! Guards and or-patterns, as the plain `match` of the core.
//!
//! ```text
//! match t with p | q when g -> u | arms end
//!   = match t with v -> let later _ = match v with arms end in
//!                       let arm x… = if g then u else later () in
//!                       match v with p -> arm x… | q -> arm x… | _ -> later () end end
//! ```

use refocus_machines::deeper;
use refocus_machines::term::{
    Arm, Binary, Builtin, Literal, Name, Origin, Pattern, PatternId, Sort, Span, Term, TermId,
};

use super::Expander;
use crate::format::units::number;
use crate::mu::syntax::ast::{self, Shape, Word};
use crate::text::diagnostic::Diagnostic;

/// How many nodes the or-patterns of a program may stand for. Nested ones multiply.
const MOST_ALTERNATIVES: usize = 1 << 20;

/// Arms of which only the last may have a guard.
#[derive(Default)]
struct Run {
    /// The body of each arm that has several patterns, as a function.
    shared: Vec<(Name, TermId)>,
    arms: Vec<Arm>,
    /// The function that tries the arms after the guard.
    later: Option<Name>,
}

fn parts<'a>(pattern: &ast::Pattern<'a>) -> Vec<&'a ast::Pattern<'a>> {
    match pattern.shape {
        Shape::Tuple(all) | Shape::List(all) | Shape::Record(_, all) | Shape::Or(all) => {
            all.iter().collect()
        }
        Shape::Cons(head, tail) => vec![head, tail],
        Shape::Construct(_, argument) => vec![argument],
        Shape::Wildcard | Shape::Name(_) | Shape::Literal(_) => Vec::new(),
    }
}

/// `pattern` and all that is in it.
fn nodes<'a>(pattern: &ast::Pattern<'a>) -> impl Iterator<Item = ast::Pattern<'a>> + use<'a> {
    let mut pending = vec![*pattern];
    std::iter::from_fn(move || {
        pending.pop().inspect(|it| pending.extend(parts(it).into_iter().rev()))
    })
}

fn variables<'a>(pattern: &ast::Pattern<'a>) -> Vec<&'a str> {
    let named = nodes(pattern)
        .filter_map(|it| if let Shape::Name(text) = it.shape { Some(text) } else { None });
    let mut names: Vec<_> = named.collect();
    names.sort_unstable();
    names
}

impl<'a> Expander<'a> {
    pub(super) fn match_arms(
        &mut self,
        subject: &ast::Term<'a>,
        arms: &[(ast::Arm<'a>, Option<&ast::Term<'a>>)],
        span: Span,
    ) -> TermId {
        let (subject, mut runs) = (self.term(subject), vec![Run::default()]);
        let mut unguarded = Vec::new();
        for ((pattern, body), guard) in arms {
            let mut run = runs.pop().expect("a run under way");
            run.later = guard.map(|_| self.nodes.binder("later", Sort::Var, Origin::Encoding));
            let before = run.arms.len();
            self.add_arm(pattern, *guard, body, &mut run);
            let own: Vec<_> = run.arms[before..].iter().map(|arm| arm.0).collect();
            self.look_at_arm(&unguarded, &own, pattern.span);
            unguarded.extend(own.into_iter().filter(|_| guard.is_none()));
            runs.push(run);
            runs.extend(guard.map(|_| Run::default()));
        }
        if let [_] = runs[..] {
            return self.run(subject, runs.remove(0), span);
        }
        let value = self.nodes.binder("v", Sort::Var, Origin::Encoding);
        let whole = runs.into_iter().rfold(None, |later, mut run| {
            let subject = self.nodes.term(Term::Var(value), span);
            let Some((name, later)) = run.later.zip(later) else {
                return Some(self.run(subject, run, span));
            };
            let ignored = self.nodes.pattern(Pattern::Wildcard, span);
            run.shared.insert(0, (name, self.nodes.term(Term::Lambda(ignored, later), span)));
            run.arms.push((ignored, self.call(name, &[], span)));
            Some(self.run(subject, run, span))
        });
        // A `let` would evaluate it again at each use, in a program that runs by name.
        let arm = (self.nodes.pattern(Pattern::Var(value), span), whole.expect("an arm"));
        self.nodes.term(Term::Match(subject, [arm].into()), span)
    }

    fn run(&mut self, subject: TermId, run: Run, span: Span) -> TermId {
        let mut add = |term| self.nodes.term(term, span);
        if run.arms.is_empty() {
            // The core has no `match` without arms.
            let [before, after] = ["no pattern matches `", "`"]
                .map(|it| add(Term::Literal(Literal::String(it.into()))));
            let [show, error] = [Builtin::Show, Builtin::Error].map(|it| add(Term::Builtin(it)));
            let shown = add(Term::Apply(show, subject));
            let rest = add(Term::Binary(Binary::Append, shown, after));
            let message = add(Term::Binary(Binary::Append, before, rest));
            return add(Term::Apply(error, message));
        }
        let matched = add(Term::Match(subject, run.arms.into()));
        run.shared.into_iter().rfold(matched, |body, (name, function)| {
            let pattern = self.nodes.pattern(Pattern::Var(name), span);
            self.nodes.term(Term::Let(pattern, function, body), span)
        })
    }

    fn call(&mut self, function: Name, arguments: &[Name], span: Span) -> TermId {
        let unit = arguments.is_empty().then_some(Term::Literal(Literal::Unit));
        let function = self.nodes.term(Term::Var(function), span);
        arguments.iter().map(|&name| Term::Var(name)).chain(unit).fold(
            function,
            |function, argument| {
                let argument = self.nodes.term(argument, span);
                self.nodes.term(Term::Apply(function, argument), span)
            },
        )
    }

    fn add_arm(
        &mut self,
        pattern: &ast::Pattern<'a>,
        guard: Option<&ast::Term<'a>>,
        body: &ast::Term<'a>,
        run: &mut Run,
    ) {
        let (later, span) = (run.later, pattern.span);
        let guarded = |this: &mut Self| match guard.zip(later) {
            Some((guard, later)) => {
                let term =
                    Term::If(this.term(guard), this.term(body), this.call(later, &[], guard.span));
                this.nodes.term(term, guard.span)
            }
            None => this.term(body),
        };
        if nodes(pattern).all(|it| !matches!(it.shape, Shape::Or(_))) {
            return run.arms.push(self.scoped(|this| (this.pattern(pattern), guarded(this))));
        }
        let Some(alternatives) = self.spread(pattern) else {
            let help = format!(
                "the limit is {} nodes; split the pattern over several `match`es",
                number(MOST_ALTERNATIVES as u64)
            );
            return self.report(|_| {
                Diagnostic::error("this pattern has too many alternatives", span).help(help)
            });
        };
        let names = variables(&alternatives[0]);
        if alternatives.iter().any(|other| variables(other) != names) {
            return self.report(|_| {
                Diagnostic::error("each alternative has to bind the same variables", span)
            });
        }
        let function = self.scoped(|this| {
            let mut parameters: Vec<PatternId> = names
                .iter()
                .map(|&it| this.pattern(&ast::Pattern { shape: Shape::Name(it), span }))
                .collect();
            parameters
                .extend(names.is_empty().then(|| this.nodes.pattern(Pattern::Wildcard, span)));
            let body = guarded(this);
            parameters
                .into_iter()
                .rfold(body, |body, it| this.nodes.term(Term::Lambda(it, body), span))
        });
        let name = self.nodes.binder("arm", Sort::Var, Origin::Encoding);
        run.shared.push((name, function));
        for alternative in &alternatives {
            run.arms.push(self.scoped(|this| {
                let pattern = this.pattern(alternative);
                let bound: Vec<_> = names
                    .iter()
                    .map(|&text| this.resolve(Sort::Var, Word { text, span }))
                    .collect();
                (pattern, this.call(name, &bound, span))
            }));
        }
    }

    /// The patterns with no `|` that `pattern` stands for, in the order in which they are tried.
    fn spread(&mut self, pattern: &ast::Pattern<'a>) -> Option<Vec<ast::Pattern<'a>>> {
        let each = parts(pattern).into_iter().map(|part| deeper(|| self.spread(part)));
        let each = each.collect::<Option<Vec<_>>>()?;
        if let Shape::Or(_) = pattern.shape {
            return Some(each.concat());
        }
        let count = each.iter().try_fold(1usize, |count, it| count.checked_mul(it.len()))?;
        let size = if count > 1 { nodes(pattern).count() } else { 0 };
        self.alternatives = self.alternatives.saturating_add(count.checked_mul(size)?);
        if self.alternatives > MOST_ALTERNATIVES {
            return None;
        }
        let nth = |mut number: usize| {
            let chosen = each.iter().rev().map(|choices| {
                let choice = choices[number % choices.len()];
                number /= choices.len();
                choice
            });
            let chosen = self.arena.alloc_slice_fill_iter(chosen);
            chosen.reverse();
            let shape = match pattern.shape {
                Shape::Tuple(_) => Shape::Tuple(chosen),
                Shape::List(_) => Shape::List(chosen),
                Shape::Record(name, _) => Shape::Record(name, chosen),
                Shape::Cons(..) => Shape::Cons(&chosen[0], &chosen[1]),
                Shape::Construct(name, _) => Shape::Construct(name, &chosen[0]),
                leaf => leaf,
            };
            ast::Pattern { shape, span: pattern.span }
        };
        Some((0..count).map(nth).collect())
    }
}
