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
            (Form::Var { index, by_name }, Form::Var { index: other, by_name: other_by_name }) => {
                (index, by_name) == (other, other_by_name)
            }
            (Form::Free(a), Form::Free(b))
            | (Form::Record(a), Form::Record(b))
            | (Form::Construct(a), Form::Construct(b)) => a == b,
            (Form::Prompt(a), Form::Prompt(b)) => a == b,
            (Form::Literal(a), Form::Literal(b)) => a == b,
            (Form::Builtin(a), Form::Builtin(b)) | (Form::Call(a), Form::Call(b)) => a == b,
            (Form::Unary(a), Form::Unary(b)) => a == b,
            (Form::Binary(a), Form::Binary(b)) => a == b,
            (Form::Member(a), Form::Member(b)) => a == b,
            (a, b) => is_plain(a) && discriminant(a) == discriminant(b),
        }
}

/// Whether it holds nothing, or only the names that it binds. The forms that `same_node` names in
/// neither way arise only as a term runs, so none is taken to be like another.
fn is_plain(form: &Form) -> bool {
    use Form::*;
    matches!(form, Mu(_) | Leave(_) | Def(_) | Group(_) | LetName(_) | Fix(_))
        || matches!(form, Apply | ApplyName | MuHat | MuHat0 | Send | Reinstall | Run)
        || matches!(form, Top | PromptIn | Empty | Initial | Hole)
        || matches!(form, Tuple | If | Sequence | LetRec)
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
