//! The functions that the steps of a run show by name. No two of them are shown alike.

use std::cell::RefCell;
use std::rc::Rc;

use refocus_machines::semantics::{Form, Label, Node, Text, Tree};
use refocus_machines::term::{Name, Program, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a name stands for.
#[derive(PartialEq, Eq, Hash)]
enum Bearer {
    Member(*const Node, u32),
    Value(*const Label),
    Builtin(&'static str),
}

#[derive(Default)]
struct Given {
    /// Each with the tree that keeps its address from being used again.
    spellings: FxHashMap<Bearer, (Text, Option<Tree>)>,
    plain: FxHashSet<Text>,
    /// For each name, the latest number that it was given.
    numbers: FxHashMap<Text, u32>,
}

pub struct Spellings {
    binders: FxHashSet<Text>,
    /// The names that are kept for the program's own `def`s.
    defs: FxHashSet<Text>,
    prelude: FxHashSet<Span>,
    given: RefCell<Given>,
}

impl Spellings {
    /// The `free` names are never shown otherwise.
    pub fn new(program: &Program, free: impl Iterator<Item = Name>) -> Spellings {
        let nodes = &program.nodes;
        let text = |name: Name| Text::from(&*nodes[name].text);
        Spellings {
            binders: nodes.binders.iter().map(|binder| Text::from(&*binder.text)).collect(),
            defs: super::top_level(program).map(|(name, _)| text(name)).collect(),
            prelude: program.prelude.iter().map(|&(_, term)| nodes.span(term)).collect(),
            given: Given { plain: free.map(text).collect(), ..Given::default() }.into(),
        }
    }

    /// That of a `def`'s value or of a function of a group, which was written as `name`.
    pub(super) fn of(&self, tree: &Tree, name: &str) -> Text {
        let (bearer, is_def) = match (&tree.label, &tree.form) {
            (Some(label), _) if matches!(**label, Label::Def(_)) => {
                (Bearer::Value(Rc::as_ptr(label)), true)
            }
            (_, &Form::Member(index)) => {
                let group = &tree.parts[0];
                let is_prelude = self.prelude.contains(&group.parts[index as usize].span);
                (Bearer::Member(group.identity(), index), group.span == Span::NONE && !is_prelude)
            }
            _ => return name.into(),
        };
        self.give(bearer, Some(tree), name, is_def)
    }

    /// That of a built-in function or an operator.
    pub(super) fn of_builtin(&self, name: &'static str) -> Text {
        self.give(Bearer::Builtin(name), None, name, false)
    }

    fn give(&self, bearer: Bearer, tree: Option<&Tree>, name: &str, is_def: bool) -> Text {
        let Given { spellings, plain, numbers } = &mut *self.given.borrow_mut();
        let first_time = || {
            let mut spelling = Text::from(name);
            let mut is_free = is_def || !self.defs.contains(name);
            while !(is_free && plain.insert(spelling.clone())) {
                let number = numbers.entry(name.into()).or_default();
                *number += 1;
                spelling = format!("{name}_{number}").into();
                is_free = !self.binders.contains(&spelling);
            }
            (spelling, tree.cloned())
        };
        spellings.entry(bearer).or_insert_with(first_time).0.clone()
    }
}
