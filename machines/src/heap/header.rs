//! The word that an object starts with.
//!
//! ```text
//! │ info: 32 │ size: 24 │ kind: 8 │    followed by `size` values
//! ```
//!
//! A closure's or frame's `info` is the address of its code, so entering one takes a single load.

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

kinds! {
    /// Moved by the collection in progress; the rest of the header is the new address.
    Moved = 0,
    /// `[item…]`.
    Tuple = 1,
    /// `[argument]`, or the items of an argument that is a tuple; `info` is the constructor.
    Construct = 2,
    /// `[head, tail]`.
    Cons = 3,
    /// `[contents]`; `info` is 1 if a store needs no write barrier.
    Cell = 4,
    /// No fields, but `info` bytes of UTF-8.
    String = 5,
    /// `[bit, skipping, serial]`; `info` is its name or its origin. See `calculi::prompt`.
    Prompt = 6,
    /// `[next, saved…]`: a frame that waits for a value.
    Frame = 7,
    /// `[next, V]`: the frame `□ V`.
    Argument = 8,
    /// `[•, â]`: the co-term `â` at the end of a frame stack.
    End = 9,
    /// `[below, F]` or `[below, F, â]`: the meta-stack `below[â ↦ F]`. A fourth field says how
    /// many times over.
    Binding = 10,
    /// `[below, Δ]`: the meta-stack `below@Δ`.
    Splice = 11,
    /// `[lower, upper, summary…]`: the segment `lower@upper`.
    Join = 12,
    /// Belongs to the probe, which knows what its fields mean.
    Probe = 13,
    /// `[next, V]`: a frame that unwraps a function and applies it to `V`. See `compile::wrapped`.
    Caller = 14,
    /// The same, after a store.
    StoringCaller = 15,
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

impl Kind {
    /// The most arguments that a function takes at once. One with more parameters is curried.
    pub const MAX_ARITY: usize = 16;
    /// The tags above this are those of closures.
    pub const FUNCTIONS: u8 = 32;

    pub const fn function(arity: usize) -> Kind {
        Kind::Function(arity as u8)
    }

    pub fn is_frame(self) -> bool {
        use Kind::*;
        match self {
            Frame | Argument | End | Caller | StoringCaller => true,
            Tuple | Construct | Cons | Cell | String | Prompt | Function(_) => false,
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
    /// A cell that is in the nursery or already remembered.
    pub const WATCHED_CELL: Header = Header::new(Kind::Cell, 1, 1);
    pub(super) const OLD_CELL: Header = Header::new(Kind::Cell, 1, 0);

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

    /// The length of the whole object.
    #[inline(always)]
    pub fn words(self) -> usize {
        1 + if self.is(Kind::String) { (self.info() as usize).div_ceil(8) } else { self.size() }
    }
}
