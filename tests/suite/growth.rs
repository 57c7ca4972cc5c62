//! Each procedure of the library has its original's order of growth. The tables are in `tests/growth`.

use std::collections::BTreeSet;
use std::fs::read_to_string;

use refocus::Source;
use refocus::machines::{Calculus, Host, Settings};

use crate::harness::{read, transcript};

/// Gives a size as the input, and the fuel that is used as the time.
#[derive(Debug)]
struct Meter(u32);

impl Host for Meter {
    fn line(&self, number: usize) -> Option<String> {
        Some(if number == 0 { format!("{}\n", self.0) } else { String::new() })
    }

    fn complain(&self, text: &str) -> std::io::Result<()> {
        panic!("{text}")
    }

    fn environment(&self) -> String {
        String::new()
    }

    fn clock(&self, fuel_used: u64) -> Option<i64> {
        Some(fuel_used as i64)
    }
}

fn file(path: &str) -> String {
    read_to_string(format!("tests/{path}")).expect("a file")
}

/// The names that `table` has, and its calls that grow too fast when the size grows tenfold.
fn measure(name: &str, table: &str) -> (BTreeSet<String>, Vec<String>) {
    let language = if name.ends_with(".rkt") { "#lang racket\n" } else { "" };
    let text = [language, &file("growth/driver.scm"), table].concat();
    let program =
        Source::new(name, text).parse().unwrap_or_else(|error| panic!("{}", error.report()));
    let [small, large] = [&Meter(2000), &Meter(20_000)].map(|meter| {
        let (mut settings, mut output) = (Settings::default(), Vec::new());
        settings.host = Some(meter);
        settings.fuel = Some(10_000_000_000);
        let outcome = program.machines()[0].machine().run(program.core(), &settings, &mut output);
        let output = String::from_utf8(output).expect("UTF-8");
        outcome
            .answer
            .unwrap_or_else(|failure| panic!("{failure}, after {:?}", output.lines().last()));
        output
    });
    let (mut names, mut faults) = (BTreeSet::new(), Vec::new());
    for lines in small.lines().zip(large.lines()) {
        let [small, large] = [lines.0, lines.1].map(|line| Vec::from_iter(line.split('\t')));
        let [before, after] = [&small, &large].map(|row| row[1].parse::<f64>().expect("a cost"));
        // Twice the order leaves room for a logarithm.
        let most = match small[0] {
            "1" => 2.0,
            "n" => 20.0,
            "n^2" => 200.0,
            order => panic!("{order} is no order"),
        };
        if after > most * before {
            faults
                .push(format!("{} is not of order {}: {before} then {after}", small[3], small[0]));
        }
        names.extend(small[2].split(['(', ' ', ')']).map(|name| name.replace('|', "")));
    }
    (names, faults)
}

/// The recording has every name that the library exports.
fn expect_orders(table: &str, recording: &str) {
    let (names, faults) = measure(table, &file(&format!("growth/{table}")));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    let recording = file(&format!("racket/procedures/{recording}"));
    let exported = recording.lines().filter_map(|line| line[1..].split([' ', ')']).next());
    let missing = BTreeSet::from_iter(exported.filter(|name| !names.contains(*name)));
    assert!(missing.is_empty(), "tests/growth/{table} lacks {missing:?}");
}

#[test]
fn each_grows_as_in_racket() {
    expect_orders("racket.rkt", "racket.txt");
}

#[test]
fn each_grows_as_in_guile() {
    expect_orders("scheme.scm", "scheme.txt");
}

#[test]
fn an_order_that_is_too_low_is_found() {
    let table = "(define now current-jiffy)
        (define items (count-down (quotient (read) 10)))
        (each 1 (car length) items)
        (each n (reverse delete-duplicates) items)";
    let (_, faults) = measure("low.scm", table);
    let calls = Vec::from_iter(faults.iter().filter_map(|fault| fault.split(" is not").next()));
    assert_eq!(calls, ["(length items)", "(delete-duplicates items)"]);
}

#[test]
fn loops_over_the_strings_and_tables_of_mu_are_linear() {
    let scan = |letter: &str, index: &str| {
        format!(
            "def count s i n = if i == string_length s then n
               else count s (i + 1) (if substring s ({index}) ({index} + 1) == \"{letter}\" then n + 1 else n)
             def main n = count (implode (map (\\_. \"{letter}\") (range 0 n))) 0 0"
        )
    };
    let shrunk = "def t = table_make ()
        def main n = iter (\\k. table_set t k k) (range 0 n); iter (table_remove t) (range 1 n);
          foldl (\\sum _. sum + length (table_items t)) 0 (range 0 n)";
    let backward = scan("λ", "string_length s - 1 - i");
    for source in [&scan("a", "i * 7919 % string_length s"), &scan("λ", "i"), &backward, shrunk] {
        let [small, large] = [2000, 20_000].map(|n| {
            let (text, stats) =
                transcript(&read(source, &[n]), Calculus::Lambda, &Settings::default());
            assert_eq!(text, n.to_string());
            stats.fuel_used
        });
        assert!(large < 15 * small, "{small} then {large}: {source}");
    }
}
