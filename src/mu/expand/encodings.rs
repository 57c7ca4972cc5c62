//! The encoding of each operator, which is its meaning. `docs/language.md` has the same tables.

use refocus_machines::term::{
    Arm, CoTerm, Command, CommandId, Constructor, Literal, Name, Nodes, Operands, Operator, Origin,
    Pattern, PatternId, Performer, Prompt, Sort, Span, Term, TermId,
};
use rustc_hash::FxHashSet;

use super::operators::{Mode, Use};

pub(super) struct Encoder<'a> {
    pub nodes: &'a mut Nodes,
    pub mode: Mode,
    /// `r̂`.
    pub hidden: Prompt,
    pub ok: Constructor,
    pub exn: Constructor,
    /// The `perform`s that no `try` passes on.
    pub handled: FxHashSet<TermId>,
    /// Every node of an encoding has the place of the operator.
    pub span: Span,
}

impl Encoder<'_> {
    pub fn fill(&mut self, used: Use) {
        use Operands::{Level, None, One, Two};
        use Operator::*;
        self.span = used.span;
        let a = used.prompt();
        let level = if let Level(level, _) = used.operands {
            u8::try_from(level).ok()
        } else {
            Option::None
        };
        let written =
            refocus_machines::term::Use { operator: used.operator, prompt: used.named, level };
        self.nodes.operands.insert(used.place, used.operands.clone());
        let encoding = match (used.operator, used.operands) {
            (Callcc, None) if used.named.is_some() => self.callcc_to(a),
            (Callcc, None) => self.callcc(CoTerm::CoVar),
            (Capture, None) => self.callcc(|_| CoTerm::Top),
            (Throw, None) => self.lambda("k", |e, k| e.lambda("v", |e, v| e.call(k, &[v]))),
            (Abort, One(t)) => self.jump(used.named.map_or(CoTerm::Top, CoTerm::Prompt), t),
            (Abort0, One(t)) => self.leave_for(a, t),
            (Reset | Prompt, One(t)) => self.reset(a, t),
            (Reset0 | Prompt0, One(t)) => self.reset0(a, t),
            (Shift | Shift0 | Control | Control0, None) => self.capturing(used.operator, a),
            (Dollar, Two(t, u)) => self.dollar(a, t, u),
            (Raise, None) => self.raise(a),
            (Handle, Operands::Handle(t, arm)) => self.handle(a, t, arm),
            (Alloc, Two(initial, t)) => self.alloc(a, initial, t),
            (Get, None) => self.get(a),
            (Put, None) => self.put(a),
            (Reify, Two(unit, t)) => {
                let wrapped = self.apply(unit, t);
                self.reset(a, wrapped)
            }
            (Reflect, None) => self.reflect(a),
            (Perform, None) if self.handled.contains(&used.place) => {
                self.perform(a, Performer::Handled)
            }
            (Perform, None) => self.perform(a, Performer::MayBePassedOn),
            (Try, Operands::Try { body, returns, resume, clauses, .. }) => {
                self.try_with(a, body, returns, resume, clauses)
            }
            (Resetn, Level(level, Some(t))) => {
                let delimited = self.resets(a, level, t);
                self.stash(a, level, delimited)
            }
            (Shiftn, Level(level, _)) => self.shiftn(a, level),
            (operator, _) => unreachable!("{operator:?} has other operands"),
        };
        self.nodes.terms[used.place.index()].0 = Term::Operator(written, encoding);
    }

    /// `callcc = λh.μα.[α] h (λx.μ_.[α]x)`, and `capture = λh.μα.[*] h (λx.μ_.[α]x)`.
    fn callcc(&mut self, to: fn(Name) -> CoTerm) -> TermId {
        self.lambda("h", |e, h| {
            e.mu("α", |e, alpha| {
                let k = e.lambda("x", |e, x| {
                    let x = e.var(x);
                    e.jump(CoTerm::CoVar(alpha), x)
                });
                let call = e.call_with(h, k);
                e.send(to(alpha), call)
            })
        })
    }

    /// `callcc â = λh.μβ.[â]₀Δ.μ₀â.[Δ][β] h (λx.μ_.[â]₀_.μ₀â.[Δ][β]x)`.
    fn callcc_to(&mut self, a: Prompt) -> TermId {
        self.lambda("h", |e, h| {
            e.mu("β", |e, beta| {
                let delta = Some(e.binder("Δ", Sort::Segment));
                let k = e.lambda("x", |e, x| {
                    let x = e.var(x);
                    let back = e.reinstall(a, delta, beta, x);
                    e.leave_for(a, back)
                });
                let call = e.call_with(h, k);
                let back = e.reinstall(a, delta, beta, call);
                e.command(Command::Leave(a, delta, back))
            })
        })
    }

    /// `reset â t = μâ.[â]t`.
    fn reset(&mut self, a: Prompt, t: TermId) -> TermId {
        if self.mode == Mode::Control {
            return self.reset0(a, t);
        }
        let command = self.send(CoTerm::Prompt(a), t);
        self.term(Term::MuHat(a, command))
    }

    /// `reset0 â t = μ₀â.[â]t`, or beside `control`, `μ₀r̂.[r̂]μ₀â.[r̂]t`.
    fn reset0(&mut self, a: Prompt, t: TermId) -> TermId {
        let delimited = self.delimiter(a, t);
        if self.mode == Mode::Control { self.delimiter(self.hidden, delimited) } else { delimited }
    }

    /// `μ₀â.[â]t`, or beside `control`, `μ₀â.[r̂]t`.
    fn delimiter(&mut self, a: Prompt, t: TermId) -> TermId {
        let command =
            self.send(CoTerm::Prompt(if self.mode == Mode::Control { self.hidden } else { a }), t);
        self.term(Term::MuHat0(a, command))
    }

    /// `shift`, `shift0`, `control` and `control0`: `λh.μβ.[â]₀Δ. h k`. They differ in whether the
    /// call of `h` has a delimiter around it, and whether `k` has one inside.
    fn capturing(&mut self, operator: Operator, a: Prompt) -> TermId {
        if (operator, self.mode) == (Operator::Shift, Mode::OnePrompt) {
            return self.shift_tp();
        }
        self.lambda("h", |e, h| {
            let one_prompt = e.mode == Mode::OnePrompt;
            e.mu(if one_prompt { "α" } else { "β" }, |e, beta| {
                let delta = (!one_prompt).then(|| e.binder("Δ", Sort::Segment));
                let k = e.lambda("x", |e, x| {
                    let x = e.var(x);
                    if let Operator::Control | Operator::Control0 = operator {
                        // λx.μ₀r̂.[Δ][β]x
                        return e.reinstall(e.hidden, delta, beta, x);
                    }
                    // λx.μ₀â.[Δ][β]x, inside μ₀r̂.[r̂]□ beside `control`
                    let back = e.reinstall(a, delta, beta, x);
                    if e.mode == Mode::Control { e.delimiter(e.hidden, back) } else { back }
                });
                let mut call = e.call_with(h, k);
                if let Operator::Shift | Operator::Control = operator {
                    call = e.delimiter(a, call);
                }
                e.command(Command::Leave(a, delta, call))
            })
        })
    }

    /// `shift = λh.μα.[t̂p] h (λx.μt̂p.[α]x)`.
    fn shift_tp(&mut self) -> TermId {
        self.lambda("h", |e, h| {
            e.mu("α", |e, alpha| {
                let k = e.lambda("x", |e, x| {
                    let x = e.var(x);
                    let command = e.send(CoTerm::CoVar(alpha), x);
                    e.term(Term::MuHat(Prompt::TP, command))
                });
                let call = e.call_with(h, k);
                e.send(CoTerm::Prompt(Prompt::TP), call)
            })
        })
    }

    /// `operator â λk. body`.
    fn capture(
        &mut self,
        operator: Operator,
        a: Prompt,
        k: &'static str,
        body: impl FnOnce(&mut Self, Name) -> TermId,
    ) -> TermId {
        let (operator, h) = (self.capturing(operator, a), self.lambda(k, body));
        self.apply(operator, h)
    }

    /// `t $ u = let k = t in reset0 (let x = u in shift0 λ_. k x)`.
    fn dollar(&mut self, a: Prompt, t: TermId, u: TermId) -> TermId {
        self.let_in("k", t, |e, k| {
            let inner = e
                .let_in("x", u, |e, x| e.capture(Operator::Shift0, a, "_", |e, _| e.call(k, &[x])));
            e.reset0(a, inner)
        })
    }

    /// `raise â = λz.μ_.[â] Exn z`.
    fn raise(&mut self, a: Prompt) -> TermId {
        self.lambda("z", |e, z| {
            let z = e.var(z);
            let exception = e.term(Term::Construct(e.exn, z));
            e.jump(CoTerm::Prompt(a), exception)
        })
    }

    /// `t handle â p => u = match reset â (OK t) with OK x -> x | Exn p -> u end`.
    fn handle(&mut self, a: Prompt, t: TermId, (p, u): Arm) -> TermId {
        let ok = self.term(Term::Construct(self.ok, t));
        let subject = self.reset(a, ok);
        let (x, pattern) = self.parameter("x");
        let returned = (self.pattern(Pattern::Construct(self.ok, pattern)), self.var(x));
        let raised = (self.pattern(Pattern::Construct(self.exn, p)), u);
        self.term(Term::Match(subject, [returned, raised].into()))
    }

    /// `alloc â := e in t = let s = e in reset0 â ((λx s. (x, s)) t) s`; with one prompt, `reset`.
    fn alloc(&mut self, a: Prompt, initial: TermId, t: TermId) -> TermId {
        self.let_in("s", initial, |e, s| {
            let pair = e.lambda("x", |e, x| {
                e.lambda("s", |e, s| {
                    let items = [e.var(x), e.var(s)];
                    e.term(Term::Tuple(items.into()))
                })
            });
            let body = e.apply(pair, t);
            let delimited =
                if e.mode == Mode::OnePrompt { e.reset(a, body) } else { e.reset0(a, body) };
            let s = e.var(s);
            e.apply(delimited, s)
        })
    }

    fn state_shift(&self) -> Operator {
        if self.mode == Mode::OnePrompt { Operator::Shift } else { Operator::Shift0 }
    }

    /// `get â = shift0 â λk s. k s s`; with one prompt, `shift`.
    fn get(&mut self, a: Prompt) -> TermId {
        self.capture(self.state_shift(), a, "k", |e, k| e.lambda("s", |e, s| e.call(k, &[s, s])))
    }

    /// `put â = λs. shift0 â λk _. k () s`; with one prompt, `shift`.
    fn put(&mut self, a: Prompt) -> TermId {
        self.lambda("s", |e, s| {
            e.capture(e.state_shift(), a, "k", |e, k| {
                e.lambda("_", |e, _| {
                    let unit = e.term(Term::Literal(Literal::Unit));
                    let (resumed, s) = (e.call_with(k, unit), e.var(s));
                    e.apply(resumed, s)
                })
            })
        })
    }

    /// `reflect â = λbind m. shift â λk. bind m k`.
    fn reflect(&mut self, a: Prompt) -> TermId {
        self.lambda("bind", |e, bind| {
            e.lambda("m", |e, m| e.capture(Operator::Shift, a, "k", |e, k| e.call(bind, &[m, k])))
        })
    }

    /// `perform â = λv. shift0 â λk h. h v (λx. k x h)`.
    fn perform(&mut self, a: Prompt, kind: Performer) -> TermId {
        self.lambda("v", |e, v| {
            let (shift0, leave) = (e.capturing(Operator::Shift0, a), e.nodes.commands.len() - 1);
            let perform = refocus_machines::term::Perform {
                operation: v,
                kind,
                is_plain: e.mode != Mode::Control,
            };
            e.nodes.performs.insert(CommandId(leave as u32), perform);
            let receiver = e.lambda("k", |e, k| {
                e.lambda("h", |e, h| {
                    let (handled, resume) =
                        (e.call(h, &[v]), e.lambda("x", |e, x| e.call(k, &[x, h])));
                    e.apply(handled, resume)
                })
            });
            e.apply(shift0, receiver)
        })
    }

    /// `try t with â return x -> r | p, k -> u end` is
    /// `reset0 â (let x = t in λ_. r) (λv k. match v with p -> u | _ -> k (perform â v) end)`.
    fn try_with(
        &mut self,
        a: Prompt,
        t: TermId,
        mut returns: Vec<Arm>,
        k: Name,
        mut clauses: Vec<Arm>,
    ) -> TermId {
        if returns.is_empty() {
            let (x, pattern) = self.parameter("x");
            returns.push((pattern, self.var(x)));
        }
        returns.iter_mut().for_each(|(_, r)| *r = self.lambda("_", |_, _| *r));
        let body = match returns[..] {
            [(x, r)] => self.term(Term::Let(x, t, r)),
            _ => self.term(Term::Match(t, returns.into())),
        };
        let delimited = self.reset0(a, body);
        let handler = self.lambda("v", |e, v| {
            let (perform, operation) = (e.perform(a, Performer::Forwarding), e.var(v));
            let forwarded = e.apply(perform, operation);
            clauses.push((e.pattern(Pattern::Wildcard), e.call_with(k, forwarded)));
            let subject = e.var(v);
            let (k, dispatch) =
                (e.pattern(Pattern::Var(k)), e.term(Term::Match(subject, clauses.into())));
            e.term(Term::Lambda(k, dispatch))
        });
        self.apply(delimited, handler)
    }

    /// `#₀ⁱ t`.
    fn resets(&mut self, a: Prompt, i: usize, t: TermId) -> TermId {
        (0..i).fold(t, |t, _| self.reset0(a, t))
    }

    /// `𝒮₀λk₁. … 𝒮₀λkₙ. body`.
    fn shifts(
        &mut self,
        a: Prompt,
        k: &'static str,
        n: usize,
        body: impl FnOnce(&mut Self, &[Name]) -> TermId,
    ) -> TermId {
        let (names, patterns): (Vec<_>, Vec<_>) = (0..n).map(|_| self.parameter(k)).unzip();
        let body = body(self, &names);
        patterns.into_iter().rfold(body, |body, k| {
            let (shift0, h) =
                (self.capturing(Operator::Shift0, a), self.term(Term::Lambda(k, body)));
            self.apply(shift0, h)
        })
    }

    /// `kₙ $ … $ k₁ $ x`.
    fn dollars(&mut self, a: Prompt, ks: &[Name], x: Name) -> TermId {
        let x = self.var(x);
        ks.iter().fold(x, |inner, &k| {
            let k = self.var(k);
            self.dollar(a, k, inner)
        })
    }

    /// `stash t = 𝒮₀λq₁. … 𝒮₀λqᵢ₊₁. (λw. qᵢ₊₁ $ … $ q₁ $ w) $ t` (section 9.3).
    fn stash(&mut self, a: Prompt, i: usize, t: TermId) -> TermId {
        self.shifts(a, "q", i + 1, |e, qs| {
            let restore = e.lambda("w", |e, w| e.dollars(a, qs, w));
            e.dollar(a, restore, t)
        })
    }

    /// `shiftn i = λh. 𝒮₀λk₁. … 𝒮₀λkᵢ. #₀ⁱ (h (λx. stash (kᵢ $ … $ k₁ $ x)))`.
    fn shiftn(&mut self, a: Prompt, i: usize) -> TermId {
        self.lambda("h", |e, h| {
            e.shifts(a, "k", i, |e, ks| {
                let k = e.lambda("x", |e, x| {
                    let resumed = e.dollars(a, ks, x);
                    e.stash(a, i, resumed)
                });
                let call = e.call_with(h, k);
                e.resets(a, i, call)
            })
        })
    }
}

// The notation that the encodings are written in.
impl Encoder<'_> {
    fn term(&mut self, term: Term) -> TermId {
        self.nodes.term(term, self.span)
    }

    fn command(&mut self, command: Command) -> CommandId {
        self.nodes.command(command, self.span)
    }

    fn pattern(&mut self, pattern: Pattern) -> PatternId {
        self.nodes.pattern(pattern, self.span)
    }

    fn binder(&mut self, text: &'static str, sort: Sort) -> Name {
        self.nodes.binder(text, sort, Origin::Encoding)
    }

    fn parameter(&mut self, text: &'static str) -> (Name, PatternId) {
        let name = self.binder(text, Sort::Var);
        (name, self.pattern(if text == "_" { Pattern::Wildcard } else { Pattern::Var(name) }))
    }

    fn var(&mut self, name: Name) -> TermId {
        self.term(Term::Var(name))
    }

    fn lambda(
        &mut self,
        text: &'static str,
        body: impl FnOnce(&mut Self, Name) -> TermId,
    ) -> TermId {
        let (name, pattern) = self.parameter(text);
        let body = body(self, name);
        self.term(Term::Lambda(pattern, body))
    }

    fn let_in(
        &mut self,
        text: &'static str,
        bound: TermId,
        body: impl FnOnce(&mut Self, Name) -> TermId,
    ) -> TermId {
        let (name, pattern) = self.parameter(text);
        let body = body(self, name);
        self.term(Term::Let(pattern, bound, body))
    }

    fn apply(&mut self, function: TermId, argument: TermId) -> TermId {
        self.term(Term::Apply(function, argument))
    }

    fn call_with(&mut self, function: Name, argument: TermId) -> TermId {
        let function = self.var(function);
        self.apply(function, argument)
    }

    fn call(&mut self, function: Name, arguments: &[Name]) -> TermId {
        let function = self.var(function);
        arguments.iter().fold(function, |function, &argument| {
            let argument = self.var(argument);
            self.apply(function, argument)
        })
    }

    fn mu(
        &mut self,
        text: &'static str,
        command: impl FnOnce(&mut Self, Name) -> CommandId,
    ) -> TermId {
        let alpha = self.binder(text, Sort::CoVar);
        let command = command(self, alpha);
        self.term(Term::Mu(Some(alpha), command))
    }

    /// `[q]t`.
    fn send(&mut self, q: CoTerm, t: TermId) -> CommandId {
        self.command(Command::Send(q, t))
    }

    /// `μ_.[q]t`.
    fn jump(&mut self, q: CoTerm, t: TermId) -> TermId {
        let command = self.send(q, t);
        self.term(Term::Mu(None, command))
    }

    /// `μ_.[â]₀_.t`.
    fn leave_for(&mut self, a: Prompt, t: TermId) -> TermId {
        let command = self.command(Command::Leave(a, None, t));
        self.term(Term::Mu(None, command))
    }

    /// `μ₀â.[Δ][β]t`, or with no segment, `μ₀â.[β]t`.
    fn reinstall(&mut self, a: Prompt, delta: Option<Name>, beta: Name, t: TermId) -> TermId {
        let resume = self.send(CoTerm::CoVar(beta), t);
        let command = delta.map_or(resume, |delta| self.command(Command::Reinstall(delta, resume)));
        self.term(Term::MuHat0(a, command))
    }
}
