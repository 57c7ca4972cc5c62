//! The objects that a comparison has taken to be alike, so that it can go round a cycle.
//!
//! Remembering pairs would not do: two rings of coprime lengths meet as every possible pair. Classes
//! can be joined only once for each object.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Union-find. An object that has no parent stands for its class.
pub struct Classes<T>(FxHashMap<T, T>);

impl<T> Default for Classes<T> {
    fn default() -> Self {
        Classes(FxHashMap::default())
    }
}

impl<T: Copy + Eq + Hash> Classes<T> {
    pub fn are_joined(&mut self, a: T, b: T) -> bool {
        self.root(a) == self.root(b)
    }

    /// Whether they were apart until now.
    pub fn join(&mut self, a: T, b: T) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        a != b && self.0.insert(a, b).is_none()
    }

    fn root(&mut self, mut object: T) -> T {
        while let Some(&parent) = self.0.get(&object) {
            let Some(&grandparent) = self.0.get(&parent) else { return parent };
            self.0.insert(object, grandparent);
            object = grandparent;
        }
        object
    }
}
