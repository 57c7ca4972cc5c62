//! What keeps memory alive.
//!
//! About one byte in `GAP` of all that is allocated is *marked*: the heap notes its account for as long as its
//! object lives. The first few containers that each account makes are marked too. A walk from the roots then
//! knows, of each marked object, which container and which continuation it came through.

use rustc_hash::FxHashMap;

use super::{Watcher, captured_at};
use crate::heap::{Heap, Kind, Value, WORD};
use crate::term::Span;

const GAP: i64 = 2048;
/// A container is one of a kind, and so worth naming, if its account has made no more than these.
const FEW: u32 = 16;
const STORES_PER_MARK: u32 = 61;
/// A smaller heap is not looked into.
const LEAST: u64 = 128 << 10;

/// Live objects that were made at one place, and are reached in one way.
#[derive(Clone, Debug)]
pub struct Survivors {
    /// An estimate.
    pub bytes: u64,
    pub made: Span,
    pub are_frames: bool,
    /// The capture of the innermost continuation on the way to them.
    pub captured: Span,
    pub holder: Option<Holder>,
}

/// The innermost cell, table, array or record on the way that is one of a kind.
#[derive(Clone, Copy, Debug)]
pub struct Holder {
    pub is_table: bool,
    pub is_cell: bool,
    pub made: Span,
    /// A place that has lately stored into it.
    pub stored: Span,
}

enum Mark {
    Made(u32),
    Stored,
}

/// The accounts here count from 1, so that 0 is none.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Way {
    capture: u32,
    holder: u32,
    stored: u32,
    is_table: bool,
    is_cell: bool,
}

#[derive(Default)]
pub(super) struct Origins<'e> {
    /// What the heap has not been told yet, since the loop has it on loan.
    pending: Vec<(Value<'e>, u32, Mark)>,
    bytes_left: i64,
    marks: u64,
    stores: u32,
    /// How many containers each account has made.
    containers: Vec<u32>,
    /// The live bytes at the latest walk that looked for marks, and the bytes that it found.
    found: (u64, FxHashMap<(u32, bool, Way), u64>),
}

impl<'e> Origins<'e> {
    pub fn new(accounts: usize) -> Self {
        Origins { containers: vec![0; accounts + 1], bytes_left: GAP, ..Origins::default() }
    }

    pub fn roots(&mut self) -> impl Iterator<Item = &mut Value<'e>> {
        self.pending.iter_mut().map(|pending| &mut pending.0)
    }

    /// `object` stands for `bytes` that `account` has just allocated.
    #[inline(always)]
    pub fn made(&mut self, object: Value<'e>, bytes: usize, account: usize) {
        self.bytes_left -= bytes as i64;
        let is_container = object.header().can_change() && {
            let count = &mut self.containers[account + 1];
            *count = count.saturating_add(1);
            *count <= FEW
        };
        if self.bytes_left < 0 || is_container {
            self.mark(object, account);
        }
    }

    #[cold]
    fn mark(&mut self, object: Value<'e>, account: usize) {
        let mut weight = 0;
        if self.bytes_left < 0 {
            // Uneven gaps keep the marks from falling in step with a loop.
            self.marks += 1;
            let jitter = (self.marks.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as i64 % GAP;
            weight = 1 + -self.bytes_left / GAP;
            self.bytes_left += (weight - 1) * GAP + GAP / 2 + jitter;
        }
        self.pending.push((object, account as u32 + 1, Mark::Made(weight as u32)));
    }

    #[inline(always)]
    pub fn stored(&mut self, object: Value<'e>, account: usize) {
        self.stores += 1;
        if self.stores == STORES_PER_MARK {
            self.stores = 0;
            self.pending.push((object, account as u32 + 1, Mark::Stored));
        }
    }

    pub fn tell(&mut self, heap: &mut Heap) {
        for (object, account, mark) in self.pending.drain(..) {
            match (mark, heap.origin(object)) {
                (Mark::Made(weight), [0, ..]) => *heap.origin_mut(object) = [account, weight, 0],
                (Mark::Made(weight), [_, had, _]) => {
                    heap.origin_mut(object)[1] = had.saturating_add(weight)
                }
                (Mark::Stored, [0, ..]) => {}
                (Mark::Stored, _) => heap.origin_mut(object)[2] = account,
            }
        }
    }
}

/// The bytes of an object, but for what is the probe's own.
fn size(object: Value) -> u64 {
    let header = object.header();
    let own = match header.kind() {
        Kind::Probe => header.words(),
        Kind::Frame => 1,
        _ => 0,
    };
    ((header.words() - own) * WORD) as u64
}

impl Watcher<'_, '_> {
    /// The bytes that `roots` reach, and the steps that it took to find them.
    pub(super) fn census(&mut self, heap: &Heap, roots: Vec<Value>) -> (u64, u64) {
        let mut bytes = 0;
        let steps = heap.walk(roots.clone(), (), |object, ()| bytes += size(object));
        let last = self.origins.found.0;
        if bytes < LEAST.max(last + last / 8) {
            return (bytes, steps);
        }
        let mut found = FxHashMap::default();
        let is_users = |account: u32| self.places.user_site(account as usize - 1).is_some();
        heap.walk(roots, Way::default(), |object, mut way| {
            if let Some(account) = captured_at(object) {
                way.capture = account as u32 + 1;
            }
            let [account, weight, stored] = heap.origin(object);
            if account == 0 {
                return way;
            }
            let header = object.header();
            if weight > 0 {
                let key = (account, header.kind().is_frame(), way);
                *found.entry(key).or_default() += u64::from(weight) * GAP as u64;
            }
            // What a continuation holds is told apart by the container that the continuation is in.
            let is_few = self.origins.containers[account as usize] <= FEW;
            if header.can_change() && is_few && is_users(account) && (stored > 0 || way.holder == 0)
            {
                let (is_table, is_cell) = (header.is(Kind::Table), header.is(Kind::Cell));
                way = Way { capture: 0, holder: account, stored, is_table, is_cell };
            }
            way
        });
        self.origins.found = (bytes, found);
        (bytes, steps)
    }

    /// From the largest, with the live bytes that they are a part of.
    pub(in crate::probe) fn survivors(&self) -> (u64, Vec<Survivors>) {
        let place = |account: u32| {
            let site = account.checked_sub(1).and_then(|pc| self.places.user_site(pc as usize));
            site.map_or(Span::NONE, |site| site.span)
        };
        let of = |(&(account, are_frames, way), &bytes): (&(u32, bool, Way), &u64)| {
            let Way { capture, holder, stored, is_table, is_cell } = way;
            let (made, stored) = (place(holder), place(stored));
            let holder = (holder > 0).then_some(Holder { is_table, is_cell, made, stored });
            Survivors { bytes, made: place(account), are_frames, captured: place(capture), holder }
        };
        let mut all: Vec<_> = self.origins.found.1.iter().map(of).collect();
        all.sort_by_key(|it| (std::cmp::Reverse(it.bytes), it.made, it.captured));
        (self.origins.found.0, all)
    }
}
