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
/// It does more than give a result, or it looks at the store.
const ACTS: u8 = 2;
/// It gives `Some v` or `None`.
const OPTIONAL: u8 = 4;
/// It may give a float, though no argument holds one.
const FLOATS: u8 = 8;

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

    Float     "float"         1 Some("int -> float"),   Some("an integer"), FLOATS;
    Floor     "floor"         1 Some("float -> int"),   Some("a float"), 0;
    Sqrt      "sqrt"          1 Some("float -> float"), Some("a float"), 0;
    Exp       "exp"           1 Some("float -> float"), Some("a float"), 0;
    Log       "log"           1 Some("float -> float"), Some("a float"), 0;
    Sin       "sin"           1 Some("float -> float"), Some("a float"), 0;
    Cos       "cos"           1 Some("float -> float"), Some("a float"), 0;

    ArrayMake   "array_make"   2 Some("int -> 'a -> 'a array"), Some("a length of 0 or more"), ALLOCATES | ACTS;
    ArrayGet    "array_get"    2 Some("'a array -> int -> 'a"), Some("an array and an index"), ACTS;
    ArraySet    "array_set"    3 Some("'a array -> int -> 'a -> unit"), Some("an array that can change, an index and an item"), ACTS;
    ArrayLength "array_length" 1 Some("'a array -> int"), Some("an array"), 0;

    TableMake   "table_make"   1 Some("unit -> ('k, 'v) table"), Some("`()`"), ALLOCATES | ACTS;
    TableGet    "table_get"    2 Some("('k, 'v) table -> 'k -> 'v option"), Some("a table"), ACTS | OPTIONAL;
    TableSet    "table_set"    3 Some("('k, 'v) table -> 'k -> 'v -> unit"), Some("a table"), ALLOCATES | ACTS;
    TableRemove "table_remove" 2 Some("('k, 'v) table -> 'k -> unit"), Some("a table"), ACTS;
    TableItems  "table_items"  1 Some("('k, 'v) table -> ('k * 'v) list"), Some("a table"), ALLOCATES | ACTS;
    TableSize   "table_size"   1 Some("('k, 'v) table -> int"), Some("a table"), ACTS;

    StringLength "string_length" 1 Some("string -> int"), Some("a string"), 0;
    Substring    "substring"     3 Some("string -> int -> int -> string"), Some("a string and two indices"), ALLOCATES;
    Characters   "explode"       1 Some("string -> string list"), Some("a string"), ALLOCATES;
    Join         "implode"       1 Some("string list -> string"), Some("a list of strings"), ALLOCATES;
    ParseInt     "parse_int"     1 Some("string -> int option"), Some("a string"), OPTIONAL;
    ParseFloat   "parse_float"   1 Some("string -> float option"), Some("a string"), OPTIONAL | FLOATS;
    Split        "split"         2 Some("string -> string -> string list"), Some("a separator that is not empty, and a string"), ALLOCATES;
    CharCode     "char_code"     1 Some("string -> int"), Some("a string of one character"), 0;
    CharOfCode   "char_of_code"  1 Some("int -> string"), Some("a code point"), ALLOCATES;
    ShowFixed    "show_fixed"    2 Some("int -> float -> string"), Some("from 0 to 100 digits, and a float"), ALLOCATES;

    ReadLine   "read_line"   1 Some("unit -> string option"), Some("`()`"), ALLOCATES | ACTS | OPTIONAL;
    Random     "random"      1 Some("int -> int"), Some("a bound of 1 or more"), ACTS;
    RandomSeed "random_seed" 1 Some("int -> unit"), Some("an integer"), ACTS;

    /// Whether both items of a pair are integers.
    Integers  "prim_integers" 1 None, Some("a pair"), 0;
    /// The item of a tuple at a position.
    Field     "prim_field"    1 None, Some("a tuple and one of its positions"), 0;
    /// The tuple of the items of a list.
    Pack      "prim_pack"     1 None, Some("a list of two items or more"), ALLOCATES;
    /// The code points of a string.
    Explode   "prim_explode"  1 None, Some("a string"), ALLOCATES;
    /// The string of a list of code points, characters, strings, symbols and arrays of characters.
    Implode   "prim_implode"  1 None, Some("a list of code points and strings"), ALLOCATES | ACTS;
    /// `print`, with no line break.
    Write     "prim_write"    1 None, None, ACTS;
    /// `error`, but the run goes on.
    Warn      "prim_warn"     1 None, None, ACTS;
    /// Writes a string to standard error.
    Complain  "prim_complain" 1 None, Some("a string"), ACTS;
    /// The line of standard input with this number, or past the end an empty string.
    Input     "prim_input"    1 None, Some("the number of a line"), ALLOCATES | ACTS;
    /// The parts of the next datum in an array of characters, and then in standard input.
    Read      "prim_read"     3 None, Some("a style, an array of characters, and an index with a line"), ALLOCATES | ACTS;
    /// The variables of the environment, each as `NAME=value` and a NUL.
    Environment "prim_environment" 1 None, None, ALLOCATES | ACTS;
    /// The microseconds since 1970.
    Clock     "prim_clock"    1 None, None, ACTS;
    /// Ends the run, and asks for this exit status.
    Exit      "prim_exit"     1 None, Some("a status from 1 to 255"), ACTS;

    /// Whether two values belong to a [`Class`](super::Class).
    Both      "prim_both"     3 None, Some("the name of a class"), ACTS;
    /// Whether a value is an array of a class, with an item at an index.
    Within    "prim_within"   3 None, Some("the name of a class"), ACTS;
    /// `==`, but floats are compared by their bits, and a function is the same as nothing.
    Same      "prim_same"     2 None, None, 0;
    /// `prim_same`, but arrays and the records that are not opaque are compared by their contents.
    Alike     "prim_alike"    2 None, None, ACTS;

    // These take numbers of every kind, and no result overflows.
    Add       "prim_add"       2 None, Some("two numbers"), 0;
    Subtract  "prim_subtract"  2 None, Some("two numbers"), 0;
    Multiply  "prim_multiply"  2 None, Some("two numbers"), 0;
    Divide    "prim_divide"    2 None, Some("two numbers"), 0;
    Quotient  "prim_quotient"  2 None, Some("two whole numbers"), 0;
    Remainder "prim_remainder" 2 None, Some("two whole numbers"), 0;
    And       "prim_and"       2 None, Some("two integers"), 0;
    Or        "prim_or"        2 None, Some("two integers"), 0;
    Xor       "prim_xor"       2 None, Some("two integers"), 0;
    Less      "prim_less"      2 None, Some("two numbers"), 0;
    AtMost    "prim_at_most"   2 None, Some("two numbers"), 0;
    Equal     "prim_equal"     2 None, Some("two numbers"), 0;
    /// A function of `number::functions`, by its name.
    Math      "prim_math"      3 None, Some("the name of a function and two numbers"), FLOATS;
    /// The text of a number, by a style and a radix.
    Numeral   "prim_numeral"   3 None, Some("a style, a radix and a number"), ALLOCATES;
    /// The number of a text in a radix: `false` if there is none, and `true` if it is complex.
    Number    "prim_number"    2 None, Some("a radix and a string"), FLOATS;

    Char      "prim_char"     1 None, Some("a code point"), 0;
    Point     "prim_point"    1 None, Some("a character"), 0;
    /// The one symbol that has this name.
    Symbol    "prim_symbol"   1 None, Some("a string"), 0;
    /// What Unicode says of a string, by the name of a question.
    Unicode   "prim_unicode"  2 None, Some("the name of a question and a string"), ALLOCATES;

    /// `array_make`, for a class of arrays.
    Make      "prim_make"     3 None, Some("a class of arrays, a length and an item"), ALLOCATES | ACTS;
    /// The array of the characters of a string.
    Chars     "prim_chars"    1 None, Some("a string or a symbol"), ALLOCATES | ACTS;
    /// Gives its array, which can then no longer change.
    Freeze    "prim_freeze"   1 None, Some("an array"), ACTS;
    /// A new array of the items from one index up to another.
    Slice     "prim_slice"    3 None, Some("an array and two indices"), ALLOCATES | ACTS;
    /// Copies the whole of its last array into its first, at an index.
    Copy      "prim_copy"     3 None, Some("an array that can change, an index and an array like it"), ACTS;
    /// `table_make`, for keys that `prim_alike` compares. It is told whether to hash more than their start.
    Table     "prim_table"    1 None, Some("`()` or `true`"), ALLOCATES | ACTS;
    /// The first entry of a table that was added after so many others, with its own count; or `false`.
    Entry     "prim_entry"    2 None, Some("a table and a count"), ALLOCATES | ACTS;
    /// Whether records of one type lead to `[]` by their last fields. `true` promises that those stay.
    Chain     "prim_chain"    2 None, None, ACTS;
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

    /// Whether it gives `Some v` or `None`.
    pub fn is_optional(self) -> bool {
        self.row().traits & OPTIONAL != 0
    }

    pub fn makes_floats(self) -> bool {
        self.row().traits & FLOATS != 0
    }

    /// Whether a call can be left out when nothing uses its result.
    pub fn can_be_dropped(self) -> bool {
        self.is_pure() && self.row().takes.is_none()
    }
}
