//! Programs and values that are very long or very deep.

use std::io::{Write, sink};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use refocus::machines::semantics::{Literally, Semantics};
use refocus::machines::{Calculus, Cause, Machine, Settings};

use crate::harness::{piped, read};

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// The program gives `answer`, with and without optimisation, and so does its expansion.
#[track_caller]
fn gives(source: &str, answer: &str) {
    let expanded = piped(&["expand", "-"], source).stdout;
    for (source, flags) in [(source, &[][..]), (source, &["--no-optimize"]), (&expanded, &[])] {
        let ran = piped(&[&["run", "-"], flags].concat(), source);
        assert_eq!(ran.stdout.trim_end(), answer, "{flags:?} {:.500}", ran.stderr);
    }
}

const OPAQUE: &str = "def id x = if false then id x else x  def main = ";

#[test]
fn a_long_list_is_not_nesting() {
    gives(&format!("length [{}]", joined(100_000, ", ", |n| n.to_string())), "100000");
    let calls = joined(100_000, ", ", |n| format!("id {n}"));
    gives(&format!("{OPAQUE} [{calls}] == range 0 100000"), "true");
}

#[test]
fn a_long_sequence_is_not_nesting() {
    let steps = joined(100_000, "; ", |n| format!("r := !r + {n}"));
    gives(&format!("let r = ref 0 in {steps}; !r"), "4999950000");
}

#[test]
fn a_function_may_have_a_thousand_live_variables() {
    let lets = joined(1000, " ", |n| format!("let x{n} = id {n} in"));
    let sum = joined(1000, " + ", |n| format!("x{n}"));
    gives(&format!("{OPAQUE} {lets} {sum}"), "499500");
    gives(&format!("{OPAQUE} {lets} id (\\_. {sum}) ()"), "499500");
    let (params, args) =
        (joined(1000, " ", |n| format!("x{n}")), joined(1000, " ", |n| n.to_string()));
    gives(&format!("{OPAQUE} id (\\{params}. {sum}) {args}"), "499500");
}

#[test]
fn nesting_of_ten_thousand_runs() {
    let nested =
        |open: &str, inner: &str, close: &str| open.repeat(10_000) + inner + &close.repeat(10_000);
    gives(&nested("(", "1", ")"), "1");
    gives(&format!("{OPAQUE}{}", nested("id 1 + (", "0", ")")), "10000");
    gives(&nested("1 + reset (", "0", ")"), "10000");
    gives(&nested("(\\x. ", "x", ") 7"), "7");
    gives(&nested("if true then ", "1", " else 0"), "1");
    gives(&format!("let {} = {} in x", nested("S (", "x", ")"), nested("S (", "3", ")")), "3");
    gives(&nested("[", "", "]"), &nested("[", "", "]"));
}

#[test]
fn many_definitions_and_arms() {
    let defs = joined(10_000, "\n", |n| format!("def f{} x = f{n} x + 1", n + 1));
    gives(&format!("def f0 x = x\n{defs}\ndef main = f10000 0"), "10000");
    let arms = joined(10_000, " ", |n| format!("| C{n} x -> x + {n}"));
    gives(&format!("{OPAQUE} match id (C9999 1) with {arms} end"), "10000");
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for open in ["(", "[", "\\x. ", "- ", "!", "1 :: ", "mu a. [a] ", "match 1 with _ -> ", "if "] {
        let ran = piped(&["run", "-"], open.repeat(200_000));
        assert_eq!(ran.status, 2, "{open}");
        assert!(
            ran.stderr.starts_with("error: the program is nested more than 150000 levels deep"),
            "{open}"
        );
        assert!(ran.stderr.len() < 2000, "{open}");
    }
}

#[test]
fn what_shares_its_parts_is_stopped_by_the_limits() {
    let tree = "def tree n = if n == 0 then () else let t = tree (n - 1) in (t, t)  def main = ";
    // A meta-stack of 2¹⁰⁰ bindings, among which any prompt may be.
    let segments = "def older = new_prompt ()  def b = new_prompt ()
        def double n = if n == 0 then shift0 ^(b) \\_. 0 else mu k. [^a]_0 D. mu0 ^a. [D] [D] [k] double (n - 1)
        def nest n = if n == 0 then double 100 else let p = new_prompt () in 1 + reset0 ^(p) (nest (n - 1))
        def main = reset0 ^(b) (reset0 ^a (1 + reset0 ^(older) (nest 40)))";
    for (source, flags) in [
        (format!("{tree} tree 100"), ["--memory", "16M"]),
        (format!("{tree} print (tree 100)"), ["--fuel", "100000"]),
        (format!("{tree} tree 100 == tree 100"), ["--fuel", "100000"]),
        ("let rec go s = go (s ++ s) in go \"a\"".into(), ["--memory", "16M"]),
        ("let rec go s = go (s ++ s) in go [1]".into(), ["--memory", "16M"]),
        (segments.into(), ["--memory", "16M"]),
        ("(\\x. x x) (\\x. x x)".into(), ["--fuel", "100000"]),
        ("let k = callcc (\\k. k) in k k".into(), ["--fuel", "100000"]),
    ] {
        assert_eq!(piped(&[&["run", "-"][..], &flags].concat(), &source).status, 3, "{source}");
    }
}

#[test]
fn what_is_too_large_to_encode_or_to_print_is_refused() {
    let operators = |count| format!("[{}]", joined(count, ", ", |_| "shiftn 64".into()));
    for (command, count, status) in [("run", 4100, 2), ("expand", 2000, 3), ("cps", 300, 3)] {
        let ran = piped(&[command, "-"], operators(count));
        assert!(ran.status == status && ran.stderr.contains("too large"), "{:.300}", ran.stderr);
    }
}

#[test]
fn all_that_a_reference_engine_holds_counts_as_memory() {
    let wide = format!("let rec f l = f (({}) :: l) in f []", joined(1000, ", ", |_| "l".into()));
    for (source, engine, strategy, fuel) in [
        ("let rec f n = f (n + 1) in f 0", "nbe", "name", "200000"),
        ("let rec f n = 1 + f n in f 0", "nbe", "value", "60000"),
        (r"let rec f g = f (\x. g x) in f f", "nbe", "value", "60000"),
        (&wide, "machine", "value", "4000"),
    ] {
        let flags = ["--engine", engine, "--strategy", strategy, "--fuel", fuel, "--memory", "1M"];
        let ran = piped(&[&["run", "-"][..], &flags].concat(), source);
        assert!(ran.status == 3 && ran.stderr.contains("out of memory"), "{:.300}", ran.stderr);
    }
}

#[test]
fn fuel_pays_for_a_context_that_is_rebuilt() {
    let (program, mut settings) = (read("fix f. S f", &[]), Settings::default());
    settings.fuel = Some(20_000);
    for semantics in [Semantics::Operational, Semantics::Reduction, Semantics::Contextual] {
        let outcome = Literally(semantics, Calculus::Lambda).run(&program, &settings, &mut sink());
        assert!(matches!(outcome.answer.unwrap_err().cause, Cause::OutOfFuel));
        // At one unit a step, it would build 200 million nodes.
        assert!(outcome.stats.bytes_allocated < 20_000 * (8 << 10), "{semantics:?}");
    }
}

#[test]
fn an_endless_comparison_can_be_interrupted() {
    /// Sets the flag when the program prints.
    struct Stop(Arc<AtomicBool>);
    impl Write for Stop {
        fn write(&mut self, text: &[u8]) -> std::io::Result<usize> {
            self.0.store(true, Ordering::Relaxed);
            Ok(text.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let tree = "def tree n = if n == 0 then () else let t = tree (n - 1) in (t, t)";
    let source = format!("{tree} def main = let t = tree 100 in print 0; t == t");
    let (stop, mut settings) = (Arc::new(AtomicBool::new(false)), Settings::default());
    settings.interrupt = Some(stop.clone());
    let outcome = Calculus::Lambda.machine().run(&read(&source, &[]), &settings, &mut Stop(stop));
    assert!(matches!(outcome.answer.unwrap_err().cause, Cause::Interrupted));
}
