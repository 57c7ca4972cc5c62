//! Corners of the language, each on every machine that accepts it and in every setting.

use refocus::machines::Calculus;

use crate::harness::{every_setting, read, transcript};

/// Each line is a program, ` ==> `, and what it prints and answers, with `/` between lines.
#[track_caller]
fn check(table: &str) {
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (source, expected) = line.split_once(" ==> ").expect("an expectation");
        let program = read(source, &[]);
        let expanded = read(&refocus::mu::write(&program, false), &[]);
        for (program, calculus) in Calculus::accepting(&program)
            .flat_map(|calculus| [(&program, calculus), (&expanded, calculus)])
        {
            for settings in every_setting() {
                let (text, _) = transcript(program, calculus, &settings);
                assert_eq!(
                    text.replace('\n', " / "),
                    expected,
                    "{source} on {calculus} with {settings:?}"
                );
            }
        }
    }
}

#[test]
fn tokens() {
    check(
        r#"
        (λx y. x - y) 3 1 ==> 2
        µα.[α] 1_000 + μ_.[α] 2 ==> 2
        [⊛][t̂p] μα.[α] 1 + μt̂p.[α] 2 ==> 3
        [•][∗] 1 + #(2 * 𝒮 λk. k (k 3)) ==> 13
        #_0 (#₀ (1 + 𝒮₀ \k. 𝒮₀ \_. k 1)) ==> 2
        𝒦 (λk. 1 + 𝒞 λ_. 𝒜 5) ==> 5
        μ_0 â.[^a]₀ 1 + mu_0 â.[â]_0_. 2 ==> 3
        let é = 1 in let x'? = 2 in let 数 = 3 in é + x'? + 数 ==> 6
        (* a (* nested *) comment *) 1 -- and (* another ==> 1
        let name = 1 in let name x y = x + y in name 1 2 ==> 3
        let shift = 1 in let print = 2 in shift + print ==> 3
        let _0 = 1 in (\a b. b) [1]_0 ==> 1
        [^a, ^b] ==> [<prompt>, <prompt>]
        [^a] ==> [<prompt>]
        "a\n\t\"\\ é" ==> "a\n\t\"\\ é"
        "#,
    );
}

#[test]
fn integers() {
    check(
        "
        (-7 / 2, -7 % 2, 7 / -2, 7 % -2, - - 3, -2 * 3, 1 - 2 - 3) ==> (-3, -1, -3, 1, 3, -6, -4)
        (-4611686018427387904, -4611686018427387904 % -1) ==> (-4611686018427387904, 0)
        -(-4611686018427387904) ==> error: integer overflow: `0 - -4611686018427387904` does not fit in 63 bits
        2147483648 * 2147483648 ==> error: integer overflow: `2147483648 * 2147483648` does not fit in 63 bits
        -2147483648 * 2147483648 ==> -4611686018427387904
        1 % 0 ==> error: division by zero: `1 % 0`
        (bit_and 12 10, bit_or 12 10, bit_xor 12 10, bit_and (-4) 7, bit_or (-8) 3, bit_xor (-1) 5) ==> (8, 14, 6, 4, -5, -6)
        bit_xor 4611686018427387903 (-4611686018427387904) ==> -1
        (foldl bit_or 0 [1, 4, 16], map (bit_and 6) [3, 12], bit_xor 1) ==> (21, [2, 4], <fun>)
        bit_and (print 1; 3) (print 2; 5) ==> 1 / 2 / 1
        let half = bit_or true in print 1; half 2; 3 ==> 1 / error: expected two integers, but got `true` and `2`
        bit_and 1 2 3 ==> error: `0` is not a function, but is applied to `3`
        let bit_and a b = a + b in bit_and 1 2 ==> 3
        -true ==> error: expected an integer, but got `true`
        if [] > 1 then 1 else 2 ==> error: expected two integers, but got `[]` and `1`
        if [] <= 1 || false then 1 else 2 ==> error: expected two integers, but got `[]` and `1`
        ",
    );
}

#[test]
fn data() {
    check(
        r#"
        (Some (Some (-1)), Some [-1], Node (Leaf, "a"), Some (), ref 1, show, ^a) ==> (Some (Some (-1)), Some [-1], Node (Leaf, "a"), Some (), <ref>, <fun>, <prompt>)
        (1 == true, [] == (), A == A 1, (1, 2) == (1, 2, 3), "a" == "a" ++ "", ref 1 == ref 1) ==> (false, false, false, false, true, false)
        (A (1, B (-2, C)), Some (B (3, 4)), B (1, 2) == B (1, 2), B (1, 2) == B (1, 3), A (1, 2) == (1, 2)) ==> (A (1, B (-2, C)), Some (B (3, 4)), true, false, false)
        let p = (1, 2) in (A p == A (1, 2), match A p with A (a, b) -> a + b end, A (1, 2, 3)) ==> (true, 3, A (1, 2, 3))
        match A (1, 2) with A (a, b, c) -> 1 | A 1 -> 2 | B _ -> 3 | A _ -> 4 end ==> 4
        match A (1, abs) with B (a, b) -> a end ==> error: no pattern matches `A (1, <fun>)`
        A (1, abs) == A (1, 2) ==> error: functions cannot be compared: reached `<fun>` and `2`
        (1, abs) == (2, abs) ==> false
        (1, abs) == (1, 2) ==> error: functions cannot be compared: reached `<fun>` and `2`
        abs == 1 ==> error: functions cannot be compared: reached `<fun>` and `1`
        match abs with 1 -> 1 | "a" -> 2 | (a, b) -> 3 | _ -> 4 end ==> 4
        1 :: 2 ==> error: expected a list on the right of `::`, but got `2`
        [] ++ "a" ==> error: expected two lists or two strings, but got `[]` and `"a"`
        map Some [1] ==> error: `Some` is not a function, but is applied to `1`
        (Some) 1 ==> error: `Some` is not a function, but is applied to `1`
        new_prompt 1 ==> error: no pattern matches `1`
        let p = 1 in reset ^(p) 2 ==> error: expected a prompt, but got `1`
        print "a"; print ["a"]; print (show ()); error (1, "b") ==> a / ["a"] / () / error: (1, "b")
        match (1, [2]) with (0, _) -> 0 | (_, []) -> 1 end ==> error: no pattern matches `(1, [2])`
        match [1, 2] with [_] -> 1 | x :: [3] -> 2 | [1, y] -> y + 1 | _ -> 4 end ==> 3
        "#,
    );
}

#[test]
fn floats() {
    check(
        "
        (1.5 + 2.0e-3, 0.1 + 0.2, 1.0 / 3.0, -2.0 * 4.0, 1.0e21, 1.0e-7, - 0.0, Some (-1.5)) ==> (1.502, 0.30000000000000004, 0.3333333333333333, -8.0, 1.0e21, 1.0e-7, -0.0, Some (-1.5))
        (1.0 / 0.0, -1.0 / 0.0, 0.0 / 0.0, 0.0 / 0.0 == 0.0 / 0.0, 0.0 == -0.0, 1.0 == 1, [1.5] == [1.5]) ==> (inf, -inf, nan, false, true, false, true)
        let nan = 0.0 / 0.0 in (nan < 1.0, nan >= 1.0, not (nan > 1.0), nan != nan) ==> (false, false, true, true)
        (float 3, floor (-2.5), sqrt 2.25, exp 0.0, log 1.0, sin 0.0, cos 0.0, abs (-1.5), max 1.0 2.0) ==> (3.0, -3, 1.5, 1.0, 0.0, 0.0, 1.0, 1.5, 2.0)
        1 + 1.5 ==> error: expected two floats or two integers, but got `1` and `1.5`
        1.5 % 2.0 ==> error: expected two integers, but got `1.5` and `2.0`
        floor 1.0e30 ==> error: integer overflow: `floor 1.0e30` does not fit in 63 bits
        (prim_multiply 4611686018427387903 4, prim_divide 6 4, prim_add 1 0.5) ==> (18446744073709551612, 3/2, 1.5)
        ",
    );
}

#[test]
fn the_store() {
    check(
        r#"
        let a = array_make 2 0 in array_set a 1 5; (a, array_items a, array_length a, a == a, a == array_make 2 0) ==> (<array>, [0, 5], 2, true, false)
        array_get (array_make 2 0) 2 ==> error: index out of range: the index is 2, and the length is 2
        array_set (array_make 2 0) (-1) 1 ==> error: index out of range: the index is -1, and the length is 2
        array_make (-1) 0 ==> error: expected a length of 0 or more, but got `-1` and `0`
        let t = table_make () in table_set t (1, "a") 1; table_set t 2 2; table_set t (1, "a") 3; table_remove t 2; table_set t 2 4; (table_items t, table_get t 2, table_get t 3, t) ==> ([((1, "a"), 3), (2, 4)], Some 4, None, <table>)
        let t = table_make () in let key = ref 0 in table_set t key 1; length (range 0 99); (table_get t key, table_get t (ref 0)) ==> (Some 1, None)
        table_set (table_make ()) abs 1 ==> error: a function cannot be part of a key: reached `<fun>`
        let a = array_make 1 0 in let k = callcc \k. k in array_set a 0 (array_get a 0 + 1); if array_get a 0 < 3 then k k else array_get a 0 ==> 3
        (P{1, 2}, P!{@97, @"s"}, P{1} == P{1}, prim_alike P{1} P{1}, prim_alike P~{1} P~{1}) ==> (<P>, <P!>, false, true, false)
        array_set P{1} 0 1 ==> error: expected an array that can change, an index and an item, but got `<P>` and `0` and `1`
        "#,
    );
}

#[test]
fn strings_and_lists() {
    check(
        r#"
        (string_length "λx", substring "aλbc" 1 3, explode "λx", implode ["a", "bc"], "a" < "ab") ==> (2, "λb", ["λ", "x"], "abc", true)
        (parse_int "-12", parse_int "1x", parse_float "2e3") ==> (Some (-12), None, Some 2000.0)
        (split ", " "a, λ, , b, ", split "," "", join "-" ["a", "", "b"], join "-" []) ==> (["a", "λ", "", "b", ""], [""], "a--b", "")
        split "" "a" ==> error: expected a separator that is not empty, and a string, but got `""` and `"a"`
        (char_code "λ", char_of_code 128512) ==> (955, "😀")
        char_code "ab" ==> error: expected a string of one character, but got `"ab"`
        char_of_code 55296 ==> error: expected a code point, but got `55296`
        (show_fixed 2 3.14159, show_fixed 0 2.5, show_fixed 3 (-1.0), show_fixed 1 (1.0 / 0.0)) ==> ("3.14", "2", "-1.000", "inf")
        show_fixed 101 1.0 ==> error: expected from 0 to 100 digits, and a float, but got `101` and `1.0`
        (random 65536, random 65536, (random_seed 0; random 65536), random 1) ==> (57888, 28280, 57888, 0)
        random 0 ==> error: expected a bound of 1 or more, but got `0`
        let split = 1 in let join = 2 in let random = 3 in split + join + random ==> 6
        substring "abc" 2 4 ==> error: index out of range: the index is 4, and the length is 3
        (concat [[1], [2, 3]], zip [1, 2] ["a"], nth [1, 2] 1, exists (\x. x > 1) [1, 2], assoc 2 [(2, 3)]) ==> ([1, 2, 3], [(1, "a")], 2, true, Some 3)
        sort (\a b. fst a < fst b) [(2, 0), (1, 1), (2, 2), (1, 3)] ==> [(1, 1), (1, 3), (2, 0), (2, 2)]
        "#,
    );
}

#[test]
fn guards_and_alternatives() {
    check(
        r"
        match 3, 4 with a, b when a > b -> a | 1, b | _, b when b == 4 -> 10 * b | _ -> 0 end ==> 40
        match (print 0; 1) with n when (print n; false) -> 1 | 0 | 1 -> 2 end ==> 0 / 1 / 2
        match 1 with n when n > 1 -> 1 end ==> error: no pattern matches `1`
        ([1, 2,], (1, 2,)) ==> ([1, 2], (1, 2))
        (\1.5) 1 ==> 5
        let e5 = 2 in (\a b. a + b) 1e5 ==> 3
        let when = 1 in match Some when with Some when -> when | when -> 2 end ==> 1
        let sqrt x = x in let sort = 1 in sqrt sort ==> 1
        ",
    );
}

#[test]
fn order_of_evaluation() {
    check(
        r#"
        let f x = print "f"; \y. y in f (print 1) (print 2) ==> 1 / f / 2 / ()
        let f (a, b) c = c in f 1 (print 2) ==> error: no pattern matches `1`
        let f () c = c in let g = f 1 in print 2 ==> error: no pattern matches `1`
        (print 1; \x. x) (print 2; 3) ==> 1 / 2 / 3
        let r = ref 1 in (!r, (r := 2), !r) ==> (1, (), 2)
        let name x = print 1 in let y = 2 in x; x; y ==> 1 / 1 / 2
        (fix f. print 0; \n. if n == 0 then 5 else f (n - 1)) 1 ==> 0 / 0 / 5
        false && 1 / 0 == 1 || true ==> true
        map (\f. f 1 2) [\a b. a + b, \a. print a; \b. b, \a b c. c] ==> 1 / [3, 2, <fun>]
        let apply f = f 1 in map (\g. g 2 3) (map apply [\a b c. (a, b, c)]) ==> [(1, 2, 3)]
        "#,
    );
}

#[test]
fn definitions() {
    check(
        r#"
        def map f xs = 0  def foldl = 1  def main = (map 1 2, length [1, 2]) ==> (0, 2)
        def a () = map abs [-1]  def x = 1  def map f xs = x  def main = (a (), map 1 2) ==> ([1], 1)
        def x = 1  def f () = x  def x = 2  def main = (f (), x) ==> (1, 2)
        def fs = ref []  def k = callcc \k. (1, k)  def f () = fst k  def main = fs := f :: !fs; if fst k < 3 then snd k (fst k + 1, snd k) else map (\f. f ()) !fs ==> [3, 2, 1]
        def fs = ref []  def k = callcc \k. k  def n = length !fs  def main = fs := (\_. n) :: !fs; if n < 2 then k k else map (\f. f ()) !fs ==> [2, 1, 0]
        "#,
    );
}

#[test]
fn operators() {
    check(
        r#"
        reset (raise 0) handle n => n + 1 ==> Exn 0
        map (\op. reset (1 + op \k. k (k 1))) [shift] ==> [3]
        try perform 1 + perform 2 with | return 0 -> 0 | return n -> -n | 1, k -> k 10 | k, k -> k end ==> 2
        let op = perform ^a in try op 1 with ^a n, k -> k (n + 1) end ==> 2
        try [perform 0, perform 1, perform 2] with n, k -> if n == 1 then 7 :: k 5 else k n end ==> [7, 0, 5, 2]
        try reset ^b (1 + perform ^a 1 + perform ^a 0) with ^a n, k -> if n == 0 then k (k 1) else k n end ==> 5
        try try perform 1 + perform 2 with n, k -> k (if n == 1 then 10 else perform n) end with n, k -> k (2 * n) end ==> 14
        try perform 0 with n, k -> if n == 0 then k k else k 1 end ==> <fun>
        alloc 1 in put (get + 1); get ==> (2, 2)
        reify (\x. [x]) (1 + reflect (\m f. foldr (\x r. f x ++ r) [] m) [1, 2]) ==> [2, 3]
        (\x. x * 2) $ 1 + shift0 (\k. k (k 1)) ==> 10
        resetn 2 (1 + resetn 1 (10 + shiftn 2 \k. k (k 0))) ==> 22
        let p = new_prompt () in let q = new_prompt () in reset ^(p) (1 + reset ^(q) (2 + abort ^(p) 0)) ==> 0
        reset ^r (1 + prompt (2 + control \k. shift ^r \r. r (k 3))) ==> 6
        reset ^b (let p = new_prompt () in reset ^a (reset ^(p) (shift ^b \k. k 0))) ==> 0
        shift \k. 1 ==> error: the prompt `^tp` is not bound
        "#,
    );
}

#[test]
fn an_empty_binding_stays_when_a_program_could_count_it() {
    check(
        r"
        1 + reset0 (reset0 (shift0 \_. shift0 \_. 5)) ==> 6
        1 + reset (reset (abort0 (abort0 5))) ==> 6
        let p = ^a in 1 + reset ^a (reset ^a (abort0 ^(p) (abort0 ^(p) 5))) ==> 6
        let p = new_prompt () in 1 + reset ^(p) (reset ^(p) (abort0 ^(p) (abort0 ^(p) 5))) ==> 6
        1 + reset ^a (2 + reset ^b (mu _. [^a] reset ^a (shift ^a \k. abort ^b (k 3)))) ==> 6
        ",
    );
}

#[test]
fn every_engine_reads_the_same_lines() {
    for engine in ["vm", "machine", "operational", "reduction", "direct", "cps", "nbe"] {
        let ran =
            crate::harness::piped(&["run", "examples/words.mu", "--engine", engine], "a b\r\n\n c");
        assert_eq!((&*ran.stdout, ran.status), ("3 lines, 3 words\n", 0), "{engine}: {ran:?}");
    }
}
