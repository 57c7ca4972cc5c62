//! Fused instructions: runs of opcodes that the loop executes with one dispatch.
//!
//! Fusion changes no instruction but for its `handler`, so the verifier, the listing and a jump
//! into the middle of a run all see plain code. A run goes on through a branch that is not taken,
//! and through a call to a known function.

use super::Opcode::{self, *};
use super::{Flow, Instruction};

pub const MAX_FUSED: usize = 6;

const PUSH: &[Opcode] = &[Push0, Push1, Push2, Push3, Push4];
const SHORT_PUSH: &[Opcode] = &[Push0, Push1, Push2];
const CALL: &[Opcode] = &[Call1, Call2, Call3, Call4];
const NEW: &[Opcode] = &[New1, New2, New3];
const SUM: &[Opcode] = &[Add, Subtract];
const COMPARE: &[Opcode] = &[IfLess, IfAtMost, IfEqual, IfUnequal];

/// Each row stands for every run that takes one opcode from each of its sets.
const RUNS: &[&[&[Opcode]]] = &[
    // Calls, and the last step of their arguments.
    &[PUSH, &[Call0, Call1, Call2, Call3, Apply1]],
    &[&[Add], CALL],
    &[&[Add], &[Add], &[Call2, Call3, Call4]],
    &[&[Add], &[Push1, Push2, Push3], &[Call1, Call2]],
    &[&[Move, Deref, Assign], &[Apply1]],
    &[NEW, &[Apply1, Apply2, Return]],
    &[&[Add, Subtract, Multiply, Remainder, Cons], &[Return]],
    // Arithmetic, tests and cells.
    &[SUM, COMPARE],
    &[COMPARE, &[Add]],
    &[&[Add, Multiply], &[Add, Subtract, Remainder]],
    &[&[Deref], &[Add, IfLess, IfAtMost, IfEqual, IfUnequal]],
    &[&[Deref], &[Add], &[Assign]],
    &[&[Match1], &[Match2, Match3, Deref]],
    &[&[Match2], &[IfEqual, IfIs, IfIsNot, Push1, Push2, Push3]],
    &[&[Match2], &[IfIs], &[Push1, Push2], &[Call1, Call2]],
    &[&[Call1, Call2, Call3], &[Match2, IfIsNot]],
    // `callcc`, `reset` and `shift`.
    &[PUSH, &[Capture]],
    &[&[Capture], &[New1, Throw, Leave, Collect]],
    &[SHORT_PUSH, &[Bind], &[Throw]],
    &[&[Bind], &[Throw]],
    &[PUSH, &[Capture], &[Leave, Collect]],
    // `perform`, `get` and `put`, up to the call of what waits outside the delimiter.
    &[PUSH, &[Capture], &[Leave], &[Grab1, Grab2], &[New2], &[Apply2]],
    &[PUSH, &[Capture], &[Collect], &[Grab2, Grab3], &[New3], &[Apply2]],
    &[&[Capture], &[Leave], &[Grab1, Grab2], &[New2], &[Apply2]],
    &[&[Capture], &[Collect], &[Grab2, Grab3], &[New3], &[Apply2]],
    // Resuming.
    &[&[Throw, Leave], &[Return]],
    &[&[Bind], &[Throw], &[Return]],
    &[&[Bind], &[Splice], &[Throw], &[Return]],
    &[&[Push1], &[Bind], &[Throw], &[Return]],
    &[&[Push1], &[Bind], &[Splice], &[Throw], &[Return]],
];

#[derive(Clone, Copy)]
pub struct Fusion {
    pub opcodes: [Opcode; MAX_FUSED],
    pub length: usize,
}

/// Every opcode alone, at its own number, then the runs. Unused handlers have no opcodes.
pub const FUSIONS: [Fusion; 256] = {
    let mut table = [Fusion { opcodes: [Halt; MAX_FUSED], length: 0 }; 256];
    let mut handler = 0;
    while handler < Opcode::ALL.len() {
        table[handler].opcodes[0] = Opcode::ALL[handler];
        table[handler].length = 1;
        handler += 1;
    }
    let mut row = 0;
    while row < RUNS.len() {
        let mut choice = 0;
        while let Some(fusion) = nth_run(RUNS[row], choice) {
            table[handler] = fusion;
            handler += 1;
            choice += 1;
        }
        row += 1;
    }
    table
};

const fn nth_run(sets: &[&[Opcode]], mut choice: usize) -> Option<Fusion> {
    let mut fusion = Fusion { opcodes: [Halt; MAX_FUSED], length: 0 };
    while fusion.length < sets.len() {
        let set = sets[fusion.length];
        fusion.opcodes[fusion.length] = set[choice % set.len()];
        fusion.length += 1;
        choice /= set.len();
    }
    if choice == 0 { Some(fusion) } else { None }
}

/// Gives each instruction the handler of the longest run that starts there.
pub(super) fn fuse(instructions: &mut [Instruction]) {
    let mut starting_with = vec![Vec::new(); Opcode::ALL.len()];
    for (handler, fusion) in FUSIONS.iter().enumerate().filter(|(_, fusion)| fusion.length > 0) {
        starting_with[fusion.opcodes[0] as usize].push((handler as u8, *fusion));
    }
    for pc in 0..instructions.len() {
        let follow = |&at: &usize| match instructions[at].opcode.form().flow {
            Flow::Next | Flow::Branch => Some(at + 1),
            Flow::Jump | Flow::Call | Flow::CallOrNext => Some(instructions[at].destination(at)),
            Flow::Away => None,
        };
        let mut path = Fusion { opcodes: [Halt; MAX_FUSED], length: 0 };
        for at in std::iter::successors(Some(pc), follow).take(MAX_FUSED) {
            path.opcodes[path.length] = instructions[at].opcode;
            path.length += 1;
        }
        let path = &path.opcodes[..path.length];
        let (handler, _) = starting_with[path[0] as usize]
            .iter()
            .filter(|(_, fusion)| path.starts_with(&fusion.opcodes[..fusion.length]))
            .max_by_key(|(_, fusion)| fusion.length)
            .expect("every opcode has a handler");
        instructions[pc].handler = *handler;
    }
}
