//! From a core term to verified bytecode.
//!
//! ```text
//! term ─lower─▶ blocks ─(census ─▶ simplify)*─▶ blocks ─closures, handlers─▶ closed blocks ─emit─▶ bytecode
//! ```
//!
//! Operators are compiled from their encodings. Inlining is what turns `perform` into a push, a
//! capture and a lookup. No pass asks which `Operator` a term is, but the front ends leave hints
//! of a term's origin, and the compiler uses these:
//!
//! - `Nodes::performs` tells where each `try` is (`Site::is_try`). Only the handler of a `try` is
//!   pushed before its body runs (`handlers::performs`), which lets `handlers` guess it and copy
//!   its clauses. The same table gives an error the operation and the place of its `perform`.
//! - `Program::defines_once`, which Racket and Scheme set, lets the value of a `def` be a global
//!   even after a `def` that may capture (`lower::functions`).
//! - A binder's `Origin` keeps the names of encodings out of backtraces, and has a failure in the
//!   prelude point at the user's call, which may cost a frame (`emit::blocks`).
//! - The record that wraps a Racket procedure is known by the name of its type (`wrapped`).
//!
//! No hint changes an answer. The text that `refocus expand` prints lacks the first two, so it can
//! run several times slower than its source. So can a handler that is written by hand on `shift0`.

mod builder;
mod census;
mod closures;
mod emit;
mod handlers;
mod ir;
mod lower;
mod matched;
mod simplify;
mod wrapped;

use std::ops::RangeInclusive;

use crate::Cause;
use crate::bytecode::{Code, Verified};
use crate::heap::Symbols;
use crate::term::Validated;
use crate::term::{Name, Program};
use census::Census;

/// A call whose function arrives as an argument is inlined a round later. Two rounds undo the
/// operators' encodings, and later ones gain less, so a large program goes without them.
const ROUNDS: RangeInclusive<usize> = 2..=10;
/// How many statements all rounds together may go through.
const EFFORT: usize = 100_000;

/// `watched` code is for a probe. It takes each capture and resume as it is written, and its
/// recursion is not unrolled, so that it has a frame for each call that waits.
pub fn compile(program: &Program, optimize: bool, watched: bool) -> Result<Verified, Cause> {
    link(program, optimize, watched, None)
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
    watched: bool,
    linkage: Option<&Linkage>,
) -> Result<Verified, Cause> {
    let _span = tracing::info_span!("compile").entered();
    let kept = linkage.map_or(&[][..], |linkage| linkage.kept);
    let program = Validated::new(program, kept.iter().map(|&(name, _)| name))?;
    let mut module = tracing::debug_span!("lower")
        .in_scope(|| lower::lower(program, optimize, watched, linkage));
    let mut census = Census::take(&mut module);
    let budget = 4 * census.size + 10_000;
    let rounds = (EFFORT / census.size).clamp(*ROUNDS.start(), *ROUNDS.end());
    // Recursion is unrolled once, when the rest has settled and the sizes are known.
    let (mut settled, mut unrolled) = (false, watched);
    for round in 0..if optimize { rounds } else { 0 } {
        let _span = tracing::debug_span!("simplify", round, size = census.size).entered();
        let unroll = settled && !unrolled;
        settled = !simplify::simplify(&mut module, &census, budget, unroll);
        unrolled |= unroll;
        census = Census::take(&mut module);
        if settled && unrolled {
            break;
        }
    }
    tracing::debug_span!("closures").in_scope(|| closures::convert(&mut module, &census))?;
    if optimize && !watched {
        wrapped::defer_wrappers(&mut module, &census);
        // That needs every `perform` and `μâ` to be known, which those of other programs are not.
        if linkage.is_none() {
            tracing::debug_span!("handlers")
                .in_scope(|| handlers::specialise(&mut module, &mut census));
        }
    }
    let code = tracing::debug_span!("emit")
        .in_scope(|| emit::emit(module, &census, linkage.and_then(|linkage| linkage.earlier)))?;
    let verified = tracing::debug_span!("verify").in_scope(|| Verified::new(code));
    Ok(verified.unwrap_or_else(|(pc, flaw)| panic!("the compiler's instruction {pc}: {flaw:?}")))
}
