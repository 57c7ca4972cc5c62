//! The rules that take a context: those of `call/cc`, `racket/control` and `dynamic-wind`.
//!
//! A jump leaves one wind at a time. It waits inside a `begin` for the second thunk of each, and
//! then tries again.

use refocus_machines::Cause;

use super::context::{
    DEFAULT, Frame, Handler, decompose, enter, outside, outside_handlers, plug, prompt, tag,
    tag_name, wind,
};
use super::print::{self, Manner};
use super::term::{Extent, Kind, Term, call, form, lambda, list, local};
use super::{Stepped, World, mistake};
use crate::scheme::Dialect;

/// The keyword of a form, or the name of the procedure of the library that is called.
fn callee(redex: &Term) -> &'static str {
    match redex.parts.first().map(|head| &head.kind) {
        Some(Kind::Library(name)) => name,
        _ => redex.keyword(),
    }
}

fn tag_of(term: Option<&Term>) -> Result<u32, Cause> {
    term.map_or(Some(DEFAULT), tag).map_or_else(|| mistake("expected a prompt tag".into()), Ok)
}

/// `(keyword body)`, or `(keyword-at tag body)`.
fn delimit([plain, tagged]: [&'static str; 2], tag: u32, body: Term) -> Term {
    if tag == DEFAULT { form(plain, [body]) } else { form(tagged, [Kind::Tag(tag).into(), body]) }
}

fn continuation(extent: Extent, context: Term) -> Term {
    Term::new(Kind::Continuation(extent), [context], Default::default())
}

fn hole() -> Term {
    Kind::Hole.into()
}

/// `(thunk)`, or the body of one that a rule has just made.
fn force(thunk: &Term) -> Term {
    match &thunk.parts[..] {
        [_, none, body]
            if thunk.is_lambda() && matches!(none.kind, Kind::List) && none.parts.is_empty() =>
        {
            body.clone()
        }
        _ => list([thunk.clone()]),
    }
}

/// Leaves the innermost wind among the frames from `start` on, if there is one, for `jump`.
fn unwind(context: &[Frame], start: usize, jump: &Term) -> Option<Term> {
    let at = start + context[start..].iter().rposition(|frame| wind(frame).is_some())?;
    Some(plug(
        &context[..at],
        form("begin", [list([context[at].0.parts[3].clone()]), jump.clone()]),
    ))
}

impl World {
    /// The tag of the prompt that `redex` looks for, if it looks for one.
    fn sought(redex: &Term) -> Option<Result<u32, Cause>> {
        let part = |index: usize| redex.parts.get(index);
        Some(match (callee(redex), &part(0)?.kind) {
            ("shift" | "shift0" | "control" | "control0" | "abort" | "let/cc", _) => Ok(DEFAULT),
            ("call/cc" | "call-with-current-continuation", _)
            | (_, Kind::Continuation(Extent::Full)) => Ok(DEFAULT),
            (
                "shift-at" | "shift0-at" | "control-at" | "control0-at" | "cupto" | "return-to",
                _,
            ) => tag_of(part(1)),
            ("abort/cc" | "abort-current-continuation", _) => tag_of(part(1)),
            ("call/comp" | "call-with-composable-continuation", _) => tag_of(part(2)),
            ("fcontrol", _) => tag_of(part(3)),
            (_, Kind::Continuation(Extent::Escape)) => tag_of(part(0)?.parts.first()),
            _ => return None,
        })
    }

    /// The first frame that `redex` captures or discards, if it is a control operator.
    pub fn reach(&self, context: &[Frame], redex: &Term) -> Result<Option<usize>, Cause> {
        if let ("raise", [_, value]) = (callee(redex), &redex.parts[..]) {
            return match (outside_handlers(context), &value.kind, value.parts.first()) {
                (Some(start), ..) => Ok(Some(start)),
                (_, Kind::Exception, Some(message)) => {
                    mistake(print::value(message, Manner::Display)?)
                }
                _ => mistake(format!("uncaught exception: {}", print::value(value, self.prints)?)),
            };
        }
        let Some(tag) = World::sought(redex).transpose()? else { return Ok(None) };
        let is_full =
            matches!(callee(redex), "let/cc" | "call/cc" | "call-with-current-continuation")
                || matches!(redex.parts[0].kind, Kind::Continuation(Extent::Full));
        match outside(context, tag) {
            _ if is_full && self.dialect == Dialect::Scheme => Ok(Some(0)),
            None if matches!(redex.parts[0].kind, Kind::Continuation(Extent::Escape)) => mistake(
                "continuation application: attempt to jump into an escape continuation".into(),
            ),
            None => mistake("the continuation has no prompt of that tag".into()),
            start => Ok(start),
        }
    }

    /// The whole form after a step of the operator `redex`, which takes the frames from `start` on.
    pub fn jump(
        &mut self,
        context: &[Frame],
        start: usize,
        redex: &Term,
    ) -> Result<Stepped, Cause> {
        let (name, parts) = (callee(redex), &redex.parts[..]);
        if name == "raise" {
            let raised =
                unwind(context, start, redex).unwrap_or_else(|| caught(&context[..start], redex));
            return Ok(("raise", raised));
        }
        let tag = World::sought(redex).expect("a control operator")?;
        let (taken, named) = (plug(&context[start..], hole()), Term::from(Kind::Tag(tag)));
        let in_place = |term| plug(context, term);
        let abort = |values: &[Term]| {
            let redex = call("abort/cc", [named.clone()].into_iter().chain(values.iter().cloned()));
            aborted(context, start, &redex, values)
        };
        Ok(match (name, parts) {
            (
                "shift" | "shift-at" | "control" | "control-at" | "shift0" | "shift0-at"
                | "control0" | "control0-at" | "cupto",
                [.., k, body],
            ) => {
                let rule = if name == "cupto" { "control0" } else { name.trim_end_matches("-at") };
                let taken = match rule {
                    "shift" => delimit(["reset", "reset-at"], tag, taken),
                    "shift0" => delimit(["reset0", "reset0-at"], tag, taken),
                    _ => taken,
                };
                let k_is = continuation(Extent::Composable, taken);
                let body = self.bound([(k, &k_is)], std::slice::from_ref(body));
                if rule.ends_with('0') {
                    (rule, abort(&[form("lambda", [list([]), body])])?)
                } else {
                    let waiting = form("return-to", [named.clone(), body.clone()]);
                    (
                        rule,
                        unwind(context, start, &waiting)
                            .unwrap_or_else(|| plug(&context[..start], body)),
                    )
                }
            }
            ("return-to", [_, _, body]) => (
                "abort",
                unwind(context, start, redex)
                    .unwrap_or_else(|| plug(&context[..start], body.clone())),
            ),
            ("let/cc", [_, k, body]) => {
                (
                    "call/cc",
                    in_place(self.bound(
                        [(k, &continuation(Extent::Full, taken))],
                        std::slice::from_ref(body),
                    )),
                )
            }
            ("call/cc" | "call-with-current-continuation", [_, f]) => {
                ("call/cc", in_place(list([f.clone(), continuation(Extent::Full, taken)])))
            }
            ("call/comp" | "call-with-composable-continuation", [_, f] | [_, f, _]) => {
                ("call/comp", in_place(list([f.clone(), continuation(Extent::Composable, taken)])))
            }
            ("fcontrol", [_, value] | [_, value, _, _]) => {
                ("fcontrol", abort(&[value.clone(), continuation(Extent::Composable, taken)])?)
            }
            ("abort", [_, value]) => {
                ("abort", abort(&[form("lambda", [list([]), value.sealed()])])?)
            }
            ("abort/cc" | "abort-current-continuation", [_, _, values @ ..]) => {
                ("abort", abort(values)?)
            }
            ("", [k, value]) if matches!(k.kind, Kind::Continuation(Extent::Escape)) => {
                ("jump", aborted(context, start, redex, std::slice::from_ref(value))?)
            }
            ("", [k, value]) => {
                let target = decompose(&k.parts[0]).0;
                let winds = |frames: &[Frame]| frames.iter().filter_map(wind).collect::<Vec<_>>();
                let here = winds(&context[start..]);
                let shared =
                    &here[..here.iter().zip(winds(&target)).take_while(|(a, b)| **a == *b).count()];
                let left = unwind(context, start, redex).filter(|_| here.len() > shared.len());
                (
                    "jump",
                    left.unwrap_or_else(|| {
                        plug(&context[..start], enter(&target, value.sealed(), shared))
                    }),
                )
            }
            _ => {
                return mistake(
                    "`step` has no rule for this number of arguments; `refocus trace` has".into(),
                );
            }
        })
    }

    /// The rules of control that need no context.
    pub fn delimiting(&mut self, redex: &Term) -> Result<Option<Stepped>, Cause> {
        let last = || redex.parts[redex.parts.len() - 1].clone();
        let thunk_call = |thunk: &Term| list([thunk.clone()]);
        Ok(Some(match (callee(redex), &redex.parts[..]) {
            ("reset" | "reset0" | "prompt" | "prompt0" | "escape", _) => ("prompt", last()),
            ("reset-at" | "reset0-at" | "prompt-at" | "prompt0-at" | "set", [_, tag, _]) => {
                tag_of(Some(tag)).map(|_| ("prompt", last()))?
            }
            ("%", [_, value, ..]) => ("prompt", value.clone()),
            ("call/prompt" | "call-with-continuation-prompt", [_, thunk, rest @ ..])
                if rest.len() < 3 =>
            {
                let (tag, body) = (tag_of(rest.first())?, thunk_call(thunk));
                let handled = |handler: &Term| {
                    form(
                        "%",
                        [
                            body.clone(),
                            handler.clone(),
                            Kind::Keyword("#:tag").into(),
                            rest[0].clone(),
                        ],
                    )
                };
                let handled = rest.get(1).filter(|handler| !handler.is_false()).map(handled);
                ("library", handled.unwrap_or(delimit(["prompt", "prompt-at"], tag, body)))
            }
            ("new-prompt" | "make-continuation-prompt-tag", [_] | [_, _]) => {
                ("library", self.fresh_tag())
            }
            ("default-continuation-prompt-tag", [_]) => ("library", Kind::Tag(DEFAULT).into()),
            ("let/ec", [_, k, body]) => {
                let tag = self.fresh_tag();
                let k_is = continuation(Extent::Escape, tag.clone());
                (
                    "call/ec",
                    form("escape", [tag, self.bound([(k, &k_is)], std::slice::from_ref(body))]),
                )
            }
            ("call/ec" | "call-with-escape-continuation", [_, f]) => {
                let tag = self.fresh_tag();
                (
                    "call/ec",
                    form(
                        "escape",
                        [tag.clone(), list([f.clone(), continuation(Extent::Escape, tag)])],
                    ),
                )
            }
            ("spawn", [_, f]) => {
                let (tag, k) = (self.fresh_tag(), local("k"));
                let capture = |f| form("shift0-at", [tag.clone(), k.clone(), list([f, k])]);
                (
                    "library",
                    form("reset0-at", [tag.clone(), list([f.clone(), lambda("f", capture)])]),
                )
            }
            ("splitter", [_, f]) => {
                let tag = self.fresh_tag();
                let abort = lambda("thunk", |thunk| call("abort/cc", [tag.clone(), thunk]));
                let capture = lambda("f", |f| call("call/comp", [f, tag.clone()]));
                ("library", form("reset0-at", [tag, list([f.clone(), abort, capture])]))
            }
            ("dynamic-wind", [_, before, body, after]) => {
                let wind = [
                    Kind::Wind(self.fresh()).into(),
                    before.sealed(),
                    thunk_call(body),
                    after.sealed(),
                ];
                ("wind", form("begin", [thunk_call(before), list(wind)]))
            }
            ("wind", [_, _, value, after]) => {
                ("unwind", form("begin", [thunk_call(after), value.clone()]))
            }
            ("", [k, value]) if matches!(k.kind, Kind::Continuation(Extent::Composable)) => {
                ("resume", enter(&decompose(&k.parts[0]).0, value.sealed(), &[]))
            }
            ("print-value", [_, value]) => {
                self.print_value(value)?;
                ("library", value.clone())
            }
            _ => return Ok(None),
        }))
    }

    fn fresh(&mut self) -> u32 {
        self.numbered += 1;
        while self.spellings.is_variable(&tag_name(self.numbered)) {
            self.numbered += 1;
        }
        self.numbered
    }

    fn fresh_tag(&mut self) -> Term {
        Kind::Tag(self.fresh()).into()
    }
}

/// The `with-handlers` at the end of `context` tries its predicates, and raises again if none holds.
fn caught(context: &[Frame], raise: &Term) -> Term {
    let ((handlers, _), outer) = context.split_last().expect("the handlers that were found");
    let applied = |procedure: &Term| list([procedure.clone(), raise.parts[1].sealed()]);
    let clauses = handlers.parts[1].parts.iter().map(|pair| list(pair.parts.iter().map(applied)));
    let otherwise = list([Kind::Keyword("else").into(), raise.clone()]);
    plug(outer, form("cond", clauses.chain([otherwise])).at(handlers.span))
}

/// Gives `values` to the handler of the prompt before `start`, or else leaves a wind for `redex`.
fn aborted(context: &[Frame], start: usize, redex: &Term, values: &[Term]) -> Result<Term, Cause> {
    if let Some(left) = unwind(context, start, redex) {
        return Ok(left);
    }
    let Some((frame, outer)) = context[..start].split_last() else {
        return mistake("this aborts to the prompt of the whole program".into());
    };
    Ok(match (prompt(frame).expect("the prompt that was found").1, values) {
        (Handler::Procedure(handler), _) => {
            plug(outer, list([handler].into_iter().chain(values).cloned()))
        }
        (Handler::Default, [thunk]) => plug(&context[..start], force(thunk)),
        (Handler::Removing, [thunk]) => plug(outer, force(thunk)),
        (Handler::Escape, [value]) => plug(outer, value.clone()),
        _ => {
            return mistake(format!(
                "the prompt takes one thunk, and is given {} values",
                values.len()
            ));
        }
    })
}
