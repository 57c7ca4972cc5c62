//! βη-equality of CPS transforms.
//!
//! The paper's transforms are pure terms, for which all of βη is sound. Ours have primitives, which
//! may fail or act on the world. So β takes only values, and a primitive that cannot be done now
//! stays where it is, in a `let`: none is dropped, copied or moved past another.
//!
//! η is free for what a transform introduces. For a `λ` of the source it takes a variable for a
//! function, which only a type can promise.

use std::cell::Cell;
use std::rc::Rc;

use refocus_machines::semantics::reduction::Theory;
use refocus_machines::semantics::{Form, Pattern, Piece, Tree, with_members};
use refocus_machines::term::Span;
use refocus_machines::{Settings, deeper};
use rustc_hash::FxHashSet;

use super::alike::{Alike, same_node, unfolded};
use super::is_interrupted;

/// The nodes that may be visited or made in all.
const EFFORT: u64 = 1 << 23;
/// A recursive function is unfolded only within so many unknown calls and tests. Each is tried.
const DEPTHS: [u32; 9] = [0, 1, 2, 3, 4, 6, 8, 16, 32];

pub struct Common {
    pub form: Tree,
    pub needs_types: bool,
}

struct Normaliser<'a> {
    theory: Theory<'a>,
    settings: &'a Settings,
    effort: Cell<u64>,
    depth: u32,
    /// Whether a call was left as it is because of `depth`.
    is_cut: bool,
    /// The parameters of the `λ`s of the source, which a transform keeps.
    written: FxHashSet<*const Pattern>,
    is_typed: bool,
    needs_types: bool,
}

/// `transforms` are those of `sources`. With `is_typed`, only well-typed contexts count.
pub fn common_form(
    transforms: [Tree; 2],
    sources: &[Tree],
    is_typed: bool,
    settings: &Settings,
) -> Option<Common> {
    let (mut written, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let mut pending: Vec<_> = sources.iter().collect();
    while let Some(tree) = pending.pop() {
        if let Form::Lambda(pattern) = &tree.form {
            written.insert(Rc::as_ptr(pattern));
        }
        pending.extend(tree.parts.iter().filter(|part| seen.insert(part.identity())));
    }
    let (theory, effort) = (Theory::new(settings), EFFORT.into());
    let mut this = Normaliser {
        theory,
        settings,
        effort,
        depth: 0,
        is_cut: false,
        written,
        is_typed,
        needs_types: false,
    };
    for depth in DEPTHS {
        (this.depth, this.is_cut, this.needs_types) = (depth, false, false);
        let a = this.normal(transforms[0].clone(), Vec::new(), 0)?;
        let b = this.normal(transforms[1].clone(), Vec::new(), 0)?;
        let is_cut = this.is_cut;
        if this.equal(&a, &b)? {
            return Some(Common {
                form: if a.size <= b.size { a } else { b },
                needs_types: this.needs_types,
            });
        }
        if !is_cut {
            break;
        }
    }
    None
}

fn node(form: Form, parts: impl IntoIterator<Item = Tree>) -> Tree {
    Tree::new(form, parts, Span::NONE)
}

fn let_in(pattern: &Rc<Pattern>, bound: Tree, body: Tree) -> Tree {
    node(Form::Let(pattern.clone()), [bound, body])
}

fn fresh() -> Rc<Pattern> {
    Pattern::binding("v").into()
}

fn parameters(lambda: &Tree) -> usize {
    let inner = |it: &&'_ Tree| matches!(it.form, Form::Lambda(_));
    std::iter::successors(Some(lambda), |it| it.parts.first()).take_while(inner).count()
}

/// Whether a function of a group can come to call itself.
fn is_recursive(group: &Tree, index: usize) -> bool {
    let (count, mut reached) = (group.parts.len(), FxHashSet::default());
    let mut pending = vec![(&group.parts[index], 0)];
    while let Some((tree, binders)) = pending.pop() {
        match tree.form {
            _ if tree.loose <= binders => {}
            Form::Var { index, .. } => {
                let other = (count - 1).checked_sub((index - binders) as usize);
                pending
                    .extend(other.filter(|&it| reached.insert(it)).map(|it| (&group.parts[it], 0)));
            }
            _ => pending.extend(
                (0..)
                    .zip(&tree.parts)
                    .map(|(at, part)| (part, binders + tree.form.binds(at, &tree.parts))),
            ),
        }
    }
    reached.contains(&index)
}

/// A value, or a named function on too few values to do anything.
fn is_settled(tree: &Tree) -> bool {
    let (mut head, mut given) = (tree, 0);
    while matches!(head.form, Form::Apply) && deeper(|| is_settled(&head.parts[1])) {
        (head, given) = (&head.parts[0], given + 1);
    }
    match head.form {
        Form::Member(index) if given > 0 => {
            given < parameters(&head.parts[0].parts[index as usize])
        }
        _ => tree.is_value,
    }
}

impl Normaliser<'_> {
    fn spend(&self, nodes: u32) -> Option<()> {
        self.effort.set(
            self.effort
                .get()
                .checked_sub(nodes.into())
                .filter(|_| !is_interrupted(self.settings))?,
        );
        Some(())
    }

    fn shifted(&self, trees: &[Tree], count: u32) -> Option<Vec<Tree>> {
        let each = |tree: &Tree| {
            self.spend(if tree.loose > 0 { tree.size } else { 1 }).map(|()| tree.shifted(count, 0))
        };
        trees.iter().map(each).collect()
    }

    fn substitute(&self, body: &Tree, value: &Tree) -> Option<Tree> {
        let (cost, paid) =
            (if value.loose > 0 { value.size } else { 1 }, Cell::new(self.spend(body.size)));
        paid.get()?;
        let result = body.substitute(1, |_| {
            paid.set(paid.get().and_then(|()| self.spend(cost)));
            if paid.get().is_some() { value.clone() } else { Tree::leaf(Form::Hole) }
        });
        paid.get().map(|()| result)
    }

    /// The normal form of `term` applied to `arguments`, of which the last comes first. `level`
    /// counts the unknown calls and tests around it. `None` if the effort runs out.
    fn normal(&mut self, term: Tree, arguments: Vec<Tree>, level: u32) -> Option<Tree> {
        deeper(|| self.normal_here(term, arguments, level))
    }

    fn normal_here(
        &mut self,
        mut term: Tree,
        mut arguments: Vec<Tree>,
        level: u32,
    ) -> Option<Tree> {
        loop {
            self.spend(1)?;
            let is_call =
                matches!(term.form, Form::Apply) && !matches!(term.parts[0].form, Form::Builtin(_));
            term = match (&term.form, &term.parts[..]) {
                (_, [function, argument]) if is_call => {
                    arguments.push(argument.clone());
                    function.clone()
                }
                (Form::Lambda(pattern), [body]) if !arguments.is_empty() => {
                    let_in(pattern, arguments.pop()?, body.clone())
                }
                (Form::LetRec, [group, body]) => {
                    self.spend(term.size).map(|()| with_members(group, body))?
                }
                (&Form::Member(index), [group])
                    if self.unfolds(group, index as usize, arguments.len(), level)? =>
                {
                    unfolded(&term)?
                }
                (Form::Let(pattern), [bound, body]) => {
                    let bound = if is_settled(bound) {
                        bound.clone()
                    } else {
                        self.normal(bound.clone(), Vec::new(), level)?
                    };
                    let next = match pattern.pieces[..] {
                        // `let x = (let y = t in u) in w` is `let y = t in let x = u in w`.
                        _ if matches!(bound.form, Form::Let(_)) => {
                            self.spend(term.size)?;
                            let inner = term.shifted(bound.form.binds(1, &bound.parts), 0);
                            Some(bound.with(1, inner.with(0, bound.parts[1].clone())))
                        }
                        _ if !is_settled(&bound) => None,
                        [Piece::Var] => Some(self.substitute(body, &bound)?),
                        [Piece::Wildcard] => Some(body.clone()),
                        _ => self.contractum(&term.with(0, bound.clone()))?,
                    };
                    match (next, &pattern.pieces[..]) {
                        (Some(next), _) => next,
                        (None, [Piece::Wildcard]) => {
                            return self.branches(
                                &let_in(&fresh(), bound, body.shifted(1, 0)),
                                &arguments,
                                level,
                            );
                        }
                        (None, _) => return self.branches(&term.with(0, bound), &arguments, level),
                    }
                }
                _ if term.is_value => match arguments.iter().rposition(|it| !is_settled(it)) {
                    // `f t` is `let v = t in f v`.
                    Some(at) => {
                        let bound = std::mem::replace(&mut arguments[at], Tree::leaf(Form::Hole));
                        let mut inner = self.shifted(&std::mem::take(&mut arguments), 1)?;
                        inner[at] = Tree::var(0);
                        let call = inner
                            .into_iter()
                            .rfold(term.shifted(1, 0), |f, it| node(Form::Apply, [f, it]));
                        let_in(&fresh(), bound, call)
                    }
                    None => {
                        let head = self.value(&term, level)?;
                        let mut each = arguments.into_iter().rev();
                        return each.try_fold(head, |f, it| {
                            Some(node(Form::Apply, [f, self.normal(it, Vec::new(), level + 1)?]))
                        });
                    }
                },
                _ => match (term.unevaluated(), self.contractum(&term)?) {
                    (Some(at), _) => let_in(
                        &fresh(),
                        term.parts[at].clone(),
                        term.shifted(1, 0).with(at, Tree::var(0)),
                    ),
                    (None, Some(next)) => next,
                    (None, None) if matches!(term.form, Form::If | Form::Match(_)) => {
                        return self.branches(&term, &arguments, level);
                    }
                    (None, None) if arguments.is_empty() => return self.value(&term, level),
                    (None, None) => {
                        return self.branches(
                            &let_in(&fresh(), term.clone(), Tree::var(0)),
                            &arguments,
                            level,
                        );
                    }
                },
            };
        }
    }

    fn contractum(&mut self, redex: &Tree) -> Option<Option<Tree>> {
        self.spend(redex.size).map(|()| self.theory.contractum(redex))
    }

    fn unfolds(&mut self, group: &Tree, index: usize, given: usize, level: u32) -> Option<bool> {
        let function = &group.parts[index];
        self.spend(function.size)?;
        if !is_recursive(group, index) {
            return Some(true);
        }
        let is_called = given >= parameters(function);
        self.is_cut |= is_called && level >= self.depth;
        Some(is_called && level < self.depth)
    }

    /// A `let` or a test that has to wait, with `arguments` taken into each of its branches.
    fn branches(&mut self, term: &Tree, arguments: &[Tree], level: u32) -> Option<Tree> {
        let first = &term.parts[0];
        let mut parts = vec![if first.is_value {
            self.normal(first.clone(), Vec::new(), level)?
        } else {
            first.clone()
        }];
        for (at, branch) in term.parts.iter().enumerate().skip(1) {
            let arguments = self.shifted(arguments, term.form.binds(at, &term.parts))?;
            parts.push(self.normal(branch.clone(), arguments, level + 1)?);
        }
        Some(node(term.form.clone(), parts))
    }

    /// A value, or a primitive on values, with its parts normal. Each `λ` gets a plain variable.
    fn value(&mut self, term: &Tree, level: u32) -> Option<Tree> {
        match &term.form {
            Form::Member(_) => Some(term.clone()),
            Form::Lambda(pattern) if pattern.pieces != [Piece::Var] => {
                let body = self.normal(term.shifted(1, 0), vec![Tree::var(0)], level)?;
                Some(node(Form::Lambda(fresh()), [body]))
            }
            form => {
                let parts =
                    term.parts.iter().map(|part| self.normal(part.clone(), Vec::new(), level));
                Some(node(form.clone(), parts.collect::<Option<Vec<_>>>()?))
            }
        }
    }

    /// Whether two normal forms are the same up to η.
    fn equal(&mut self, a: &Tree, b: &Tree) -> Option<bool> {
        self.spend(1)?;
        match (&a.form, &b.form) {
            (Form::Lambda(_), Form::Lambda(_)) => {}
            (Form::Lambda(pattern), other) => {
                let is_variable = matches!(other, Form::Var { .. } | Form::Free(_));
                let is_written = self.written.contains(&Rc::as_ptr(pattern));
                let is_data = b.is_value && !is_variable && !matches!(other, Form::Member(_));
                if is_data || is_variable && is_written && !self.is_typed {
                    return Some(false);
                }
                self.needs_types |= is_variable && is_written;
                let expanded = self.normal(b.shifted(1, 0), vec![Tree::var(0)], self.depth)?;
                return deeper(|| self.equal(&a.parts[0], &expanded));
            }
            (_, Form::Lambda(_)) => return self.equal(b, a),
            (Form::Member(_), _) => return Some(Alike::within(EFFORT).trees(a, b)),
            _ if !same_node(a, b) => return Some(false),
            _ => {}
        }
        for (a, b) in a.parts.iter().zip(&b.parts) {
            if !deeper(|| self.equal(a, b))? {
                return Some(false);
            }
        }
        Some(true)
    }
}
