//! What the name of a record's type says of it, by the marks at its end.

/// Whether its fields can be set: `T!{…}` and `T!~{…}`.
pub fn is_mutable(name: &str) -> bool {
    name.trim_end_matches('~').ends_with('!')
}

/// Whether `prim_alike` looks only at its identity: `T~{…}` and `T!~{…}`.
pub fn is_opaque(name: &str) -> bool {
    name.ends_with('~')
}
