//! The native tier: verified bytecode, turned into machine code by one template for each instruction.
//!
//! A template does the common cases of its instruction exactly as the loop does, with the same
//! objects and the same fuel. In any other case it hands over to the driver before it has any effect.
//! The steps of the calculi have their templates in `calculi`, and the rest are here.

mod arithmetic;
mod arrays;
mod builtins;
mod calls;
mod data;
mod direct;
mod executable;
mod facts;
mod floats;
mod moves;
mod routines;
mod templates;
mod ticks;
mod translator;

use std::sync::Arc;

pub use executable::{Exit, Native};
pub use ticks::Ticks;

use crate::asm::{self, Asm, Register};
use crate::bytecode::Verified;
use crate::calculi::Templates;
use crate::heap::Heap;
use crate::run::Reached;
use executable::Table;
use translator::Translator;

/// Each instruction, and each value that one saves or restores, takes some tens of bytes of code.
const MOST_VALUES: usize = 1 << 21;

/// In a program of more instructions, writing out the rare cases would take longer than most runs.
const LARGE: usize = 20_000;

/// Which of the processor's registers holds what, as lines of a listing.
pub fn legend() -> String {
    let Some(out) = asm::assemblers().first().map(|assembler| assembler(0)) else {
        return String::new();
    };
    let held: Vec<_> = (0..out.held()).map(|index| out.name(Register::Held(index as u8))).collect();
    let rows = [
        ("the frames F", out.name(Register::Frames)),
        ("the meta-stack M", out.name(Register::Meta)),
        ("the allocation pointer", out.name(Register::Bump)),
        ("its limit, and the fuel", out.name(Register::Limit)),
        (&format!("r0..r{}", held.len() - 1), held.join(", ")),
        ("the other registers", format!("in memory at {}", out.name(Register::File))),
    ];
    rows.iter().map(|(what, place)| format!("{what:<25}{place}\n")).collect()
}

/// The constants of `heap` become part of the code, so it is good for that heap alone. There
/// is none on an unknown processor, for a huge program, or if the system refuses to make memory executable.
pub fn translate(
    code: &Verified,
    heap: &Heap,
    calculus: &dyn Templates,
    reached: Option<&Arc<Reached>>,
) -> Option<Native> {
    asm::assemblers().first()?;
    let values = |pc: usize| 1 + code.list(pc).len() + usize::from(code.notes[pc].live);
    if (0..code.instructions.len()).map(values).sum::<usize>() > MOST_VALUES {
        tracing::info!("too large for native code, so the loop runs");
        return None;
    }
    let _span = tracing::info_span!("translate").entered();
    let facts = facts::analyse(code);
    let mut table = Table::new(code.instructions.len());
    let (bytes, parts) = asm::assemblers().iter().find_map(|assembler| {
        let mut asm = Asm::new(assembler(code.instructions.len()), heap, reached.cloned());
        asm.is_brief = code.instructions.len() > LARGE;
        Translator::new(asm, code, &facts, calculus, &mut table).write_all().finish()
    })?;
    Native::new(&bytes, table, parts)
        .inspect_err(|error| tracing::info!(%error, "no executable memory, so the loop runs"))
        .ok()
}
