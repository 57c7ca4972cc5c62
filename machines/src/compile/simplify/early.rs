//! Evaluating a state early. In `k x (s + 1)` the sum waits in a frame until `k x` has returned a
//! function. If it cannot fail, nobody can tell when it is taken. So it is taken first, and waits as
//! `□ V`, where the next operation finds it. Tests send the operands that would fail down a rare path.

use smallvec::smallvec;

use super::Round;
use super::draft::Path;
use crate::compile::ir::{
    Atom, Atoms, Block, Exit, Label, Op, Statement, Target, Test, Transfer, Var,
};
use crate::heap::{Header, Value};
use crate::leaves::Arithmetic;

/// The most statements and exits that are run early, on all ways together.
const MOST: usize = 16;

struct Early<'r, 'a> {
    /// The path as it was, and the one that goes on from there if a test fails.
    before: Path,
    other: Option<Path>,
    /// What follows the push of the frames, on each way.
    rest: &'r dyn Fn(&mut Round<'a>),
}

impl<'a> Round<'a> {
    /// Whether the code at `label` only works out some values, and applies what it is given to them.
    pub(super) fn can_run_early(&self, label: Label) -> bool {
        self.may_guess()
            && self
                .only_applies(label, self.old_block(self.depth(), label).params[0], &mut { MOST })
    }

    fn only_applies(&self, label: Label, given: Var, room: &mut usize) -> bool {
        let (depth, block) = (self.depth(), self.old_block(self.depth(), label));
        let is_safe = |Statement { op, args, .. }: &Statement| match op {
            Op::Arithmetic(Arithmetic::Divide | Arithmetic::Remainder) => self
                .constants
                .value(args[1])
                .and_then(Value::as_integer)
                .is_some_and(|divisor| divisor > 0),
            Op::New(header) => !header.has_identity(),
            Op::Arithmetic(Arithmetic::Ratio) => false,
            _ => matches!(op, Op::Arithmetic(_) | Op::Cons | Op::Closure(_)),
        };
        let Some(left) =
            room.checked_sub(block.size()).filter(|_| block.statements.iter().all(is_safe))
        else {
            return false;
        };
        *room = left;
        let uses = block.atoms().filter(|&atom| atom == Atom::Var(given)).count();
        match block.exit.transfer {
            Transfer::Apply(to) => {
                let is_needed_later =
                    matches!(to, Target::Label(next) if self.live(depth, next).contains(&given));
                block.exit.args[0] == Atom::Var(given) && uses == 1 && !is_needed_later
            }
            Transfer::Give(Target::Label(_))
            | Transfer::Branch {
                test: Test::Less | Test::AtMost | Test::Greater | Test::AtLeast | Test::Equal,
                ..
            } => uses == 0 && block.successors().all(|next| self.only_applies(next, given, room)),
            _ => false,
        }
    }

    /// Puts on `F` what does the same as a frame for `label`, and does the `rest`. Gives the path on
    /// which a test has failed, if there is a test.
    pub(super) fn run_early(&mut self, label: Label, rest: &dyn Fn(&mut Self)) -> Option<Path> {
        let mut early = Early { before: self.path, other: None, rest };
        self.path.point = self.draft.after(self.path.point);
        self.early_block(label, &mut early);
        early.other
    }

    fn early_block(&mut self, label: Label, early: &mut Early<'_, 'a>) {
        let (depth, Block { statements, exit, .. }) =
            (self.depth(), self.old_block(self.depth(), label));
        for statement in statements {
            let result = self.early_statement(statement, early);
            self.bind(std::iter::once(statement.result), &[result]);
        }
        let (args, site) = (self.atoms(&exit.args), self.site(exit.site));
        match exit.transfer {
            Transfer::Apply(to) => {
                self.push_frame(to, site);
                args[1..].iter().rev().for_each(|&state| self.push_argument(state, site));
                (early.rest)(self);
            }
            Transfer::Give(Target::Label(next)) => {
                self.bind(self.old_block(depth, next).params.iter().copied(), &args);
                self.early_block(next, early);
            }
            Transfer::Branch { test, yes, no } => {
                self.require(Test::INTEGERS, &args, early);
                let (made, kept): (_, Atoms) = (self.force_all(&args), self.alive(no).collect());
                let otherwise = self.draft.branch_off(self.path, smallvec![]);
                self.test(test, &made, 0, otherwise);
                self.early_block(yes, early);
                self.bind(self.live(depth, no).iter().copied(), &kept);
                self.path = otherwise;
                self.early_block(no, early);
            }
            _ => unreachable!("it only applies"),
        }
    }

    fn early_statement(&mut self, statement: &Statement, early: &mut Early) -> Atom {
        let (args, site) = (self.atoms(&statement.args), self.site(statement.site));
        match statement.op {
            // These give a big integer where they would overflow.
            Op::Arithmetic(
                operation @ (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply),
            ) => {
                self.require(Test::INTEGERS, &args, early);
                let result = self.fold(Op::General(operation), args, site);
                self.require(Test::INTEGERS, &[result, result], early);
                result
            }
            op @ Op::Arithmetic(_) => {
                self.require(Test::INTEGERS, &args, early);
                self.fold(op, args, site)
            }
            Op::Cons => {
                let (tail, nil) =
                    (self.force(args[1]), Atom::Constant(self.constants.immediate(Value::NIL)));
                self.hold_as(early.before);
                let [is_list, is_longer] =
                    [(); 2].map(|()| self.draft.branch_off(self.path, smallvec![]));
                let transfer =
                    Transfer::Branch { test: Test::Is, yes: is_list.label, no: is_longer.label };
                self.draft.close(self.path.label, Exit::new(transfer, smallvec![tail, nil], site));
                self.path = is_longer;
                self.require(Test::Has(Header::CONS), &[tail], early);
                self.draft.close(self.path.label, Exit::jump(is_list.label, smallvec![]));
                self.path = is_list;
                self.fold(Op::New(Header::CONS), args, site)
            }
            op => self.fold(op, args, site),
        }
    }

    fn hold_as(&mut self, path: Path) {
        self.hold(path.held_frames, path.held_meta);
    }

    /// Goes on where the test holds.
    fn require(&mut self, test: Test, args: &[Atom], early: &mut Early) {
        if self.decide(test, args, false).is_none_or(|(holds, _)| !holds) {
            let args = self.force_all(args);
            self.hold_as(early.before);
            let other = *early.other.get_or_insert_with(|| self.rare_path_from(early.before));
            self.test(
                test,
                &args,
                if let Test::Has(header) = test { header.size() } else { 0 },
                other,
            );
        }
    }
}
