//! The values, instructions and states of Pfenning's machine.

use refocus_machines::semantics::Tree;
use refocus_machines::semantics::mini_ml::Ml;
use refocus_machines::term::{Name, PatternId, TermId};

use super::notation::atom;
use super::trees::{Reifier, text, whole};
use super::{Bit, Level};

impl Reifier {
    pub(super) fn mini_ml(
        &mut self,
        form: &Ml,
        tree: &Tree,
        budget: u32,
        bound: impl Fn(&mut Self, usize) -> ((Option<PatternId>, Option<Name>), TermId),
    ) -> TermId {
        let part = |this: &mut Self, index| whole(bound(this, index).1);
        let applied = |this: &mut Self, paper: &str, ascii: &str| {
            let mut bits = vec![this.spelled(paper, ascii)];
            (0..tree.parts.len())
                .for_each(|index| bits.extend([text(" "), atom(bound(this, index).1)]));
            (Some(if bits.len() == 1 { Level::Atom } else { Level::Application }), bits)
        };
        let pair = |this: &mut Self, paper: &str, ascii: &str| {
            let close = this.spelled(paper, ascii);
            (Some(Level::Atom), vec![text("("), part(this, 0), text(", "), part(this, 1), close])
        };
        let (level, bits) = match form {
            Ml::Fst => applied(self, "fst", "fst"),
            Ml::Snd => applied(self, "snd", "snd"),
            Ml::Z => applied(self, "Z*", "Z*"),
            Ml::S => applied(self, "S*", "S*"),
            Ml::Return => applied(self, "return", "return"),
            Ml::Fst1 => applied(self, "fst₁", "fst1"),
            Ml::Snd1 => applied(self, "snd₁", "snd1"),
            Ml::App1 => applied(self, "app₁", "app1"),
            Ml::App2 => applied(self, "app₂", "app2"),
            Ml::Init => applied(self, "init", "init"),
            Ml::Answer => applied(self, "answer", "answer"),
            Ml::Pair => pair(self, ")*", ")*"),
            Ml::Pair1 => pair(self, ")₁", ")1"),
            Ml::Lam(_) => {
                let ((_, x), e) = bound(self, 0);
                (None, vec![self.spelled("λ*", "\\*"), self.variable(x), text(". "), whole(e)])
            }
            Ml::Case1(_) => {
                let ((_, x), e3) = bound(self, 2);
                let arrow = |this: &Self| this.spelled(" ⇒ ", " => ");
                let zero = [
                    self.spelled("case₁ ", "case1 "),
                    part(self, 0),
                    text(" of Z"),
                    arrow(self),
                    part(self, 1),
                ];
                let successor = [text(" | S "), self.variable(x), arrow(self), whole(e3)];
                (None, zero.into_iter().chain(successor).collect())
            }
            Ml::Then(_) => {
                let (end, entries, share) = self.shown(tree, budget);
                let mut bits = vec![end];
                for entry in entries {
                    let ((_, x), i) = self
                        .scoped(|this| (this.enter(entry, 1), this.term(&entry.parts[1], share)));
                    bits.extend([
                        self.spelled("; λ", "; \\"),
                        self.variable(x),
                        text(". "),
                        Bit::Term(i, Level::Assign, false),
                    ]);
                }
                (None, bits)
            }
            Ml::State => {
                let [k, i] = [0, 1].map(|index| whole(self.term(&tree.parts[index], budget)));
                (None, vec![k, self.spelled(" ⋄ ", " <> "), i])
            }
        };
        self.template(level, bits)
    }

    fn variable(&self, name: Option<Name>) -> Bit {
        text(name.map_or("_", |name| &self.nodes[name].text))
    }
}
