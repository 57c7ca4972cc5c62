//! Keeps the contents of a cell in a variable, round a loop.
//!
//! The cell is read before the loop, and written before anything else could read it: at each call,
//! return and `Ask`. After a frame is returned to it is read again, so a second resumption finds what
//! the first has left. No other instruction looks into a cell, and an error shows none.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::bytecode::SiteId;
use crate::compile::flow::{Origin, Origins};
use crate::compile::ir::{
    Atom, Block, Body, Function, Label, Op, Statement, Target, Test, Transfer, Var,
};

/// Each takes a register.
const MOST: usize = 6;

/// For each block of a function, how many loops it is in, and whether it is the head of one.
fn nesting(function: &Function) -> Vec<(usize, bool)> {
    let lasts: FxHashMap<_, _> =
        function.back_edges().map(|(from, head)| (head.index(), from.index())).collect();
    let mut open: Vec<usize> = Vec::new();
    let enter = |index: usize| {
        open.retain(|&last| last >= index);
        open.extend(lasts.get(&index));
        (open.len(), lasts.contains_key(&index))
    };
    (0..function.blocks.len()).map(enter).collect()
}

/// Does so in each function that is `chosen`.
pub fn keep(body: &mut Body, chosen: fn(&Function) -> bool) -> bool {
    let has_cells = |function: &Function| {
        function.back_edges().next().is_some()
            && accesses(&function.blocks).next().is_some()
            && chosen(function)
    };
    let functions: Vec<_> = body.ids().filter(|&id| has_cells(&body[id])).collect();
    if functions.is_empty() {
        return false;
    }
    let origins = Origins::new(body);
    for id in functions {
        let nesting = &nesting(&body[id]);
        for cell in candidates(&body[id].blocks, nesting, &origins) {
            let mut blocks = body[id].blocks.clone();
            if (Keeper { cell, body, renamed: FxHashMap::default() })
                .keep(&mut blocks, nesting)
                .is_some()
            {
                body[id].blocks = blocks;
            }
        }
    }
    true
}

fn accesses(blocks: &[Block]) -> impl Iterator<Item = Atom> {
    let statements = blocks.iter().flat_map(|block| &block.statements);
    statements.filter(|it| matches!(it.op, Op::Deref | Op::Assign)).map(|it| it.args[0])
}

/// Those that are the same at each turn, are sure to be cells, and have no other name in the function.
fn candidates(blocks: &[Block], nesting: &[(usize, bool)], origins: &Origins) -> Vec<Atom> {
    let bound: FxHashSet<Var> = blocks.iter().flat_map(Block::vars).collect();
    let mut seen = FxHashSet::default();
    let all: Vec<_> = accesses(blocks).filter(|&cell| seen.insert(cell)).collect();
    let differ = |a: Atom, b: Atom| matches!((origins.of(a), origins.of(b)), (Origin::Cell(a), Origin::Cell(b)) if a != b);
    let turns =
        || blocks.iter().zip(nesting).filter(|it| it.1.0 > 0).map(|it| std::slice::from_ref(it.0));
    // A handler that is guessed may use a global that has not been set when the guess fails.
    let is_unset = |global| {
        blocks.iter().any(|Block { statements, exit, .. }| {
            matches!(exit.transfer, Transfer::Branch { test: Test::Closure(_), .. })
                || statements.iter().any(|it| it.op == Op::SetGlobal(global))
        })
    };
    let is_there_on_entry = |cell| match cell {
        Atom::Var(var) => !bound.contains(&var),
        Atom::Global(global) => !is_unset(global),
        _ => false,
    };
    let fits = |&cell: &Atom| {
        is_there_on_entry(cell)
            && origins.of(cell).is_cell()
            && all.iter().all(|&other| other == cell || differ(cell, other))
            && turns().flat_map(accesses).any(|used| used == cell)
    };
    all.iter().copied().take(4 * MOST).filter(fits).take(MOST).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Contents {
    /// Only the cell has them.
    Stored,
    Both(Atom),
    /// The cell may still have older ones.
    Held(Atom),
    /// The cell has `()`, so that it keeps nothing alive while the loop goes on.
    Taken(Atom),
}

struct Keeper<'a> {
    cell: Atom,
    body: &'a mut Body,
    renamed: FxHashMap<Var, Atom>,
}

impl Keeper<'_> {
    /// Gives up if no turn would gain, or if a join has no place for what its edges would have to do.
    fn keep(&mut self, blocks: &mut [Block], nesting: &[(usize, bool)]) -> Option<()> {
        let assigns = |block: &Block| {
            block.statements.iter().any(|it| it.op == Op::Assign && it.args[0] == self.cell)
        };
        let changes =
            blocks.iter().zip(nesting).any(|(block, nesting)| nesting.0 > 0 && assigns(block));
        let mut arriving: Vec<SmallVec<[(Label, Contents); 2]>> =
            vec![SmallVec::new(); blocks.len()];
        let (mut is_return_point, mut gains) = (vec![false; blocks.len()], false);
        for index in 0..blocks.len() {
            let mut contents = if nesting[index].1 {
                let param = self.body.var();
                blocks[index].params.push(param);
                if changes {
                    Contents::Taken(Atom::Var(param))
                } else {
                    Contents::Both(Atom::Var(param))
                }
            } else if index == 0 || is_return_point[index] {
                arriving[index].push((Label(0), Contents::Stored));
                self.meet(blocks, index, &arriving[index])?
            } else {
                self.meet(blocks, index, &arriving[index])?
            };
            let block = &mut blocks[index];
            self.statements(block, &mut contents);
            block.return_points().for_each(|label| is_return_point[label.index()] = true);
            match block.exit.transfer {
                Transfer::Give(Target::Label(head)) if nesting[head.index()].1 => {
                    gains |= contents != Contents::Stored
                        && head.index() <= index
                        && nesting[head.index()].0 == 1;
                    if !changes {
                        self.store(&mut block.statements, &mut contents);
                    }
                    let value = self.read(&mut block.statements, &mut contents);
                    block.exit.args.push(value);
                    if changes && !matches!(contents, Contents::Taken(_)) {
                        self.write(Op::Assign, &[self.cell, Atom::UNIT], &mut block.statements);
                    }
                }
                Transfer::Give(Target::Label(_)) | Transfer::Branch { .. } => {
                    let from = Label(index as u32);
                    block
                        .exit
                        .transfer
                        .successors()
                        .for_each(|to| arriving[to.index()].push((from, contents)));
                }
                Transfer::NoMatch | Transfer::Error => {}
                _ => self.store(&mut block.statements, &mut contents),
            }
        }
        gains.then_some(())
    }

    fn statements(&mut self, block: &mut Block, contents: &mut Contents) {
        for mut statement in std::mem::take(&mut block.statements) {
            for arg in &mut statement.args {
                *arg = arg.var().and_then(|var| self.renamed.get(&var).copied()).unwrap_or(*arg);
            }
            match statement.op {
                Op::Deref if statement.args[0] == self.cell => {
                    let value = self.read(&mut block.statements, contents);
                    self.renamed.insert(statement.result, value);
                }
                Op::Assign if statement.args[0] == self.cell => {
                    let kind = if let Contents::Taken(_) = contents {
                        Contents::Taken
                    } else {
                        Contents::Held
                    };
                    *contents = kind(statement.args[1]);
                }
                op => {
                    if matches!(op, Op::Ask | Op::Forward) {
                        self.store(&mut block.statements, contents);
                    }
                    block.statements.push(statement);
                }
            }
        }
        block.substitute(&self.renamed);
    }

    /// What is so at the block `index`, once its `edges` have been made to agree.
    fn meet(
        &mut self,
        blocks: &mut [Block],
        index: usize,
        edges: &[(Label, Contents)],
    ) -> Option<Contents> {
        if edges.iter().all(|edge| edge.1 == edges[0].1) {
            return Some(edges[0].1);
        }
        let is_stored = edges.iter().any(|edge| edge.1 == Contents::Stored);
        for &(from, mut contents) in edges.iter().filter(|edge| edge.1 != Contents::Stored) {
            let Block { statements, exit, .. } = &mut blocks[from.index()];
            matches!(exit.transfer, Transfer::Give(_)).then_some(())?;
            match is_stored {
                true => self.store(statements, &mut contents),
                false => exit.args.push(self.read(statements, &mut contents)),
            }
        }
        if is_stored {
            return Some(Contents::Stored);
        }
        let param = self.body.var();
        blocks[index].params.push(param);
        let all = |holds: fn(&Contents) -> bool| edges.iter().all(|edge| holds(&edge.1));
        Some(match () {
            () if all(|it| matches!(it, Contents::Both(_))) => Contents::Both(Atom::Var(param)),
            () if all(|it| matches!(it, Contents::Taken(_))) => Contents::Taken(Atom::Var(param)),
            () => Contents::Held(Atom::Var(param)),
        })
    }

    fn read(&mut self, statements: &mut Vec<Statement>, contents: &mut Contents) -> Atom {
        if let Contents::Both(value) | Contents::Held(value) | Contents::Taken(value) = *contents {
            return value;
        }
        let value = Atom::Var(self.write(Op::Deref, &[self.cell], statements));
        *contents = Contents::Both(value);
        value
    }

    fn store(&mut self, statements: &mut Vec<Statement>, contents: &mut Contents) {
        if let Contents::Held(value) | Contents::Taken(value) = *contents {
            self.write(Op::Assign, &[self.cell, value], statements);
            *contents = Contents::Both(value);
        }
    }

    fn write(&mut self, op: Op, args: &[Atom], statements: &mut Vec<Statement>) -> Var {
        let result = self.body.var();
        statements.push(Statement { result, op, args: args.into(), site: SiteId(0) });
        result
    }
}
