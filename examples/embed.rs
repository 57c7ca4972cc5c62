//! Runs one program on every machine that accepts it, side by side, and stops an endless one from
//! another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use refocus::{Cause, Error, Program, Source, Value};

const CHOICES: &str = r"
    def either a b = shift (\k. k a ++ k b)
    def main n = reset [either 1 2 * either n (n + 1)]
";

fn main() -> Result<(), Error> {
    let program = &Source::new("choices.mu", CHOICES).arguments(&[10]).parse()?;
    let answers = thread::scope(|scope| {
        let start =
            |machine| scope.spawn(move || (machine, program.runner().machine(machine).run()));
        let threads: Vec<_> = program.machines().into_iter().map(start).collect();
        threads.into_iter().map(|thread| thread.join().expect("no panic")).collect::<Vec<_>>()
    });
    for (machine, answer) in answers {
        let answer = answer?;
        if let Value::List(items) = answer.value() {
            let integer = |item| if let Value::Integer(n) = item { n } else { 0 };
            println!("{machine}: {answer} adds up to {}", items.map(integer).sum::<i64>());
        }
    }

    let stop = Arc::new(AtomicBool::new(false));
    let timer = stop.clone();
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(50));
        timer.store(true, Ordering::Relaxed);
    });
    let endless = Program::parse("def main = let rec spin n = spin n in spin 0")?;
    match endless.runner().memory(16 << 20).interrupt(stop).run() {
        Err(error) if matches!(error.run_cause(), Some(Cause::Interrupted)) => println!("stopped"),
        other => println!("{}", other?),
    }
    Ok(())
}
