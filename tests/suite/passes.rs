//! The compiler's passes, each on a program that it changes, and what they promise of costs.

use refocus::{Calculus, Settings};

use crate::harness::{read, refocus, transcript};

const PROGRAMS: &[(&str, &str)] = &[
    ("closures", "def add a = let b = a * a in (\\c. b + c, a)  def main n = add n"),
    ("inline", "def twice f x = f (f x)  def main n = twice (\\x. x + n) 1 + callcc (\\k. 2 * k n)"),
    (
        "specialise",
        "def sum f n = if n == 0 then 0 else f n + sum f (n - 1)
         def power n = \\i. i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i * i + n
         def main n = sum (power n) n",
    ),
    ("unroll", "def sum n = if n == 0 then 0 else n + sum (n - 1)  def main n = sum n"),
    ("handlers", "def count n = if n == 0 then get else (put (get + n); count (n - 1))  def main n = alloc 0 in count n"),
    ("loops", "def last xs n = match xs with [x] -> x + n | _ :: rest -> last rest n end  def main n = (last, n)"),
    (
        "inner-cells",
        "def main n = let c = ref 0 in let rec go i = if i == 0 then () else (c := !c + i; go (i - 1)) in go n; !c",
    ),
    ("invariants", "def go a n t = if n == 0 then t else go a (n - 1) (t + a * a)  def main n = (go, n)"),
    ("nest", "def main n = 1 + length (!(ref [n]))"),
    (
        "cells",
        "def main n = let c = ref 0 in let f = !(ref abs) in
         let rec go i = if i == 0 then f 0 else (c := !c + i; go (i - 1)) in go n; !c",
    ),
    ("jumps", "def main n = if n < 1 || n > 9 then print n else (); n"),
    ("returns", "def add a = print a; \\b. a + b  def main n = (add, n)"),
];

fn graph(source: &str, flags: &[&str]) -> String {
    let ran = refocus(&[&["disasm", "-e", source], flags].concat());
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    ran.stdout
}

#[test]
fn each_pass_changes_its_program() {
    let names: Vec<_> = PROGRAMS.iter().map(|program| program.0).collect();
    assert_eq!(names, refocus::machines::passes().collect::<Vec<_>>());
    for (index, &(pass, source)) in PROGRAMS.iter().enumerate() {
        let before =
            index.checked_sub(1).map_or(String::new(), |it| graph(source, &["--after", names[it]]));
        let after = graph(source, &["--after", pass]);
        assert_ne!(before, after, "{pass}");
        insta::assert_snapshot!(
            pass,
            format!("{source}\n\n-- before\n{before}\n-- after\n{after}")
        );
    }
}

#[test]
fn each_capture_has_its_fate_and_its_reason() {
    let fates = |source: &str| {
        let text = graph(source, &["--graph"]);
        let lines = text.split_once("\ncaptures\n").map_or("", |parts| parts.1).lines();
        lines.map(|line| line.rsplit_once(": ").expect("a place").1.to_string()).collect::<Vec<_>>()
    };
    let (kept, call) = (
        "its continuation is kept, or passed to a function that is not inlined",
        "its continuation is held across a call that may capture",
    );
    let looping = |turn: &str, around: &str| {
        format!("def go n = if n == 0 then 0 else ({turn}; go (n - 1))  def main n = {around}")
    };
    for (source, expected) in [
        ("def main n = 1 + callcc (\\k. if n < 1 then k 0 else n)".into(), "removed".into()),
        ("def main n = 1 + callcc (\\k. print (ref k); n)".into(), format!("made, since {kept}")),
        (
            "def main n = 1 + callcc (\\k. if n < 1 then k 0 else (print (ref k); n))".into(),
            format!("put off, and made only where {kept}"),
        ),
        (looping("(shift \\k. k ())", "reset (go n)"), "removed".into()),
        (looping("(shift0 \\k. k (!(ref abs) 1))", "reset0 (go n)"), format!("made, since {call}")),
        (
            "def main n = (\\_. shift0 \\k. k n, n)".into(),
            "made, since its delimiter is not known".into(),
        ),
    ] {
        let (source, expected): (String, String) = (source, expected);
        assert_eq!(fates(&source), [expected], "{source}");
    }
}

/// How many more bytes `source` allocates if the number `size` in it is twice `few` rather than `few`.
fn more_bytes(source: &str, size: &str, few: u64) -> Vec<u64> {
    assert!(source.contains(size), "{source}");
    let [few, more] =
        [few, 2 * few].map(|turns| read(&source.replace(size, &turns.to_string()), &[]));
    let bytes = |program, calculus| {
        let (text, stats) = transcript(program, calculus, &Settings::default());
        assert!(!text.contains("error"), "{text}");
        stats.bytes_allocated
    };
    let default = Calculus::accepting(&few).next().expect("a calculus");
    [default, Calculus::MuHat0].map(|it| bytes(&more, it) - bytes(&few, it)).into()
}

fn spellings(group: &str) -> Vec<(String, String)> {
    let files = std::fs::read_dir(format!("benches/spellings/{group}"))
        .expect("a group")
        .map(|it| it.unwrap().path());
    files.map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn a_loop_of_operations_allocates_nothing_however_it_is_spelled() {
    for (path, source) in spellings("countdown") {
        assert_eq!(more_bytes(&source, "100_000_000", 1000), [0, 0], "{path}");
    }
    // Each round has a frame of its own, and nothing for its thousand items.
    for (path, source) in spellings("emit") {
        assert!(more_bytes(&source, "100_000", 10).iter().all(|&bytes| bytes <= 10 * 64), "{path}");
    }
}

#[test]
fn an_operator_that_never_runs_changes_no_other_encoding() {
    let program = "def main = try 1 + perform Get with Get, k -> k 1 end";
    let encoding = |other: &str| {
        let text = refocus(&["expand", "-e", &format!("{other}  {program}")]).stdout;
        // The numbers that tell variables apart depend on the other `def`s.
        text.split_once("def main").expect("main").1.replace(|it: char| it.is_ascii_digit(), "")
    };
    let plain = encoding("def other = reset ^a 1");
    assert_eq!(encoding("def unused n = prompt (control \\j. j n)"), plain);
    assert_eq!(encoding("def other = prompt ^a (control ^a \\j. j 1)"), plain);
    assert_ne!(encoding("def used x = prompt (control \\k. k x)  def other = used 1"), plain);
}

#[test]
fn a_filter_costs_the_same_wherever_its_perform_stands() {
    let source = |clause: &str| {
        format!(
            "def emit i n = if i > n then () else (perform (Emit i); emit (i + 1) n)
             def main = let total = ref 0 in try try emit 0 5000 with Emit i, k -> {clause} end
               with return _ -> !total | Emit i, k -> total := !total + i; k () end"
        )
    };
    let fuel = |clause| {
        transcript(&read(&source(clause), &[]), Calculus::MuTp0, &Settings::default()).1.fuel_used
    };
    for clause in [
        "if i % 3 == 0 then k () else k (perform (Emit i))",
        "k (if i % 3 == 0 then () else perform (Emit i))",
    ] {
        assert!(fuel(clause) < 5100, "{clause}: {}", fuel(clause));
    }
}

#[test]
fn a_value_in_a_register_does_not_keep_the_one_before_it_alive() {
    let link = "let next = array_make 1 0 in array_set LAST 0 next";
    let grow = |first: &str, later: &str| {
        format!(
            "def go LAST n = if n == 0 then 0 else ({link}; put ^s {later}; go next (n - 1))
             def main = let h = array_make 1 0 in fst (alloc ^s := {first} in go h 300000)"
        )
        .replace("LAST", "last")
    };
    for source in [
        "def main = let r = ref (array_make 1 0) in
         let rec go n = if n == 0 then 0 else (LINK; r := next; go (n - 1)) in go 300000 + array_length !r - 1"
            .replace("LINK", &link.replace("LAST", "!r")),
        "def go n = if n == 0 then 0 else (LINK; put next; go (n - 1))  def main = fst (alloc (array_make 1 0) in go 300000)"
            .replace("LINK", &link.replace("LAST", "get")),
        grow("h", "0"),
        grow("(\\_. h)", "(\\_. next)"),
    ] {
        let ran = refocus(&["run", "-e", &source, "--memory", "2M"]);
        assert_eq!(ran.stdout, "0\n", "{source}\n{}", ran.stderr);
    }
}

#[test]
fn the_graph_stays_small_where_values_share_or_bindings_are_many() {
    let shared: String = (0..40).map(|n| format!("let x{} = (x{n}, x{n}) in ", n + 1)).collect();
    let shared = format!("def main = callcc (\\k. let x0 = (k, k) in {shared} print (ref x40))");
    assert!(graph(&shared, &["--graph"]).lines().count() < 100);
    for depth in 14..19 {
        let resets: String = (0..depth).map(|n| format!("1 + reset ^p{n} (")).collect();
        let source = format!(
            "def f n = {resets}perform ^h n{}  def main n = try !(ref f) n with ^h x, k -> k x end",
            ")".repeat(depth)
        );
        assert!(graph(&source, &["--graph"]).lines().count() < 800, "{depth}");
    }
}

#[test]
fn division_by_a_constant_needs_no_divide_instruction_and_gives_the_same() {
    const EDGES: &[&str] = &["1", "2", "3", "7", "1024", "4294967297", "4611686018427387903"];
    let signed = || {
        EDGES
            .iter()
            .flat_map(|n| [n.to_string(), format!("(-{n})")])
            .chain(["(-4611686018427387904)".into()])
    };
    let dividends = signed().chain(["0".into()]).collect::<Vec<_>>().join(", ");
    for divisor in signed() {
        let source = |divisor: &str| {
            format!(
                "def main = iter (\\a. print (a % {divisor}); print (a / {divisor})) (sort (\\a b. a > b) [{dividends}])"
            )
        };
        let [known, hidden] = [divisor.clone(), format!("!(ref {divisor})")]
            .map(|it| refocus(&["run", "-e", &source(&it)]));
        assert_eq!((known.status, known.stdout), (hidden.status, hidden.stdout), "{divisor}");
        let code = refocus(&[
            "disasm",
            "--tier",
            "native",
            "-e",
            &format!("def main n = n / {divisor} + n % {divisor}"),
        ]);
        assert!(!code.stdout.contains("div "), "{}", code.stdout);
    }
}

#[test]
fn an_unbound_prompt_is_blamed_on_the_operator_that_needs_it() {
    let source = "reset0 ^b (abort ^b (abort0 ^b 1) + 0); reset0 ^b (shift0 ^b (\\k. abort ^b 2))";
    let ran = refocus(&["run", "-e", source]);
    assert!(ran.stderr.contains("this `abort`") && ran.stderr.contains(":1:67"), "{}", ran.stderr);
}
