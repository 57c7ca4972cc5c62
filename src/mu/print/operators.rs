//! Operators by name: those of the direct semantics, and encodings that have not acted yet.

use refocus_machines::semantics::{Form, Operation, PromptId, Tree};
use refocus_machines::term::{self, Name, Operator, Pattern, PatternId, TermId};

use super::notation::atom;
use super::trees::{Reifier, text, whole};
use super::{Bit, Level};
use crate::mu::expand::operator_name;

/// An operand, after the patterns that bind in it. A clause of `try` has two, and a `return` one.
type Operand = (Vec<PatternId>, TermId);

impl Reifier {
    /// What is at the end of `path`, with the patterns that were passed on the way, innermost first.
    fn follow(&mut self, mut tree: &Tree, path: &[usize], budget: u32) -> Operand {
        self.scoped(|this| {
            let mut patterns = Vec::new();
            for &index in path {
                patterns.extend(this.enter(tree, index).0);
                tree = &tree.parts[index];
            }
            patterns.reverse();
            (patterns, this.term(tree, budget))
        })
    }

    /// An encoding, whose prompt and operands are at the ends of these paths.
    pub(super) fn operator(
        &mut self,
        tree: &Tree,
        used: term::Use,
        prompt: Option<&[usize]>,
        paths: &[Vec<usize>],
        budget: u32,
    ) -> TermId {
        let share = if budget == u32::MAX {
            budget
        } else {
            budget.saturating_sub(1) / paths.len().max(1) as u32
        };
        let mut operands: Vec<_> =
            paths.iter().map(|path| self.follow(tree, path, share)).collect();
        for ((patterns, _), path) in operands.iter_mut().zip(paths).skip(1) {
            match (used.operator, patterns.first().map(|&first| &self.nodes[first])) {
                (Operator::Handle, Some(&Pattern::Construct(_, exception))) => {
                    *patterns = vec![exception]
                }
                // The handler is the argument of the encoding; a `return` clause is under `λ_`.
                (Operator::Try, _) if path[0] == 1 => patterns.truncate(2),
                (Operator::Try, _) => *patterns = vec![patterns[1]],
                _ => {}
            }
        }
        let prompt = prompt.map(|path| self.follow(tree, path, 1).1);
        self.written(used.operator, prompt, used.level, &operands)
    }

    pub(super) fn operation(
        &mut self,
        operation: &Operation,
        tree: &Tree,
        bound: impl Fn(&mut Self, usize) -> ((Option<PatternId>, Option<Name>), TermId),
    ) -> TermId {
        let operand = |index: usize| {
            let ((pattern, _), body) = bound(self, index);
            let is_clause = operation.operator == Operator::Try && index >= 2 + operation.returns;
            match pattern.map(|pattern| &self.nodes[pattern]) {
                Some(Pattern::Tuple(pair)) if is_clause => (pair.to_vec(), body),
                _ => (pattern.into_iter().collect(), body),
            }
        };
        let operands: Vec<_> = (1..tree.parts.len()).map(operand).collect();
        let unnamed = term::Use { operator: operation.operator, prompt: None, level: None };
        let is_default = match &tree.parts[0].form {
            Form::Prompt(PromptId::Named(name)) => &**name == "tp" && unnamed.target().is_some(),
            form => matches!(form, Form::Top),
        };
        let prompt = (!is_default).then(|| self.term(&tree.parts[0], 2));
        self.written(operation.operator, prompt, operation.level, &operands)
    }

    fn written(
        &mut self,
        operator: Operator,
        prompt: Option<TermId>,
        level: Option<u8>,
        operands: &[Operand],
    ) -> TermId {
        let prompt: Vec<Bit> = prompt.into_iter().flat_map(|it| [text(" "), atom(it)]).collect();
        let name = self.builtin(operator_name(operator));
        let (level, bits) = match (operator, operands) {
            (Operator::Dollar, [(_, t), (_, u)]) => (
                None,
                vec![Bit::Term(*t, Level::Or, false), text(" $ "), Bit::Term(*u, Level::Or, true)],
            ),
            (Operator::Handle, [(_, t), (patterns, u)]) => {
                let arm =
                    [text(" "), Bit::Pattern(patterns[0]), self.spelled(" ⇒ ", " => "), whole(*u)];
                let start = [Bit::Term(*t, Level::Assign, false), text(" "), name];
                (Some(Level::Sequence), start.into_iter().chain(prompt).chain(arm).collect())
            }
            (Operator::Alloc, [(_, initial), (_, t)]) => {
                let rest = [
                    text(if prompt.is_empty() { " " } else { " := " }),
                    whole(*initial),
                    text(" in "),
                    whole(*t),
                ];
                (None, [name].into_iter().chain(prompt).chain(rest).collect())
            }
            (Operator::Try, [(_, t), clauses @ ..]) => {
                let mut bits: Vec<_> =
                    [name, text(" "), whole(*t), text(" with")].into_iter().chain(prompt).collect();
                let bar = if clauses.len() == 1 { " " } else { " | " };
                for (patterns, body) in clauses {
                    bits.extend(match patterns[..] {
                        [p, k] => vec![text(bar), Bit::Pattern(p), text(", "), Bit::Pattern(k)],
                        _ => vec![text(format!("{bar}return ")), Bit::Pattern(patterns[0])],
                    });
                    bits.extend([self.spelled(" → ", " -> "), whole(*body)]);
                }
                bits.push(text(" end"));
                (Some(Level::Atom), bits)
            }
            _ => {
                let level = level.map(|level| text(format!(" {level}")));
                let operands = operands.iter().flat_map(|&(_, operand)| [text(" "), atom(operand)]);
                let bits: Vec<_> =
                    [name].into_iter().chain(prompt).chain(level).chain(operands).collect();
                (Some(if bits.len() == 1 { Level::Atom } else { Level::Application }), bits)
            }
        };
        self.template(level, bits)
    }
}
