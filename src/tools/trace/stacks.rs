//! The frames and the meta-stack of a state, as text.

use refocus_machines::semantics::mini_ml::Ml;
use refocus_machines::semantics::{Form, Pattern, Tree};
use serde::Serialize;

/// The top of a stack, for JSON.
#[derive(Serialize)]
pub struct Stack<T> {
    /// From the top.
    pub entries: Vec<T>,
    /// `None` if there are more entries.
    pub end: Option<String>,
}

#[derive(Serialize)]
pub struct Bound {
    pub prompt: String,
    pub frames: Stack<String>,
}

impl<T> Stack<T> {
    /// At most `most` of the `entries`, which come from the top.
    pub fn top(mut entries: impl Iterator<Item = T>, most: usize, end: String) -> Stack<T> {
        let listed = entries.by_ref().take(most).collect();
        Stack { entries: listed, end: entries.next().is_none().then_some(end) }
    }
}

/// Both stacks are one pile of these. From the bottom, it has the `Base`, then an `End`, `Frame`s
/// and a `Prompt` for each binding, and then the `End` and the `Frame`s of the present stack.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Row {
    Base,
    End,
    Frame,
    Prompt,
}

/// How the pile differs from that of the state before. A page has every frame of every state, and
/// would otherwise grow with the square of the depth.
#[derive(Serialize)]
pub struct Change {
    kept: usize,
    added: Vec<(Row, String)>,
}

impl Change {
    /// Makes `now` the `pile`.
    pub fn of<T>(
        pile: &mut Vec<(Row, T)>,
        now: Vec<(Row, T)>,
        is_same: impl Fn(&T, &T) -> bool,
        text: impl Fn(Row, &T) -> String,
    ) -> Change {
        let pairs = pile.iter().zip(&now);
        let kept = pairs.take_while(|(old, new)| old.0 == new.0 && is_same(&old.1, &new.1)).count();
        *pile = now;
        let added = pile[kept..].iter().map(|(row, it)| (*row, text(*row, it))).collect();
        Change { kept, added }
    }
}

/// The top frame of a stack. Mini-ML's is a function.
pub fn frame(entry: &Tree) -> Tree {
    let top = entry.parts[1].clone();
    match &entry.form {
        Form::Ml(Ml::Then(x)) => {
            Tree::new(Form::Lambda(Pattern::binding(x).into()), [top], entry.span)
        }
        _ => top,
    }
}

/// Whether two rows are shown alike. An engine that rewrites the whole program makes its frames
/// anew at each step, from the same parts.
pub fn is_same(old: &Tree, new: &Tree) -> bool {
    let is_shared = |(old, new): (&Tree, &Tree)| {
        old.identity() == new.identity()
            || matches!([&old.form, &new.form], [Form::Hole, Form::Hole])
    };
    let outside = |it: &Tree| (std::mem::discriminant(&it.form), it.operator(), it.span, it.size);
    old.identity() == new.identity()
        || outside(old) == outside(new)
            && (!old.parts.is_empty() || matches!(old.form, Form::Top | Form::Empty))
            && old.parts.iter().zip(&new.parts).all(is_shared)
}
