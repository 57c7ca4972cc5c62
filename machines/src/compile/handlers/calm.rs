//! The *calm* functions: those that return to their caller's frame, and never look at `M` or under
//! that frame. A call of one cannot tell whether a capture was put off, nor change a handler.

use crate::compile::census::Census;
use crate::compile::ir::{Function, FunctionId, Op, Transfer};

pub(super) fn functions(functions: &[Function], census: &Census) -> Vec<bool> {
    let (mut callers, mut pending) = (vec![Vec::new(); functions.len()], Vec::new());
    for (id, function) in (0..).map(FunctionId).zip(functions) {
        for (_, block) in census.reachable(id, &function.blocks) {
            let controls = |op: Op| op.is_control() && !matches!(op, Op::PushFrame(_));
            // What an unknown function does is not known.
            let applies =
                matches!(block.exit.transfer, Transfer::Apply(_) | Transfer::ReturnWrapped(..));
            if applies || block.statements.iter().any(|step| controls(step.op)) {
                pending.push(id);
            }
            if let Transfer::Call(callee, _) = block.exit.transfer {
                callers[callee.index()].push(id);
            }
        }
    }
    let mut calm = vec![true; functions.len()];
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut calm[id.index()], false) {
            pending.append(&mut callers[id.index()]);
        }
    }
    calm
}
