//! The native code of a run, and that code as people read it.

use std::io;

use super::Run;
use crate::asm::Part;
use crate::bytecode::{Code, Entry};
use crate::calculi::{MetaStack, Templates, with_meta_stack};
use crate::compile;
use crate::native::{self, Native};
use crate::run::{Cause, Settings, Symbol, Tier};
use crate::term::{Calculus, Program};

impl Run<'_> {
    /// There is no code if the loop is to run. A probe watches only the loop.
    pub(super) fn translate(
        &self,
        calculus: &dyn Templates,
        settings: &Settings,
    ) -> Option<Native> {
        if settings.tier != Tier::Native || self.code.watched {
            return None;
        }
        let native =
            native::translate(self.code, &self.state.heap, calculus, settings.reached.as_ref())?;
        if let Some(map) = &settings.map {
            map.0(&symbols(self.code, &native));
        }
        Some(native)
    }
}

/// One for each stretch that a function has, with the functions that are inlined in it.
fn symbols(code: &Code, native: &Native) -> Vec<Symbol> {
    let mut function = "";
    let owners: Vec<&str> = (0..code.instructions.len())
        .map(|pc| {
            match code.entries.get(&pc) {
                Some(&Entry::Function(site)) => function = code.site(site).0,
                Some(Entry::Partial) => function = "<partial application>",
                Some(Entry::ReturnPoint(_) | Entry::Loop) | None => {}
            }
            function
        })
        .collect();
    let mut symbols: Vec<Symbol> = Vec::new();
    for (part, _, bytes) in native.parts().filter(|(.., bytes)| !bytes.is_empty()) {
        let name = match part {
            Part::Shared(purpose) => format!("<{purpose}>"),
            Part::Arrival(pc) | Part::Instruction(pc) => owners[pc].into(),
            Part::Rare(pc) => format!("{} (rare cases)", owners[pc]),
        };
        match symbols.last_mut() {
            Some(last) if last.name == name => last.length += bytes.len(),
            _ => symbols.push(Symbol { name, address: bytes.as_ptr().addr(), length: bytes.len() }),
        }
    }
    symbols
}

/// Some lines of a listing, and the machine code that comes after them.
#[allow(missing_docs)]
pub struct Piece {
    pub text: String,
    /// Counted from the start of the code.
    pub start: usize,
    pub code: Vec<u8>,
}

/// All the native code of `program`. There is none where the loop would run.
pub fn machine_code(
    program: &Program,
    calculus: Calculus,
    settings: &Settings,
) -> Result<Option<Vec<Piece>>, Cause> {
    let (code, mut sink) =
        (compile::compile(program, settings.optimize, compile::Purpose::Running)?, io::sink());
    let run = Run::new(&code, settings, &mut sink)?;
    let native = with_meta_stack!(calculus, M => run.translate(M::TEMPLATES, settings));
    let piece = |(part, start, bytes): (Part, usize, &[u8])| {
        let text = match part {
            Part::Shared(purpose) => format!("\n{purpose}\n"),
            Part::Arrival(pc) => code.heading(pc),
            Part::Instruction(pc) if code.arrival(pc).is_some() => code.line(pc),
            Part::Instruction(0) => format!("\n{}{}", code.heading(0), code.line(0)),
            Part::Instruction(pc) => code.heading(pc) + &code.line(pc),
            Part::Rare(pc) => format!("\nrare cases of {}", code.line(pc).trim_start()),
        };
        Piece { text, start, code: bytes.into() }
    };
    Ok(native.map(|native| {
        let legend = Piece { text: native::legend(), start: 0, code: Vec::new() };
        let mut parts: Vec<_> = native.parts().collect();
        parts.retain(|&(part, _, bytes)| !bytes.is_empty() || matches!(part, Part::Instruction(_)));
        parts.sort_by_key(|(part, ..)| matches!(part, Part::Shared(_)));
        std::iter::once(legend).chain(parts.into_iter().map(piece)).collect()
    }))
}
