//! The passes, in their order. Each says whether it may have left something unused, which is then dropped.

use super::loops::{cells, invariants, make_loops, nest};
use super::module::{Bound, Module};
use super::simplify::{Goal, simplify};
use super::sites::Sites;
use super::{check, closures, jumps, print, prune, returns};
use crate::Cause;

pub struct Pass {
    pub name: &'static str,
    is_due: fn(&State) -> bool,
    run: fn(&mut Module, &mut State) -> Result<bool, Cause>,
}

#[rustfmt::skip]
pub const PASSES: &[Pass] = &[
    Pass { name: "closures",   is_due: |_| true,             run: |it, _| closures::convert(&mut it.body).map(|()| true) },
    Pass { name: "inline",     is_due: |it| it.optimizes,    run: |it, state| state.round(it, Goal::Scopes) },
    Pass { name: "specialise", is_due: |it| it.may_gain,     run: |it, state| state.round(it, Goal::Arguments) },
    Pass { name: "unroll",     is_due: |it| it.may_unroll,   run: |it, state| state.round(it, Goal::Unroll) },
    Pass { name: "handlers",   is_due: |it| it.has_handlers, run: |it, state| state.round(it, Goal::Handlers) },
    Pass { name: "loops",      is_due: |it| it.is_free,      run: |it, _| Ok(make_loops(&mut it.body)) },
    Pass { name: "inner-cells", is_due: |it| it.is_whole,     run: |it, _| Ok(cells::keep(&mut it.body, nest::can_move)) },
    Pass { name: "invariants", is_due: |it| it.is_free,      run: |it, _| Ok(invariants::hoist(&mut it.body)) },
    Pass { name: "nest",       is_due: |it| it.is_free,      run: |it, _| Ok(nest::nest(&mut it.body, &mut Sites::new(&mut it.sites, it.keeps_calls))) },
    Pass { name: "cells",      is_due: |it| it.is_whole,     run: |it, _| Ok(cells::keep(&mut it.body, |_| true)) },
    Pass { name: "jumps",      is_due: |it| it.optimizes,    run: |it, _| Ok(jumps::shorten(&mut it.body)) },
    Pass { name: "returns",    is_due: |_| true,             run: |it, state| Ok(returns::defer(it, state.is_free)) },
];

/// Later rounds gain less, so a program of more statements and exits goes without them.
const EFFORT: usize = 30_000;

struct State {
    optimizes: bool,
    /// A probe needs a frame for each call that waits, and each capture as it is written.
    is_free: bool,
    /// The other programs of a session share its cells and its `M`, even after an error.
    is_whole: bool,
    has_handlers: bool,
    may_gain: bool,
    may_unroll: bool,
}

impl State {
    fn round(&mut self, module: &mut Module, goal: Goal) -> Result<bool, Cause> {
        let may_find_more = simplify(module, goal)?;
        let is_small = module.body.size() <= EFFORT;
        // The round for handlers unrolls too.
        let is_last = self.is_free && !self.has_handlers;
        (self.may_gain, self.may_unroll) = (is_small && may_find_more, is_small && is_last);
        Ok(true)
    }
}

/// Runs them up to and with the one that is called `last`, or all of them.
pub fn run(module: &mut Module, optimizes: bool, last: Option<&str>) -> Result<(), Cause> {
    let is_free = optimizes && !module.watched;
    let is_whole = is_free && !module.is_linked;
    let has_handlers = is_whole && module.bound != Bound::Nothing;
    let mut state =
        State { optimizes, is_free, is_whole, has_handlers, may_gain: false, may_unroll: false };
    for (index, pass) in PASSES.iter().enumerate() {
        if (pass.is_due)(&state) {
            let _span = tracing::debug_span!("pass", name = pass.name).entered();
            if (pass.run)(module, &mut state)? {
                prune::prune(&mut module.body);
            }
            if index == 0 {
                module.captures.list(&module.body, &module.sites);
            }
            if cfg!(debug_assertions)
                && let Err(rule) = check::check(&module.body)
            {
                panic!("after the pass {}: {rule}\n{}", pass.name, print::print(module));
            }
        }
        if last == Some(pass.name) {
            break;
        }
    }
    Ok(())
}
