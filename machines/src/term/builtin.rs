//! The one table of built-in functions.
//!
//! A new one is a row here, an arm in `vm/builtins.rs` and an arm in `semantics/builtins.rs`. The
//! expander, the compiler, the types, the CPS transforms and the generator follow from the row.

struct Row {
    name: &'static str,
    arity: usize,
    signature: Option<&'static str>,
    /// What it fails without.
    takes: Option<&'static str>,
    traits: u8,
}

/// It may need any amount of the heap, and so may collect.
const ALLOCATES: u8 = 1;
/// Its result is not all that it does.
const ACTS: u8 = 2;

macro_rules! builtins {
    ($($(#[$doc:meta])* $id:ident $name:literal $arity:literal $signature:expr, $takes:expr, $traits:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Builtin {
            $($(#[$doc])* $id,)*
        }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$id,)*];

            const ROWS: &[Row] = &[$(Row {
                name: $name, arity: $arity, signature: $signature, takes: $takes, traits: $traits,
            },)*];
        }
    };
}

// Each row: the name, the arity, the type if it has one, what it takes if it can fail, its traits.
builtins! {
    Print     "print"         1 Some("'a -> unit"),   None, ACTS;
    Show      "show"          1 Some("'a -> string"), None, ALLOCATES;
    Error     "error"         1 Some("'a -> 'b"),     None, ACTS;
    Ref       "ref"           1 Some("'a -> 'a ref"), None, ACTS;
    NewPrompt "new_prompt"    1 None, Some("`()`"), ACTS;
    BitAnd    "bit_and"       2 Some("int -> int -> int"), Some("two integers"), 0;
    BitOr     "bit_or"        2 Some("int -> int -> int"), Some("two integers"), 0;
    BitXor    "bit_xor"       2 Some("int -> int -> int"), Some("two integers"), 0;
    /// Whether both items of a pair are integers.
    Integers  "prim_integers" 1 None, Some("a pair"), 0;
    /// The item of a tuple at a position.
    Field     "prim_field"    1 None, Some("a tuple and one of its positions"), 0;
    /// The tuple of the items of a list.
    Pack      "prim_pack"     1 None, Some("a list of two items or more"), ALLOCATES;
    /// The code points of a string.
    Explode   "prim_explode"  1 None, Some("a string"), ALLOCATES;
    /// The string of a list of code points and strings.
    Implode   "prim_implode"  1 None, Some("a list of code points and strings"), ALLOCATES;
    /// `print`, with no line break.
    Write     "prim_write"    1 None, None, ACTS;
    /// `error`, but the run goes on.
    Warn      "prim_warn"     1 None, None, ACTS;
}

impl Builtin {
    pub const MAX_ARITY: usize = 3;

    fn row(self) -> &'static Row {
        &Builtin::ROWS[self as usize]
    }

    pub fn named(name: &str) -> Option<Builtin> {
        Builtin::ALL.iter().copied().find(|builtin| builtin.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// How many arguments it is applied to, one after another.
    pub fn arity(self) -> usize {
        self.row().arity
    }

    /// Its type, as `refocus type` writes it.
    pub fn signature(self) -> Option<&'static str> {
        self.row().signature
    }

    /// What it expects, for an error.
    pub fn takes(self) -> &'static str {
        self.row().takes.unwrap_or("any value")
    }

    pub fn may_collect(self) -> bool {
        self.row().traits & ALLOCATES != 0
    }

    /// Whether its result is all that it does, if it has one.
    pub fn is_pure(self) -> bool {
        self.row().traits & ACTS == 0
    }

    /// Whether a call can be left out when nothing uses its result.
    pub fn can_be_dropped(self) -> bool {
        self.is_pure() && self.row().takes.is_none()
    }
}
