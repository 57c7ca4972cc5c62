//! The blocks of the function that is being written, of which several may be open, and the places in them.

use crate::bytecode::SiteId;
use crate::compile::ir::{Atom, Block, Exit, Label, Statement, Transfer, Vars, arrange};
use crate::term::append;

/// A stretch of straight code. What is made or learned in one holds in all that it dominates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Point(u32);

#[derive(Clone, Copy, Default)]
struct Node {
    /// The nearest point that dominates it, and a further one, which makes a search logarithmic.
    parent: u32,
    skip: u32,
    depth: u32,
    /// The latest point before it that may follow the return from a call.
    since: u32,
}

/// What a register holds if nothing has a name for that.
pub(super) const NAMELESS: Atom = Atom::UNIT;

/// One way through the function, as far as it has been followed.
#[derive(Clone, Copy)]
pub(super) struct Path {
    /// The open block.
    pub label: Label,
    pub point: Point,
    /// `F` and `M`, as the program has them.
    pub frames: Atom,
    pub meta: Atom,
    /// What the machine's registers hold.
    pub held_frames: Atom,
    pub held_meta: Atom,
    /// The frames that the latest `μα` took, with its site.
    pub captured: Option<(Atom, SiteId)>,
    /// A postponed [`Op::Performs`](crate::compile::ir::Op::Performs).
    pub performed: Option<Atom>,
    /// The `uncaptured` of the old block that is being copied.
    pub uncaptured: Option<Atom>,
    /// The meta-stack whose handler an `Ask` has just failed to enter. It is no use guessing that.
    pub asked: Option<Atom>,
    /// Whether a guess has failed on the way.
    pub is_rare: bool,
}

impl Default for Path {
    fn default() -> Path {
        Path {
            label: Label(0),
            point: Point(0),
            frames: NAMELESS,
            meta: NAMELESS,
            held_frames: NAMELESS,
            held_meta: NAMELESS,
            captured: None,
            performed: None,
            uncaptured: None,
            asked: None,
            is_rare: false,
        }
    }
}

#[derive(Default)]
pub(super) struct Draft {
    blocks: Vec<Block>,
    /// The blocks in the order in which they were first written to, so each after all that lead to it.
    order: Vec<Label>,
    is_placed: Vec<bool>,
    points: Vec<Node>,
}

impl Draft {
    /// The path at the entry of a new function, which is likely to get so many `blocks`.
    pub fn start(&mut self, blocks: usize) -> Path {
        self.blocks.reserve(blocks);
        self.points.clear();
        self.points.push(Node::default());
        let label = self.block(Vars::new(), false);
        self.place(label);
        Path::default()
    }

    pub fn finish(&mut self) -> Vec<Block> {
        let mut blocks = std::mem::take(&mut self.blocks);
        arrange(&mut blocks, &self.order);
        blocks.shrink_to_fit();
        self.order.clear();
        self.is_placed.clear();
        blocks
    }

    /// An open block.
    pub fn block(&mut self, params: Vars, is_rare: bool) -> Label {
        let exit = Exit::new(Transfer::Error, Default::default(), SiteId(0));
        self.is_placed.push(false);
        Label(append(&mut self.blocks, Block { is_rare, ..Block::new(params, Vec::new(), exit) }))
    }

    /// Goes on from `path` in a new block, which `path` dominates.
    pub fn branch_off(&mut self, path: Path, params: Vars) -> Path {
        Path { label: self.block(params, path.is_rare), point: self.after(path.point), ..path }
    }

    pub fn get(&mut self, label: Label) -> &mut Block {
        &mut self.blocks[label.index()]
    }

    fn place(&mut self, label: Label) -> &mut Block {
        if !std::mem::replace(&mut self.is_placed[label.index()], true) {
            self.order.push(label);
        }
        self.get(label)
    }

    pub fn push(&mut self, label: Label, statement: Statement) {
        self.place(label).statements.push(statement);
    }

    pub fn push_first(&mut self, label: Label, statement: Statement) {
        self.place(label).statements.insert(0, statement);
    }

    pub fn close(&mut self, label: Label, exit: Exit) {
        self.place(label).exit = exit;
    }

    fn node(&self, at: u32) -> Node {
        self.points[at as usize]
    }

    /// A new point that `point` dominates.
    pub fn after(&mut self, Point(parent): Point) -> Point {
        let Node { skip, depth, since, .. } = self.node(parent);
        let (near, far) = (self.node(skip), self.node(self.node(skip).skip));
        let skip = if depth - near.depth == near.depth - far.depth { near.skip } else { parent };
        Point(append(&mut self.points, Node { parent, skip, depth: depth + 1, since }))
    }

    /// Says that `point` may follow the return from a call.
    pub fn returns_at(&mut self, Point(point): Point) {
        self.points[point as usize].since = point;
    }

    /// Whether no call can have returned between `earlier` and `later`, which it dominates.
    pub fn is_unbroken(&self, earlier: Point, later: Point) -> bool {
        self.node(earlier.0).since == self.node(later.0).since
    }

    pub fn dominates(&self, earlier: Point, Point(mut later): Point) -> bool {
        let depth = self.node(earlier.0).depth;
        while self.node(later).depth > depth {
            let Node { parent, skip, .. } = self.node(later);
            later = if self.node(skip).depth >= depth { skip } else { parent };
        }
        later == earlier.0
    }

    /// A new point where these meet.
    pub fn meet(&mut self, points: &[Point]) -> Point {
        let mut common = points[0];
        for &other in points {
            while !self.dominates(common, other) {
                let Node { parent, skip, .. } = self.node(common.0);
                common = Point(if self.dominates(Point(skip), other) { parent } else { skip });
            }
        }
        let met = self.after(common);
        if !points.iter().all(|&point| self.is_unbroken(common, point)) {
            self.returns_at(met);
        }
        met
    }
}
