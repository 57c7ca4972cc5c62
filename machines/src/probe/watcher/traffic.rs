//! The frames that captures and resumes move, from which the costs of other representations of the stack follow.

use super::Watcher;
use crate::probe::places::Places;
use crate::term::Span;

/// A frame is *old* once a capture or a resume has happened above it, and *fresh* until then.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    /// The frames that all the captures held, and those of them that were fresh.
    pub captured: u64,
    pub captured_fresh: u64,
    /// The frames that resumes put back.
    pub resumed: u64,
    /// How many frames grew old, and how many returns were to an old one.
    pub aged: u64,
    pub returns_to_old: u64,
    /// The bindings that were not pushed by a resume.
    pub delimiters: u64,
    /// Where a continuation was first used a second time, and where it was captured.
    pub reuse: Option<[Span; 2]>,
}

/// A resume: its instruction, the user's latest call, and the account of its capture.
#[derive(Clone, Copy)]
struct Resume(usize, usize, usize);

#[derive(Default)]
pub(in crate::probe) struct Ages {
    traffic: Traffic,
    /// The frames up to this depth are old. After a jump it may be above the stack, until the next push.
    pub old: i64,
    pub is_undelimited: bool,
    /// The fresh frames that the latest capture may yet turn out to hold.
    fresh: i64,
    /// What has gone back for the next resume: the frames of segments, and whether a binding.
    spliced: i64,
    is_bound: bool,
    latest: Option<Resume>,
    reuse: Option<Resume>,
}

fn add(total: &mut u64, frames: i64) {
    *total = total.saturating_add(frames.max(0) as u64);
}

impl Ages {
    pub(super) fn bind(&mut self) {
        self.traffic.delimiters += 1;
        self.is_bound = true;
    }

    pub(super) fn splice(&mut self, frames: i64) {
        self.spliced = self.spliced.saturating_add(frames);
    }

    pub(super) fn capture(&mut self, depth: i64) {
        self.fresh = (depth - self.old).max(0);
        add(&mut self.traffic.aged, self.fresh);
        (self.old, self.spliced, self.is_bound) = (depth, 0, false);
    }

    /// The latest capture holds so many more frames.
    pub(super) fn hold(&mut self, frames: i64) {
        let fresh = frames.min(self.fresh);
        add(&mut self.traffic.captured, frames);
        add(&mut self.traffic.captured_fresh, fresh);
        self.fresh -= fresh;
    }

    pub(in crate::probe) fn finish(self, places: &Places) -> Traffic {
        let span = |pc| places.user_site(pc).map_or(Span::NONE, |site| site.span);
        let reuse = self.reuse.map(|Resume(pc, blame, capture)| {
            // The code that resumes is mostly part of the operator, and the user has written a call of it.
            let mut calls = places.users(places.site(pc)).map(|site| site.span);
            let inlined = calls.find(|&call| call != span(capture) && call != Span::NONE);
            [inlined.unwrap_or(span(blame)), span(capture)]
        });
        Traffic { reuse, ..self.traffic }
    }
}

impl Watcher<'_, '_> {
    /// The frames of the account `capture` are back, and `held` of them are in `F`. It has none if it is the library's.
    pub(super) fn note_resume(&mut self, capture: Option<usize>, held: i64, is_again: bool) {
        let ages = &mut self.ages;
        let frames = held.saturating_add(std::mem::take(&mut ages.spliced));
        let Some(capture) = capture else { return };
        let frames = if self.tallies[capture].is_undelimited { self.depth } else { frames };
        ages.traffic.delimiters -= u64::from(std::mem::take(&mut ages.is_bound));
        add(&mut ages.traffic.aged, self.depth - frames - ages.old);
        ages.old = self.depth;
        if !self.rows[self.pc].puts_back {
            add(&mut ages.traffic.resumed, frames);
            ages.latest = Some(Resume(self.pc, self.blame, capture));
            ages.reuse = ages.reuse.or(ages.latest.filter(|_| is_again));
        }
    }

    /// A `callcc` that returns uses its frames with no resume, so a second use may show only here.
    pub(super) fn return_to_old(&mut self, is_again: bool) {
        let ages = &mut self.ages;
        ages.traffic.returns_to_old += 1;
        ages.old = self.depth - 1;
        ages.reuse = ages.reuse.or(ages.latest.filter(|_| is_again));
    }
}
