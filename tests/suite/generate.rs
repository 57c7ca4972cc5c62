//! Properties of generated programs, which shrink when they fail.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use refocus::tools::check::generate::program;

/// A runner with a fixed seed. `PROPTEST_CASES` asks for more cases.
pub fn runner(cases: u32) -> TestRunner {
    let cases =
        if std::env::var_os("PROPTEST_CASES").is_some() { Config::default().cases } else { cases };
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 20_000, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

pub fn for_programs(cases: u32, property: impl Fn(&str)) {
    let programs =
        prop::collection::vec(any::<u8>(), 20..300).prop_map(|choices| program(&choices));
    if let Err(error) = runner(cases).run(&programs, |source| {
        property(&source);
        Ok(())
    }) {
        panic!("{error}");
    }
}

#[test]
fn no_choices_give_the_program_of_the_first_ones() {
    assert_eq!(program(&[]), program(&[0]));
}
