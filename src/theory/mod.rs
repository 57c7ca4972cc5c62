//! What the papers define besides a run: transforms, types, derivations and contexts.

pub mod cps;
pub mod derivation;
pub mod distinguish;
pub mod equal;
pub mod fragment;
pub mod machine;
pub mod pair;
pub mod types;
