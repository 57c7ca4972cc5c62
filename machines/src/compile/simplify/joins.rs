//! Where paths meet. What they agree on stays known, and the rest is made and passed as parameters.

use super::draft::{NAMELESS, Path};
use super::shapes::{Shape, Token};
use super::values::{Rank, Register};
use super::{Goal, Round};
use crate::compile::captures::Need;
use crate::compile::ir::{Atom, Atoms, Exit, Vars};

/// How many copies of one block there may be, for what is known of `M`.
const VERSIONS: usize = 3;

/// A path that has come to a label. Its block is still open.
pub(super) struct Edge {
    path: Path,
    values: Atoms,
}

impl Round<'_> {
    /// A frame can be pushed only while its block is yet to be copied. So what holds a frame for
    /// this label, or for one before it, is made now.
    pub(super) fn add_edge(&mut self, rank: Rank, mut values: Atoms) {
        for value in &mut values {
            if self.earliest(*value) <= rank {
                *value = self.solid(*value);
            }
        }
        let need = std::mem::replace(&mut self.need, Need::Moves);
        if self.earliest(self.path.meta) <= rank {
            let (mut shape, guess) = (Shape::default(), self.guess_of(self.path.meta));
            self.describe_levels(&mut shape);
            let leaves = self.force_all(&shape.leaves);
            self.hold_levels(&shape.tokens);
            if shape.tokens.is_empty() {
                let meta = self.afresh(Register::Meta);
                self.values.guesses.extend(guess.map(|guess| (meta, guess)));
            }
            self.rebuild_slots(&shape.tokens, &leaves, 0);
        }
        if self.earliest(self.path.frames) <= rank {
            self.hold(self.path.frames, self.path.held_meta);
            self.afresh(Register::Frames);
        }
        self.need = need;
        self.path.captured = self.path.captured.filter(|&(frames, _)| self.earliest(frames) > rank);
        let copy = &mut self.copies[rank.0.0 as usize];
        assert!(copy.reached < rank.1, "an edge to a block that has been copied");
        copy.edges
            .entry(rank.1)
            .or_insert_with(|| Vec::with_capacity(1))
            .push(Edge { path: self.path, values });
    }

    /// The edges that share each copy of their block. One that knows its handlers does not meet
    /// one that does not. Nor does one that has put off its capture, and a common one does not meet a rare one.
    pub(super) fn versions(&mut self, edges: Vec<Edge>) -> Vec<Vec<Edge>> {
        if self.goal != Goal::Handlers || edges.len() == 1 {
            return vec![edges];
        }
        let mut groups: Vec<(_, Vec<Edge>)> = Vec::new();
        for edge in edges {
            self.path = edge.path;
            let mut shape = Shape::default();
            if !edge.path.is_rare && self.allowance > 0 {
                self.describe_levels(&mut shape);
            }
            let is_lazy = self.allowance > 0
                && self.is_lazy()
                && edge.values.iter().any(|&value| self.is_control(value));
            let mut key = (edge.path.is_rare, shape.tokens, is_lazy);
            if groups.len() >= VERSIONS && groups.iter().all(|group| group.0 != key) {
                key = (key.0, Vec::new(), false);
            }
            match groups.iter_mut().find(|group| group.0 == key) {
                Some(group) => group.1.push(edge),
                None => groups.push((key, vec![edge])),
            }
        }
        self.allowance = self.allowance.saturating_sub(groups.len() - 1);
        groups.sort_by_key(|group| group.0.0);
        groups.into_iter().map(|group| group.1).collect()
    }

    /// Goes on from all of `edges`, and gives their values.
    pub(super) fn join(&mut self, mut edges: Vec<Edge>) -> Atoms {
        if let [edge] = &mut edges[..] {
            self.path = edge.path;
            return std::mem::take(&mut edge.values);
        }
        let agree = |edges: &[Edge], part: &dyn Fn(&Edge) -> Atom| {
            edges.iter().all(|it| part(it) == part(&edges[0]))
        };
        let count = edges[0].values.len();
        let differing: Vec<_> =
            (0..count).filter(|&at| !agree(&edges, &|it| it.values[at])).collect();
        self.on_each(&mut edges, |this, values| {
            differing.iter().for_each(|&at| values[at] = this.force(values[at]))
        });

        // To set either register may disturb the other, so if anything differs both are set.
        let parts: [&dyn Fn(&Edge) -> Atom; 4] =
            [&|it| it.path.frames, &|it| it.path.held_frames, &|it| it.path.meta, &|it| {
                it.path.held_meta
            }];
        let [frames, held_frames, meta, held_meta] = parts.map(|part| agree(&edges, part));
        let (keeps_meta, mut keeps_frames) = (meta && held_meta, frames && held_frames);
        let (mut tokens, mut guess) = (None, None);
        let need = std::mem::replace(&mut self.need, Need::Moves);
        if !keeps_meta {
            self.on_each(&mut edges, |this, _| this.release_states());
            tokens = self.common_levels(&edges);
            self.on_each(&mut edges, |this, values| {
                guess = guess.take().or_else(|| this.guess_of(this.path.meta));
                let mut shape = Shape::default();
                if tokens.is_some() {
                    this.describe_levels(&mut shape);
                }
                values.extend(this.force_all(&shape.leaves));
                this.hold_levels(&shape.tokens);
            });
            keeps_frames &= agree(&edges, parts[1]);
        }
        if !keeps_frames {
            // Frames that all have postponed can stay so, if all can hold what is under them.
            let mut bases = Atoms::new();
            self.on_each(&mut edges, |this, _| bases.push(this.base(this.path.frames)));
            keeps_frames = frames && bases.iter().all(|&base| base == bases[0]);
            self.on_each(&mut edges, |this, _| {
                this.hold(
                    if keeps_frames { bases[0] } else { this.path.frames },
                    this.path.held_meta,
                )
            });
        }
        self.need = need;
        if !edges.iter().all(|edge| edge.path.performed == edges[0].path.performed) {
            self.on_each(&mut edges, |this, _| this.note_performed());
        }

        let mut values = edges[0].values.clone();
        let passed: Vec<_> = differing.into_iter().chain(count..values.len()).collect();
        let passed: Vec<_> =
            passed.into_iter().filter(|&at| !agree(&edges, &|it| it.values[at])).collect();
        let params: Vars = self.new.vars(passed.len());
        passed.iter().zip(&params).for_each(|(&at, &param)| values[at] = Atom::Var(param));
        let (first, is_rare) = (edges[0].path, edges.iter().all(|edge| edge.path.is_rare));
        let label = self.draft.block(params, is_rare);
        for Edge { path, values } in &edges {
            self.draft.close(
                path.label,
                Exit::jump(label, passed.iter().map(|&at| values[at]).collect()),
            );
        }
        let point = self.draft.meet(&edges.iter().map(|edge| edge.path.point).collect::<Vec<_>>());
        let captured = first
            .captured
            .filter(|_| edges.iter().all(|edge| edge.path.captured == first.captured));
        let held = |part, atom| if agree(&edges, part) { atom } else { NAMELESS };
        let (held_frames, held_meta) =
            (held(parts[1], first.held_frames), held(parts[3], first.held_meta));
        self.path = Path { label, point, captured, is_rare, held_frames, held_meta, ..first };
        if !keeps_frames {
            self.at_start(Register::Frames);
        }
        if !keeps_meta {
            self.forget_meta(guess);
            self.rebuild_slots(&tokens.unwrap_or_default(), &values[count..], 0);
        }
        values.truncate(count);
        values
    }

    fn on_each(&mut self, edges: &mut [Edge], mut act: impl FnMut(&mut Self, &mut Atoms)) {
        for edge in edges {
            self.path = edge.path;
            act(self, &mut edge.values);
            edge.path = self.path;
        }
    }

    /// The shape of `M`, if it is the same on all of `edges`.
    fn common_levels(&mut self, edges: &[Edge]) -> Option<Vec<Token>> {
        let mut shapes = edges.iter().map(|edge| {
            let mut shape = Shape::default();
            self.path = edge.path;
            self.describe_levels(&mut shape);
            shape.tokens
        });
        let first = shapes.next()?;
        shapes.all(|tokens| tokens == first).then_some(first)
    }
}
