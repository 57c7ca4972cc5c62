//! Guessing which handlers a block runs under, by following the `try`s through known calls.
//!
//! A guess is always tested before it is relied on, so a wrong one costs only time.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Rewriter;
use crate::compile::ir::{Atom, Block, Body, FunctionId, Label, Op, Statement, Test, Transfer};

/// Prompts that are bound, from the outermost, each with its handler if it has one.
pub(super) type Context = SmallVec<[(Atom, Option<FunctionId>); 4]>;

/// How many contexts a function is followed in, and how many of their innermost bindings are kept.
const CONTEXTS: usize = 2;
const DEPTH: usize = 8;

#[derive(Default)]
pub(super) struct Guesses {
    /// For each block that ends in a `perform`.
    pub at: FxHashMap<(FunctionId, usize), Vec<Context>>,
    /// The handlers that each prompt is bound with anywhere.
    handlers: FxHashMap<Atom, Vec<FunctionId>>,
}

impl Rewriter<'_> {
    pub(super) fn guess(&self) -> Guesses {
        let (mut guesses, mut seen) = (Guesses::default(), vec![Vec::new(); self.functions.len()]);
        let mut pending = std::collections::VecDeque::from([(Body::MAIN, Context::new())]);
        while let Some((id, context)) = pending.pop_front() {
            let seen: &mut Vec<Context> = &mut seen[id.index()];
            if self.calm[id.index()] && !seen.is_empty()
                || seen.len() == CONTEXTS
                || seen.contains(&context)
            {
                continue;
            }
            seen.push(context.clone());
            let blocks = &self.function(id).blocks;
            let mut starts = vec![None; blocks.len()];
            starts[0] = Some(context);
            for (index, block) in blocks.iter().enumerate() {
                let Some(context) = starts[index].take() else { continue };
                let mut reach = |reached, context: &Context| match reached {
                    Reached::Block(label) => {
                        _ = starts[label.index()].get_or_insert_with(|| context.clone())
                    }
                    Reached::Function(id) => pending.push_back((id, context.clone())),
                    Reached::Perform => {
                        guesses.at.entry((id, index)).or_default().push(context.clone())
                    }
                    Reached::Handler(prompt, handler) => {
                        let all = guesses.handlers.entry(prompt).or_default();
                        all.extend((!all.ends_with(&[handler])).then_some(handler));
                    }
                };
                follow(block, context, &mut reach);
            }
        }
        guesses
    }

    /// For an operation with no handler in sight: the only one that tests for it, or the only one of all.
    pub(super) fn likeliest(
        &self,
        guesses: &Guesses,
        prompt: Atom,
        is_for: impl Fn(Test, &[Atom]) -> bool,
    ) -> Option<FunctionId> {
        const MOST: usize = 32;
        let all = guesses.handlers.get(&prompt).filter(|all| all.len() <= MOST)?;
        let only = |mut some: Vec<FunctionId>| {
            some.sort_unstable();
            some.dedup();
            some.pop().filter(|_| some.is_empty())
        };
        let tests = |&id: &FunctionId| {
            let (handler, operation) = (self.function(id), Atom::Var(self.function(id).params[0]));
            handler.blocks.iter().take(MOST).any(|Block { exit, .. }| match exit.transfer {
                Transfer::Branch { test, .. } => {
                    exit.args[0] == operation && is_for(test, &exit.args)
                }
                _ => false,
            })
        };
        only(all.iter().copied().filter(tests).collect()).or_else(|| only(all.clone()))
    }
}

enum Reached {
    Block(Label),
    Function(FunctionId),
    Perform,
    Handler(Atom, FunctionId),
}

/// A closure is taken to be called where it is made.
fn follow(block: &Block, mut context: Context, reach: &mut dyn FnMut(Reached, &Context)) {
    let (mut made, mut argument) = (None, None);
    let closed = |atoms: &[Atom], context: &Context, reach: &mut dyn FnMut(Reached, &Context)| {
        for atom in atoms {
            if let Atom::Closed(id) = *atom {
                reach(Reached::Function(id), context);
            }
        }
    };
    for &Statement { op, ref args, result, .. } in &block.statements {
        closed(args, &context, reach);
        let handler = argument.take();
        match op {
            Op::Closure(id) => {
                made = Some((Atom::Var(result), id));
                reach(Reached::Function(id), &context);
            }
            Op::PushArgument => {
                argument = match (args[0], made) {
                    (Atom::Closed(id), _) => Some(id),
                    (pushed, made) => {
                        made.filter(|&(closure, _)| closure == pushed).map(|(_, id)| id)
                    }
                }
            }
            Op::PushFrame(label) => reach(Reached::Block(label), &context),
            Op::Bind => {
                handler.into_iter().for_each(|id| reach(Reached::Handler(args[0], id), &context));
                context.drain(..context.len().saturating_sub(DEPTH - 1));
                context.push((args[0], handler));
            }
            Op::Ask => return reach(Reached::Perform, &context),
            Op::Leave | Op::Arrive | Op::Collect => {
                context.truncate(
                    context.iter().rposition(|&(bound, _)| bound == args[0]).unwrap_or(0),
                );
            }
            _ => {}
        }
    }
    closed(&block.exit.args, &context, reach);
    block.exit.transfer.successors().for_each(|label| reach(Reached::Block(label), &context));
    match block.exit.transfer {
        Transfer::Call(id, _) | Transfer::ReturnWrapped(id, _) => {
            reach(Reached::Function(id), &context)
        }
        // It may be the `return` clause, which runs outside its `try`.
        Transfer::ReturnClosure(id) => {
            context.pop();
            reach(Reached::Function(id), &context);
        }
        _ => {}
    }
}
