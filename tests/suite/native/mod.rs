//! The native tier. `transcript` holds each run of it to the same run on the loop.
//!
//! Those outside `command` start no process, so that they also run under an emulator.

mod command;
mod templates;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use refocus::machines::term::Program;
use refocus::machines::{Reached, Tell};
use refocus::tools::check::generate::{Choices, Length};
use refocus::{Calculus, Cause, Settings, Tier};

use crate::cases::Case;
use crate::harness::{every_setting, read, transcript};

fn default_machine(program: &Program) -> Calculus {
    Calculus::accepting(program).next().expect("a machine")
}

fn fuelled(fuel: u64) -> Settings {
    let mut settings = Settings::default();
    settings.fuel = Some(fuel);
    settings
}

#[test]
fn it_is_the_default_and_a_probe_stays_on_the_loop() {
    struct Idle;
    impl refocus::Probe for Idle {
        fn event(&mut self, _: &refocus::Event) -> std::ops::ControlFlow<()> {
            std::ops::ControlFlow::Continue(())
        }
    }
    let program = refocus::Program::parse("1").unwrap();
    let tier = |runner: refocus::Runner| runner.run().unwrap().stats().tier;
    assert_eq!(tier(program.runner()), Some(Tier::Native));
    assert_eq!(tier(program.runner().tier(Tier::Loop)), Some(Tier::Loop));
    assert_eq!(tier(program.runner().probe(&mut Idle)), Some(Tier::Loop));
    assert_eq!(tier(program.runner().on(Calculus::Mu.literal_machine())), None);
}

#[test]
fn the_conformance_cases_pass_on_both_tiers() {
    for case in Case::all("tests/cases/conformance").iter().filter(|case| case.status() != 2) {
        // Those with flags of their own need the command.
        if !case.words("flags").is_empty() {
            continue;
        }
        let arguments: Vec<i64> = case.words("args").iter().map(|it| it.parse().unwrap()).collect();
        let source = refocus::Source::new(&case.path, &*case.text).arguments(&arguments);
        let program = source.imports(|path| std::fs::read(path)).parse().unwrap();
        for calculus in program.machines() {
            for settings in every_setting() {
                let (text, _) = transcript(program.core(), calculus, &settings);
                let printed = match case.status() {
                    0 => text.strip_suffix("()").filter(|it| it.is_empty() || it.ends_with('\n')),
                    _ => Some(text.rsplit_once("error: ").expect("a failure").0),
                };
                let lines: Vec<_> = printed.unwrap_or(&text).lines().collect();
                assert_eq!(lines, case.lines("out"), "{} on {calculus}", case.path);
            }
        }
    }
}

#[test]
fn generated_programs_stop_at_the_same_place_for_fuel_and_for_memory() {
    let (mut stream, mut ends) = (Choices::new(1), [0; 2]);
    for round in 0..150 {
        let program = read(&Length::Long.program(&stream.next(Length::Long, None)), &[]);
        let mut settings = fuelled(if round % 2 == 0 { 20 * round } else { 100_000 });
        settings.memory = 24 << 10;
        let (text, _) = transcript(&program, default_machine(&program), &settings);
        for (count, end) in ends.iter_mut().zip(["out of fuel", "out of memory"]) {
            *count += usize::from(text.ends_with(end));
        }
    }
    assert!(ends.iter().all(|&count| count >= 10), "{ends:?}");
}

#[test]
fn a_table_that_grows_does_not_move_the_next_collection_of_one_tier() {
    // Its index is the one thing that is allocated for no fuel. Only the loop hands over for `++`.
    let program = read(
        r#"def down n = if n < 1 then 0 else (ref 0 := "a" ++ show n; 1 + down (n - 1))
           def main n = let t = table_make () in iter (\k. table_set t k k) (range 0 n); down 300"#,
        &[150],
    );
    for kilobytes in (128..384).step_by(8) {
        let mut settings = Settings::default();
        (settings.memory, settings.optimize) = (kilobytes << 10, false);
        assert_eq!(transcript(&program, default_machine(&program), &settings).0, "300");
    }
}

const FREQUENT: &str = r#"
    def cell = ref []
    def hide x = !(ref x)
    def turn n =
      cell := [n] ++ hide [n, 1] ++ hide [];
      let same = (n, hide "a" ++ "b") == (n, "ab") in
      let curried = hide (\a b. hide \c. a + b + c) in
      let asked = perform ^a 1 + perform ^b 2 + perform ^a 3 + reset ^c (reset ^d (abort ^c 4)) in
      if same then curried 1 2 3 + hide (curried 1) 2 3 + asked else 0
    def loop n total = if n == 0 then total else loop (n - 1) (total + turn n)
    def main n = try try 0 + reset ^d (0 + reset ^c (loop n 0)) with ^b | x, k -> 0 + k x end
      with ^a | x, k -> 0 + k x end"#;

#[test]
fn every_amount_of_fuel_stops_both_tiers_alike() {
    let program = read(FREQUENT, &[2]);
    let (text, stats) = transcript(&program, Calculus::MuHat0, &Settings::default());
    assert_eq!(text, "44");
    for fuel in 0..stats.fuel_used {
        assert!(transcript(&program, Calculus::MuHat0, &fuelled(fuel)).0.ends_with("out of fuel"));
    }
}

#[test]
fn a_large_program_has_briefer_code_that_does_the_same() {
    let padding = "cell := 1; ".repeat(25_000);
    let source = FREQUENT.replace("def main n = ", &format!("def main n = {padding}"));
    assert_eq!(transcript(&read(&source, &[20]), Calculus::MuHat0, &Settings::default()).0, "440");
}

#[test]
fn frequent_slow_paths_stay_in_native_code() {
    let handed_over = |source: &str, turns| {
        let (mut settings, reached) = (Settings::default(), Arc::new(Reached::default()));
        settings.reached = Some(reached.clone());
        let (_, stats) = transcript(&read(source, &[turns]), Calculus::MuHat0, &settings);
        let ways = reached.ways().into_iter();
        let slow = ways.filter(|(way, taken)| way.what == "slow path" && taken[0]);
        (slow.map(|(way, _)| way.template).collect::<Vec<_>>(), stats.minor_collections)
    };
    assert_eq!(handed_over(FREQUENT, 50), (vec![], 0));
    let barrier = "def cell = ref []  def main n = iter (\\i. cell := [i]) (range 0 n)";
    let (templates, collections) = handed_over(barrier, 100_000);
    assert!(templates.is_empty() && collections > 2, "{templates:?}, {collections}");
}

#[test]
fn another_thread_interrupts_a_loop_that_allocates_nothing() {
    let flag = Arc::new(AtomicBool::new(false));
    let program = refocus::Program::parse("let rec spin n = spin (1 - n) in spin 0").unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(50));
            flag.store(true, Ordering::Relaxed);
        });
        let error = program.runner().interrupt(flag.clone()).run().unwrap_err();
        assert!(matches!(error.run_cause(), Some(Cause::Interrupted)));
    });
}

#[test]
fn code_too_long_for_a_short_jump_runs() {
    let steps: String = (0..25_000).map(|n| format!("let x = (x * 3 + {n}) % 1009 in ")).collect();
    let program = read(&format!("def main x = if x < 0 then 0 else {steps} x"), &[1]);
    let (mut settings, bytes) = (Settings::default(), Arc::new(Mutex::new(0)));
    let total = bytes.clone();
    settings.optimize = false;
    settings.map = Some(Tell(Arc::new(move |symbols| {
        *total.lock().unwrap() = symbols.iter().map(|symbol| symbol.length).sum();
    })));
    let expected = (0..25_000).fold(1, |x, n| (x * 3 + n) % 1009);
    assert_eq!(transcript(&program, Calculus::Lambda, &settings).0, expected.to_string());
    assert!(*bytes.lock().unwrap() > 1 << 20);
}

#[cfg(target_os = "linux")]
#[test]
fn code_is_never_writable_while_it_runs_and_goes_with_its_run() {
    /// The range and permissions of each executable mapping that is of no file.
    fn generated() -> Vec<(std::ops::Range<usize>, String)> {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let mapping = |line: &str| {
            let [range, permissions, _, _, _] = line.split_whitespace().collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let (start, end) = range.split_once('-')?;
            let [start, end] = [start, end].map(|hex| usize::from_str_radix(hex, 16).unwrap());
            permissions.contains('x').then(|| (start..end, permissions.to_string()))
        };
        maps.lines().filter_map(mapping).collect()
    }
    let (program, mut settings) = (read("1", &[]), Settings::default());
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sink = seen.clone();
    settings.map = Some(Tell(Arc::new(move |symbols| {
        let own = generated().into_iter().find(|(range, _)| range.contains(&symbols[0].address));
        sink.lock().unwrap().push((symbols[0].address, own.expect("a mapping").1));
    })));
    for _ in 0..200 {
        transcript(&program, Calculus::Lambda, &settings);
    }
    let (seen, left) = (seen.lock().unwrap(), generated());
    assert!(seen.len() == 200 && seen.iter().all(|(_, permissions)| permissions == "r-xp"));
    // Other tests may have their code at one of these addresses by now.
    let mut kept: Vec<_> = seen.iter().map(|&(address, _)| address).collect();
    kept.retain(|address| left.iter().any(|(range, _)| range.contains(address)));
    kept.sort_unstable();
    kept.dedup();
    assert!(kept.len() < 100, "{}", kept.len());
}

#[test]
fn the_nursery_grows_only_while_much_survives() {
    let source = "def churn n = if n == 0 then 0 else (length (range 0 10); churn (n - 1))
        def main kept turns = range 0 kept; churn turns";
    let stats = |arguments: &[i64]| {
        transcript(&read(source, arguments), Calculus::Lambda, &Settings::default()).1
    };
    let per_collection = |stats: refocus::Stats| stats.bytes_allocated / stats.minor_collections;
    assert!(per_collection(stats(&[0, 50_000])) < 600 << 10);
    assert!(per_collection(stats(&[1_000_000, 0])) > 2 << 20);
    assert!(per_collection(stats(&[300_000, 300_000])) < 700 << 10);
}

#[test]
fn a_program_whose_code_would_be_huge_runs_on_the_loop() {
    let tier = |values: usize| {
        let calls: String = (0..values).map(|n| format!("let x{n} = f {n} in ")).collect();
        let sum: String = (0..values).map(|n| format!("x{n} + ")).collect();
        let source = format!("def f = !(ref abs)  def main = {calls}{sum}0");
        transcript(&read(&source, &[]), Calculus::Lambda, &Settings::default()).1.tier
    };
    assert_eq!((tier(100), tier(1500)), (Some(Tier::Native), Some(Tier::Loop)));
}
