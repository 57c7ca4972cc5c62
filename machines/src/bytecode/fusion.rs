//! Fused instructions: runs of opcodes that the loop executes with one dispatch.
//!
//! Fusion changes no instruction but for its `handler`, so the verifier, the listing and a jump
//! into the middle of a run all see plain code. A run goes on through a branch that is not taken,
//! and through a call to a known function.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::Opcode::{self, *};
use super::{Flow, Instruction};

pub const MAX_FUSED: usize = 6;

const PUSH: &[Opcode] = &[Push0, Push1, Push2, Push3, Push4];
const SHORT_PUSH: &[Opcode] = &[Push0, Push1, Push2];
const STEP: &[Opcode] = &[AddConstant];

/// Each row stands for every run that takes one opcode from each of its sets. A row can change
/// how the whole loop keeps its registers, so count the instructions of other workloads after adding one.
const RUNS: &[&[&[Opcode]]] = &[
    // Calls, and the last step of their arguments.
    &[&[Push0, Push1, Push2, Push3], &[Call0, Call1, Call2, Apply1]],
    &[&[Add, AddConstant], &[Call0, Call2, Call3]],
    &[STEP, &[Push1, Push2, Push3], &[Call0, Call1, Call2]],
    &[&[New1, New2, New3], &[Apply2, Return]],
    &[&[Add, Multiply, Remainder, Cons, Deref, Assign], &[Return]],
    // Counting, and taking data apart.
    &[STEP, &[IfBelow, IfReaches, IfEqualTo, IfLess, Assign, AddConstant]],
    &[&[IfBelow, IfEqualTo, IfLess, IfEqual], STEP],
    &[&[Match1], &[Match2, Match3]],
    &[&[IfIs], &[Match1], &[Match2, Match3]],
    &[&[Match2], &[IfEqual, IfIs, Push2]],
    &[&[Match2], &[Push2, Push3], &[Apply1, Apply2]],
    // Racket's procedures.
    &[&[Match3], &[IfIsNot], SHORT_PUSH, &[Apply1]],
    &[&[Match3], &[IfIsNot], &[Apply1]],
    &[&[New1, New2], &[New3]],
    &[&[Deref], &[IfIs, IfIsNot]],
    // Its `shift`, whose continuation is a procedure, and first asks if its prompt is the module's.
    &[&[Capture], &[New1], &[New3]],
    &[&[New1, New2], &[New3], &[Return]],
    &[&[Assign], SHORT_PUSH, &[Bind], &[Throw], &[Return]],
    &[&[Grab1, Grab2], &[Assign], &[Call0]],
    // `callcc`, `reset` and `shift`.
    &[PUSH, &[Capture]],
    &[&[Capture], &[New1, Leave, Collect]],
    &[SHORT_PUSH, &[Bind], &[Throw]],
    &[&[Bind], &[Throw]],
    &[SHORT_PUSH, &[Capture], &[Leave, Collect]],
    // `perform`, `get` and `put`, up to the call of what waits outside the delimiter.
    &[PUSH, &[Capture], &[Leave], &[Grab1, Grab2], &[New2], &[Apply2]],
    &[SHORT_PUSH, &[Capture], &[Collect], &[Grab2, Grab3], &[New3], &[Apply2]],
    &[&[Capture], &[Leave], &[Grab1, Grab2], &[New2], &[Apply2]],
    &[&[Capture], &[Collect], &[Grab2, Grab3], &[New3], &[Apply2]],
    &[SHORT_PUSH, &[Capture], &[Leave], &[Grab1, Grab2]],
    &[PUSH, &[Ask]],
    &[&[New1], &[Push0, Push1, Push2, Push3], &[Ask]],
    // Resuming.
    &[&[Throw, Leave], &[Return]],
    &[&[Bind], &[Throw], &[Return]],
    &[&[Bind], &[Splice], &[Throw], &[Return]],
    &[&[Push1], &[Bind], &[Throw], &[Return]],
    &[&[Push1], &[Bind], &[Splice], &[Throw], &[Return]],
];

/// The runs of watched code. They are few, since each is compiled into six more loops.
const WATCHED_RUNS: &[&[&[Opcode]]] = &[
    &[SHORT_PUSH, &[Mark], &[Leave, Collect]],
    &[&[Mark], &[Leave, Collect]],
    &[&[Grab1, Grab2], &[New2], &[Apply2]],
    &[&[Grab2, Grab3], &[New3], &[Apply2]],
    &[&[Leave], &[Return]],
    &[&[Bind], &[Resume], &[Return]],
    &[&[Push1], &[Bind], &[Resume], &[Return]],
    &[&[Push1], &[Bind], &[Splice], &[Resume], &[Return]],
    &[&[New1, New2], &[Return]],
    &[&[Add], &[Call1, Call2], &[Called]],
    &[&[IfEqualTo], STEP],
    &[&[Called], &[IfEqualTo], STEP],
    &[&[Call0, Call1, Call2], &[Called]],
    &[&[Called], &[IfEqualTo, IfBelow, IfIsNot]],
];

#[derive(Clone, Copy)]
pub struct Fusion {
    pub opcodes: [Opcode; MAX_FUSED],
    pub length: usize,
}

pub const FUSIONS: [Fusion; 256] = table(Called as usize, RUNS);
pub const WATCHED_FUSIONS: [Fusion; 256] = table(Opcode::ALL.len(), WATCHED_RUNS);

/// The first `opcodes` alone, each at its own number, then the runs. Unused handlers have none.
const fn table(opcodes: usize, runs: &[&[&[Opcode]]]) -> [Fusion; 256] {
    let mut table = [Fusion { opcodes: [Halt; MAX_FUSED], length: 0 }; 256];
    let mut handler = 0;
    while handler < opcodes {
        table[handler].opcodes[0] = Opcode::ALL[handler];
        table[handler].length = 1;
        handler += 1;
    }
    let mut row = 0;
    while row < runs.len() {
        let mut choice = 0;
        while let Some(fusion) = nth_run(runs[row], choice) {
            table[handler] = fusion;
            handler += 1;
            choice += 1;
        }
        row += 1;
    }
    table
}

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

/// Gives each instruction the run that leaves the fewest dispatches before the next call or return.
pub(super) fn fuse(instructions: &mut [Instruction], watched: bool) {
    let table = if watched { &WATCHED_FUSIONS } else { &FUSIONS };
    let mut starting_with = vec![Vec::new(); Opcode::ALL.len()];
    for (handler, fusion) in table.iter().enumerate().filter(|(_, fusion)| fusion.length > 0) {
        starting_with[fusion.opcodes[0] as usize].push((handler as u8, *fusion));
    }
    let mut dispatches = vec![0u32; instructions.len()];
    for pc in (0..instructions.len()).rev() {
        let follow = |&at: &usize| match instructions[at].opcode.form().flow {
            Flow::Next | Flow::Branch | Flow::AwayOrNext => Some(at + 1),
            Flow::Jump | Flow::Call | Flow::CallOrNext => Some(instructions[at].destination(at)),
            Flow::Away => None,
        };
        let places: SmallVec<[usize; MAX_FUSED + 1]> =
            std::iter::successors(Some(pc), follow).take(MAX_FUSED + 1).collect();
        let path: SmallVec<[Opcode; MAX_FUSED + 1]> =
            places.iter().map(|&at| instructions[at].opcode).collect();
        let after = |length: usize| {
            let calls = path[..length]
                .iter()
                .any(|opcode| matches!(opcode.form().flow, Flow::Call | Flow::CallOrNext));
            places.get(length).filter(|_| !calls).map_or(0, |&at| dispatches[at])
        };
        let (rest, _, handler) = starting_with[path[0] as usize]
            .iter()
            .filter(|(_, fusion)| path.starts_with(&fusion.opcodes[..fusion.length]))
            .map(|&(handler, fusion)| (after(fusion.length), Reverse(fusion.length), handler))
            .min()
            .expect("every opcode has a handler");
        (dispatches[pc], instructions[pc].handler) = (rest + 1, handler);
    }
}
