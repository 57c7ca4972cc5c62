//! What random programs are made of.
//!
//! In a template, a capital after `@` is a hole:
//!
//! | | | | |
//! | --- | --- | --- | --- |
//! | `I` integer | `B` boolean | `L` list | `D` data |
//! | `F` function | `T` function of two | `X` string | `V` value that can be compared |
//! | `C` cell of an integer | `R` cell of anything | `O` object of any size | `U` statement |
//! | `P` prompt | `Q` the latest fresh prompt | `A` co-variable | `S` segment |
//! | `W` long work | `N` how long | `E` operation | `H` clauses of a handler |
//! | `K` body of a clause | `G` float | `M` array of three integers | `Y` table of integers |
//! | `J` number of any kind | `Z` record of a mutable integer and an object | | |
//!
//! The same letter in lower case binds a variable of that type, from there to the end of the
//! template or to `@.`. `@@` is the sign itself.

pub(super) const DATA: &[&str] = &[
    "@I + @I",
    "@I - @I",
    "@I * @I % 101",
    "@F @I",
    "@F @I",
    "@T @I @I",
    "if @B then @I else @I",
    "(\\@i. @I) 3",
    "print @I; @I",
    "@C := @I; !@C",
    "length @L",
    "foldl @T @I @L",
    "foldr @T @I @L",
    "match @L with [] -> @I | [1] -> @I | @i :: @l -> @I end",
    "match @D with None -> @I | Some (0, _) -> @I | Some (@i, @i) -> @I end",
    "match (@I, @B) with (1, true) -> @I | (_, false) -> @I | (@i, _) -> @I end",
    "match show @I with \"1\" -> @I | _ -> @I end",
    "min @I @I",
    "let rec go n = if n < 1 then @I else @I + go (n - 1) in go 2",
    "let rec a n m = if n < 1 then m else b (n - 1) @I and b n m = a n (m + @I) in a 2 0",
    "(fix go. \\n. if n < 1 then @I else go (n - 1)) 2",
    "let name t = @I in t + t",
];
pub(super) const BINDERS: &[(&str, &str)] =
    &[("@I", "@i"), ("@F", "@f"), ("@T", "@t"), ("@L", "@l"), ("@D", "@d"), ("ref @I", "@c")];
pub(super) const WRONG: &[&str] =
    &["@I / @I", "@B", "@F", "@T @I @I @I", "error @L", "4611686018427387903 * @I"];
const MU: &[&str] = &[
    "callcc \\@f. @I",
    "mu @a. [@A] @I",
    "mu _. [@A] @I",
    "mu @a. [@A] 1 + @I",
    "callcc \\@f. throw @F @I",
];
const ABORTS: &[&str] = &["abort @I", "capture \\@f. @I"];
const HAT: &[&str] = &[
    "reset @P @I",
    "reset @P @I",
    "abort @P @I",
    "mu @P. [@P] @I",
    "mu @P. [@A] @I",
    "mu @a. [@P] @I",
];
// These have no `μ`, so that the direct engine takes their operators by their own rules.
const JUMPS: &[&str] =
    &["callcc \\@f. @I", "callcc \\@f. throw @F @I", "1 + callcc \\@f. 2 * @F @I"];
const RESETS: &[&str] = &["reset @P @I", "1 + reset @P @I", "abort @P @I", "abort @I"];
const LEAVES: &[&str] = &["shift0 @P \\@f. @I", "abort0 @P @I", "callcc @P \\@f. @I"];
const MONADIC: &[&str] = &["@F $ @I", "reify @P @F @I", "reflect @P (\\@i @f. @I)@. @I"];
const HIERARCHY: &[&str] = &[
    "1 + resetn 1 @I",
    "2 * resetn 2 @I",
    "resetn 3 @I",
    "shiftn 1 \\@f. @I",
    "shiftn 2 \\@f. 1 + @F @I",
    "shiftn 3 \\@f. @F (@F @I)",
];
const SHIFT: &[&str] = &["shift @P \\@f. @I", "shift @P \\@f. @F @I"];
const ZERO: &[&str] = &[
    "reset0 @P @I",
    "shift0 @P \\@f. @I",
    "abort0 @P @I",
    "mu0 @P. [@P]_0 @I",
    "mu @a. [@P]_0 @I",
    "@F $ @I",
];
const SEGMENTS: &[&str] = &[
    "mu @a. [@P]_0 @s. @I",
    "mu0 @P. [@S] [@A] @I",
    "mu0 @P. [@S] [@S] [@P] @I",
    "callcc @P \\@f. @I",
];
const CONTROL: &[&str] = &["control @P \\@f. @I", "control @P \\@f. @F @I", "prompt @P @I"];
const CONTROL0: &[&str] = &["control0 @P \\@f. @I"];
const FRESH: &[&str] = &["let @p = new_prompt () in reset @P @I", "let @p = ^a in @I"];
const EXCEPTIONS: &[&str] = &["@I handle ^e @i => @I", "raise ^e @I"];
const HANDLERS: &[&str] = &[
    "try @I with | 0, k -> k @I | 1, k -> if @B then k 1 else @I | 2, @f -> @I end",
    "perform @I",
    "perform @I",
];
const EFFECTS: &[&str] = &[
    "try @I with ^h | 0, _ -> @I | @i, @f -> @I end",
    "try @I with ^h | return 7 -> 8 | return n -> n + 1 | 1, @f -> @F @I end",
    "try @I with ^h | 0, k -> k @I | 1, k -> @C := 2; if @B then k 1 else @I | 2, k -> 1 + k 2 end",
    "perform ^h @I",
    "perform ^h @I",
    "get ^s",
    "put ^s @I; @I",
    "fst (alloc ^s := @I in @I)",
];

/// Loops at the edges of what the compiler keeps in registers, moves out of them, and copies them for.
pub(super) const TURNS: &[&str] = &[
    "let @c = ref 1 in let rec go n = if n < 1 then !@C else (@C := (!@C + @I) % 1009; go (n - 1)) in go 3 + !@C",
    // Two names for one cell, and two cells from one place.
    "let rec go a b n = if n < 1 then !a - !b else (a := !a + n; b := !b * 2 % 1009; go a b (n - 1)) in \
     let make n = ref n in let a = make 1 in go a (if @B then a else make 2) 3 + go a a 2",
    "let c = ref 0 in let rec go n = if n < 1 then 0 else (c := !c + 1; (if n == 2 then print (@I + !c) else ()); \
     go (n - 1)) in go 3 + !c",
    "let c = ref 1 in let rec inner m = if m < 1 then 0 else (c := !c * 3 % 101; inner (m - 1)) in \
     let rec outer n = if n < 1 then !c else (inner n; c := !c + @I; outer (n - 1)) in outer 3",
    // A write before a loop that only reads, and after one.
    "let c = ref 3 in let rec spin j = if j < !c + !@C % 3 then spin (j + 1) else j in \
     let f x = (c := x % 5; spin 0) in (!(ref f)) @I + (!(ref f)) 4 + !c",
    "let c = ref 3 in let rec count j = if j < 5 then count (j + 1) else j in \
     let rec scan i = if i < !c then scan (i + 1) else (c := @I % 4; count i) in (!(ref scan)) 0 + !c",
    // Work that is the same at each turn, and may fail or never be reached.
    "let a = @I in let rec go n t = if n < 1 then t else (print n; go (n - 1) ((t + 12 / a + a * a) % 1009)) in go (@I % 3) 0",
    "let d = @D in let rec go n t = if n < 1 then t else match d with Some (a, b) -> go (n - 1) (t + a - b) | None -> n end in go 2 0",
    "let rec go f g n = if n < 1 then f @I else go (if n == 2 then g else f) g (n - 1) + g n in go @F @F 3",
    "let rec go (f, x) n = if n < 1 then x else f (go (f, x) (n - 1)) in go (@F, @I) 2",
    "let rec go k n = if n < 1 then k @I else go (\\x. k (x + n)) (n - 1) in go @F 3",
    "let a = @I - 2 in a / -3 + a % -1 + a / -1 + (a - 4611686018427387900) / -4611686018427387904",
];

/// State that is passed through the answer, in loops and beside what may see or repeat it.
const PASSED: &[&str] = &[
    "get ^s",
    "put ^s @I; @I",
    "get ^t + (put ^t @I; get ^s)",
    "let rec go n = if n < 1 then @I else (put ^s ((get ^s + @I) % 1009); go (n - 1)) in go 3",
    "let rec go n = if n < 1 then get ^t else (put ^t (get ^s + n); let x = go (n - 1) in put ^s (x + @I); get ^s) in go 2",
    "let rec go n = if n < 1 then @I else ((if n % 2 == 0 then put ^s n else put ^t @I); go (n - 1)) in go 3",
    "let (a, b) = alloc ^s := @I in @I in a + 2 * b",
    "let (a, b) = alloc ^t := @I in @I in a - b",
    "let rec go n = if n < 1 then @I else (put ^l (n :: get ^l); go (n - 1)) in length (snd (alloc ^l := [] in go 3))",
    "(try @I with ^h | return x -> \\s. x + s | 0, k -> \\s. k s s | 1, k -> \\s. k 1 (s + 1) + k 2 s | n, k -> \\s. k s n end) 1",
    "let rec go n = if n < 1 then @I else perform ^h n + go (n - 1) in (try go 3 with ^h | return x -> \\s. x + s % 7 \
     | 1, k -> \\s. k 0 (s * 4611686018427387903) | 2, k -> \\s. k s (max 1 (s / 2 - 1)) | n, k -> \\s. print n; k 1 (s + n) end) (@I % 3)",
    "let rec go n = if n < 1 then @I else perform ^h n + go (n - 1) in length ((try go 3 with ^h | return x -> \\s. x :: s \
     | n, k -> \\s. k (length s) (n :: s) end) (if @B then @L else []))",
    "let rec go n = if n < 1 then @I else (let (a, b) = get ^p in put ^p (b, a + n); go (n - 1)) in \
     let (x, (a, b)) = alloc ^p := (@I, 1) in go 3 in x + a - b",
    "let rec go n = if n < 1 then @I else perform ^h (n % 3) + go (n - 1) in go 3",
    "let rec go n = if n < 1 then 0 else ((shift ^a \\k. @C := n; k 0); put ^s n; go (n - 1)) in reset ^a (go 2 + @I)",
    "callcc (\\k. 1 + reset ^b (abort0 ^b (k @I)))",
    "(!(ref \\_. @I)) ()",
];

/// Strings, structural equality, partial applications and the `prim_` functions.
pub(super) const RICH: &[&str] = &[
    "@U; @I",
    "@U; @I",
    "length (prim_explode @X)",
    "if @V == @V then @I else @I",
    "match @X with \"a\" -> @I | \"1\" -> @I | _ -> @I end",
    "prim_field (prim_pack [@I, @I, @I], 2)",
    "prim_field ((@I, @X, @I), 0)",
    "let a = @V in let b = @I in if prim_integers (a, b) then a - b else b",
    "let a = @I in let b = @I in if prim_integers (a, b) && a < b then a else b",
    "foldl (\\total f. total + f @I) 0 (map @T @L)",
    "(if @B then \\a b c. a - b * c else \\a. print a; @T) @I @I @I",
    "-(@I) / 3 + @I % -7",
    "(4611686018427387903 - @I) / 2305843009213693952",
    "(@I - 2147483648) * 2147483647 % 1009",
    // A function inside a wrapper, called as `compile::returns` expects, and nearly so.
    "let rec make n = if n < 1 then @O else Procedure~{1, \\@i. @I, 0}@. in let y = @I in \
     match make @I with Procedure~{1, f, _} -> f y | _ -> 7 end",
    "let rec make n = if n > 2 then make (n - 3) else if n == 0 then Procedure~{2, abs, 0} else Procedure~{1, \\x. x + n, 0} in \
     let rec use n y = if n > 0 then use (n - 1) y else let w = make y in @C := 3; \
     match w with Procedure~{1, f, _} -> f y | Procedure~{_, f, _} -> 1 + f y end in use 1 @I + !@C",
];

/// Floats, arrays, tables, records, characters, symbols and Scheme's numbers.
pub(super) const STORED: &[&str] = &[
    "@G\nlet @g = # in @I",
    "@M\nlet @m = # in @U; @I",
    "@Y\nlet @y = # in @U; @I",
    "@Z\nlet @z = # in @U; @I",
    "@J\nlet @j = # in @I",
    "print @G; @I",
    "print @J; @I",
    "floor (sin @G * 100.0)",
    "if @G < @G then @I else @I",
    "if @G >= @G || @G == @G then @I else @I",
    "array_get @M (abs @I % 3)",
    "array_get @M (@I % 4)",
    "let a = @M in let n = array_get a 1 in array_set a 1 @I; n + array_get a 1",
    "let a = @M in let i = @I in if prim_within \"array\" a i then array_get a i else 9",
    "let a = (if @B then prim_freeze else \\a. a) (array_make 2 1) in let i = @I in let x = @I in \
     (if prim_within \"mutable array\" a i then array_set a i x else print i); array_get a 1",
    "let a = prim_make \"bytes\" 4 7 in array_set a 1 (abs @I % 256); prim_copy a 2 (prim_slice a 0 2); array_get a 3",
    "let s = prim_chars ((if @B then prim_symbol else show) (\"λb\" ++ @X)) in array_set s 1 (prim_char (97 + abs @I % 26)); \
     print (prim_implode [s, @@955, @@\"c\"]); prim_point (array_get s 1) + array_length s",
    "match table_get @Y @V with Some @i -> @I | None -> 5 end",
    "let t = @Y in table_set t 1 @I; table_set t \"a\" @I; print (table_items t); table_size t",
    "match @Z with Node!{0, _} -> @I | Node!{@i, _} -> @I end",
    "let z = @Z in match z with Node!{n, _} -> array_set z 0 @I; match z with Node!{m, _} -> 7 * n + m end end",
    "match (if @B then Pair{@I, @V} else @O) with Pair{@i, _} -> @I | Node!{_, _} -> 1 | _ -> 2 end",
    "let make = \\_. Pair{1, 2} in let p = make () in if prim_same p (if @B then p else make ()) then @I else @I",
    "if prim_alike Pair{@V, @M} Pair{@V, @M} then @I else @I",
    "let ring = \\n x. let a = array_make 2 1 in let z = foldl (\\b _. Pair{b, 1}) a (range 0 n) in \
     array_set a 0 z; array_set a 1 x; z in let n = abs @I % 4 in if prim_alike (ring n @V) (ring n 1) then @I else @I",
    "if prim_same @J @J then @I else @I",
    "let a = @V in let b = @J in if prim_both \"number\" a b then (if prim_less a b then 1 else 2) else 3",
    "let a = @J in let b = @J in if prim_at_most a b then (if prim_equal b a then @I else 2) else 3",
    "let a = @J in print (if prim_both \"whole\" a 7 then prim_remainder a 7 else a); @I",
    "let a = @J in let b = @J in print (if prim_both \"integer\" b a then prim_xor a b else prim_add b 1); @I",
    "print (prim_numeral \"racket\" 10 @J); string_length (prim_unicode \"upper\" @X)",
    "print (prim_read \"racket\" (prim_chars (\"('a \" ++ @X ++ \" . 1.5)\")) (abs @I % 3, false)); @I",
    "match parse_int (implode (reverse (explode @X))) with Some n -> n % 100 | None -> @I end",
    "string_length (join @X (split \"a\" (@X ++ show_fixed 2 (float @I))))",
    "char_code (char_of_code (955 + random 3)) % 7",
    "random_seed @I; random 9 - random 9",
    "if substring (@X ++ \"bc\") 1 2 < @X then @I else @I",
    "match @I, @D with | 0, _ | _, None -> @I | @i, Some (n, _) when n < @I -> @I@. | _, _ -> 3 end",
];

/// The templates of the sorts that [`STORED`] uses. The first of each has no holes.
pub(super) const OBJECTS: &[(char, &[&str])] = &[
    (
        'G',
        &[
            "1.5",
            "0.0",
            "-2.5e-3",
            "1.0e300",
            "float @I",
            "@G + @G",
            "@G - @G",
            "@G * @G",
            "@G / @G",
            "-@G",
            "sqrt @G",
            "@G * 2.0 + @G",
            "if @B then @G else @G",
            "let x = @G in x * x - x",
            "(\\x. print @I; x) @G",
        ],
    ),
    (
        'J',
        &[
            "7",
            "@I",
            "@G",
            "4611686018427387903",
            "prim_number 10 \"-36893488147419103232\"",
            "prim_divide @J 6",
            "prim_add @J @J",
            "prim_subtract @J @J",
            "prim_multiply @J @J",
            "prim_quotient (prim_math \"shift\" @I 70) 3",
            "prim_math \"floor\" @J 0",
            "prim_and (prim_subtract (-4611686018427387904) @I) @I",
        ],
    ),
    ('M', &["array_make 3 0", "array_make 3 @I", "if @B then @M else @M", "prim_slice @M 0 3"]),
    ('Y', &["table_make ()", "prim_table true", "let t = @Y in table_set t @V @I; t"]),
    ('Z', &["Node!{0, ()}", "Node!{@I, @O}", "if @B then @Z else @Z"]),
];

/// Statements that the loop hands to its slow paths. Most make no call, and so pass no safe point.
pub(super) const STATEMENTS: &[&str] = &[
    "print @I",
    "@R := @O",
    "if (@I, @O) == (-9, 0) then print 0 else ()",
    "match @X with \"never\" -> print 0 | _ -> () end",
    "prim_write @X",
    "@C := @I",
    "@R := @X ++ @X",
    "@R := @L ++ @L",
    "@R := show @V",
    "@R := prim_pack [@O, @V]",
    "@R := prim_explode @X",
    "@R := ref @O",
    "@R := (if @B then min else max) @I",
    "@R := @G * 0.5",
    "@R := @J",
    "array_set @M (abs @I % 3) @I",
    "table_set @Y @V @I",
    "table_remove @Y @V",
    "match @Z with Node!{_, _} -> array_set @Z 1 @O end",
    "let z = @Z in match z with Node!{n, _} -> array_set z 1 (n, @O) end",
    // This one is last, to be left out where the depth is used up.
    "@U; @U",
];

/// Recursions, loops and data that outlast a nursery.
pub(super) const WORK: &[&str] = &[
    "let rec down n = if n < 1 then [] else let r = n :: down (n - 1) in \
     let @i = n in let @o = r in @U; r@. in length (down @N)",
    "let rec down n = if n < 1 then (@I, []) else let (a, rest) = down (n - 1) in \
     let r = (a + 1, a :: rest) in let @o = r in @U; r@. in fst (down @N)",
    "let rec deep n = if n < 1 then @I else let @i = deep (n - 1) in (@I + @I) % 1009@. in deep @N",
    "let rec turn n total = if n < 1 then total else \
     let @i = n in @U; turn (n - 1) ((total + @I) % 1009)@. in turn @N 0",
    "let rec turn n total = if n < 1 then total else turn (n - 1) ((total + @I) % 1009) in turn @N 0",
    "let kept = ref [] in iter (\\@i. kept := (@I, @X, @F) :: !kept)@. (range 0 @N); \
     foldl (\\total (n, s, f). (total + f n + length (prim_explode s)) % 1009) 0 !kept",
    "let cells = map (\\n. ref [n]) (range 0 @N) in \
     iter (\\@i. iter (\\cell. cell := @I :: !cell) cells)@. [1, 2, 3]; \
     foldl (\\total cell. foldl (\\a b. (3 * a + b) % 1009) total !cell) 0 cells",
    "foldr (\\f total. (f 1 + total) % 1009) 0 (map @T (range 0 @N))",
    "let rec twice n = if n < 1 then ([], []) else let (a, b) = twice (n - 1) in \
     let @i = n in let v = @V in (v :: a, v :: b)@. in let (a, b) = twice @N in if a == b then @I else 0",
    "let text = foldl (\\s n. s ++ show (n % 10)) @X (range 0 @N) in print text; \
     foldl (\\a b. (3 * a + b) % 1009) 0 (prim_explode (prim_implode [text, 955, text]))",
    "let all = prim_pack (1 :: 2 :: range 0 @N ++ range 0 @N) in @W + prim_field (all, 3)",
    // Young objects go into an old array, which may be too large to move.
    "let size = 3 * @N in let all = array_make size (0, [0.5]) in iter (\\@i. let at = abs @I % size in \
     array_set all at (@I, [@G]); @U)@. (range 0 @N); \
     foldl (\\total (n, [x]). (3 * total + n + length (explode (show x))) % 1009) 0 (array_items all)",
    "let t = table_make () in iter (\\@i. table_set t (@I, @V) [@I]; table_remove t (@I, @V))@. (range 0 @N); \
     foldl (\\total (_, [n]). (3 * total + n) % 1009) (table_size t) (table_items t)",
    // The keys are known by their identity, and move.
    "let t = (if @B then table_make else prim_table) () in let keys = map (\\n. Key~{n}) (range 0 @N) in \
     iter (\\k. table_set t k (array_get k 0)) keys; @W + \
     foldl (\\total k. match table_get t k with Some n -> (3 * total + n) % 1009 end) 0 keys",
    "let rec turn n x = if n < 1 then x else let @g = x in turn (n - 1) (sin (@G + x))@. in \
     length (explode (show (turn @N 0.25)))",
    "let rec turn n x = if n < 1 || prim_same x n then x else turn (n - 1) (prim_add (prim_divide x 2) 1) in \
     print (turn @N @G); 0",
    "let rec turn n x = if n < 1 then x else turn (n - 1) (prim_add (prim_multiply x 31) n) in \
     prim_remainder (turn @N @I) 1009",
    "let names = map (\\n. prim_symbol (show (n % 50))) (range 0 @N) in \
     @W + length (filter (\\name. name == @@\"7\" || name == prim_symbol (show 8)) names)",
    "@W + @W",
];
const DEEP_PROMPTS: &[&str] =
    &["let rec nest n = if n < 1 then @W else 1 + reset @P (nest (n - 1)) in nest @N"];
const DEEP_FRESH: &[&str] =
    &["let @p = new_prompt () in reset @Q (let @p = new_prompt () in reset @Q (let rec nest n = \
     if n < 1 then @W else let p = new_prompt () in 1 + reset ^(p) (nest (n - 1)) in nest @N))"];
/// Captures up to many fresh prompts, which are not bound in the order of their making.
const SHUFFLED: &[&str] = &[
    "let ps = prim_pack (map (\\_. new_prompt ()) (range 0 101)) in let step = 1 + abs @I % 100 in \
     let rec turn n total = if n < 1 then total else let @p = prim_field (ps, n * n % 101) in \
     turn (n - 1) ((total + shift0 @Q \\k. 1 + k n) % 1009)@. in \
     let rec nest n = if n > 100 then turn 40 0 else let @p = prim_field (ps, n * step % 101) in \
     (3 * reset0 @Q (nest (n + 1)) + n) % 1009 in nest 0",
    // The same empty binding many times over, which `shift0` then counts.
    "let @p = new_prompt () in reset0 @Q (2 * reset0 @Q (let rec turn n = if n < 1 then @I else \
     (shift @Q \\k. k 0); turn (n - 1) in let rec leave n = if n < 1 then @I else \
     shift0 @Q \\_. leave (n - 1) in turn @N + leave 2))",
];

/// Handlers and operations written by hand: as the library has them, and with a part changed.
const BY_HAND: &[&str] = &[
    "perform @I",
    "perform 0; @I + @I",
    "perform 0; 9 + reset @P @I",
    "reset @P @I",
    "let v = @I in mu b. [^tp]_0 let k x = mu0 ^tp. [b] x in \\h. h v (\\x. k x h)",
    "let v = @I in mu b. [^tp]_0 D. let k x = mu0 ^tp. [D] [b] x in \\h. h v (\\x. k x h)",
    "let v = @I in mu b. [^tp]_0 D. let k x = mu0 ^tp. [b] x in \\h. h v (\\x. k x h)",
    "let v = @I in mu b. [^tp]_0 D. let k x = mu0 ^tp. [D] [D] [b] x in \\h. h v (\\x. k (x + 1) h)",
    "let v = @I in callcc \\c. abort0 ^tp (\\h. h v (\\x. reset0 (throw c x) h))",
    "let v = @I in shift0 \\k h. h v (\\x. k x (\\w k. k (w + 1)))",
    "reset0 (let x = @I in \\_. x) (\\v k. if v < 2 then k (v + 1) else @I)",
    "reset0 (let x = @I in \\_. x + 1) (\\@i k. @C := @I; k (10 / @I))",
    "try @I with | 0, k -> k 1 | 1, k -> k (perform @I) | @i, k -> print @I; k @I end",
];

/// Handlers that the compiler can guess, with operations in loops, and what makes a guess wrong.
const KNOWN: &[&str] = &[
    "try @I with @P @H end",
    "try @I + @I with @P @H end",
    "perform @P @E",
    "perform @P @E",
    "perform @P @E + perform @P @E",
    "let rec go n t = if n < 1 then t else go (n - 1) ((t + perform @P @E + @I) % 1009) in go 3 0",
    "let rec go n = if n < 1 then perform @P @E else go (n - 1) + perform @P @E + go (n - 2) in go 2",
    // One function under several handlers, and under more of them at each turn.
    "let rec go n = if n < 1 then 0 else (print (perform @P @E); go (n - 1)) in \
     (try go 2 with @P @H end) + go 2 + (try try go 2 with @P @H end with @P @H end)",
    "let rec go n = if n < 1 then @I else (print (perform @P @E); try go (n - 1) with @P @H end) in go 6",
    "let rec go n = if n < 1 then 0 else (print (perform @P @E); 1 + reset0 @P (go (n - 1))) in go 2",
    "let with_it body = try body () with @P @H end in with_it (\\_. @I) + with_it (\\_. with_it \\_. @I)",
    "foldl (\\t n. t + perform @P (Put n)) 0 @L",
    // A continuation that is resumed under other handlers.
    "let rec go n = if n < 1 then 0 else (print (perform @P @E); perform @P Out; go (n - 1)) in \
     let rec drive s = match s with Done n -> n | More k -> try drive (k 1) with @P @H end end in \
     drive (try go 3 with @P | return n -> Done n | Out, k -> More k end)",
    // Where no guess reaches, a lazy entry takes the operation.
    "let ask = !(ref \\v. perform @P v) in try ask @E + @I + ask @E with @P @H end",
    "let rec go n = if n < 1 then @I else try go (n - 1) with @P \
     | Put x, k -> k (if x == n then n else @I + perform @P (Put x)) end in go 3",
    "let c = ref 0 in let rec go n = if n < 1 then !c else (c := !c + 1; c := (perform @P @E + !c) % 1009; go (n - 1)) in go 3",
    "shift0 ^tp \\k h. k 1 (\\v j. j 7)",
    "let rec go n = if n < 1 then 0 else (print (perform @P @E); \
     (shift0 @P \\k h. k 0 (if n == 2 then \\v j. j n else h)); go (n - 1)) in go 3",
];
pub(super) const OPERATIONS: &[&str] = &[
    "Get",
    "Get",
    "(Put @I)",
    "(Put @I)",
    "(Two (@I, 2))",
    "(if @B then Get else Put 1)",
    "(Put 2)",
];
/// In the body of a clause, `k` is the continuation and `x` an integer.
pub(super) const CLAUSES: &[&str] = &[
    "| Get, k -> let x = 3 in @K | Put x, k -> @K",
    "| Put x, k -> @K",
    "| Put 2, k -> k 0 | Put x, k -> @K | Two (x, _), k -> @K",
    "| return r -> r + @I | Get, k -> let x = @I in @K",
];
pub(super) const BODIES: &[&str] = &[
    "k x",
    "k (x + 1)",
    "k @I",
    "@C := x; k !@C",
    "if x % 2 == 0 then @K else @K",
    "k (length (range 0 (x % 5)))",
    "k (@F x)",
    "k (perform @P @E)",
    "k (perform @P (Put x))",
    "k (perform @P (Put (x + 1)))",
    "k (if x < 2 then 5 else perform @P Get)",
    "print x; @K",
    "let x = perform @P @E in @K",
    "let x = x + perform @P Get in @K",
    "1 + k x",
    "k 1 + k x",
    "k (k x % 7)",
    "x",
    "@I",
    "k (12 / x)",
    "let j = if x < 2 then k else abs in j 3",
    "try k x with @P | Get, j -> j 9 end",
];
/// Prompts that one `new_prompt` has made, which may or may not be the same.
const MADE: &[&str] = &[
    "let within body = let p = new_prompt () in try body p with ^(p) @H end in \
     within \\@p. within \\@p. perform @P @E + @I + perform @Q @E",
    "let rec go p q n = if n < 1 then @I else perform ^(p) @E + go (if n == 2 then q else p) q (n - 1) in \
     let a = new_prompt () in let b = if @B then a else new_prompt () in \
     try try go a b 3 with ^(b) @H end with ^(a) | _, k -> k 5 end",
];
const LOOPS: &[&str] = &[
    "let rec turn n total = if n < 1 then total else let @i = n in \
     turn (n - 1) ((total + perform @P @E + perform @P @E) % 1009)@. in try turn @N 0 with @P @H end",
    "let rec nest n = if n < 1 then @W else try nest (n - 1) with @P @H end in nest 7",
];

/// What a program may use.
pub(super) struct Dialect {
    pub control: &'static [&'static [&'static str]],
    /// Long work that needs its prompts.
    pub work: &'static [&'static [&'static str]],
    pub prompts: &'static [&'static str],
    /// What is put around the program, which is its `@I`.
    pub around: &'static str,
}

const PURE: Dialect = Dialect { control: &[], work: &[], prompts: &[], around: "@I" };
const ONE: Dialect = Dialect { work: &[DEEP_PROMPTS], prompts: &["^tp"], ..PURE };
const TWO: Dialect =
    Dialect { prompts: &["^a", "^b"], around: "reset ^a (1 + reset ^b @I)", ..ONE };
const THREE: Dialect = Dialect {
    control: &[],
    work: &[DEEP_PROMPTS, DEEP_FRESH, SHUFFLED],
    prompts: &["^a", "^b", "^tp"],
    around: "reset ^a (1 + reset ^b (reset (2 * reset ^a (reset ^b (3 + reset (reset ^a @I))))))",
};

pub(super) const DIALECTS: &[Dialect] = &[
    PURE,
    Dialect { control: &[MU, ABORTS], ..PURE },
    Dialect { control: &[MU, HAT, SHIFT], around: "reset @I", ..ONE },
    Dialect {
        control: &[MU, HAT, FRESH, EXCEPTIONS],
        work: &[DEEP_PROMPTS, DEEP_FRESH],
        around: "reset ^a (1 + reset ^b (@I handle ^e e => e))",
        ..TWO
    },
    Dialect {
        control: &[MU, HAT, SHIFT, ZERO],
        around: "reset0 (1 + reset0 (2 * reset0 (reset0 @I)))",
        ..ONE
    },
    Dialect { control: &[MU, HANDLERS], around: "try @I with n, k -> k (n + 1) end", ..PURE },
    Dialect { control: &[HAT, SHIFT, FRESH], work: &[DEEP_PROMPTS, DEEP_FRESH], ..TWO },
    Dialect { control: &[HAT, SHIFT, CONTROL], ..TWO },
    Dialect { control: &[MU, HAT, SHIFT, ZERO, SEGMENTS, FRESH], ..THREE },
    Dialect { control: &[SHIFT, ZERO, CONTROL, CONTROL0], ..THREE },
    Dialect {
        control: &[MU, EXCEPTIONS, EFFECTS, EFFECTS],
        around: "try alloc ^s := 1 in @I handle ^e e => e with ^h n, k -> k n end",
        ..PURE
    },
    Dialect {
        control: &[BY_HAND, BY_HAND, BY_HAND, RICH],
        around: "reset ^a (1 + reset ^b (try perform 0; @I with n, k -> k (n + 1) end))",
        ..TWO
    },
    Dialect { control: &[JUMPS, ABORTS, RESETS, SHIFT], ..ONE },
    Dialect { control: &[JUMPS, ABORTS, RESETS, SHIFT, LEAVES, FRESH], ..THREE },
    Dialect { control: &[RESETS, SHIFT, LEAVES, MONADIC], ..THREE },
    Dialect { control: &[RESETS, SHIFT, LEAVES, CONTROL, CONTROL0, FRESH], ..THREE },
    Dialect {
        control: &[EXCEPTIONS, EFFECTS, EFFECTS, RESETS, SHIFT],
        around: "try alloc ^s := 1 in reset ^a (reset ^b @I) handle ^e e => e with ^h n, k -> k n end",
        ..TWO
    },
    Dialect { control: &[HIERARCHY], ..PURE },
    Dialect { control: &[RICH], ..PURE },
    Dialect { control: &[STORED], ..PURE },
    Dialect { control: &[STORED, STORED, MU, SHIFT], around: "reset @I", ..ONE },
    Dialect {
        control: &[PASSED, PASSED, PASSED, PASSED, EXCEPTIONS, EFFECTS, JUMPS],
        around: "try fst (alloc ^s := 1 in fst (alloc ^t := 2 in @I handle ^e e => e)) with ^h n, k -> k n end",
        ..PURE
    },
    Dialect {
        control: &[KNOWN, KNOWN, KNOWN, KNOWN, KNOWN, MU],
        work: &[LOOPS],
        prompts: &["^tp"],
        around: "try try @I with @H end with Put n, k -> k n | _, k -> k 1 end",
    },
    Dialect {
        control: &[KNOWN, KNOWN, KNOWN, KNOWN, KNOWN, KNOWN, FRESH, HAT, MADE],
        work: &[LOOPS],
        prompts: &["^tp", "^a"],
        around: "try try try @I with @P @H end with Put n, k -> k n | _, k -> k (perform ^a Get) end \
                 with ^a | Put n, k -> 0 + k n | _, k -> k 1 end",
    },
];
/// How many of the last dialects are rich in handlers.
pub(super) const OF_HANDLERS: usize = 3;
