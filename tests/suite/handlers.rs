//! Operations whose captures the compiler puts off, or whose clauses it copies.

use std::cell::Cell;

use proptest::prelude::*;
use refocus::machines::Fate;
use refocus::tools::check::generate::{Length, with_handlers};
use refocus::{Calculus, Settings};

use crate::generate::runner;
use crate::harness::{every_setting, read, refocus, transcript};

#[test]
fn programs_rich_in_handlers_agree_with_the_literal_machine() {
    let (compared, copied) = (Cell::new(0), Cell::new(0));
    let programs =
        (any::<u8>(), prop::collection::vec(any::<u8>(), 40..400)).prop_map(|(kind, choices)| {
            if kind % 4 == 0 { Length::Long } else { Length::Short }
                .program(&with_handlers(choices))
        });
    let mut runner = runner(400);
    let result = runner.run(&programs, |source| {
        let (program, mut settings, mut output) =
            (read(&source, &[]), Settings::default(), Vec::new());
        settings.fuel = Some(200_000);
        let calculi: Vec<_> = Calculus::accepting(&program).collect();
        let literal = calculi[0].literal_machine().run(&program, &settings, &mut output);
        let end = literal.answer.unwrap_or_else(|failure| format!("error: {failure}"));
        if end.starts_with("error: out of") {
            return Ok(());
        }
        let expected = String::from_utf8(output).expect("UTF-8") + &end;
        for calculus in calculi {
            for mut settings in every_setting().into_iter().take(3) {
                settings.fuel = Some(2_000_000);
                assert_eq!(
                    transcript(&program, calculus, &settings).0,
                    expected,
                    "{calculus}, {settings:?}"
                );
            }
        }
        let graph = refocus::machines::graph(&program, true, None).expect("a graph");
        compared.set(compared.get() + 1);
        copied.set(
            copied.get()
                + u32::from(graph.captures.iter().any(|it| !matches!(it.1, Fate::Made(_)))),
        );
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    let (all, compared, copied) = (runner.config().cases, compared.get(), copied.get());
    println!("{compared} of {all} were compared, and {copied} had a capture put off or removed");
    assert!(10 * compared > 9 * all && 2 * copied > all);
}

/// The bytes that a thousand more turns allocate, on each machine.
fn bytes_of_more_turns(source: &str) -> Vec<u64> {
    let [few, more] = [1000, 2000].map(|turns| read(source, &[turns]));
    let bytes = |program, calculus| {
        let (text, stats) = transcript(program, calculus, &Settings::default());
        assert!(!text.contains("error"), "{text}");
        stats.bytes_allocated
    };
    Calculus::accepting(&few).map(|it| bytes(&more, it) - bytes(&few, it)).collect()
}

#[test]
fn a_loop_under_known_handlers_allocates_nothing() {
    let workloads = ["countdown", "iterator"].map(|name| format!("benches/workloads/{name}.mu"));
    let others = ["reader", "counter", "filter"].map(|name| format!("benches/handlers/{name}.mu"));
    for path in workloads.iter().chain(&others) {
        let bytes = bytes_of_more_turns(&std::fs::read_to_string(path).expect("a program"));
        assert!(bytes.iter().all(|&bytes| bytes == 0), "{path}: {bytes:?}");
    }
}

#[test]
fn each_of_those_has_a_twin_with_no_effects_that_gives_the_same() {
    for name in ["countdown", "iterator", "reader", "counter", "filter"] {
        let folder =
            if matches!(name, "countdown" | "iterator") { "workloads" } else { "handlers" };
        let handled = refocus(&["run", &format!("benches/{folder}/{name}.mu"), "1000"]);
        let plain =
            refocus(&["run", &format!("benches/handlers/{name}_plain.mu"), "1000", "-m", "lambda"]);
        assert_eq!((plain.status, plain.stdout), (0, handled.stdout), "{name}");
    }
}

#[test]
fn forwarding_costs_no_memory_however_many_handlers_it_passes() {
    let source = |depth: usize| {
        format!(
            "def loop n = if n == 0 then 0 else (perform (Is n); loop (n - 1))
             def nest depth n = if depth == 0 then loop n else try nest (depth - 1) n with
               | Is m, k -> k (m != 0 - depth && perform (Is m)) end
             def main n = try nest {depth} n with Is _, k -> k true end"
        )
    };
    assert_eq!(bytes_of_more_turns(&source(10)), bytes_of_more_turns(&source(500)));
}

#[test]
fn a_clause_may_call_a_function_and_still_capture_nothing() {
    let source = "def sum n = if n == 0 then 0 else n + sum (n - 1)
        def loop n = if n == 0 then 0 else (perform (Sum 0); loop (n - 1))
        def main n = try loop n with Sum m, k -> print (sum (sum m)); k () end";
    let plain = "def sum n = if n == 0 then 0 else n + sum (n - 1)
        def loop n m = if n == 0 then 0 else (print (sum (sum m)); loop (n - 1) m)
        def main n = loop n 0";
    // Its two frames hold the binding too.
    let most = bytes_of_more_turns(plain)[0] + 1000 * 2 * 8;
    assert!(bytes_of_more_turns(source).iter().all(|&bytes| bytes <= most));
}

#[test]
fn an_error_in_a_lazy_clause_is_the_same_without_optimisation() {
    let fail = "def fail n = if n > 5 then 1 + fail (n - 1) + fail 0 + fail 1 + fail 2 + fail 3 + fail 4 \
                + fail 5 + fail (n - 2) + fail (n - 3) + fail (n - 4) else 10 / (n - 5)\n";
    for source in [
        // In a function that the clause calls.
        "def main = 1 + try 2 + perform 1 + perform 6 with n, k -> k (fail n + 1) end",
        // After two handlers have passed the operation on.
        "def main = 1 + try 2 + try 3 + try 4 + perform (A 1) + perform (A 0) with B, k -> k 1 end \
         with A n, k -> k (perform (A n)) end with A n, k -> k (1 / n) end",
        // Under handlers, before and after they have resumed.
        "def main = 1 + try 2 + try 3 + 1 / 0 with B, k -> k 1 end with A, k -> k 2 end",
        "def main = 1 + try 2 + try 3 + 1 / perform A with B, k -> k 1 end with A, k -> k 0 end",
        "def main = 1 + try 2 + try perform B + perform C with B, k -> k 1 end with A, k -> k 0 end",
        "def main = let p = new_prompt () in 1 + try perform ^(p) 1 + perform ^(p) 0 with ^(p) | n, k -> k (1 / n) end",
    ] {
        let source = format!("{fail}{source}");
        let [optimised, plain] = [&[][..], &["--no-optimize"]]
            .map(|flags| refocus(&[&["run", "-e", &source], flags].concat()));
        assert!(
            plain.stderr.starts_with("error") && plain.stderr.contains("in `main`"),
            "{plain:?}"
        );
        assert_eq!(optimised.stderr, plain.stderr);
    }
}

#[test]
fn a_capture_after_a_forward_costs_the_same_under_any_number_of_other_handlers() {
    let source = |depth: usize| {
        format!(
            "def loop i = if i == 0 then 0 else (perform ^a Tick; loop (i - 1))
             def nest n m = if n == 0 then loop m else try nest (n - 1) m with ^b Log, k -> k () end
             def main m = try (try nest {depth} m with ^a Tick, k -> k (perform ^b Tock) end)
               with ^b Other, k -> k 0 | Tock, k -> k () + 0 end"
        )
    };
    assert_eq!(bytes_of_more_turns(&source(10)), bytes_of_more_turns(&source(500)));
}

#[test]
fn a_clause_that_never_resumes_lets_its_continuation_go() {
    let source = "def down n = if n == 0 then perform Go + perform (Stop 400000) else n + down (n - 1)
        def main = try down 400000 with Go, k -> k 0 | Stop n, _ -> 1 + prim_field ((range 0 n, 1), 1) end";
    let peak = |optimize| {
        let mut settings = Settings::default();
        settings.optimize = optimize;
        transcript(&read(source, &[]), Calculus::MuTp0, &settings).1.peak_heap
    };
    assert!(peak(true) <= peak(false));
}

#[test]
fn copies_of_clauses_grow_with_the_source_and_no_faster() {
    let lines = |terms: usize| {
        let term = " + (try perform A + f (n - 1) with A, k -> k 0 end)".repeat(terms);
        let source = format!("def f n = if n == 0 then 0 else 0{term}  def main n = f n");
        refocus(&["disasm", "-e", &source]).stdout.lines().count()
    };
    let (few, more) = (lines(10), lines(40));
    assert!(more < 5 * few, "{few} and {more}");
}

#[test]
fn a_frame_is_listed_once() {
    for body in [
        "reset0 (1 / n)",
        "(try 1 / n with A, k -> k 0 end)",
        "(try 1 / (perform A) with A, k -> k n end)",
    ] {
        let source = format!("def main n = 1 + {body}");
        for flags in [&[][..], &["--no-optimize"]] {
            let error = refocus(&[&["run", "-e", &source, "0"], flags].concat()).stderr;
            assert!(error.matches("in `main`").count() == 1 && !error.contains("times"), "{error}");
        }
    }
}
