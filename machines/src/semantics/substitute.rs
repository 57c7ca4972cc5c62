//! Substitution: the ordinary kind, and the structural kind of Figure 10.

use super::{Form, Tree};
use crate::deeper;

impl Tree {
    /// Copies the parts that have a variable from outside, asking `change` first at each. It is told
    /// how many binders have been crossed, and is given the means to go on below.
    fn rewrite(
        &self,
        depth: u32,
        change: &impl Fn(&Tree, u32, &dyn Fn(&Tree) -> Tree) -> Option<Tree>,
    ) -> Tree {
        if self.loose <= depth {
            return self.clone();
        }
        deeper(|| {
            change(self, depth, &|part| part.rewrite(depth, change)).unwrap_or_else(|| {
                let inside = |(index, part): (usize, &Tree)| {
                    part.rewrite(depth + self.form.binds(index, &self.parts), change)
                };
                let parts = self.parts.iter().enumerate().map(inside).collect();
                Tree::labelled(self.form.clone(), parts, self.span, self.label.clone())
            })
        })
    }

    fn renumbered(&self, index: u32) -> Tree {
        Tree::new(Form::Var { index, by_name: !self.is_value }, [], self.span)
    }

    fn index(&self) -> Option<u32> {
        if let Form::Var { index, .. } = self.form { Some(index) } else { None }
    }

    /// The same tree, under `count` more binders that lie outside its innermost `kept`.
    pub fn shifted(&self, count: u32, kept: u32) -> Tree {
        if count == 0 {
            return self.clone();
        }
        self.rewrite(kept, &|tree, _, _| Some(tree.renumbered(tree.index()? + count)))
    }

    /// `t{V₁/x₁, …, Vₙ/xₙ}`, for the body `t` of a binder of `count` variables.
    pub fn substitute(&self, count: u32, value: impl Fn(u32) -> Tree) -> Tree {
        self.rewrite(0, &|tree, depth, _| {
            let outside = tree.index()? - depth;
            Some(match count.checked_sub(outside + 1) {
                Some(position) => value(position).shifted(depth, 0),
                None => tree.renumbered(tree.index()? - count),
            })
        })
    }

    /// `t{V/x}`.
    pub fn substitute_one(&self, value: &Tree) -> Tree {
        self.substitute(1, |_| value.clone())
    }

    /// `c{command(t) / [α]t}`, or `t{command(c) / [Δ]c}`, for the innermost binder, which stays.
    /// `command` is told how many binders lie between that one and the place.
    pub(super) fn substitute_structurally(&self, command: impl Fn(Tree, u32) -> Tree) -> Tree {
        self.rewrite(0, &|tree, depth, below| match (&tree.form, &tree.parts[..]) {
            (Form::Send | Form::Reinstall | Form::Prefixed, [target, sent])
                if target.index() == Some(depth) =>
            {
                Some(command(below(sent), depth))
            }
            _ => None,
        })
    }

    /// The body of a binder whose variable is no longer in it.
    pub(super) fn unbound(&self) -> Tree {
        self.substitute(1, |_| unreachable!("every use has been substituted"))
    }
}
