//! From a core term to verified bytecode.
//!
//! ```text
//! term ─lower─▶ graph ─passes─▶ graph ─emit─▶ bytecode
//! ```
//!
//! Operators are compiled from their encodings, and `simplify` runs those on what it knows of `F`
//! and `M`. No pass asks which `Operator` a term is, but the front ends leave hints of a term's
//! origin, and the compiler uses these:
//!
//! - `Nodes::performs` marks each `perform`, so that it can `Ask` a handler that is not known. The
//!   same table gives an error the operation, and a backtrace the place of each `try`.
//! - `Program::defines_once`, which Racket and Scheme set, lets the value of a `def` be a global
//!   even after a `def` that may capture (`lower::functions`).
//! - A binder's `Origin` keeps the names of encodings out of backtraces, and has a failure in the
//!   prelude point at the user's call, which may cost a frame (`emit::blocks`).
//! - The record that wraps a Racket procedure is known by the name of its type (`returns`).
//!
//! No hint changes an answer. The text that `refocus expand` prints lacks the first two.

mod captures;
mod census;
mod check;
mod closures;
mod constants;
mod emit;
mod flow;
mod ir;
mod jumps;
mod links;
mod liveness;
mod loops;
mod lower;
mod module;
mod passes;
mod print;
mod prune;
mod returns;
mod simplify;
mod sites;

pub use captures::{Fate, Need};

use crate::Cause;
use crate::bytecode::{Code, Verified};
use crate::heap::Symbols;
use crate::term::{Name, Program, Span, Validated};
use module::Module;

/// What code is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Running,
    /// The same instructions, whose sites say which calls they were inlined at.
    Timing,
    /// Such code is *watched*, by a probe. It takes each capture and resume as it is written, and its
    /// recursion is not unrolled, so that it has a frame for each call that waits.
    Counting,
}

pub fn compile(program: &Program, optimize: bool, purpose: Purpose) -> Result<Verified, Cause> {
    link(program, optimize, purpose, None)
}

/// What a program of a session shares with those before and after it.
pub struct Linkage<'a> {
    pub earlier: Option<&'a Code>,
    /// The `def`s whose values are in cells, each with the global that holds its cell.
    pub kept: &'a [(Name, u32)],
    /// Those that the earlier runs have left.
    pub symbols: Option<&'a Symbols>,
}

pub fn link(
    program: &Program,
    optimize: bool,
    purpose: Purpose,
    linkage: Option<&Linkage>,
) -> Result<Verified, Cause> {
    let _span = tracing::info_span!("compile").entered();
    let mut module = lowered(program, optimize, purpose, linkage)?;
    passes::run(&mut module, optimize, None)?;
    let code = tracing::debug_span!("emit")
        .in_scope(|| emit::emit(module, linkage.and_then(|linkage| linkage.earlier)))?;
    let verified = tracing::debug_span!("verify").in_scope(|| Verified::new(code));
    Ok(verified.unwrap_or_else(|(pc, flaw)| panic!("the compiler's instruction {pc}: {flaw:?}")))
}

fn lowered(
    program: &Program,
    optimize: bool,
    purpose: Purpose,
    linkage: Option<&Linkage>,
) -> Result<Module, Cause> {
    let kept = linkage.map_or(&[][..], |linkage| linkage.kept);
    let program = Validated::new(program, kept.iter().map(|&(name, _)| name))?;
    Ok(tracing::debug_span!("lower").in_scope(|| lower::lower(program, optimize, purpose, linkage)))
}

/// The names of the passes, in their order.
pub fn passes() -> impl Iterator<Item = &'static str> {
    passes::PASSES.iter().map(|pass| pass.name)
}

/// A program as the compiler has it between two passes.
pub struct Graph {
    /// Its functions and their blocks.
    pub text: String,
    /// What has become of each capture so far, in the order of the source.
    pub captures: Vec<(Span, Fate)>,
}

/// The graph of `program` after the pass that is called `last`, or after all of them.
pub fn graph(program: &Program, optimize: bool, last: Option<&str>) -> Result<Graph, Cause> {
    let mut module = lowered(program, optimize, Purpose::Running, None)?;
    passes::run(&mut module, optimize, last)?;
    Ok(Graph {
        text: print::print(&module),
        captures: module.captures.fates(&module.body, &module.sites),
    })
}

/// What becomes of each capture of `program` in a run, by the place where it is written.
pub fn fates(program: &Program, optimize: bool) -> Result<Vec<(Span, Fate)>, Cause> {
    let mut module = lowered(program, optimize, Purpose::Timing, None)?;
    passes::run(&mut module, optimize, None)?;
    Ok(module.captures.fates(&module.body, &module.sites))
}
