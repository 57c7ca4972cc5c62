//! The retractions of Meyer and Wand, as Riecke's Theorem 4.2 has them. They take a term in
//! continuation-passing style back to its type in direct style.

use refocus_machines::deeper;
use refocus_machines::semantics::{Form, Pattern, Tree};
use refocus_machines::term::Span;

use crate::theory::types::{Con, Type, Types};

fn lambda(names: &[&str], body: Tree) -> Tree {
    names.iter().rfold(body, |body, name| {
        Tree::new(Form::Lambda(Pattern::var(name).into()), [body], Span::NONE)
    })
}

fn apply<const N: usize>(function: Tree, arguments: [Tree; N]) -> Tree {
    arguments.into_iter().fold(function, |function, argument| {
        Tree::new(Form::Apply, [function, argument], Span::NONE)
    })
}

/// `j (J transformed)` at the type `at`, unless that has a function inside data, or a continuation.
pub fn retracted(transformed: Tree, at: Type, types: &Types) -> Option<Tree> {
    Some(apply(Retraction(types).j(at)?, [apply(Retraction(types).upper_j(at), [transformed])]))
}

struct Retraction<'a>(&'a Types);

impl Retraction<'_> {
    fn arrow(&self, at: Type) -> Option<(Type, Type)> {
        (self.0.con(at) == Some(Con::Arrow)).then(|| (self.0.parts(at)[0], self.0.parts(at)[1]))
    }

    /// Whether the transform leaves values of this type as they are, as it does those of `o`.
    fn is_base(&self, at: Type) -> bool {
        !matches!(self.0.con(at), Some(Con::Arrow | Con::Cont))
            && self.0.parts(at).iter().all(|&part| deeper(|| self.is_base(part)))
    }

    /// `I = λx.λk.k x`.
    fn upper_i(&self) -> Tree {
        lambda(&["x", "k"], apply(Tree::var(0), [Tree::var(1)]))
    }

    /// `J_o = λx.x (λa.a)`, and `J_{σ→τ} = λx.λb.λk.x (λa.a b k)`.
    fn upper_j(&self, at: Type) -> Tree {
        let var = Tree::var;
        match self.arrow(at) {
            None => lambda(&["x"], apply(var(0), [lambda(&["a"], var(0))])),
            Some(_) => lambda(
                &["x", "b", "k"],
                apply(var(2), [lambda(&["a"], apply(var(0), [var(2), var(1)]))]),
            ),
        }
    }

    fn identity(&self, at: Type) -> Option<Tree> {
        self.is_base(at).then(|| lambda(&["x"], Tree::var(0)))
    }

    /// `i_{σ→τ} = λx.λa.I (i_τ (x (j_σ a)))`.
    fn i(&self, at: Type) -> Option<Tree> {
        let Some((from, to)) = self.arrow(at) else { return self.identity(at) };
        let call = apply(Tree::var(1), [apply(deeper(|| self.j(from))?, [Tree::var(0)])]);
        Some(lambda(&["x", "a"], apply(self.upper_i(), [apply(deeper(|| self.i(to))?, [call])])))
    }

    /// `j_{σ→τ} = λx.λa.j_τ (J_τ (x (i_σ a)))`.
    fn j(&self, at: Type) -> Option<Tree> {
        let Some((from, to)) = self.arrow(at) else { return self.identity(at) };
        let call = apply(Tree::var(1), [apply(deeper(|| self.i(from))?, [Tree::var(0)])]);
        Some(lambda(&["x", "a"], apply(deeper(|| self.j(to))?, [apply(self.upper_j(to), [call])])))
    }
}
