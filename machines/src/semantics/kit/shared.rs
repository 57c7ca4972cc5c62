//! A counted pointer for chains of any length.

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use crate::deeper;

/// Like [`Rc`], but dropping a long chain of them does not overflow the stack. A machine needs that
/// for its frames and environments, since the program decides how long they are.
///
/// The stack cannot grow in WebAssembly, so there this is no better than an `Rc`.
pub struct Shared<T>(Rc<Slot<T>>);

/// It is empty only while it is dropped.
struct Slot<T>(Option<T>);

impl<T> Shared<T> {
    /// The first pointer to `contents`.
    pub fn new(contents: T) -> Self {
        Shared(Rc::new(Slot(Some(contents))))
    }
}

impl<T: 'static> Shared<T> {
    pub(super) fn erased(self) -> Rc<dyn Any> {
        self.0
    }

    pub(super) fn recovered(erased: &Rc<dyn Any>) -> Option<Self> {
        erased.clone().downcast().ok().map(Shared)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Shared(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.0.as_ref().expect("a slot that is alive")
    }
}

impl<T> Drop for Slot<T> {
    fn drop(&mut self) {
        deeper(|| self.0 = None);
    }
}

impl<T: fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        deeper(|| T::fmt(self, out))
    }
}
