//! Two terms that are to be compared. They need the same encodings, and the same free variables.

use std::collections::BTreeSet;

use refocus_machines::Calculus;
use refocus_machines::term::{Program, Sort};

use super::types::{self, System, Type, Types};
use crate::mu::expand::{Loaded, Mode, Options};

pub struct Pair {
    pub open: [Program; 2],
    /// The free variables of either.
    pub free: Vec<String>,
    /// Each as a function of those. A command has none, nor has a term with a free co-variable.
    pub closed: Option<[Program; 2]>,
    pub mode: Mode,
}

pub fn first_accepting<'a>(programs: impl Iterator<Item = &'a Program> + Clone) -> Calculus {
    let accepts = |it: &Calculus| programs.clone().all(|program| it.obstacle(program).is_none());
    Calculus::ALL.iter().copied().find(accepts).unwrap_or(Calculus::MuHat0)
}

impl Pair {
    /// `load` reads one side, and may be asked several times.
    pub fn read<E>(
        least: Mode,
        load: impl Fn(usize, &Options) -> Result<Loaded, E>,
    ) -> Result<Pair, E> {
        let both = |options: Options| Ok([load(0, &options)?, load(1, &options)?]);
        let plain = Options { arguments: Some(&[]), is_part: true, ..Options::default() };
        let opened = |mode| {
            let open = Options { mode, open: true, ..plain };
            let side = |side| open.closed_first(|options| load(side, options));
            Ok([side(0)?, side(1)?])
        };
        let first = opened(least)?;
        let mode = first.iter().fold(least, |mode, loaded| mode.max(loaded.mode));
        let open = if mode == least { first } else { opened(mode)? };
        let binders =
            || open.iter().flat_map(|it| it.free.iter().map(|&(name, _)| &it.program.nodes[name]));
        let free: BTreeSet<_> = binders().map(|binder| binder.text.to_string()).collect();
        let free: Vec<_> = free.into_iter().collect();
        let can_close = binders().all(|binder| binder.sort == Sort::Var)
            && open.iter().all(|it| !it.program.is_command);
        let closed = can_close.then(|| both(Options { mode, over: &free, ..plain })).transpose()?;
        let programs = |both: [Loaded; 2]| both.map(|loaded| loaded.program);
        Ok(Pair { open: programs(open), free, closed: closed.map(programs), mode })
    }

    /// The first that accepts both terms, and all of `others`.
    pub fn calculus(&self, others: &[Program]) -> Calculus {
        first_accepting(self.open.iter().chain(others))
    }

    /// One that both closed terms have, or their `transformed` forms, with `int` for each variable.
    pub fn common_type(&self, transformed: bool) -> Option<(Type, Types)> {
        let ([a, b], mut table) = (self.closed.as_ref()?, Types::default());
        let mut infer = |program| {
            types::infer(program, System::HindleyMilner, &mut table).ok().map(|found| found.main)
        };
        let (a, b) = (infer(a)?, infer(b)?);
        let [mut a, b] = [a, b].map(|scheme| table.instantiate(scheme, 0));
        table.unify(a, b).ok()?;
        if transformed {
            let answer = table.variable(0);
            a = table.translated(a, answer);
        }
        Some((table.grounded(a), table))
    }
}
