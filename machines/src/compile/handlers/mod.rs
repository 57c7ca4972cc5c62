//! Operations that cost what their handlers do.
//!
//! `perform â v` takes `F` and part of `M`, and calls the `h` of the frame `□ h` outside the
//! delimiter with `v` and a function `k` that puts it all back. If `h` ends in `k x`, the capture and
//! the resumption cancel. So a clause may run *lazily*: with nothing captured, and with the binding
//! of `â` in place of `k`. It captures at the first step that could tell (`clauses`).
//!
//! Each handler gets a second entry that runs so, which `Ask` finds at run time (`entries`). Where
//! the handler can be guessed (`contexts`), its clause is copied into the `perform`, behind a test
//! that the guess is right (`known`). Each file has the conditions of its own step.
//!
//! A `perform` is found by its shape after inlining (`performs`), so one that is written by hand on
//! `shift0` gets an `Ask` too. But only a real `try` has its `□ h` pushed before its body runs. A
//! handler that is written by hand has none until an operation has been captured and resumed.
//!
//! This runs after closure conversion. What it writes may bind a variable in several blocks, but
//! never uses one in a block that binds it later.

mod calm;
mod clauses;
mod contexts;
mod draft;
mod entries;
mod known;
mod performs;
mod resumption;

use smallvec::SmallVec;

use super::census::Census;
use super::ir::{Atom, Body, Constants, Function, FunctionId, Module, Op, Statement};
use crate::bytecode::SiteId;

pub fn specialise(module: &mut Module, census: &mut Census) {
    let only_prompt = performs::only_prompt(&module.body, census);
    if !performs::mark(&mut module.body, census, only_prompt) {
        return;
    }
    performs::push_handlers_early(&mut module.body, census, &module.sites);
    let resume = resumption::declare(only_prompt, &mut module.body, census);

    let mut functions = std::mem::take(&mut module.body.functions);
    let mut rewriter = Rewriter {
        functions: &functions,
        census,
        constants: &module.constants,
        calm: calm::functions(&functions, census),
        only_prompt,
        resume,
        vars: &mut module.body,
        added: Vec::new(),
        asks: true,
        allowance: census.size + 20_000,
    };
    let entries = rewriter.lazy_entries();
    let rewritten = rewriter.known_handlers();
    let Rewriter { added, asks, .. } = rewriter;

    for (id, entry) in entries {
        functions[id.index()].lazy_entry = Some(entry);
    }
    for (id, blocks) in rewritten {
        census.recount(id, &blocks, module.body.vars.len());
        functions[id.index()].blocks = blocks;
    }
    for function in added {
        census.recount(
            FunctionId(functions.len() as u32),
            &function.blocks,
            module.body.vars.len(),
        );
        functions.push(function);
    }
    if !asks {
        for block in functions.iter_mut().flat_map(|function| &mut function.blocks) {
            block.statements.retain(|statement| statement.op != Op::Ask);
        }
    }
    module.body.functions = functions;
}

/// Reads the functions as they were, and collects new ones.
struct Rewriter<'a> {
    functions: &'a [Function],
    census: &'a Census,
    constants: &'a Constants,
    calm: Vec<bool>,
    only_prompt: Option<Atom>,
    /// The code of each `k` that is made here.
    resume: FunctionId,
    /// It has no functions for now, and only makes variables.
    vars: &'a mut Body,
    added: Vec<Function>,
    /// Whether any handler has a lazy entry.
    asks: bool,
    /// How many more statements may be written for known handlers.
    allowance: usize,
}

impl<'a> Rewriter<'a> {
    fn function(&self, id: FunctionId) -> &'a Function {
        &self.functions[id.index()]
    }

    /// Adds a function with the place and the variables of `like`, and no blocks yet.
    fn add_like(&mut self, like: FunctionId) -> FunctionId {
        let Function { var, ref params, ref free, site, prelude, recursive, .. } =
            *self.function(like);
        let (params, free, blocks) = (params.clone(), free.clone(), Vec::new());
        self.added.push(Function {
            var,
            params,
            free,
            blocks,
            site,
            lazy_entry: None,
            recursive,
            prelude,
        });
        FunctionId((self.functions.len() + self.added.len() - 1) as u32)
    }

    fn added(&mut self, id: FunctionId) -> &mut Function {
        &mut self.added[id.index() - self.functions.len()]
    }

    fn step(&mut self, op: Op, args: &[Atom], site: SiteId) -> Statement {
        Statement { result: self.vars.var(), op, args: SmallVec::from_slice(args), site }
    }

    /// The statements and exits of a function.
    fn size(&self, id: FunctionId) -> usize {
        let blocks = self.census.reachable(id, &self.function(id).blocks);
        blocks.map(|(_, block)| block.statements.len() + 1).sum()
    }
}
