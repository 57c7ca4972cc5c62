//! Whether two trees differ only in the names of their binders.

use std::mem::discriminant;

use refocus_machines::semantics::{Form, Node, Tree, with_members};
use rustc_hash::FxHashMap;

/// A function of a closed group: the group, and its place in it.
type Member = (*const Node, u32);

pub struct Alike {
    /// The pairs of nodes that may still be looked at. With none left, nothing is alike.
    effort: u64,
}

/// Whether two nodes are the same but for their parts.
pub fn same_node(a: &Tree, b: &Tree) -> bool {
    a.parts.len() == b.parts.len()
        && match (&a.form, &b.form) {
            (Form::Lambda(a), Form::Lambda(b)) | (Form::Let(a), Form::Let(b)) => {
                a.pieces == b.pieces
            }
            (Form::Match(a), Form::Match(b)) => {
                a.iter().zip(&**b).all(|(a, b)| a.pieces == b.pieces)
            }
            (
                Form::Mu(_)
                | Form::Leave(_)
                | Form::Def(_)
                | Form::Group(_)
                | Form::LetName(_)
                | Form::Fix(_),
                other,
            ) => discriminant(&a.form) == discriminant(other),
            // What is left binds nothing, and no term that was never run has a place in the store.
            (a, b) => discriminant(a) == discriminant(b) && format!("{a:?}") == format!("{b:?}"),
        }
}

/// The `λ` that a member stands for.
pub fn unfolded(member: &Tree) -> Option<Tree> {
    let (&Form::Member(index), [group]) = (&member.form, &member.parts[..]) else { return None };
    Some(with_members(group, &group.parts[index as usize]))
}

fn closed_member(tree: &Tree) -> Option<Member> {
    let Form::Member(index) = tree.form else { return None };
    (tree.loose == 0).then(|| (tree.parts[0].identity(), index))
}

impl Alike {
    pub fn within(effort: u64) -> Alike {
        Alike { effort }
    }

    /// Two programs have other neighbours for the same function, so closed functions are compared
    /// one by one, and are taken to be alike while their own bodies are looked at.
    pub fn trees(&mut self, a: &Tree, b: &Tree) -> bool {
        let (mut pending, mut assumed) = (vec![(a.clone(), b.clone())], FxHashMap::default());
        while let Some((a, b)) = pending.pop() {
            let Some(left) = self.effort.checked_sub(1) else { return false };
            self.effort = left;
            match closed_member(&a).zip(closed_member(&b)) {
                Some(members) if assumed.contains_key(&members) => {}
                Some(members) => {
                    pending.extend(unfolded(&a).zip(unfolded(&b)));
                    // They are kept, so that their addresses stay their own.
                    assumed.insert(members, (a, b));
                }
                None if same_node(&a, &b) => {
                    pending.extend(a.parts.iter().cloned().zip(b.parts.iter().cloned()))
                }
                None => return false,
            }
        }
        true
    }
}
