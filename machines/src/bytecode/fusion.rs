//! Fused instructions: runs of opcodes that the loop executes with one dispatch.
//!
//! Fusion changes no instruction but for its `handler`, so the verifier, the listing and a jump
//! into the middle of a run all see plain code. A run goes on through a branch that is not taken,
//! and through a call to a known function.

use super::Opcode::{self, *};
use super::{Flow, Instruction};

pub const MAX_FUSED: usize = 6;

const PUSH: &[Opcode] = &[Push0, Push1, Push2, Push3];
const CALL: &[Opcode] = &[Call1, Call2, Call3];
const SUM: &[Opcode] = &[Add, Subtract];

/// Each row stands for every run that takes one opcode from each of its sets.
const RUNS: &[&[&[Opcode]]] = &[
    &[PUSH, CALL],
    &[SUM, CALL],
    &[SUM, &[Return]],
    &[&[Throw, Leave], &[Return]],
    &[&[Bind], &[Throw]],
    &[&[Bind], &[Throw], &[Return]],
    &[PUSH, &[Capture], &[Leave, Collect]],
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
