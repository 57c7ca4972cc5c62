//! Figures 12 and 17 of the paper, for the chosen functions alone. Figure 17 leaves a call that waits at each `μt̂p`, and
//! doing it again, as the paper does for Figure 18, makes the meta-continuation of those.

use refocus_machines::deeper;
use refocus_machines::term::Name;
use rustc_hash::FxHashSet;

use super::calls::Calls;
use super::code::{Code, Form, Id, Pattern, Piece, Role};

#[derive(Clone, Copy)]
pub(super) struct Level {
    /// The name of the continuation, and that of the function which will apply it.
    pub variable: &'static str,
    pub stack: &'static str,
    /// Whether `[*]` has to get past `μt̂p`, and so is left as a jump for the next level.
    pub has_prompts: bool,
}

struct Transform<'a> {
    code: &'a mut Code,
    level: Level,
    /// The calls of the chosen functions.
    calls: FxHashSet<Id>,
    /// The nodes that use the continuation: those calls, control, and what has either inside.
    serious: FxHashSet<Id>,
}

pub(super) fn transform(code: &mut Code, calls: &Calls, chosen: &[bool], level: Level) {
    let sites =
        calls.sites.iter().filter(|site| calls.family(site).is_some_and(|family| chosen[family]));
    let mut this =
        Transform { code, level, calls: FxHashSet::default(), serious: FxHashSet::default() };
    for site in sites {
        if chosen[site.owner] {
            this.calls.insert(site.id);
        } else {
            let end = this.identity(site.id, if level.has_prompts { "Return" } else { "Halt" });
            this.code[site.id].parts.push(end);
        }
    }
    let main = this.code.definitions[this.code.roots.last().expect("there is a `main`")];
    for (at, &lambda) in calls.functions.iter().enumerate().filter(|it| chosen[it.0]) {
        for &id in calls.nodes[at].iter().rev() {
            let node = &this.code[id];
            let has_one = !matches!(node.form, Form::Lambda(_))
                && node.parts.iter().any(|it| this.serious.contains(it));
            this.serious.extend(
                (has_one || node.form.is_control() || this.calls.contains(&id)).then_some(id),
            );
        }
        let (k, body) = (this.code.fresh(level.variable), this.code[lambda].parts[0]);
        this.code[lambda].parts[0] = if lambda == main {
            this.program(body, k)
        } else {
            this.code.function_mut(lambda).parameters.push(Pattern::var(k));
            this.term(body, k)
        };
    }
}

impl Transform<'_> {
    fn end(&mut self, like: Id, name: &'static str, body: impl FnOnce(&mut Code, Id) -> Id) -> Id {
        let v = self.code.fresh("v");
        let value = self.code.var(like, v);
        let body = body(self.code, value);
        self.code.lambda(vec![Pattern::var(v)], Role::End(self.level.stack, name), body)
    }

    fn identity(&mut self, like: Id, name: &'static str) -> Id {
        self.end(like, name, |_, value| value)
    }

    /// `⟦*⟧`.
    fn top(&mut self, like: Id) -> Id {
        if !self.level.has_prompts {
            return self.identity(like, "Halt");
        }
        self.end(like, "Halt", |code, value| {
            let command = code.beside(like, Form::SendTop, [value]);
            code.beside(like, Form::Mu(None), [command])
        })
    }

    /// `⟦[•][*]t⟧`. Only a value that is sent to an unbound `t̂p` comes back from `⟦t⟧`.
    fn program(&mut self, t: Id, k: Name) -> Id {
        let (top, body) = (self.top(t), self.term(t, k));
        let run = self.code.bind(Pattern::var(k), top, body);
        if !self.level.has_prompts {
            return run;
        }
        let unbound = self.code.error(t, "the prompt is not bound");
        self.code[unbound].case = "Unbound".into();
        self.code.bind(Pattern::of(Piece::Wildcard), run, unbound)
    }

    /// `⟦t⟧ continuation`, for a continuation that is no variable yet.
    fn under(&mut self, t: Id, continuation: Id) -> Id {
        let k = self.code.fresh(self.level.variable);
        let body = self.term(t, k);
        self.code.bind(Pattern::var(k), continuation, body)
    }

    fn command(&mut self, c: Id) -> Id {
        let parts = self.code[c].parts.clone();
        let continuation = match self.code[c].form {
            // ⟦[α]t⟧ = ⟦t⟧ α
            Form::Send => parts[0],
            Form::SendTop => self.top(c),
            // ⟦t̂p⟧ = λx.x
            _ => self.identity(c, "Tp"),
        };
        self.under(parts[parts.len() - 1], continuation)
    }

    fn returning(&mut self, value: Id, k: Name) -> Id {
        if self.code.never_returns(value) {
            return value;
        }
        let k = self.code.var(value, k);
        self.code.beside(value, Form::Apply, [k, value])
    }

    /// `⟦t⟧ k`.
    fn term(&mut self, t: Id, k: Name) -> Id {
        deeper(|| self.rule(t, k))
    }

    fn rule(&mut self, t: Id, k: Name) -> Id {
        let parts = self.code[t].parts.clone();
        match self.code[t].form.clone() {
            // Each arm passes its own value on, and so is a rule of its own.
            Form::Match(patterns) => {
                let bodies: Vec<_> = parts[1..].iter().map(|&body| self.term(body, k)).collect();
                let case = self.code
                    [if self.code.never_returns(parts[1]) { parts[1] } else { parts[0] }]
                .case
                .clone();
                self.code[t].parts.splice(1.., bodies.clone());
                if !self.serious.contains(&parts[0]) {
                    return t;
                }
                let (parameters, body) = if patterns.len() == 1 {
                    (patterns, bodies[0])
                } else {
                    let v = self.code.fresh("v");
                    self.code[t].parts[0] = self.code.var(t, v);
                    (vec![Pattern::var(v)], t)
                };
                let frame = self.code.lambda(parameters, Role::Frame(self.level.stack), body);
                self.code[frame].case = case;
                self.under(parts[0], frame)
            }
            _ if !self.serious.contains(&t) => self.returning(t, k),
            // ⟦μα.c⟧ = λα.⟦c⟧
            Form::Mu(alpha) => {
                let (command, k) = (self.command(parts[0]), self.code.var(t, k));
                self.code.bind_all(
                    alpha.map(|alpha| (Pattern::var(alpha), k)).into_iter().collect(),
                    command,
                )
            }
            // ⟦μt̂p.c⟧ = λk.k ⟦c⟧
            Form::MuTp => {
                let command = self.command(parts[0]);
                self.returning(command, k)
            }
            _ => self.operands(t, k),
        }
    }

    /// Names the operands up to the last serious one, so that they are still evaluated in order.
    fn operands(&mut self, t: Id, k: Name) -> Id {
        let (mut parts, mut bindings) = (self.code[t].parts.clone(), Vec::new());
        let Some(last) = parts.iter().rposition(|part| self.serious.contains(part)) else {
            let k = self.code.var(t, k);
            self.code[t].parts.push(k);
            return t;
        };
        let is_apply = matches!(self.code[t].form, Form::Apply);
        for (at, part) in parts.iter_mut().enumerate().take(last + 1) {
            if !self.code.is_value(*part) {
                let name = self.code.named(
                    *part,
                    if is_apply && at == 0 { "f" } else { "v" },
                    &mut bindings,
                );
                *part = self.code.var(t, name);
            }
        }
        self.code[t].parts = parts;
        if !self.calls.contains(&t) {
            self.serious.remove(&t);
        }
        let whole = self.code.bind_all(bindings, t);
        self.term(whole, k)
    }
}
