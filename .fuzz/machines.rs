//! The bytes choose a program, short or long. Every fast machine that accepts it, with and without
//! the optimiser and with several heaps, has to do what the literal machine does. Its two tiers
//! have to agree in everything but their times.

#![no_main]

use refocus::machines::{Calculus, Settings};
use refocus::tools::check::generate::Length;
use refocus::tools::check::{Chosen, disagree, long_runs};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&first, choices)) = bytes.split_first() else { return };
    let text = if first % 2 == 0 { Length::Short } else { Length::Long }.program(choices);
    let program = refocus::mu::read(&text, &[]).expect("a generated program");
    let mut settings = Settings::default();
    (settings.fuel, settings.memory) = (Some(100_000), 16 << 20);
    let calculi: Vec<_> = Calculus::accepting(&program).collect();
    assert!(!disagree(&long_runs(&program, Chosen::on_both_tiers(&calculi), &settings)), "{text}");
});
