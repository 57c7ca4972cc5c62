//! The lazy entry of each handler, for `Ask` and `Forward`.
//!
//! After a `Forward` the handler's binding is not the nearest of its prompt, since the captures of
//! the handlers above it were put off too. So to capture, it first takes those one by one, each
//! under a frame that puts it back. That is what their own `k (perform …)` would have done.
//! `MetaStack::outward` sees to it that there are no more to take than were forwarded through.

use super::Rewriter;
use super::clauses::{Clause, Objects, Rest, Surroundings};
use super::draft::Draft;
use crate::bytecode::SiteId;
use crate::compile::ir::{
    Atom, Block, Exit, Fields, FunctionId, Label, Op, Target, Test, Transfer, Var,
};

/// An entry is given up if it would be so many times the size of its handler.
const GROWTH: usize = 8;

#[derive(Default)]
struct Entry {
    draft: Draft,
    objects: Objects,
}

impl Rewriter<'_> {
    /// Each handler, with its entry. There are none unless some handler resumes.
    pub(super) fn lazy_entries(&mut self) -> Vec<(FunctionId, FunctionId)> {
        let (mut entries, mut any_resumes) = (Vec::new(), false);
        for id in (0..self.functions.len() as u32).map(FunctionId) {
            let before = self.added.len();
            match self.may_resume(id).then(|| self.lazy_entry(id)).flatten() {
                Some((entry, resumes)) => {
                    entries.push((id, entry));
                    any_resumes |= resumes;
                }
                None => self.added.truncate(before),
            }
        }
        self.asks = any_resumes;
        if !any_resumes {
            self.added.clear();
            entries.clear();
        }
        entries
    }

    /// Whether it is a value that takes `v` and `k`, and somewhere ends in `k x`.
    fn may_resume(&self, id: FunctionId) -> bool {
        let (function, &[_, k]) = (self.function(id), &self.function(id).params[..]) else {
            return false;
        };
        let uses = self.census.uses[function.var.index()];
        let resumes = |Block { exit, .. }: &Block| {
            matches!(exit.transfer, Transfer::Apply(Target::Return)) && exit.args[0] == Atom::Var(k)
        };
        uses.all > uses.calls
            && self.census.reachable(id, &function.blocks).any(|(_, it)| resumes(it))
    }

    /// The entry, and whether it ever resumes by itself.
    fn lazy_entry(&mut self, id: FunctionId) -> Option<(FunctionId, bool)> {
        let (handler, most) = (self.function(id), GROWTH * self.size(id) + 100);
        let (operation, binding) = (self.vars.var(), self.vars.var());
        let free: Vec<Var> = handler.free.iter().map(|_| self.vars.var()).collect();
        let given = std::iter::once(operation).chain(free.iter().copied()).map(Atom::Var);
        let mut clause = Clause::new((id, handler), binding, given, (Target::Return, None), most);
        let mut around = Entry::default();
        let start =
            clause.write(self, &mut around).filter(|_| clause.resumes || clause.forwards)?;
        let id = self.add_like(id);
        let entry = self.added(id);
        (entry.params, entry.free) = ([operation, binding][..].into(), free);
        entry.blocks = around.draft.finish(start).0;
        Some((id, clause.resumes))
    }
}

impl Surroundings for Entry {
    fn draft(&mut self) -> &mut Draft {
        &mut self.draft
    }

    fn objects(&mut self) -> &mut Objects {
        &mut self.objects
    }

    /// The capture is a loop, and so a function of its own, which does the rest of the clause too.
    fn capture(
        &mut self,
        rewriter: &mut Rewriter,
        copy: &mut Clause,
        at: Label,
        rest: Rest,
    ) -> Option<()> {
        let (id, binding, site) = (rewriter.add_like(copy.handler), copy.binding, SiteId(0));
        let mut draft = Draft::default();
        draft.size = self.draft.size;
        let [start, reached, passed, back] = [(); 4].map(|()| draft.label());

        let mut out = Vec::new();
        let prompt = rewriter
            .only_prompt
            .unwrap_or_else(|| rewriter.write(Op::PromptOf, &[Atom::Var(binding)], site, &mut out));
        let captured = rewriter.capture(prompt, site, &mut out);
        let test = Transfer::Branch {
            test: Test::Outside,
            fields: Fields::default(),
            yes: reached,
            no: passed,
        };
        draft.set(start, Block::new(rewriter.vars.var(), out, test, &[Atom::Var(binding)], site));

        let again = Transfer::Call(id, Target::Label(back));
        draft.set(
            passed,
            Block::new(rewriter.vars.var(), Vec::new(), again, &[Atom::Var(binding)], site),
        );
        let (x, mut out) = (rewriter.vars.var(), Vec::new());
        rewriter.put_back(captured, &mut out);
        draft.set(back, Block::new(x, out, Transfer::Give(Target::Return), &[Atom::Var(x)], site));

        copy.write_captured(
            (captured, Vec::new()),
            (reached, rest),
            rewriter,
            (&mut draft, &self.objects),
        )?;
        let free: Vec<Var> =
            draft.finish(start).1.into_iter().filter(|&var| var != binding).collect();
        let args: Vec<_> =
            std::iter::once(binding).chain(free.iter().copied()).map(Atom::Var).collect();
        draft.get_mut(passed).exit = Exit::new(again, &args, site);

        let function = rewriter.added(id);
        (function.params, function.free) = ([binding][..].into(), free);
        function.blocks = draft.finish(start).0;
        self.draft.size = draft.size;
        let call = Transfer::Call(id, Target::Return);
        self.draft.set(at, Block::new(rewriter.vars.var(), Vec::new(), call, &args, site));
        Some(())
    }
}
