//! Closure conversion. Afterwards a function names only its own variables.
//!
//! A function's free variables follow its arguments in the registers, whether they come from its
//! closure or from the caller, so one entry serves both. A *lifted* function has no closure of its
//! own: its calls pass the free variables, and a use as a value makes a closure on the spot, which
//! no program can tell since functions cannot be compared. So no closure is ever cyclic.

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::census::Census;
use super::ir::{
    Atom, Atoms, Block, Body, FunctionId, Module, Op, Statement, Target, Transfer, Var,
};
use crate::Cause;
use crate::bytecode::SiteId;

/// The most free variables of all functions together.
const MOST_FREE: usize = 1 << 25;

pub fn convert(module: &mut Module, census: &Census) -> Result<(), Cause> {
    let body = &mut module.body;
    let plan = Plan::new(body, census)?;
    for id in (0..body.functions.len() as u32).map(FunctionId) {
        let mut blocks = std::mem::take(&mut body[id].blocks);
        for (block, _) in
            blocks.iter_mut().zip(&census.edges[id.index()]).filter(|(_, edges)| **edges > 0)
        {
            plan.block(block, body);
        }
        body[id].blocks = blocks;
    }
    for (function, free) in body.functions.iter_mut().zip(plan.free) {
        function.free = free;
    }
    Ok(())
}

struct Plan {
    lifted: Vec<bool>,
    free: Vec<Vec<Var>>,
}

impl Plan {
    fn new(body: &Body, census: &Census) -> Result<Plan, Cause> {
        let count = body.functions.len();
        let mut owners = vec![Body::MAIN; body.vars.len()];
        let mut users = vec![Vec::new(); count];
        // Pairs of a function and a variable that it needs.
        let mut needs = Vec::new();
        for (id, function) in (0..).map(FunctionId).zip(&body.functions) {
            let mut own = |var: Var| owners[var.index()] = id;
            function.params.iter().copied().for_each(&mut own);
            for (_, block) in census.reachable(id, &function.blocks) {
                own(block.param);
                for statement in &block.statements {
                    own(statement.result);
                    statement.op.functions().for_each(|inner| own(body[inner].var));
                }
                if let Transfer::Branch { fields, .. } = &block.exit.transfer {
                    fields.vars().for_each(&mut own);
                }
                for atom in block.atoms() {
                    match (body.function_of(atom), atom) {
                        (Some(used), _) if users[used.index()].last() == Some(&id) => {}
                        (Some(used), _) => users[used.index()].push(id),
                        (None, Atom::Var(var)) => needs.push((id, var)),
                        (None, _) => {}
                    }
                }
            }
        }
        let lifted = body.functions.iter().zip(&users).map(|(function, users)| {
            let uses = census.uses[function.var.index()];
            let used_once_at_home = uses.all == 1 && users[..] == [owners[function.var.index()]];
            function.recursive || uses.all == uses.full_calls || used_once_at_home
        });
        let mut plan = Plan { lifted: lifted.collect(), free: vec![Vec::new(); count] };

        let mut known = FxHashSet::default();
        while let Some((id, var)) = needs.pop() {
            if owners[var.index()] == id || !known.insert((id, var)) {
                continue;
            }
            if known.len() > MOST_FREE {
                return Err(Cause::TooLarge("its functions have too many free variables"));
            }
            plan.free[id.index()].push(var);
            let (users, closure) = (users[id.index()].iter(), body[id].var);
            if plan.lifted[id.index()] {
                needs.extend(users.map(|&user| (user, var)));
            } else {
                needs.push((owners[closure.index()], var));
                if plan.free[id.index()].len() == 1 {
                    needs.extend(users.map(|&user| (user, closure)));
                }
            }
        }
        plan.free.iter_mut().for_each(|free| free.sort_unstable());
        Ok(plan)
    }

    /// The function that `atom` is, if that has no closure of its own.
    fn direct(&self, atom: Atom, body: &Body) -> Option<FunctionId> {
        body.function_of(atom)
            .filter(|id| self.lifted[id.index()] || self.free[id.index()].is_empty())
    }

    fn free(&self, id: FunctionId) -> impl Iterator<Item = Atom> {
        self.free[id.index()].iter().map(|&var| Atom::Var(var))
    }

    fn closure(&self, id: FunctionId, result: Var, site: SiteId) -> Statement {
        Statement { result, op: Op::Closure(id), args: self.free(id).collect(), site }
    }

    /// Makes the closures of the lifted functions among `args`.
    fn materialise(&self, args: &mut [Atom], out: &mut Vec<Statement>, body: &mut Body) {
        for arg in args {
            match self.direct(*arg, body) {
                Some(id) if self.free[id.index()].is_empty() => *arg = Atom::Closed(id),
                Some(id) => {
                    let result = body.var();
                    out.push(self.closure(id, result, body[id].site));
                    *arg = Atom::Var(result);
                }
                None => {}
            }
        }
    }

    fn block(&self, block: &mut Block, body: &mut Body) {
        let mut out = Vec::with_capacity(block.statements.len());
        for mut statement in block.statements.drain(..) {
            for id in statement
                .op
                .functions()
                .filter(|&id| self.direct(Atom::Var(body[id].var), body).is_none())
            {
                out.push(self.closure(id, body[id].var, body[id].site));
            }
            if !matches!(statement.op, Op::Define(..)) {
                self.materialise(&mut statement.args, &mut out, body);
                out.push(statement);
            }
        }
        let exit = &mut block.exit;
        let mut free: Atoms = smallvec![];
        if let Some(id) = self.direct(exit.args[0], body) {
            let arity = body[id].params.len();
            let transfer = match exit.transfer {
                Transfer::Apply(to) if exit.args.len() == 1 + arity => Some(Transfer::Call(id, to)),
                Transfer::Give(Target::Return) if arity == 1 => Some(Transfer::ReturnClosure(id)),
                _ => None,
            };
            if let Some(transfer) = transfer {
                exit.transfer = transfer;
                exit.args.remove(0);
                free = self.free(id).collect();
            }
        }
        self.materialise(&mut exit.args, &mut out, body);
        exit.args.extend(free);
        block.statements = out;
    }
}
