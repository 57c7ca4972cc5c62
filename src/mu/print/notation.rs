//! What only the paper can write: commands with stacks in them, and holes.

use refocus_machines::semantics::mini_ml::Ml;
use refocus_machines::semantics::{Form, PromptId, Tree, strict_send};
use refocus_machines::term::{Name, PatternId, TermId};

use super::trees::{Reifier, text, whole};
use super::{Bit, Level, spell_prompt};

/// How many entries of a stack are shown.
const ENTRIES: usize = 5;

pub(super) fn atom(term: TermId) -> Bit {
    Bit::Term(term, Level::Atom, false)
}

impl Reifier {
    /// The control operators of the calculi, and the parts of a machine's state.
    pub(super) fn notation(
        &mut self,
        tree: &Tree,
        budget: u32,
        bound: impl Fn(&mut Self, usize) -> ((Option<PatternId>, Option<Name>), TermId),
    ) -> TermId {
        let part = |this: &mut Self, index| whole(bound(this, index).1);
        let binder = |this: &mut Self, index| {
            let ((_, name), body) = bound(this, index);
            [
                text(name.map_or("_", |name| &this.nodes[name].text)),
                this.spelled(".", ". "),
                whole(body),
            ]
        };
        let (open, closed) = (None, Some(Level::Atom));
        let (level, bits): (_, Vec<Bit>) = match &tree.form {
            Form::Mu(_) => {
                (open, [self.spelled("μ", "mu ")].into_iter().chain(binder(self, 0)).collect())
            }
            Form::MuHat => (
                open,
                vec![
                    self.spelled("μ", "mu "),
                    part(self, 0),
                    self.spelled(".", ". "),
                    part(self, 1),
                ],
            ),
            Form::MuHat0 => (
                open,
                vec![
                    self.spelled("μ₀", "mu0 "),
                    part(self, 0),
                    self.spelled(".", ". "),
                    part(self, 1),
                ],
            ),
            Form::Send => match self.abbreviation(&tree.parts[0], &tree.parts[1]) {
                Some((prompt, term)) => (
                    open,
                    vec![
                        text("["),
                        whole(self.term(&prompt, 1)),
                        text("] "),
                        whole(self.term(term, budget)),
                    ],
                ),
                None => (open, vec![text("["), part(self, 0), text("] "), part(self, 1)]),
            },
            Form::Reinstall | Form::Run | Form::Prefixed => {
                (open, vec![text("["), part(self, 0), self.spelled("]", "] "), part(self, 1)])
            }
            Form::Leave(None) if self.style.no_segments => {
                (open, vec![text("["), part(self, 0), self.spelled("]₀ ", "]_0 "), part(self, 1)])
            }
            Form::Leave(_) => (
                open,
                [text("["), part(self, 0), self.spelled("]₀", "]_0 ")]
                    .into_iter()
                    .chain(binder(self, 1))
                    .collect(),
            ),
            Form::Abstraction(_) => (
                closed,
                [text("(")].into_iter().chain(binder(self, 0)).chain([text(")")]).collect(),
            ),
            Form::DynamicLambda => (
                open,
                vec![self.spelled("λ", "\\"), part(self, 0), text("."), Bit::Space, part(self, 1)],
            ),
            Form::PrefixLambda(..) => {
                let ((_, x), body) = bound(self, 0);
                let [delta, x] = [1, 0]
                    .map(|back| x.map_or("", |x| &self.nodes[Name(x.0 - back)].text).to_string());
                (
                    open,
                    vec![
                        self.spelled(&format!("λ⟨{delta}, {x}⟩."), &format!("\\<{delta}, {x}>.")),
                        Bit::Space,
                        whole(body),
                    ],
                )
            }
            Form::Top => (closed, vec![text("*")]),
            Form::Empty => (closed, vec![self.spelled("•", ".")]),
            Form::Initial => (closed, vec![self.spelled("⊛", "**")]),
            Form::Hole => (closed, vec![self.spelled("□", "_")]),
            Form::Object(object) => (closed, vec![text(format!("{object:?}"))]),
            Form::Cell(cell) => (closed, vec![text(format!("<ref {}>", cell.0))]),
            Form::Prompt(PromptId::Named(name)) => {
                (closed, vec![text(spell_prompt(name, self.style.ascii))])
            }
            Form::Prompt(PromptId::Fresh(number)) => {
                (closed, vec![text(format!("<prompt {number}>"))])
            }
            Form::PromptIn if tree.prompt().is_some() => (closed, vec![part(self, 0)]),
            Form::PromptIn => (closed, vec![text("^("), part(self, 0), text(")")]),
            Form::Frames | Form::Bound => (closed, self.stack(tree, budget)),
            Form::Elided => {
                (open, vec![self.spelled("… ", "... "), part(self, 0), self.spelled(" …", " ...")])
            }
            Form::Marked => {
                let redex = self.term(&tree.parts[0], self.budget());
                let level = self
                    .templates
                    .get(&redex)
                    .map_or(super::level(&self.nodes[redex]), |template| template.level);
                (level, vec![Bit::Mark, Bit::Form(redex), Bit::Mark])
            }
            other => unreachable!("`form` handles {other:?}"),
        };
        self.template(level, bits)
    }

    /// `â` and `t`, if `[q]sent` is what `[â]t` is short for.
    fn abbreviation<'t>(&self, q: &Tree, sent: &'t Tree) -> Option<(Tree, &'t Tree)> {
        strict_send(sent).filter(|_| matches!(q.form, Form::Top) && !self.style.expand)
    }

    /// The end of a frame stack or meta-stack, and its entries from the top.
    pub fn entries<'t>(&self, stack: &'t Tree, most: usize) -> (Option<Tree>, Vec<&'t Tree>) {
        let (mut below, mut entries) = (stack, Vec::new());
        while let Form::Frames | Form::Bound | Form::Ml(Ml::Then(_)) = below.form {
            if let Some((prompt, _)) = self.abbreviation(&below.parts[0], &below.parts[1]) {
                return (Some(prompt), entries);
            }
            if entries.len() == most {
                return (None, entries);
            }
            entries.push(below);
            below = &below.parts[0];
        }
        (Some(below.clone()), entries)
    }

    /// The start of a stack as it is shown, its entries from the bottom, and the budget of each.
    pub(super) fn shown<'t>(&mut self, stack: &'t Tree, budget: u32) -> (Bit, Vec<&'t Tree>, u32) {
        let most =
            if self.style.full { budget as usize } else { ENTRIES.min(1 + budget as usize / 8) };
        let (end, mut entries) = self.entries(stack, most);
        let share = if self.style.full {
            budget / entries.len().max(1) as u32
        } else {
            (budget / 3).max(4)
        };
        entries.reverse();
        (
            end.map_or(self.spelled("…", "..."), |end| whole(self.term(&end, budget / 2))),
            entries,
            share,
        )
    }

    fn stack(&mut self, stack: &Tree, budget: u32) -> Vec<Bit> {
        let (end, entries, share) = self.shown(stack, budget);
        let mut bits = vec![end];
        for entry in entries {
            bits.extend([text("["), whole(self.term(&entry.parts[1], share))]);
            if let Some(frames) = entry.parts.get(2) {
                bits.extend([self.spelled(" ↦ ", " |-> "), whole(self.term(frames, share))]);
            }
            bits.push(text("]"));
        }
        bits
    }
}
