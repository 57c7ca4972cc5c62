//! The compiler makes no flawed code, so each flaw is put into code that is written by hand.

use super::Flaw::{self, *};
use super::Verified;
use crate::bytecode::Opcode::{self, *};
use crate::bytecode::{
    Code, Constant, ConstantId, FIRST_POOLED, Instruction, Note, Pooled, Reg, SiteId, TEMPORARIES,
};
use crate::heap::{Header, Kind, Value};

use crate::term;

const ZERO: Reg = FIRST_POOLED as Reg;
const GLOBAL: usize = FIRST_POOLED + 1;

fn step(opcode: Opcode, registers: &[Reg]) -> Instruction {
    Instruction::new(opcode, registers)
}

fn aimed(instruction: Instruction, target: i32) -> Instruction {
    Instruction { target: target.into(), ..instruction }
}

fn distance(instructions: i32) -> i32 {
    instructions * size_of::<Instruction>() as i32
}

fn with(header: Header, instruction: Instruction) -> Instruction {
    Instruction { header, ..instruction }
}

fn entering(kind: Kind, size: usize, pc: usize) -> Header {
    Header::new(kind, size, Code::address(pc))
}

/// Code with one instruction of most forms, and no flaw.
fn sound() -> Code {
    let instructions = vec![
        /*  0 */ step(Load, &[1]),
        /*  1 */ step(Store, &[1]),
        /*  2 */ step(AddConstant, &[2, 0, ZERO]),
        /*  3 */ with(entering(Kind::function(1), 1, 12), step(New1, &[2, 0])),
        /*  4 */ with(entering(Kind::Frame, 2, 11), step(Push1, &[1])),
        /*  5 */ step(Builtin, &[3, 2, 2, 2]),
        /*  6 */ aimed(step(IfTrue, &[3]), distance(3)),
        /*  7 */ with(entering(Kind::Argument, 2, 0), aimed(step(Grab1, &[0]), distance(4))),
        /*  8 */ aimed(step(Call2, &[0, 2]), distance(3)),
        /*  9 */ with(entering(Kind::End, 2, 11), step(EndAt, &[0])),
        /* 10 */ step(Apply2, &[2, 0, 3]),
        /* 11 */ step(Return, &[1]),
        /* 12 */ step(Return, &[1]),
    ];
    let mut notes = vec![Note::at(SiteId(0)); instructions.len()];
    (notes[0].live, notes[11].live, notes[12].live) = (1, 2, 2);
    (notes[0].far, notes[1].far) = (GLOBAL, GLOBAL);
    (notes[5].builtin, notes[5].list) = (Some(term::Builtin::Pack), [0, 2].into());
    Code {
        start: 0,
        instructions,
        notes,
        entries: Default::default(),
        sites: Vec::new(),
        names: Default::default(),
        constants: vec![Constant::Immediate(Value::integer(0))],
        pool: vec![Pooled::Constant(ConstantId(0)), Pooled::Global(0)],
        prompts: Vec::new(),
        top: ConstantId(0),
        partials: Default::default(),
        fresh_skipping: Value::UNIT,
        watched: false,
    }
}

#[test]
fn the_slack_is_the_most_that_a_path_allocates() {
    // A closure, a frame, a co-term, and what an `Apply2` may need.
    assert_eq!(Verified::new(sound()).expect("no flaw").slack(), 2 + 3 + 3 + 6);
}

#[test]
fn each_kind_of_flaw_is_rejected() {
    type Case = (Flaw, fn(&mut Code));
    let cases: &[Case] = &[
        (LazyEntry, |code| code.instructions[0].lazy_entry = Code::address(11)),
        (Unreachable, |code| code.instructions[5] = step(Return, &[0])),
        (RunsOffTheEnd, |code| code.instructions[12] = step(Move, &[0, 1])),
        (NoStart, |code| code.start = 1),
        (LaterConstant, |code| {
            code.constants.push(Constant::Object(Header::CONS, [ConstantId(1); 2].into()))
        }),
        (PartialEntry, |code| _ = code.partials.insert((1, 1), 11)),
        (FieldCount, |code| code.instructions[3].header = Header::CONS),
        (CodeBetweenInstructions, |code| {
            code.instructions[4].header = Header::new(Kind::Frame, 2, Code::address(11) + 8)
        }),
        (EntryOfObject, |code| code.instructions[4].header = entering(Kind::Frame, 2, 0)),
        (BackwardJump, |code| code.instructions[6].target.set(distance(-1))),
        // The collection at 5 leaves `r1` stale.
        (EmptyOperand, |code| code.instructions[6].operands[0] = 1),
        (EmptyOperand, |code| code.notes[6].uncaptured = Some(1)),
        (EmptyInList, |code| code.instructions[4].operands[0] = 7),
        (TooManyRegisters, |code| code.notes[5].list = vec![2; TEMPORARIES + 1].into()),
        (LoadOutsidePool, |code| code.notes[0].far = GLOBAL + 1),
        (StoreToNoGlobal, |code| code.notes[1].far = ZERO.into()),
        (PushOfNoFrame, |code| code.instructions[4].header = Header::CONS),
        (WrongConstant, |code| code.constants[0] = Constant::Immediate(Value::integer(1))),
        (ArgumentCount, |code| code.instructions[10].opcode = ApplyN),
        (NoEntryAfterApply, |code| code.instructions[8] = step(Apply2, &[2, 0, 0])),
        (NoProbe, |code| code.instructions[1] = step(Called, &[])),
        (GuardOnNoIntegers, |code| code.notes[6].fallback = Some(9)),
        (JumpBetweenInstructions, |code| code.instructions[6].target.set(distance(3) + 8)),
        (CallArguments, |code| code.instructions[8].opcode = Call1),
        (GrabOfNoArgument, |code| code.instructions[7].header = Header::CONS),
        (GrabArguments, |code| code.instructions[7].opcode = Grab0),
        (OperandIsNoRoot, |code| code.notes[5].list = [0].into()),
        (WriteToPool, |code| code.instructions[0].operands[0] = ZERO),
        (WrongKind, |code| code.instructions[3].header = Header::new(Kind::String, 1, 99)),
        (WrongKind, |code| code.instructions[9].header = Header::CONS),
        (NoSuchBuiltin, |code| code.notes[5].builtin = None),
        (TwoArrivals, |code| code.instructions[3].header = entering(Kind::function(1), 1, 11)),
        (NoPartial, |code| {
            code.instructions[3].header = entering(Kind::function(2), 1, 12);
            code.notes[12].live = 3;
        }),
        (PoolOfNoConstant, |code| code.pool[0] = Pooled::Constant(ConstantId(1))),
    ];
    for &(flaw, spoil) in cases {
        let mut code = sound();
        spoil(&mut code);
        assert_eq!(Verified::new(code).err().map(|(_, found)| found), Some(flaw));
    }
    let is_tried = |number| cases.iter().any(|&(flaw, _)| flaw as usize == number);
    assert!((0..=PoolOfNoConstant as usize).all(is_tried));
}
