//! The sets of values that `prim_both`, `prim_within` and `prim_make` know by name.

macro_rules! classes {
    ($($(#[$doc:meta])* $id:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Class {
            $($(#[$doc])* $id,)*
        }

        impl Class {
            pub fn named(name: &str) -> Option<Class> {
                match name {
                    $($name => Some(Class::$id),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Class::$id => $name,)*
                }
            }
        }
    };
}

classes! {
    /// The integers of 63 bits.
    Small "small",
    /// Those, and the big ones.
    Integer "integer",
    /// Those, and the floats that have no fraction.
    Whole "whole",
    Number "number",
    Float "float",
    Char "char",
    Symbol "symbol",
    Record "record",
    Table "table",
    /// The arrays of any values.
    Array "array",
    Bytes "bytes",
    Chars "chars",
    /// The same three, but for those that are frozen.
    MutableArray "mutable array",
    MutableBytes "mutable bytes",
    MutableChars "mutable chars",
}

impl Class {
    /// Whether every small integer belongs to it.
    pub fn has_small_integers(self) -> bool {
        matches!(self, Class::Small | Class::Integer | Class::Whole | Class::Number)
    }

    /// For a class of arrays, the one of the frozen arrays too, and whether this one leaves those out.
    pub fn of_arrays(self) -> Option<(Class, bool)> {
        match self {
            Class::Array | Class::Bytes | Class::Chars => Some((self, false)),
            Class::MutableArray => Some((Class::Array, true)),
            Class::MutableBytes => Some((Class::Bytes, true)),
            Class::MutableChars => Some((Class::Chars, true)),
            _ => None,
        }
    }
}
