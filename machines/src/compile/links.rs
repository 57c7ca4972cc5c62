//! Many short lists in one allocation.

pub struct Links<T> {
    /// For each list, one more than the index of its latest item.
    heads: Vec<u32>,
    /// Each with what was the head before it.
    items: Vec<(T, u32)>,
}

impl<T: Copy> Links<T> {
    pub fn new(lists: usize) -> Self {
        Links { heads: vec![0; lists], items: Vec::new() }
    }

    pub fn add(&mut self, list: usize, item: T) {
        self.items.push((item, self.heads[list]));
        self.heads[list] = self.items.len() as u32;
    }

    /// From the latest.
    pub fn of(&self, list: usize) -> impl Iterator<Item = T> {
        let at = |link: u32| Some(self.items[link.checked_sub(1)? as usize]);
        std::iter::successors(at(self.heads[list]), move |&(_, next)| at(next))
            .map(|(item, _)| item)
    }
}
