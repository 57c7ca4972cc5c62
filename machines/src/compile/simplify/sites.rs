//! Sites that know which calls they were inlined at, so that a profile can show those calls.

use rustc_hash::FxHashMap;

use crate::bytecode::{Site, SiteId};
use crate::deeper;
use crate::term::{Span, append};

pub(super) struct Copies<'a> {
    sites: &'a mut Vec<Site>,
    made: FxHashMap<(SiteId, SiteId), SiteId>,
}

impl<'a> Copies<'a> {
    pub fn new(sites: &'a mut Vec<Site>) -> Self {
        Copies { sites, made: FxHashMap::default() }
    }

    /// What the site `old` becomes when its function is inlined at `call`.
    pub fn inlined(&mut self, old: SiteId, call: SiteId) -> SiteId {
        let site = self.sites[old.index()];
        if site.span == Span::NONE {
            return old;
        }
        if let Some(&copy) = self.made.get(&(old, call)) {
            return copy;
        }
        let at = site.inlined_at.map_or(call, |inner| deeper(|| self.inlined(inner, call)));
        let copy = SiteId(append(self.sites, Site { inlined_at: Some(at), ..site }));
        self.made.insert((old, call), copy);
        copy
    }
}
