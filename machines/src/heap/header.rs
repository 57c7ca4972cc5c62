//! The word that an object starts with.
//!
//! ```text
//! │ info: 32 │ size: 24 │ kind: 8 │    followed by `size` values
//! ```
//!
//! A closure's or frame's `info` is the address of its code, so entering one takes a single load.
//!
//! A *counted* object has its length in `info`, which is wider. Its `size` is 1 if it is frozen, and else 0.

use crate::term::{Constructor, record};

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident = $tag:literal,)*) => {
        /// What an object is, and so what its fields mean.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            $($(#[$doc])* $name,)*
            /// `[captured…]`: a closure that takes this many arguments.
            Function(u8),
        }

        impl Kind {
            /// The low byte of a header.
            #[inline(always)]
            pub const fn tag(self) -> u8 {
                match self {
                    $(Kind::$name => $tag,)*
                    Kind::Function(arity) => Kind::FUNCTIONS + arity,
                }
            }

            #[inline(always)]
            const fn of(tag: u8) -> Kind {
                match tag {
                    $($tag => Kind::$name,)*
                    _ => Kind::Function(tag.wrapping_sub(Kind::FUNCTIONS)),
                }
            }
        }
    };
}

// The order lets native code ask about a range of tags: see the constants of `Kind`.
kinds! {
    /// Moved by the collection in progress; the rest of the header is the new address.
    Moved = 0,
    /// `[contents]`.
    Cell = 1,
    /// `[bit, skipping, serial]`; `info` is its name or its origin. See `calculi::prompt`.
    Prompt = 2,
    /// `[field…]`; `info` is its type. See [`Header::record`].
    Record = 3,
    /// See `heap::table`.
    Table = 4,
    /// `info` values.
    Array = 5,
    /// `info` bytes.
    Bytes = 6,
    /// `info` characters, each as the lower half of its value.
    Chars = 7,
    /// These four are `info` bytes: of a float, of what `Number::to_bytes` gives, and of UTF-8.
    Float = 8,
    BigInteger = 9,
    Fraction = 10,
    String = 11,
    /// `[item…]`.
    Tuple = 12,
    /// `[argument]`, or the items of an argument that is a tuple; `info` is the constructor.
    Construct = 13,
    /// `[head, tail]`.
    Cons = 14,
    /// `[next, saved…]`: a frame that waits for a value.
    Frame = 15,
    /// `[next, V]`: the frame `□ V`.
    Argument = 16,
    /// `[•, â]`: the co-term `â` at the end of a frame stack.
    End = 17,
    /// `[below, F]` or `[below, F, â]`: the meta-stack `below[â ↦ F]`. A fourth field says how
    /// many times over.
    Binding = 18,
    /// `[below, Δ]`: the meta-stack `below@Δ`.
    Splice = 19,
    /// `[lower, upper, summary…]`: the segment `lower@upper`.
    Join = 20,
    /// Belongs to the probe, which knows what its fields mean.
    Probe = 21,
    /// `[next, V]`: a frame that unwraps a function and applies it to `V`. See `compile::returns`.
    Caller = 22,
    /// The same, after a store.
    StoringCaller = 23,
}

/// The pattern of the kinds that no program can hold as a value.
macro_rules! internal_kinds {
    () => {
        Kind::Moved
            | Kind::Frame
            | Kind::Argument
            | Kind::End
            | Kind::Caller
            | Kind::StoringCaller
            | Kind::Binding
            | Kind::Splice
            | Kind::Join
            | Kind::Probe
    };
}
pub(crate) use internal_kinds;

/// The pattern of the kinds of [`Header::is_counted`].
macro_rules! counted_kinds {
    () => {
        Kind::Array
            | Kind::Bytes
            | Kind::Chars
            | Kind::Float
            | Kind::BigInteger
            | Kind::Fraction
            | Kind::String
    };
}
pub(crate) use counted_kinds;

impl Kind {
    /// The most arguments that a function takes at once. One with more parameters is curried.
    pub const MAX_ARITY: usize = 16;
    /// The tags above this are those of closures.
    pub const FUNCTIONS: u8 = 32;

    /// The objects with tags up to this have an identity.
    pub const LAST_IN_STORE: u8 = Kind::Chars.tag();

    pub const fn function(arity: usize) -> Kind {
        Kind::Function(arity as u8)
    }

    pub fn is_frame(self) -> bool {
        use Kind::*;
        match self {
            Frame | Argument | End | Caller | StoringCaller => true,
            Tuple | Construct | Cons | Cell | String | Prompt | Function(_) => false,
            Record | Table | Array | Bytes | Chars | Float | BigInteger | Fraction => false,
            Moved | Binding | Splice | Join | Probe => false,
        }
    }

    pub(super) fn is_valid(self) -> bool {
        match self {
            Kind::Function(arity) => (1..=Kind::MAX_ARITY).contains(&arity.into()),
            kind => kind != Kind::Moved,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Header(pub(super) u64);

impl Header {
    pub const MAX_SIZE: usize = (1 << 24) - 1;
    pub const CONS: Header = Header::new(Kind::Cons, 2, 0);
    pub const CELL: Header = Header::new(Kind::Cell, 1, 0);
    pub const FLOAT: Header = Header::counted(Kind::Float, 8);
    /// The bit that a frozen array has.
    pub const FROZEN: i64 = 1 << 8;
    const MUTABLE: u32 = 1;
    const OPAQUE: u32 = 2;

    pub const fn counted(kind: Kind, length: u32) -> Header {
        Header::new(kind, 0, length)
    }

    /// That of the records of the type `number`, which is called `name`.
    pub fn record(number: Constructor, name: &str, size: usize) -> Header {
        let flag = |has: bool, flag: u32| if has { flag } else { 0 };
        let flags = flag(record::is_mutable(name), Header::MUTABLE)
            | flag(record::is_opaque(name), Header::OPAQUE);
        Header::new(Kind::Record, size, number.0 << 2 | flags)
    }

    /// That of a record.
    pub fn type_of(self) -> Constructor {
        Constructor(self.info() >> 2)
    }

    pub fn is_opaque(self) -> bool {
        self.info() & Header::OPAQUE != 0
    }

    /// Whether the object is in the store, so that a copy of it would be another.
    #[inline(always)]
    pub fn has_identity(self) -> bool {
        self.0 as u8 <= Kind::LAST_IN_STORE
    }

    #[inline(always)]
    pub fn can_change(self) -> bool {
        match self.kind() {
            Kind::Cell | Kind::Table => true,
            Kind::Record => self.info() & Header::MUTABLE != 0,
            Kind::Array | Kind::Bytes | Kind::Chars => self.bits() & Header::FROZEN == 0,
            _ => false,
        }
    }

    #[inline(always)]
    pub fn is_counted(self) -> bool {
        (Kind::Array.tag()..=Kind::String.tag()).contains(&(self.0 as u8))
    }

    #[inline(always)]
    pub const fn new(kind: Kind, size: usize, info: u32) -> Header {
        debug_assert!(size <= Header::MAX_SIZE);
        Header((info as u64) << 32 | (size as u64) << 8 | kind.tag() as u64)
    }

    pub fn bits(self) -> i64 {
        self.0 as i64
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind::of(self.0 as u8)
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.0 as u8 == kind.tag()
    }

    #[inline(always)]
    pub fn has_kind_of(self, other: Header) -> bool {
        self.0 as u8 == other.0 as u8
    }

    /// That of a closure.
    #[inline(always)]
    pub fn arity(self) -> Option<usize> {
        (self.0 as u8 > Kind::FUNCTIONS).then(|| usize::from(self.0 as u8 - Kind::FUNCTIONS))
    }

    #[inline(always)]
    pub const fn size(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    /// Whether it is that of an object that is not counted, and has a field at `index`.
    #[inline(always)]
    pub(super) fn has_field(self, index: usize) -> bool {
        // The `size` of a counted object is at most 1.
        (index < self.size()) & ((index > 0) | !self.is_counted())
    }

    /// Whether an object with this header is `size` fields and nothing else.
    #[inline(always)]
    pub(super) fn is_of_fields(self, size: usize) -> bool {
        (self.size() == size) & !self.is_counted() & !self.is(Kind::Moved)
    }

    /// `size() > fields`, in one comparison.
    #[inline(always)]
    pub fn exceeds(self, fields: usize) -> bool {
        self.0 as u32 >= (fields as u32 + 1) << 8
    }

    #[inline(always)]
    pub fn info(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn with_info(self, info: u32) -> Header {
        Header(u64::from(info) << 32 | u64::from(self.0 as u32))
    }

    /// How many values the object holds.
    #[inline(always)]
    pub fn values(self) -> usize {
        match self.is_counted() {
            false => self.size(),
            true if self.is(Kind::Array) => self.info() as usize,
            true => 0,
        }
    }

    /// The length of what follows the header of a counted object.
    pub fn bytes(self) -> u64 {
        u64::from(self.info())
            * match self.kind() {
                Kind::Array => 8,
                Kind::Chars => 4,
                _ => 1,
            }
    }

    /// The length of a counted object. One that is only asked for may be too long for a `usize`.
    #[inline(always)]
    pub fn counted_words(self) -> u64 {
        self.bytes().div_ceil(8) + 1
    }

    /// The length of the whole object.
    #[inline(always)]
    pub fn words(self) -> usize {
        if self.is_counted() {
            super::unlikely();
            return usize::try_from(self.counted_words()).unwrap_or(usize::MAX);
        }
        1 + self.size()
    }
}
