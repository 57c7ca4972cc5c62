//! What the two translations have in common: each walks a tree, and makes [`Code`] of it.

use std::cell::RefCell;
use std::rc::Rc;

use refocus_machines::semantics::{Node, Tree};
use refocus_machines::term::Span;
use rustc_hash::FxHashMap;

use super::Variant;
use super::code::{Code, Notation, Part, Scope, part};
use super::support::Support;

pub(super) struct Shared {
    pub variant: Variant,
    pub support: Support,
    pub notation: Notation,
    /// The translations of the closed groups of functions.
    groups: RefCell<FxHashMap<*const Node, Tree>>,
}

impl Shared {
    pub fn new(variant: Variant, support: &Support, raw: bool) -> Rc<Shared> {
        let (support, notation) = (support.clone(), Notation { raw });
        Rc::new(Shared { variant, support, notation, groups: RefCell::default() })
    }
}

pub(super) trait Pass: Clone + 'static {
    fn shared(&self) -> &Shared;

    /// `⟦V⟧ⱽ`.
    fn value(&self, v: &Tree, scope: &Scope) -> Code;

    fn apply<const N: usize>(&self, function: &Code, arguments: [&Code; N], span: Span) -> Code {
        self.shared().notation.apply(function.clone(), arguments.map(Code::clone), span)
    }

    /// The part of `tree` at `index`, as `translate` makes it under the variables bound there.
    fn inside(
        &self,
        tree: &Tree,
        index: usize,
        scope: &Scope,
        translate: impl Fn(&Self, &Tree, &Scope) -> Code + 'static,
    ) -> (u32, Part) {
        let (this, inner, scope) = (self.clone(), tree.parts[index].clone(), scope.clone());
        (
            tree.form.binds(index, &tree.parts),
            part(move |bound| translate(&this, &inner, &scope.with(bound))),
        )
    }

    fn group(&self, group: &Tree, scope: &Scope) -> Code {
        // The functions share one scope, or a large group would take quadratic time.
        let known = std::rc::Rc::new(std::cell::RefCell::new(None::<(Code, Scope)>));
        let functions = group.parts.iter().map(|function| {
            let (this, function) = (self.clone(), function.clone());
            let (scope, known) = (scope.clone(), known.clone());
            let translate = move |bound: &[Code]| {
                let last = known.take().filter(|(first, _)| first.is(&bound[0]));
                let inner = last.map_or_else(|| scope.with(bound), |(_, inner)| inner);
                known.replace(Some((bound[0].clone(), inner.clone())));
                this.value(&function, &inner)
            };
            (group.parts.len() as u32, part(translate))
        });
        Code::binding(group.form.clone(), functions, group.span)
    }

    /// A function of a closed group, which is translated once for all its members.
    fn member(&self, member: &Tree) -> Code {
        let (group, groups) = (&member.parts[0], &self.shared().groups);
        let known = groups.borrow().get(&group.identity()).cloned();
        let translated = known.unwrap_or_else(|| {
            let translated = Code::quote_open(0, |_| self.group(group, &Scope::default()));
            groups.borrow_mut().insert(group.identity(), translated.clone());
            translated
        });
        Code::closed(member.with(0, translated))
    }
}
