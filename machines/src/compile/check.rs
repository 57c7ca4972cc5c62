//! The rules of the closed graph. A debug build checks them after each pass.

use super::ir::{Atom, Block, Body, Function, Label, Op, Target, Test, Transfer};
use super::liveness::Liveness;

/// The first rule that `body` breaks, and where.
pub fn check(body: &Body) -> Result<(), String> {
    let mut is_bound = vec![false; body.vars.len()];
    for (id, function) in body.ids().zip(&body.functions) {
        let broken = |rule: &str| format!("f{}: {rule}", id.0);
        for var in function.slots().chain(function.blocks.iter().flat_map(Block::vars)) {
            if std::mem::replace(&mut is_bound[var.index()], true) {
                return Err(broken(&format!("v{} is bound twice", var.0)));
            }
        }
        edges(function).map_err(|(label, rule)| broken(&format!("b{} {rule}", label.0)))?;
        for (index, block) in function.blocks.iter().enumerate() {
            uses(block, body).map_err(|rule| broken(&format!("b{index} {rule}")))?;
        }
        // What is alive at the entry is used on some path that has not bound it.
        let Ok(liveness) = Liveness::new(function) else { continue };
        if let Some(var) =
            liveness.at(Label(0)).iter().find(|&&var| function.slots().all(|slot| slot != var))
        {
            return Err(broken(&format!("v{} may be used where it is not bound", var.0)));
        }
    }
    Ok(())
}

fn edges(function: &Function) -> Result<(), (Label, &'static str)> {
    let mut is_reached = vec![false; function.blocks.len()];
    for (at, block) in (0..).map(Label).zip(&function.blocks) {
        let require = |holds: bool, rule| if holds { Ok(()) } else { Err((at, rule)) };
        require(
            at.0 == 0 && block.params.is_empty() || is_reached[at.index()],
            "has no way in from before it",
        )?;
        require(block.successors().all(|to| to.index() < is_reached.len()), "leads to no block")?;
        let params = |label: Label| function.blocks[label.index()].params.len();
        match block.exit.transfer {
            Transfer::Give(Target::Label(to)) => {
                require(
                    params(to) == block.exit.args.len(),
                    "gives another number of values than is taken",
                )?;
                require(to.0 > 0, "jumps to the entry")?;
            }
            transfer => {
                require(transfer.successors().all(|to| to > at), "goes back other than by a jump")?
            }
        }
        if let Transfer::Branch { yes, no, .. } = block.exit.transfer {
            require(params(yes) + params(no) == 0, "branches to a block that takes values")?;
        }
        require(
            block.return_points().all(|to| to > at && params(to) == 1),
            "has a frame for no return point",
        )?;
        block.successors().for_each(|to| is_reached[to.index()] = true);
    }
    Ok(())
}

fn uses(block: &Block, body: &Body) -> Result<(), &'static str> {
    let require = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
    let mut later: rustc_hash::FxHashSet<_> =
        block.vars().skip(block.params.len()).map(Atom::Var).collect();
    require(
        block.uncaptured.is_none_or(|it| !later.contains(&it)),
        "shows a value before it is bound",
    )?;
    for statement in &block.statements {
        require(
            !statement.args.iter().any(|arg| later.contains(arg)),
            "uses a value before it is bound",
        )?;
        later.remove(&Atom::Var(statement.result));
        match statement.op {
            Op::Define(..) => return Err("defines a function"),
            Op::New(header) => {
                require(header.size() == statement.args.len(), "makes an object of another size")?
            }
            Op::Closure(id) => require(
                body[id].free.len() == statement.args.len(),
                "makes a closure of another size",
            )?,
            _ => {}
        }
    }
    require(
        block.closures().all(|id| !body[id].params.is_empty()),
        "has a closure that takes nothing",
    )?;
    let is_open = |atom: Atom| matches!(atom, Atom::Closed(id) if !body[id].free.is_empty());
    require(!block.atoms().any(is_open), "takes a function with free variables for a constant")?;
    let (args, fields) = (block.exit.args.len(), block.exit.fields.len());
    match block.exit.transfer {
        Transfer::Call(id, _) => {
            require(body[id].slots().count() == args, "calls with another number of values")
        }
        Transfer::Branch { test: Test::Has(header), .. } => {
            require(header.size() == fields, "matches another size")
        }
        Transfer::Branch { test: Test::Closure(id), .. } => {
            require(body[id].free.len() == fields, "matches another size")
        }
        Transfer::Give(Target::Return) => require(args == 1, "returns other than one value"),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use smallvec::smallvec;

    use super::*;
    use crate::bytecode::SiteId;
    use crate::compile::ir::{Exit, Statement};
    use crate::heap::Header;

    /// `f0(x)` makes a cell of `x`, passes it to its second block, and returns it.
    fn sound() -> Body {
        let mut body = Body::default();
        let main = body.declare(1, SiteId(0));
        let (x, cell, param) = (Atom::Var(body[main].params[0]), body.var(), body.var());
        let making = Statement {
            result: cell,
            op: Op::New(Header::CELL),
            args: smallvec![x],
            site: SiteId(0),
        };
        let returning =
            Exit::new(Transfer::Give(Target::Return), smallvec![Atom::Var(param)], SiteId(0));
        body[main].blocks = vec![
            Block::new(smallvec![], vec![making], Exit::jump(Label(1), smallvec![Atom::Var(cell)])),
            Block::new(smallvec![param], vec![], returning),
        ];
        body
    }

    #[test]
    fn each_kind_of_fault_is_found() {
        assert_eq!(check(&sound()), Ok(()));
        type Fault = fn(&mut [Block]);
        let faults: [(Fault, &str); 8] = [
            (|it| it[1].params[0] = it[0].statements[0].result, "bound twice"),
            (|it| it[0].exit.args[0] = Atom::Var(it[1].params[0]), "not bound"),
            (|it| it[0].statements[0].args[0] = it[0].exit.args[0], "before it is bound"),
            (|it| it[0].exit.args.clear(), "another number of values"),
            (|it| it[0].exit.transfer = Transfer::Error, "no way in"),
            (|it| it[0].statements[0].op = Op::New(Header::CONS), "another size"),
            (|it| it[1].exit.transfer = Transfer::Apply(Target::Label(Label(1))), "goes back"),
            (|it| it[1].exit.transfer = Transfer::Give(Target::Label(Label(2))), "no block"),
        ];
        for (fault, expected) in faults {
            let mut body = sound();
            fault(&mut body[Body::MAIN].blocks);
            let rule = check(&body).expect_err(expected);
            assert!(rule.contains(expected), "{rule}");
        }
    }
}
