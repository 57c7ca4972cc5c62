//! One round of simplification: runs the closed graph on what is known, and writes out the rest.
//!
//! An object, a closure, a frame or a binding is not made where the program says. It is *postponed*,
//! as a recipe, and made on the paths that turn out to need it (`values`). So `F` and `M` are values
//! like any other: to install a handler, to perform and to resume only build them and take them apart
//! (`stacks`). A resumption that puts back what its capture took arrives at the very same values,
//! and then neither costs an instruction.
//!
//! A call is inlined, or goes to an *instance* of its function for what is known of its arguments
//! and of `M` (`calls`, `shapes`). Where `M` is not known it may be guessed, and tested (`guesses`).
//! Where that fails too, a handler is entered at run time without a capture (`entries`).
//!
//! Nothing here reorders or drops an effect or a failure, so a program prints the same and ends
//! the same way with or without it.

mod blocks;
mod calls;
mod draft;
mod early;
mod entries;
mod fold;
mod guesses;
mod joins;
mod levels;
mod prompts;
mod registers;
mod shapes;
mod stacks;
mod values;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::captures::{Captures, Need};
use super::census::Census;
use super::constants::Constants;
use super::flow::Origins;
use super::ir::{Atom, Atoms, Block, Body, FunctionId, Op, Statement};
use super::module::{Bound, Module};
use super::sites::Sites;
use crate::Cause;
use crate::bytecode::SiteId;
use blocks::Copy;
use draft::{Draft, Path};
use entries::LazyEntry;
use prompts::Guess;
use shapes::{Key, Token};
use values::{Form, Values};

/// What a round does, beyond inlining and folding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Gives each function what is known where it is defined, which closure conversion has hidden.
    Scopes,
    /// Copies functions for the functions that they are passed.
    Arguments,
    /// Inlines a small recursive function into itself.
    Unroll,
    /// That too, and copies functions for the bindings that they run under. No round can follow this one.
    Handlers,
}

/// Copying stops when it has added so many times the size of the program, and so much more.
const GROWTH: (usize, usize) = (2, 10_000);

/// Says whether another round may find more.
pub fn simplify(module: &mut Module, goal: Goal) -> Result<bool, Cause> {
    let mut old = std::mem::take(&mut module.body);
    let asks = || old.blocks().flat_map(|block| &block.statements).any(|it| it.op == Op::Ask);
    let resumption =
        (goal == Goal::Handlers && asks()).then(|| entries::declare_resumption(&mut old));
    let census = Census::take(&old)?;
    module.captures.forget_needs();
    let mut round = Round {
        old: &old,
        census: &census,
        origins: (goal != Goal::Scopes).then(|| Origins::new(&old)),
        resumption,
        goal,
        bound: module.bound,
        watched: module.watched,
        new: Body::default(),
        constants: &mut module.constants,
        sites: Sites::new(&mut module.sites, module.keeps_calls),
        captures: &mut module.captures,
        instances: FxHashMap::default(),
        lineage: Vec::new(),
        waiting: VecDeque::new(),
        is_copied: vec![false; old.functions.len()],
        allowance: GROWTH.0 * old.size() + GROWTH.1,
        globals: FxHashMap::default(),
        any_resumes: false,
        may_find_more: false,
        renamed: vec![Atom::UNIT; old.vars.len()],
        current: Body::MAIN,
        draft: Draft::default(),
        path: Path::default(),
        values: Values::default(),
        copies: Vec::new(),
        entry: None,
        need: Need::Escapes,
    };
    round.instance(Key::general(Body::MAIN, &old), None);
    while let Some((id, key, guess)) = round.waiting.pop_front() {
        round.write_instance(id, &key, guess);
    }
    let Round { mut new, any_resumes, may_find_more, .. } = round;
    if goal == Goal::Handlers && !any_resumes {
        for block in new.functions.iter_mut().flat_map(|function| &mut function.blocks) {
            block.statements.retain(|statement| statement.op != Op::Ask);
        }
    }
    module.body = new;
    Ok(may_find_more)
}

struct Round<'a> {
    old: &'a Body,
    census: &'a Census,
    origins: Option<Origins>,
    /// The code of the `k` of a lazy entry, if there can be any.
    resumption: Option<FunctionId>,
    goal: Goal,
    bound: Bound,
    watched: bool,
    new: Body,
    constants: &'a mut Constants,
    sites: Sites<'a>,
    captures: &'a mut Captures,

    instances: FxHashMap<Key, FunctionId>,
    /// For each instance, its old function and the instance that first asked for it.
    lineage: Vec<(FunctionId, FunctionId)>,
    waiting: VecDeque<(FunctionId, Key, Option<Guess>)>,
    /// For each old function, whether it has had the one copy that adds nothing to the program.
    is_copied: Vec<bool>,
    /// How much further copies may still add.
    allowance: usize,
    /// What each global is known to hold. One that is stored in two places is not known.
    globals: FxHashMap<u32, Option<Global>>,
    /// Whether some lazy entry resumes, so that an `Ask` can gain anything.
    any_resumes: bool,
    may_find_more: bool,
    /// What each old variable is, in the block that is being copied.
    renamed: Vec<Atom>,

    // The rest belongs to the instance that is being written.
    current: FunctionId,
    draft: Draft,
    path: Path,
    values: Values,
    /// The function itself, and those that are being inlined into it.
    copies: Vec<Copy>,
    entry: Option<LazyEntry>,
    /// What would be to blame, if a capture had to be made now.
    need: Need,
}

/// It has no variables, so it holds in every function.
enum Global {
    Atom(Atom),
    Object(Form, Atoms),
}

impl Round<'_> {
    /// The function for `key`, which is written later if it is new.
    fn instance(&mut self, key: Key, guess: Option<Guess>) -> FunctionId {
        if let Some(&known) = self.instances.get(&key) {
            return known;
        }
        let old = &self.old[key.function];
        let id = self.new.declare(0, old.site);
        (self.new[id].prelude, self.new[id].is_rare) = (old.prelude, old.is_rare);
        self.lineage.push((key.function, self.current));
        self.instances.insert(key.clone(), id);
        self.waiting.push_back((id, key, guess));
        id
    }

    fn write_instance(&mut self, id: FunctionId, key: &Key, guess: Option<Guess>) {
        (self.current, self.entry) = (id, None);
        self.values.clear();
        self.path = self.draft.start(self.census.summaries[key.function.index()].size.min(1 << 12));
        self.enter(guess);
        let (old, site) = (&self.old[key.function], self.new[id].site);

        let is_parameter = |token: &&Token| **token == Token::Parameter;
        let leaves = self.new.vars(key.tokens.iter().filter(|token| token.has_leaf()).count());
        for (token, &var) in key.tokens.iter().filter(|token| token.has_leaf()).zip(&leaves) {
            match is_parameter(&token) {
                true => self.new[id].params.push(var),
                false => self.new[id].free.push(var),
            }
        }
        let leaves: Atoms = leaves.into_iter().map(Atom::Var).collect();
        let slots = self.rebuild_slots(&key.tokens, &leaves, old.slots().count());
        if key.is_lazy {
            self.write_lazy_entry(key.function, slots);
        } else if key.tokens.iter().filter(is_parameter).count() % old.params.len().max(1) != 0 {
            // A partial application.
            self.call(key.function, slots, None, site);
        } else {
            self.copy_function(key.function, &slots, None);
        }
        let mut blocks = self.draft.finish();
        // Up to here, a closed function has gone by its old name.
        for atom in blocks.iter_mut().flat_map(Block::atoms_mut) {
            if let Atom::Closed(closed) = atom {
                *closed = self.instances[&Key::general(*closed, self.old)];
            }
        }
        self.new[id].blocks = blocks;
    }

    /// Adds a statement to the open block. Its arguments are made already.
    fn write(&mut self, op: Op, args: &[Atom], site: SiteId) -> Atom {
        let result = self.new.var();
        self.draft
            .push(self.path.label, Statement { result, op, args: Atoms::from_slice(args), site });
        Atom::Var(result)
    }
}
