//! The bytes choose a program. Every fast machine that accepts it, with and without the optimiser
//! and with the collector under stress, has to do what the literal machine does.

#![no_main]

use refocus::machines::semantics::{Literally, Semantics};
use refocus::machines::{Calculus, Cause, Outcome, Settings};

/// The output and the answer, unless the run reached a limit.
fn observe(run: impl FnOnce(&mut Vec<u8>) -> Outcome) -> Option<(Vec<u8>, Option<String>)> {
    let mut output = Vec::new();
    match run(&mut output).answer {
        Err(failure) if matches!(failure.cause, Cause::OutOfFuel | Cause::OutOfMemory) => None,
        answer => Some((output, answer.ok())),
    }
}

libfuzzer_sys::fuzz_target!(|choices: &[u8]| {
    let text = refocus::check::generate::program(choices);
    let program = refocus::read(&text, &[]).expect("a generated program");
    let mut settings = Settings::default();
    (settings.fuel, settings.memory, settings.stress) = (Some(5000), 4 << 20, true);
    let literal = Literally(Semantics::Machine, Calculus::MuHat0);
    let expected = observe(|output| literal.evaluate(&program, &settings, output).0);
    for calculus in Calculus::accepting(&program) {
        for optimize in [true, false] {
            settings.optimize = optimize;
            let got = observe(|output| calculus.machine().run(&program, &settings, output));
            if got.is_some() && expected.is_some() {
                assert_eq!(got, expected, "{calculus}, optimize: {optimize}\n{text}");
            }
        }
    }
});
