//! Where values come from and where they go, across the whole program.

use rustc_hash::FxHashMap;

use super::ir::{Atom, Body, Op, Target, Test, Transfer, Var};
use super::links::Links;
use crate::bytecode::ConstantId;
use crate::heap::Header;

/// Calls `copy` with each variable and each atom that is passed to it unchanged.
fn copies(body: &Body, mut copy: impl FnMut(Var, Atom)) {
    let mut pass = |vars: &mut dyn Iterator<Item = Var>, args: &mut dyn Iterator<Item = Atom>| {
        vars.zip(args).for_each(|(var, arg)| copy(var, arg));
    };
    for function in &body.functions {
        let free = |id| body[id].free.iter().copied();
        if let Some(lazy) = function.lazy_entry {
            pass(&mut free(lazy), &mut function.free.iter().copied().map(Atom::Var));
        }
        for block in &function.blocks {
            for statement in &block.statements {
                if let Op::Closure(id) = statement.op {
                    pass(&mut free(id), &mut statement.args.iter().copied());
                }
            }
            let args = &mut block.exit.args.iter().copied();
            match block.exit.transfer {
                Transfer::Give(Target::Label(label)) => {
                    pass(&mut function.blocks[label.index()].params.iter().copied(), args)
                }
                Transfer::Call(id, _) => pass(&mut body[id].slots(), args),
                Transfer::Branch { test: Test::Closure(id), .. } => {
                    pass(&mut block.exit.fields.iter().copied(), &mut free(id).map(Atom::Var))
                }
                _ => {}
            }
        }
    }
}

/// For each variable, whether it may hold something that is then called, or used as a prompt or a
/// handler. Only for those is it worth copying a function.
pub fn wanted(body: &Body) -> Vec<bool> {
    let (mut sources, mut pending) = (Links::new(body.vars.len()), Vec::new());
    copies(body, |var, source| sources.add(var.index(), source));
    for block in body.blocks() {
        for statement in &block.statements {
            match statement.op {
                Op::New(_) => {
                    statement.args.iter().for_each(|&it| sources.add(statement.result.index(), it))
                }
                Op::CheckPrompt | Op::PushArgument | Op::Bind | Op::EndAt => {
                    pending.push(statement.args[0])
                }
                Op::Ask | Op::Leave | Op::Arrive | Op::Collect | Op::Splice => {
                    pending.push(statement.args[0])
                }
                Op::Field => sources.add(statement.result.index(), statement.args[0]),
                _ => {}
            }
        }
        block.exit.fields.iter().for_each(|field| sources.add(field.index(), block.exit.args[0]));
        if let Transfer::Apply(_) = block.exit.transfer {
            pending.push(block.exit.args[0]);
        }
    }
    let mut is_wanted = vec![false; body.vars.len()];
    while let Some(atom) = pending.pop() {
        if let Some(var) = atom.var().filter(|var| !is_wanted[var.index()]) {
            is_wanted[var.index()] = true;
            pending.extend(sources.of(var.index()));
        }
    }
    is_wanted
}

/// What made a value. Two statements never make the same cell or prompt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The statement with this result, each time.
    Cell(Var),
    Prompt(Var),
    SomeCell,
    Constant(ConstantId),
    Unknown,
}

impl Origin {
    pub fn is_cell(self) -> bool {
        matches!(self, Origin::Cell(_) | Origin::SomeCell)
    }

    fn or(self, other: Origin) -> Origin {
        match () {
            () if self == other => self,
            () if self.is_cell() && other.is_cell() => Origin::SomeCell,
            () => Origin::Unknown,
        }
    }
}

/// The origin of each variable and global. One that is missing is unknown.
pub struct Origins {
    vars: Vec<Option<Origin>>,
    globals: FxHashMap<u32, Origin>,
}

impl Origins {
    pub fn new(body: &Body) -> Origins {
        // Each global is one more variable.
        let (mut stores, count) = (Vec::new(), body.vars.len());
        let statements = || body.blocks().flat_map(|block| &block.statements);
        for statement in statements() {
            if let Op::SetGlobal(global) = statement.op {
                stores.push((count + global as usize, statement.args[0]));
            }
        }
        let all = stores.iter().map(|&(node, _)| node + 1).max().unwrap_or(count);
        let (mut targets, mut pending) = (Links::new(all), Vec::new());
        let mut copy = |node: usize, source: Atom| match source {
            Atom::Var(var) => targets.add(var.index(), node),
            Atom::Global(global) if count + (global as usize) < all => {
                targets.add(count + global as usize, node)
            }
            Atom::Constant(id) => pending.push((node, Origin::Constant(id))),
            _ => pending.push((node, Origin::Unknown)),
        };
        copies(body, |var, source| copy(var.index(), source));
        stores.iter().for_each(|&(node, source)| copy(node, source));
        pending.extend(Origins::seeds(body).into_iter().map(|(var, origin)| (var.index(), origin)));

        let mut vars: Vec<Option<Origin>> = vec![None; all];
        while let Some((node, origin)) = pending.pop() {
            let origin = vars[node].map_or(origin, |known| known.or(origin));
            if vars[node].replace(origin) != Some(origin) {
                pending.extend(targets.of(node).map(|target| (target, origin)));
            }
        }
        let globals = (0..)
            .zip(vars.split_off(count))
            .filter_map(|(global, it)| Some((global, it?)))
            .collect();
        Origins { vars, globals }
    }

    /// The variables that get a value other than as a copy.
    fn seeds(body: &Body) -> Vec<(Var, Origin)> {
        let (mut seeds, mut unknown) = (Vec::new(), body[Body::MAIN].params.to_vec());
        for function in &body.functions {
            unknown.extend(function.lazy_entry.iter().flat_map(|&lazy| &body[lazy].params));
            for block in &function.blocks {
                for statement in &block.statements {
                    let result = statement.result;
                    seeds.push(match statement.op {
                        Op::New(Header::CELL) => (result, Origin::Cell(result)),
                        Op::NewPrompt => (result, Origin::Prompt(result)),
                        _ => (result, Origin::Unknown),
                    });
                }
                unknown.extend(block.closures().flat_map(|id| &body[id].params));
                unknown.extend(
                    block.return_points().flat_map(|it| &function.blocks[it.index()].params),
                );
                if !matches!(block.exit.transfer, Transfer::Branch { test: Test::Closure(_), .. }) {
                    unknown.extend(&block.exit.fields);
                }
            }
        }
        seeds.extend(unknown.into_iter().map(|var| (var, Origin::Unknown)));
        seeds
    }

    pub fn of(&self, atom: Atom) -> Origin {
        let known = match atom {
            Atom::Var(var) => self.vars.get(var.index()).copied().flatten(),
            Atom::Global(global) => self.globals.get(&global).copied(),
            _ => None,
        };
        known.unwrap_or(Origin::Unknown)
    }
}
