//! What became of each capture of the source, and why.

use std::collections::BTreeMap;

use super::ir::{Body, Op};
use crate::bytecode::Site;
use crate::term::Span;

/// Why a capture has to be made. Of several reasons, the first is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// Its delimiter or handler is not known where it captures, or is not the one that was guessed.
    Unknown,
    /// The continuation is stored, returned, or passed to a function that is not inlined.
    Escapes,
    /// The continuation is held across a call that may capture too.
    Call,
    /// The continuation is resumed with other frames or bindings around it.
    Moves,
}

/// What the compiler has done with a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// No code for it is left.
    Removed,
    /// Some ways through the code make it, and others do not.
    PutOff(Need),
    /// It is made as it is written.
    Made(Need),
}

#[derive(Default)]
struct Record {
    is_cancelled: bool,
    need: Option<Need>,
}

#[derive(Default)]
pub struct Captures(BTreeMap<(u32, u32), Record>);

impl Captures {
    /// Takes note of all that `body` has.
    pub fn list(&mut self, body: &Body, sites: &[Site]) {
        spans(body, sites, Op::Capture)
            .for_each(|span| _ = self.0.entry((span.start, span.end)).or_default());
    }

    /// A round that looks again may find a capture needless that the last one made.
    pub fn forget_needs(&mut self) {
        self.0.values_mut().for_each(|record| record.need = None);
    }

    pub fn cancel(&mut self, span: Span) {
        self.0.entry((span.start, span.end)).and_modify(|record| record.is_cancelled = true);
    }

    pub fn need(&mut self, span: Span, need: Need) {
        let note =
            |record: &mut Record| record.need = Some(record.need.map_or(need, |it| it.min(need)));
        self.0.entry((span.start, span.end)).and_modify(note);
    }

    /// In the order of the source.
    pub fn fates(&self, body: &Body, sites: &[Site]) -> Vec<(Span, Fate)> {
        let left = |op| {
            spans(body, sites, op)
                .map(|span| (span.start, span.end))
                .collect::<std::collections::BTreeSet<_>>()
        };
        let (made, asked) = (left(Op::Capture), left(Op::Ask));
        let fate = |(place @ &(start, end), record): (&(u32, u32), &Record)| {
            let need = record.need.unwrap_or(Need::Unknown);
            let fate = match () {
                () if !made.contains(place) => Fate::Removed,
                () if record.is_cancelled || asked.contains(place) => Fate::PutOff(need),
                () => Fate::Made(need),
            };
            (Span { start, end }, fate)
        };
        self.0.iter().map(fate).collect()
    }
}

fn spans(body: &Body, sites: &[Site], op: Op) -> impl Iterator<Item = Span> {
    let found = body.blocks().flat_map(|block| &block.statements).filter(move |it| it.op == op);
    let sites =
        found.map(|statement| sites[statement.site.index()]).filter(|site| !site.is_incidental);
    sites.map(|site| site.span).filter(|&span| span != Span::NONE)
}
