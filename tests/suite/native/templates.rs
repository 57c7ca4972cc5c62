//! Every way through every template.

use std::collections::BTreeSet;
use std::sync::Arc;

use refocus::machines::Reached;
use refocus::tools::check::generate::{Choices, Length};
use refocus::{Calculus, Settings};

use super::{default_machine, fuelled};
use crate::harness::{read, transcript};

const HIDE: &str = "def hide x = !(ref x)\n";

const VALUES: &[&str] = &[
    "0",
    "1",
    "(-1)",
    "4611686018427387903",
    "(-4611686018427387904)",
    "true",
    "false",
    "[]",
    "[1]",
    "(1, 2)",
    "\"a\"",
    "abs",
    "(ref 1)",
];

/// Each of `A` and `B` takes every value. A test is turned round if its first way is the shorter.
const BINARY: &[&str] = &[
    "A + B",
    "A - B",
    "A * B",
    "A / B",
    "A % B",
    "A < B",
    "A <= B",
    "A == B",
    "hide (\\_. if A == B then 1 else hide abs 2) 0",
    "A ++ B",
    "prim_field (A, B)",
    "if prim_integers (A, B) then A == B else false",
    "if prim_integers (A, B) then [A + B, A] else 0",
    "if prim_integers (A, B) then 1 else 0",
];

/// `A` takes every value.
const UNARY: &[&str] = &[
    "(A + 1, A + A, A - 1)",
    "A - 1",
    "1 - A",
    "hide (\\x y. x - y) A 1",
    "A * 3",
    "(A / 7, A % 7)",
    "A / -1",
    "A % 0",
    "A < 1",
    "hide (\\_. if A < 1 then 1 else hide abs 2) 0",
    "A == 1",
    "hide (\\_. if A == 1 then 1 else hide abs 2) 0",
    "A == []",
    "hide (\\_. if A == [] then 1 else hide abs 2) 0",
    "hide (\\n. if A == n + 0 then 1 else hide abs 2) 0",
    "hide (\\_. if prim_integers (A, 1) then (if A == 1 then 1 else hide abs 2) else 2) 0",
    "if prim_integers (A, 1) then A == 1 else 2",
    "if A then 1 else 2",
    "hide (\\_. if A then 1 else hide abs 2) 0",
    "1 :: A",
    "!A",
    "A := 2",
    "A := [2]",
    "prim_field (A, 1)",
    "prim_field (A, 2)",
    "prim_field (hide (1, 2), A + 1)",
    "match A with \"a\" -> 1 | \"b\" -> 2 | (x, y) -> y | x :: _ -> x | 0 -> 5 end",
    "hide (\\_. match A with 0 -> 1 | \"b\" -> 2 | _ -> hide abs 2 end) 0",
    "reset ^(A) 1",
    "(hide max, A 1)",
    "A 1 2",
    "error A",
    "try reset0 ((shift0 \\k. hide k 1 A); perform 2) with x, k -> k x end",
];

/// What [`ON_NUMBERS`] takes, with every value too.
const NUMBERS: &[&str] = &[
    "0",
    "3",
    "(-1)",
    "4611686018427387903",
    "(-4611686018427387904)",
    "1.5",
    "3.0",
    "7.5",
    "(0.0 / 0.0)",
    "(prim_add 4611686018427387903 1)",
    "(prim_divide 1 2)",
    "true",
    "\"a\"",
    "P{1}",
    "(array_make 1 0)",
];
const ON_NUMBERS: &[&str] = &[
    "A + B",
    "A - B",
    "A * B",
    "A / B",
    "A < B",
    "A <= B",
    "A == B",
    "A * 2.0 + B",
    "A + 0.5 < B",
    "-A",
    "sqrt A + 1.0",
    "sqrt (A + 1.0)",
    "float A",
    "bit_and A B",
    "bit_or A B",
    "bit_xor A B",
    "prim_divide A B",
    "(prim_math \"shift\" A 3, prim_math \"shift\" A (-1))",
    "prim_math \"shift\" A B",
    "(prim_math \"expt\" A 3, prim_math \"atan2\" A B * 2.0)",
    "(exp A + 1.0, log A, sin A, cos A, floor A)",
    "if prim_alike A B then 1 else 2",
    "prim_divide A 3",
    "hide (\\_. if prim_equal A 3 then 1.0 else hide abs 2) 0",
    "hide (\\_. if A == 3.0 then 1.0 else hide abs 2) 0",
    "prim_divide (A * 1.0) B",
    "hide (\\_. if A == B then 1.0 else hide abs 2) 0",
    "hide (\\_. if A * 1.0 == B then 1.0 else hide abs 2) 0",
    "hide (\\_. if A * 1.0 <= B then 1.0 else hide abs 2) 0",
    "(A * 1.0 == B, A * 1.0 <= B, A * 1.0 - B)",
    "if prim_same A B then 1 else 2",
    "hide (\\_. if prim_same A B then 1 else hide abs 2) 0",
    "if prim_both \"whole\" A B then 1 else 2",
    "if prim_both \"number\" A B then 1 else 2",
    "if prim_both \"whole\" A B then prim_quotient A B else 1.5",
    "if prim_both \"whole\" A B then prim_remainder A B else 1.5",
    "if prim_both \"integer\" A B then prim_xor A B else 1.5",
];
/// Each is guarded by `prim_both`, with `B` and with a constant in its place.
const GENERAL: &[&str] = &["add", "subtract", "multiply", "less", "at_most", "equal"];

const STORED: &[&str] = &[
    "0",
    "true",
    "(1, 2)",
    "(array_make 2 0)",
    "(prim_freeze (array_make 2 0))",
    "(prim_make \"bytes\" 2 0)",
    "(prim_freeze (prim_make \"bytes\" 2 0))",
    "(prim_chars \"ab\")",
    "(prim_freeze (prim_chars \"ab\"))",
    "P!{1}",
    "(table_make ())",
    "1.5",
    "@97",
    "@\"s\"",
];
const ITEMS: &[&str] = &["0", "1", "300", "60000", "@97", "[1]"];
/// `A` takes each of [`STORED`], and `B` each of [`ITEMS`].
const ON_STORED: &[&str] = &[
    "array_get A B",
    "array_set A B B",
    "array_set A 1 B",
    "array_length A",
    "array_make B A",
    "prim_make \"array\" B A",
    "prim_make \"bytes\" B B",
    "prim_make \"chars\" 20 B",
    "prim_chars A",
    "prim_slice A B 2",
    "(prim_copy A B (prim_slice A 0 1), A)",
    "(table_set A B A, table_set A 1 B, table_get A B, table_remove A B, table_size A)",
    "(prim_char B, prim_point A)",
    "match A with P!{_} -> array_set A 0 B | _ -> () end",
    "if prim_both \"char\" A B then 1 else 2",
    "if prim_both \"symbol\" A A then 1 else 2",
    "if prim_both \"mutable array\" A A then 1 else 2",
    "if prim_within \"array\" A B then 1 else 2",
    "if prim_within \"mutable chars\" A B then 1 else 2",
    "if prim_within \"table\" A B then 1 else 2",
    // The second test of each is left out.
    "if prim_within \"array\" A B then (array_get A B, array_get A 1, array_length A) else 2",
    "match A with P!{x} -> array_set A 0 B; (match A with P!{y} -> (x, y) | _ -> 1 end) | _ -> () end",
    // What fails is written elsewhere.
    "match A with P!{_} -> error 1 | _ -> hide abs 2 end",
    "if prim_within \"bytes\" A B then array_get A B else 2",
    "if prim_within \"chars\" A B then array_get A B else 2",
    "if prim_within \"mutable bytes\" A 1 then array_set A 1 B else ()",
    "if prim_within \"mutable chars\" A 1 then array_set A 1 B else ()",
    "if prim_within \"mutable bytes\" A B then array_set A B B else ()",
    "if prim_within \"mutable chars\" A B then array_set A B @97 else ()",
];

/// The operands come as constants or not, and in the processor's registers or past them.
fn placed(operation: &str, a: &str, b: &str, way: usize) -> String {
    let count = if way.is_multiple_of(2) { 0 } else { 18 };
    let others: String = (0..count).map(|n| format!("let p{n} = hide {n} in ")).collect();
    let kept: String = (0..count).map(|n| format!(", p{n}")).collect();
    let (hidden_a, hidden_b) = (format!("hide {a}"), format!("hide {b}"));
    let [a, b] = match way / 2 % 4 {
        0 => [a, &hidden_b],
        1 => [&hidden_a, b],
        _ => [&*hidden_a, &hidden_b],
    };
    let operation = operation.replace('A', "a").replace('B', "b");
    let also = if way / 2 % 4 == 2 { ", a, b" } else { "" };
    format!("{HIDE}def main = {others}let a = {a} in let b = {b} in (({operation}), 0{also}{kept})")
}

/// The meta-stack is made of one of these inside another, around one of `SEARCHES`.
const NODES: &[&str] = &[
    "@",
    "1 + reset0 ^b (@)",
    "try @ with ^a | x, k -> k x end",
    // A splice that lacks `^a`, one that holds it, and a binding with a count.
    "1 + reset0 ^c (1 + reset0 ^b (1 + reset0 ^b ((shift0 ^c \\k. mu b. [^(p)]_0 D. mu0 ^(p). [D] [b] k 1) + (@))))",
    "mu b. [^(p)]_0 D. mu0 ^(p). [D] [b] @",
    "1 + reset0 ^(q) (reset0 ^(q) (reset0 ^(q) (@)))",
];
const SEARCHES: &[&str] = &[
    "perform ^a 1 + perform ^a 2",
    "abort ^a 1",
    "abort ^b 1",
    "shift0 ^a \\k h. k 1 h",
    "shift0 ^b \\k. k 1",
    "shift0 ^(p) \\k. k (k 1)",
    "abort ^z 1",
    "perform ^z 1 + try 1 with ^z | x, k -> k x end",
];

const PROGRAMS: &[&str] = &[
    // Stores of what is young and old into what is old and young.
    "let (a, r, c, old) = hide (array_make 2 0, P!{1}, ref 0, [1]) in length (range 0 99); \
     let put a r c x = array_set a 1 x; c := x; match r with P!{_} -> array_set r 0 x end in \
     hide put a r c old; hide put a r c 1; hide put (array_make 2 0) P!{1} (ref 0) [2]; hide put a r c [c]",
    "let rec go n = if n < 1 then 0 else (hide (array_make 200 0); go (n - 1)) in go 400",
    "let old = hide (ref []) in length (range 0 99); old := [1]; old := [2]; !old",
    "let rec turn n xs = if n < 1 then 0 else (hide [] ++ xs; hide xs ++ xs; turn (n - 1) xs) in turn 3 [1, 2]",
    "map (\\f. f 1 2) [\\a. hide \\b. a, \\a b c. a, \\a b c d. b, max]",
    "let rec go n = if n < 1 then 0 else (hide (new_prompt ()); hide (new_prompt ()); go (n - 1)) in go 9",
    "map (\\x. let y = hide (x + 1.0) in if prim_same (y + 1.0) x then 1 else hide abs 2) [1.5, 2.5]",
    "map (\\x. let y = hide (x + 1.0) in if prim_same (y + 1.0) x then hide abs 2 else 1) [1.5, 2.5]",
    "1 + reset (reset (shift \\k. k (reset (shift \\j. j 1))))",
    "reset (mu a. [^tp]_0 reset (1 + reset (reset (mu b. [^tp]_0 reset 2))))",
    "1 + reset0 (reset0 (abort0 (abort0 (abort0 1))))",
    "1 + reset ^a (reset ^a (reset ^b (1 + reset ^b (1 + reset ^c (abort ^a (abort ^d 1))))))",
    "1 + reset ^a (reset ^a (shift ^a \\k. reset ^b (shift ^a \\j. j (k 1))))",
    "mu _. [^a] reset ^a (shift ^a \\k. k 1)",
    "reset ^b (mu _. [^a] reset ^a (shift ^a \\k. k 1))",
    "1 + reset ^a (1 + reset ^b (1 + reset ^c (mu b. [^a]_0 D. mu0 ^a. [D] [^a] reset ^a 1)))",
    "mu _. [^tp] reset (mu a. [^tp]_0 reset 1)",
    "abort ^a 1",
    "shift0 ^a \\k. k 1",
    "1 + reset ^b (shift0 ^a \\k. k 1)",
    "perform 1 + try 1 with x, k -> k x end",
    "let rec go n = if n < 1 then 0 else perform n + go (n - 1) in let guessed = hide go in \
     (try go 1 with x, k -> k x end) + reset0 (guessed 1)",
    "let rec go n = if n < 1 then 0 else perform n + go (n - 1) in let guessed = hide go in \
     (try go 1 with x, k -> k x end) + reset0 ((shift0 \\k. hide k 1 2); guessed 1)",
    "let inner _ = try perform 1 with x, k -> k (perform x) end in \
     hide (\\_. try inner 0 with x, k -> k x end); inner 0",
    "try hide (\\_. perform ^a 1 + perform ^a 2) 0 with ^a | 1, k -> k 1 | 3, k -> 1 + k 2 | _, _ -> 0 end",
    "let rec nest n = if n < 1 then hide (\\_. perform 1) 0 else try nest (n - 1) with 2, k -> k n end in \
     try nest 3 with x, k -> 1 + k x end",
    "try perform 1 + perform 2 + perform 1 with x, k -> if x == 1 then k x else 1 + k x end",
    "try (try perform 1 + perform 2 with x, k -> 1 + k x end) with x, k -> k x end",
    "let q = new_prompt () in hide (\\_. abort0 ^(q) 0); \
     1 + reset0 ^(q) (reset0 ^b (mu _. [^(q)] reset0 ^(q) (reset0 ^(q) (shift0 ^b \\k. k 1))))",
];

fn aimed() -> Vec<String> {
    let mut sources: Vec<_> = PROGRAMS.iter().map(|it| format!("{HIDE}def main = {it}")).collect();
    for a in VALUES {
        for operation in UNARY {
            sources.extend([4, 5, 6].map(|way| placed(operation, a, "0", way)));
        }
        for b in VALUES {
            for operation in BINARY {
                // The ways take turns, and 9 has no factor in common with the number of operations.
                sources.push(placed(operation, a, b, sources.len() % 9));
            }
        }
    }
    // More stores than the barrier has room for, over an integer, an old object and a young one.
    // The large array makes the others old.
    for store in ["array_set a 1 X", "c := X", "match r with P!{_} -> array_set r 0 X end"] {
        let store = ["n", "x", "hide c", "x", "x"].map(|it| store.replace('X', &format!("({it})")));
        let store = store.join("; ");
        sources.push(format!(
            "{HIDE}def main = let (a, r, c) = hide (array_make 2 0, P!{{1}}, ref 0) in hide (array_make 70000 0);
             let rec many n x = if n < 1 then 0 else ({store}; many (n - 1) x) in many 34000 [c]"
        ));
    }
    let general = GENERAL.iter().flat_map(|name| {
        let guarded = |a, b| {
            format!("if prim_both \"number\" {a} {b} then (prim_{name} {a} {b}, 1.5) else 0")
        };
        let tested =
            format!("hide (\\_. if prim_same true (prim_{name} A B) then 1.5 else hide abs 2) 0");
        [guarded("A", "B"), guarded("A", "3"), guarded("3", "A"), tested]
    });
    let numeric: Vec<_> = ON_NUMBERS.iter().map(|it| it.to_string()).chain(general).collect();
    let stored: Vec<_> = ON_STORED.iter().map(|it| it.to_string()).collect();
    for (operations, firsts, seconds) in [(numeric, NUMBERS, NUMBERS), (stored, STORED, ITEMS)] {
        for (a, operation) in firsts.iter().flat_map(|a| operations.iter().map(move |it| (a, it))) {
            let seconds = if operation.contains('B') { seconds } else { &seconds[..1] };
            sources.extend(seconds.iter().map(|b| placed(operation, a, b, 4)));
        }
    }
    for search in SEARCHES {
        for code in 0..NODES.len().pow(3) {
            let nodes = [1, 6, 36].map(|place| NODES[code / place % NODES.len()]);
            let nested =
                nodes.iter().fold(search.to_string(), |inner, node| node.replace('@', &inner));
            let fresh =
                "let p = new_prompt () in let q = new_prompt () in hide (\\_. abort0 ^(q) 0);";
            let around = ["", "1 + reset0 ^b "][code % 2];
            sources.push(format!(
                "{HIDE}def main = {fresh} 1 + reset0 ^(p) (try {around}({nested}) with ^a | x, k -> k x end)"
            ));
        }
    }
    // So many prompts share their bits, and a segment needs their numbers to tell which it lacks.
    let many: String = (0..40).map(|n| format!("1 + reset0 ^p{n} (")).collect();
    let (operations, ends) = ("perform ^a 1 + perform ^a 2", ")".repeat(40));
    sources.push(format!("reset ^a 0; try {many}{operations}{ends} with ^a | x, k -> k x end"));
    // The same, for a handler that passes an operation on: to one that is guessed, and to one that is not.
    let between = NODES.iter().map(|node| node.to_string());
    let odd = ["1", "[1]", "hide abs", "\\v k. 1 + k v"]
        .map(|it| format!("let h = {it} in reset0 ^a ((shift0 ^a \\k. hide k 1 h); @)"));
    let crowd = format!("{many}(shift0 ^a \\k h. k 1 h) + (@){ends}");
    let spliced = "1 + reset0 ^b (1 + reset0 ^c ((shift0 ^a \\k h. k 1 h) + (@)))";
    let others = ["1 + reset0 ^a (@)".into(), spliced.into(), crowd];
    // A function with this in it is not inlined, and so has one handler.
    let long = ["n"; 30].join(" + ");
    sources.push(format!(
        "{HIDE}def go n = if n < 1 then 0 else perform n + go (n - 1)
         def pass n = try go n with 9, _ -> {long} | x, k -> k (perform x) end
         def guessed = hide pass
         def main = (try pass 1 with x, k -> k x end) + guessed 1"
    ));
    // The same, with no handler further out.
    sources.push(format!(
        "{HIDE}def other = hide (\\f. try f () with x, k -> k x end)
         def ask = hide (\\_. perform 1)
         def main = try ask () with x, k -> k (perform x) end"
    ));
    // With one handler in the program, an operation tests for it wherever it is.
    for node in NODES {
        sources.push(format!(
            "{HIDE}def ask = hide (\\n. 1 + perform ^y n)
             def main = let p = new_prompt () in let q = new_prompt () in hide (\\_. abort0 ^(q) 0);
               1 + reset0 ^(p) (try {} with ^y | x, k -> k x end)",
            node.replace('@', "ask 1 + ask 2")
        ));
    }
    for node in between.chain(odd).chain(others) {
        for call in ["guessed 2", "unguessed (\\_. direct 2)", "direct 2"] {
            for inner in ["^a", "^z"] {
                for around in ["try @ with ^a | x, k -> k x end", "0 + reset0 ^b (@)"] {
                    sources.push(format!(
                        "{HIDE}def go n = if n < 1 then 0 else perform {inner} n + go (n - 1)
                         def pass n = try go n with {inner} | 9, _ -> {long} | x, k -> k (perform ^a x) end
                         def direct = reset ^a 0; hide (\\n. perform {inner} n + perform {inner} n)
                         def guessed = hide pass
                         def unguessed = hide (\\body. try body () with {inner} | x, k -> k (perform ^a x) end)
                         def main = let p = new_prompt () in let q = new_prompt () in
                           hide (\\_. abort0 ^(q) 0); (try pass 1 with ^a | x, k -> k x end)
                           + reset0 ^(p) ({})",
                        around.replace('@', &node.replace('@', call))
                    ));
                }
            }
        }
    }
    let far: String = (0..25_000).map(|n| format!("n + {n}; ")).collect();
    sources.push(format!("def g = ref 1  def main = let n = !g in {far}n * 987654"));
    sources
}

#[test]
fn every_jump_of_every_template_is_both_taken_and_passed() {
    let (mut settings, reached) = (fuelled(200_000), Arc::new(Reached::default()));
    settings.reached = Some(reached.clone());
    let mut stressed = settings.clone();
    stressed.stress = true;
    // The optimiser decides many steps on the meta-stack before they run.
    let mut plain = settings.clone();
    plain.optimize = false;
    for (index, source) in aimed().iter().enumerate() {
        let program = read(source, &[]);
        transcript(&program, default_machine(&program), &settings);
        if index < PROGRAMS.len() {
            for calculus in Calculus::accepting(&program) {
                transcript(&program, calculus, &settings);
                transcript(&program, calculus, &stressed);
                transcript(&program, calculus, &plain);
            }
        }
    }
    let mut stream = Choices::new(2);
    for _ in 0..150 {
        let program = read(&Length::Short.program(&stream.next(Length::Short, None)), &[]);
        for calculus in Calculus::accepting(&program) {
            transcript(&program, calculus, &stressed);
            transcript(&program, calculus, &plain);
        }
    }

    let ways = reached.ways();
    let of_set_field = ways
        .iter()
        .filter(|(way, _)| way.template == "SetField" && way.at.file().ends_with("arrays.rs"));
    let record_test =
        of_set_field.map(|(way, _)| way.at).min_by_key(|at| at.line()).expect("a test");
    // The compiler writes `SetField` only where the record is. Its test guards against a fault.
    let is_missed = |(way, taken): &&(refocus::machines::Way, [bool; 2])| match way.template {
        "SetField" if way.at == record_test => taken[0],
        _ => *taken != [true; 2],
    };
    let missed: Vec<_> = ways
        .iter()
        .filter(is_missed)
        .map(|(way, taken)| format!("{} {} at {}: {taken:?}", way.template, way.what, way.at))
        .collect();
    assert!(missed.is_empty(), "{}", missed.join("\n"));

    // A template or a jump that no program had written would not be among those.
    let started: BTreeSet<_> = ways.iter().map(|(way, _)| way.template).collect();
    let unwritten: Vec<_> =
        refocus::machines::templates().filter(|it| !started.contains(it)).collect();
    assert!(unwritten.is_empty(), "{unwritten:?}");
    let written: BTreeSet<_> = ways.iter().map(|(way, _)| (way.at.file(), way.at.line())).collect();
    for folder in ["native", "calculi", "calculi/mu_hat0"] {
        for entry in std::fs::read_dir(format!("machines/src/{folder}")).unwrap() {
            let path = entry.unwrap().path().display().to_string();
            for (number, line) in
                (1..).zip(std::fs::read_to_string(&path).unwrap_or_default().lines())
            {
                let jumps = ["asm.jump_if", "asm.jump_unless", "asm.try_call"]
                    .iter()
                    .any(|it| line.contains(it));
                assert!(!jumps || written.contains(&(&*path, number)), "{path}:{number}");
            }
        }
    }
}

#[test]
fn a_constant_divisor_gives_what_a_variable_one_does() {
    let near = |power: u32| [-1, 0, 1].map(|by| ((1i64 << power) + by).min((1 << 62) - 1));
    let edges: Vec<i64> = [1, 2, 3, 10, 30, 31, 32, 33, 61, 62]
        .into_iter()
        .flat_map(near)
        .chain([1009, 1_000_000_007])
        .collect();
    let dividends: Vec<i64> = edges.iter().flat_map(|&n| [n, -n, -n - 1]).chain([0]).collect();
    for divisor in edges.iter().flat_map(|&n| [n, -n - 1]) {
        let source = format!("map (\\n. (n / {divisor}, n % {divisor})) {dividends:?}");
        let expected: Vec<_> = dividends.iter().map(|n| (n / divisor, n % divisor)).collect();
        let (text, _) = transcript(&read(&source, &[]), Calculus::Lambda, &Settings::default());
        assert_eq!(text, format!("{expected:?}"));
    }
}

#[test]
fn arguments_are_passed_all_at_once_in_any_order() {
    for count in [2, 3, 9, 20, 40] {
        for step in 1..count.min(8) {
            let names = |place: &dyn Fn(usize) -> usize, gap: &str| {
                (0..count).map(|at| format!("x{}", place(at) % count)).collect::<Vec<_>>().join(gap)
            };
            // The free variables are passed as arguments are, and there may be any number of them.
            let (all, moved) = (names(&|at| at, " "), names(&|at| at * step + step, " "));
            let numbers = names(&|at| at, " ").replace('x', "");
            let source = format!(
                "def f n {all} = if n < 1 then [{}] else f (n - 1) {moved}  def main = f 3 {numbers}",
                names(&|at| at, ", ")
            );
            let expected: Vec<_> =
                (0..count).map(|at| (0..3).fold(at, |at, _| (at * step + step) % count)).collect();
            let (text, _) = transcript(&read(&source, &[]), Calculus::Lambda, &Settings::default());
            assert_eq!(text, format!("{expected:?}"));
        }
    }
}
