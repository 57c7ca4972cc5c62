//! Each primitive of the machines, on each machine that has it: `cargo bench`.
//!
//! A benchmark is a loop whose turn does the primitive once, so the time is that of one turn. The
//! group `loop` is the turn that does nothing.

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use refocus::machines::{Calculus, Settings};

/// Functions that mention themselves are not inlined, so their calls are real.
const DEFINITIONS: &str = "
    def id x = if false then id x else x
    def jump k = if false then jump k else k 1
    def nest depth body = if depth == 0 then body () else 1 + nested depth body";

fn group(criterion: &mut Criterion, name: &str, turn: &str, around: &str, depths: &[i64]) {
    let nested = if depths.is_empty() { "0" } else { "reset ^other (nest (depth - 1) body)" };
    let source = format!(
        "{DEFINITIONS}
         def nested depth body = {nested}
         def loop n = if n == 0 then 0 else ({turn}; loop (n - 1))
         def main depth n = {around}"
    );
    let program =
        |depth, turns: u64| refocus::mu::read(&source, &[depth, turns as i64]).expect("a program");
    let mut group = criterion.benchmark_group(name);
    for calculus in Calculus::accepting(&program(0, 0)) {
        let named = |&depth| (BenchmarkId::new(calculus.name(), depth), depth);
        let plain = depths.is_empty().then(|| (BenchmarkId::from_parameter(calculus), 0));
        for (id, depth) in depths.iter().map(named).chain(plain) {
            group.bench_function(id, |bencher| {
                bencher.iter_custom(|turns| {
                    let outcome = calculus.machine().run(
                        &program(depth, turns),
                        &Settings::default(),
                        &mut Vec::new(),
                    );
                    outcome.answer.expect("an answer");
                    outcome.stats.run_time
                });
            });
        }
    }
}

fn primitives(criterion: &mut Criterion) {
    let across = "reset ^far (nest depth \\_. loop n)";
    group(criterion, "loop", "()", "loop n", &[]);
    group(criterion, "call and return", "id n", "loop n", &[]);
    group(criterion, "mu and throw", "callcc jump", "loop n", &[]);
    group(criterion, "push and pop of a prompt", "reset (id n)", "loop n", &[]);
    group(criterion, "capture and resume at one prompt", "shift0 jump", "reset0 (loop n)", &[]);
    group(
        criterion,
        "capture and reinstall of a segment",
        "shift0 ^far jump",
        across,
        &[1, 10, 100, 1000],
    );
    // λμ̂ cannot put bindings back, so a turn pushes the prompts that it then looks across.
    let lookup = "reset ^far (nest depth \\_. abort ^far 0)";
    let turns = format!("let rec go n = if n == 0 then 0 else ({lookup}; go (n - 1)) in go n");
    group(
        criterion,
        "lookup across n prompts, with their pushes",
        "()",
        &turns,
        &[1, 10, 100, 1000],
    );
    // Each list outlives several collections of the nursery.
    group(criterion, "collection of a list of 100,000", "length (range 0 100000)", "loop n", &[]);
}

fn front_end(criterion: &mut Criterion) {
    let line = |n: usize| {
        format!("def f{} x = try f{n} (x + perform Ask) with Ask, k -> k {n} end\n", n + 1)
    };
    let source =
        format!("def f0 x = x\n{}def main = f1000", (0..1000).map(line).collect::<String>());
    let program = refocus::mu::read(&source, &[]).expect("a program");
    let mut group = criterion.benchmark_group("parsing and compiling 1,000 lines");
    group.throughput(Throughput::Bytes(source.len() as u64));
    group.bench_function("parse and expand", |bencher| {
        bencher.iter(|| refocus::mu::read(black_box(&source), &[]))
    });
    group.bench_function("compile", |bencher| {
        let machine = Calculus::MuHat0.machine();
        let once =
            |_| machine.run(&program, &Settings::default(), &mut Vec::new()).stats.compile_time;
        bencher.iter_custom(|times| (0..times).map(once).sum());
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1)).sample_size(20);
    targets = primitives, front_end
}
criterion_main!(benches);
