//! Whose place an inlined instruction has.

use rustc_hash::FxHashMap;

use crate::bytecode::{Site, SiteId};
use crate::deeper;
use crate::term::{Span, append};

/// Of a longer chain of calls only the innermost are kept, so that each inlining takes bounded time.
const MOST_COPIED: usize = 24;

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

    /// The place and the function that an error there names. They are the same whether or not the calls are kept.
    pub fn blamed(&self, site: SiteId) -> (Span, u32) {
        let Site { span, function, .. } = site.blamed(self.all);
        (span, function)
    }

    /// What the site `old` becomes when its function is inlined at `call`.
    pub fn inlined(&mut self, old: SiteId, call: SiteId) -> SiteId {
        self.copy(old, call, MOST_COPIED)
    }

    fn copy(&mut self, old: SiteId, call: SiteId, most: usize) -> SiteId {
        let site = self.all[old.index()];
        let Some(copies) = self.copies.as_ref().filter(|_| site.span != Span::NONE) else {
            return if site.is_prelude { call } else { old };
        };
        if let Some(&copy) = copies.get(&(old, call)) {
            return copy;
        }
        let most = most - usize::from(!site.is_prelude);
        let inner = site.inlined_at.filter(|_| most > 0);
        let at = inner.map_or(call, |inner| deeper(|| self.copy(inner, call, most)));
        let copy = SiteId(append(self.all, Site { inlined_at: Some(at), ..site }));
        self.copies.get_or_insert_default().insert((old, call), copy);
        copy
    }
}
