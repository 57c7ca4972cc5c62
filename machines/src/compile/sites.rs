//! Whose place an inlined instruction has.

use rustc_hash::FxHashMap;

use crate::bytecode::{Site, SiteId};
use crate::deeper;
use crate::term::{Span, append};

pub(super) struct Sites<'a> {
    all: &'a mut Vec<Site>,
    /// The sites that know which call they were inlined at. Only a profile asks that.
    copies: Option<FxHashMap<(SiteId, SiteId), SiteId>>,
}

impl<'a> Sites<'a> {
    pub fn new(all: &'a mut Vec<Site>, keeps_calls: bool) -> Self {
        Sites { all, copies: keeps_calls.then(FxHashMap::default) }
    }

    pub fn span(&self, site: SiteId) -> Span {
        self.all[site.index()].span
    }

    /// What the site `old` becomes when its function is inlined at `call`.
    pub fn inlined(&mut self, old: SiteId, call: SiteId) -> SiteId {
        let site = self.all[old.index()];
        let Some(copies) = self.copies.as_ref().filter(|_| site.span != Span::NONE) else {
            return if site.is_prelude { call } else { old };
        };
        if let Some(&copy) = copies.get(&(old, call)) {
            return copy;
        }
        let at = site.inlined_at.map_or(call, |inner| deeper(|| self.inlined(inner, call)));
        let copy = SiteId(append(self.all, Site { inlined_at: Some(at), ..site }));
        self.copies.get_or_insert_default().insert((old, call), copy);
        copy
    }
}
