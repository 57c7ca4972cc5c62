//! What holds of every program, checked on generated ones.

use std::cell::RefCell;
use std::collections::BTreeSet;

use refocus::machines::Calculus;

use crate::generate::for_programs;
use crate::harness::{every_setting, read, transcript};

const FUEL: u64 = 200_000;
const OUT_OF_FUEL: &str = "error: out of fuel";

#[test]
fn every_machine_and_setting_agrees() {
    let (defaults, answers) = (RefCell::new(BTreeSet::new()), RefCell::new((0, 0)));
    for_programs(1500, |source| {
        let program = read(source, &[]);
        let mut transcripts = Vec::new();
        for calculus in Calculus::accepting(&program) {
            for mut settings in every_setting() {
                settings.fuel = Some(FUEL);
                transcripts.push((transcript(&program, calculus, &settings).0, calculus, settings));
            }
        }
        defaults.borrow_mut().insert(transcripts[0].1);
        transcripts.retain(|(text, ..)| !text.ends_with(OUT_OF_FUEL));
        for (text, calculus, settings) in &transcripts {
            assert_eq!(*text, transcripts[0].0, "on {calculus} with {settings:?}:\n{source}");
        }
        let (answered, all) = &mut *answers.borrow_mut();
        *answered +=
            usize::from(transcripts.first().is_some_and(|(text, ..)| !text.contains("error")));
        *all += 1;
    });
    // The comparison means little unless the programs reach every machine, and mostly finish.
    let (answered, all) = answers.into_inner();
    assert_eq!(defaults.into_inner().len(), 6);
    assert!(2 * answered > all, "{answered} of {all}");
}

#[test]
fn an_expansion_parses_back_and_means_the_same() {
    for_programs(500, |source| {
        let program = read(source, &[]);
        let [mut settings, ..] = every_setting();
        settings.fuel = Some(FUEL);
        let calculus = Calculus::accepting(&program).next().expect("a machine");
        for ascii in [false, true] {
            let text = refocus::mu::write(&program, ascii);
            let again = read(&text, &[]);
            assert!(Calculus::accepting(&again).eq(Calculus::accepting(&program)), "{text}");
            assert_eq!(
                transcript(&again, calculus, &settings).0,
                transcript(&program, calculus, &settings).0,
                "{text}"
            );
            assert_eq!(
                refocus::mu::write(&again, ascii).replace(char::is_whitespace, ""),
                text.replace(char::is_whitespace, "")
            );
        }
    });
}
