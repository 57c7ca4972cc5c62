//! What a round of simplification knows of each function before it starts.

use rustc_hash::FxHashMap;

use super::flow;
use super::ir::{Atom, Body, Function, FunctionId, Op, Test, Transfer};
use super::liveness::Liveness;
use crate::Cause;
use crate::term::recursion::components;

/// The most statements and exits of a function that is copied to each of its calls.
pub const SMALL: usize = 24;

#[derive(Clone, Default)]
pub struct Summary {
    pub calls: u32,
    pub is_value: bool,
    pub is_rare: bool,
    /// Whether its calls can lead back to it, and whether one does so at once.
    pub is_recursive: bool,
    pub calls_itself: bool,
    /// With all that a copy of it would copy too.
    pub size: usize,
    /// It returns to its caller's frame, and never looks at `M` or under that frame. So a call of it
    /// cannot tell whether a capture was put off, nor change a handler.
    pub is_calm: bool,
    /// Whether it, or a function that it calls by name, has a `μα`.
    pub captures: bool,
    /// For each slot, whether each call of the function by itself passes that on unchanged.
    pub is_steady: Vec<bool>,
}

impl Summary {
    pub fn is_called_once(&self) -> bool {
        self.calls == 1 && !self.is_value && !self.calls_itself && !self.is_rare
    }

    pub fn is_small(&self) -> bool {
        !self.is_recursive && !self.is_rare && self.size <= SMALL
    }
}

pub struct Census {
    pub summaries: Vec<Summary>,
    pub liveness: Vec<Liveness>,
    /// See [`flow::wanted`].
    pub is_wanted: Vec<bool>,
    /// Each function whose closure is put right outside a binding, as `□ h`, with that prompt.
    pub handlers: Vec<(FunctionId, Atom)>,
    pub is_handler: Vec<bool>,
    /// For each function, whether a recursive one installs it as a handler.
    is_reinstalled: Vec<bool>,
}

impl Census {
    pub fn take(body: &Body) -> Result<Census, Cause> {
        let (summaries, mut handlers) = (summaries(body), Vec::new());
        let [mut is_handler, mut is_reinstalled] =
            [(); 2].map(|()| vec![false; body.functions.len()]);
        for (function, summary) in body.functions.iter().zip(&summaries) {
            for (id, prompt) in installed(function) {
                is_handler[id.index()] = true;
                is_reinstalled[id.index()] |= summary.is_recursive;
                handlers.push((id, prompt));
            }
        }
        let liveness = body.functions.iter().map(Liveness::new).collect::<Result<_, _>>()?;
        Ok(Census {
            summaries,
            liveness,
            is_wanted: flow::wanted(body),
            handlers,
            is_handler,
            is_reinstalled,
        })
    }

    pub fn is_reinstalled(&self, handler: FunctionId) -> bool {
        self.is_reinstalled[handler.index()]
    }
}

fn summaries(body: &Body) -> Vec<Summary> {
    let mut all: Vec<_> = body.ids().map(|id| alone(id, &body[id])).collect();
    let (mut callees, mut mentions) = (Vec::new(), Vec::new());
    for function in &body.functions {
        let called: Vec<_> = function.callees().map(|id| id.0).collect();
        let made: Vec<_> =
            function.blocks.iter().flat_map(|block| block.closures()).map(|id| id.0).collect();
        called.iter().for_each(|&id| all[id as usize].calls += 1);
        made.iter().for_each(|&id| all[id as usize].is_value = true);
        mentions.push([&called[..], &made].concat());
        callees.push(called);
    }
    for component in components(&callees) {
        let members = || component.members.iter().map(|&id| id as usize);
        let reached =
            || members().chain(members().flat_map(|id| &callees[id]).map(|&id| id as usize));
        let is_calm = reached().all(|id| all[id].is_calm);
        let captures = reached().any(|id| all[id].captures);
        for id in members() {
            (all[id].is_recursive, all[id].is_calm, all[id].captures) =
                (component.is_recursive, is_calm, captures);
        }
    }
    for id in components(&mentions).into_iter().flat_map(|it| it.members).map(|id| id as usize) {
        let (called, made) = mentions[id].split_at(callees[id].len());
        let summary = |&id: &u32| &all[id as usize];
        let inlined = called.iter().map(summary).filter(|it| it.is_called_once() || it.is_small());
        let copied = made.iter().filter(|&&it| !body[FunctionId(it)].free.is_empty()).map(summary);
        let more = inlined.chain(copied).fold(0, |sum: usize, it| sum.saturating_add(it.size));
        all[id].size = all[id].size.saturating_add(more);
    }
    all
}

/// The summary of a function as if it called nothing.
fn alone(id: FunctionId, function: &Function) -> Summary {
    let is_steady = vec![true; function.slots().count()];
    let mut summary =
        Summary { is_calm: true, is_rare: function.is_rare, is_steady, ..Summary::default() };
    for block in &function.blocks {
        summary.size += match block.exit.transfer {
            // These cost next to nothing where it matters: see `emit`.
            Transfer::Branch { test: Test::Guard(_), .. } => block.statements.len(),
            _ if block.is_cold(&function.blocks) => block.statements.len().saturating_sub(1),
            Transfer::Give(_) if block.exit.args.is_empty() => block.statements.len(),
            _ => block.size(),
        };
        for statement in &block.statements {
            summary.is_calm &=
                !statement.op.is_control() || matches!(statement.op, Op::PushFrame(_));
            summary.captures |= statement.op == Op::Capture;
        }
        match block.exit.transfer {
            Transfer::Apply(_) => summary.is_calm = false,
            Transfer::Call(callee, _) if callee == id => {
                summary.calls_itself = true;
                for ((slot, &arg), is_steady) in
                    function.slots().zip(&block.exit.args).zip(&mut summary.is_steady)
                {
                    *is_steady &= arg == Atom::Var(slot);
                }
            }
            _ => {}
        }
    }
    summary
}

fn installed(function: &Function) -> Vec<(FunctionId, Atom)> {
    let (mut found, mut closures) = (Vec::new(), FxHashMap::default());
    for block in &function.blocks {
        let mut top = None;
        for statement in &block.statements {
            match (statement.op, statement.args.first()) {
                (Op::Closure(id), _) => _ = closures.insert(statement.result, id),
                (Op::PushArgument, Some(&Atom::Closed(id))) => top = Some(id),
                (Op::PushArgument, Some(Atom::Var(var))) => top = closures.get(var).copied(),
                (Op::Bind, Some(&prompt)) => found.extend(top.take().map(|id| (id, prompt))),
                (Op::PushArgument | Op::PushFrame(_) | Op::EndAt | Op::Throw, _) => top = None,
                _ => {}
            }
        }
    }
    found
}
