//! Closure conversion. Afterwards a function names only its own variables.
//!
//! A function's free variables follow its arguments in the registers, whether they come from its
//! closure or from the caller, so one entry serves both. A *lifted* function has no closure of its
//! own: its calls pass the free variables, and a use as a value makes a closure on the spot, which
//! no program can tell since functions cannot be compared. So no closure is ever cyclic.

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::ir::{Atom, Atoms, Block, Body, FunctionId, Op, Statement, Target, Transfer, Var};
use crate::Cause;
use crate::bytecode::SiteId;

/// The most free variables of all functions together.
const MOST_FREE: usize = 1 << 25;

pub fn convert(body: &mut Body) -> Result<(), Cause> {
    let plan = Plan::new(body)?;
    for id in body.ids() {
        let mut blocks = std::mem::take(&mut body[id].blocks);
        if plan.is_used[id.index()] {
            blocks.iter_mut().for_each(|block| plan.block(block, body));
            body[id].blocks = blocks;
        }
    }
    for (id, outer) in body.ids().zip(plan.free).filter(|(_, free)| !free.is_empty()) {
        let own = body.vars(outer.len());
        let renamed = outer.into_iter().zip(own.iter().copied().map(Atom::Var)).collect();
        body[id].blocks.iter_mut().for_each(|block| block.substitute(&renamed));
        body[id].free = own.into_vec();
    }
    Ok(())
}

/// How a function is used.
#[derive(Clone, Default)]
struct Uses {
    all: u32,
    /// In a call with at least as many arguments as it takes.
    full_calls: u32,
    by: Vec<FunctionId>,
}

struct Plan {
    is_used: Vec<bool>,
    lifted: Vec<bool>,
    free: Vec<Vec<Var>>,
}

impl Plan {
    fn new(body: &Body) -> Result<Plan, Cause> {
        let count = body.functions.len();
        let mut owners = vec![Body::MAIN; body.vars.len()];
        let mut uses = vec![Uses::default(); count];
        // Pairs of a function and a variable that it needs.
        let (mut needs, mut pending) = (Vec::new(), vec![Body::MAIN]);
        while let Some(id) = pending.pop() {
            let mut own = |var: Var| owners[var.index()] = id;
            body[id].params.iter().copied().for_each(&mut own);
            for block in &body[id].blocks {
                let defined =
                    block.statements.iter().flat_map(|statement| statement.op.functions());
                block.vars().chain(defined.map(|inner| body[inner].var)).for_each(&mut own);
                for atom in block.atoms() {
                    let Some(used) = body.function_of(atom) else {
                        needs.extend(atom.var().map(|var| (id, var)));
                        continue;
                    };
                    let Uses { all, by, .. } = &mut uses[used.index()];
                    pending.extend((*all == 0).then_some(used));
                    by.extend((by.last() != Some(&id)).then_some(id));
                    *all += 1;
                }
                if let (Transfer::Apply(_), args) = (block.exit.transfer, &block.exit.args)
                    && let Some(callee) = body.function_of(args[0])
                {
                    uses[callee.index()].full_calls +=
                        u32::from(args.len() > body[callee].params.len());
                }
            }
        }
        let lifted = body.functions.iter().zip(&uses).map(|(function, uses)| {
            let used_once_at_home = uses.all == 1 && uses.by[..] == [owners[function.var.index()]];
            function.recursive || uses.all == uses.full_calls || used_once_at_home
        });
        let is_used = body.ids().map(|id| id == Body::MAIN || uses[id.index()].all > 0).collect();
        let mut plan = Plan { is_used, lifted: lifted.collect(), free: vec![Vec::new(); count] };

        let mut known = FxHashSet::default();
        while let Some((id, var)) = needs.pop() {
            if owners[var.index()] == id || !known.insert((id, var)) {
                continue;
            }
            if known.len() > MOST_FREE {
                return Err(Cause::TooLarge("its functions have too many free variables"));
            }
            plan.free[id.index()].push(var);
            let (users, closure) = (uses[id.index()].by.iter(), body[id].var);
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
        if let Transfer::Apply(mut to) = exit.transfer
            && let Some(id) = self.direct(exit.args[0], body)
            && exit.args.len() > body[id].params.len()
        {
            // The arguments that it does not take wait for its result.
            let mut later: Atoms = exit.args.drain(1 + body[id].params.len()..).rev().collect();
            self.materialise(&mut later, &mut out, body);
            let mut push =
                |op, args| out.push(Statement { result: body.var(), op, args, site: exit.site });
            if let (Target::Label(label), false) = (to, later.is_empty()) {
                push(Op::PushFrame(label), smallvec![]);
                to = Target::Return;
            }
            later.into_iter().for_each(|argument| push(Op::PushArgument, smallvec![argument]));
            exit.transfer = Transfer::Call(id, to);
            exit.args.remove(0);
            free = self.free(id).collect();
        }
        self.materialise(&mut exit.args, &mut out, body);
        exit.args.extend(free);
        block.statements = out;
    }
}
