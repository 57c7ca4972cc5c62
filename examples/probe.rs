//! A probe that finds the continuations that a program resumes more than once.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use refocus::{Control, Error, Event, Probe, Program};

#[derive(Default)]
struct Shots(BTreeMap<u64, u64>);

impl Probe for Shots {
    fn event(&mut self, event: &Event) -> ControlFlow<()> {
        if let Control::Resume { id, .. } = event.control {
            *self.0.entry(id).or_default() += 1;
        }
        ControlFlow::Continue(())
    }
}

fn main() -> Result<(), Error> {
    let program = Program::parse(r"reset (shift (\k. k 1) + shift (\k. k (k (k 0))))")?;
    let mut shots = Shots::default();
    let answer = program.runner().probe(&mut shots).run()?;
    println!("the answer is {answer}");
    for (id, count) in shots.0.into_iter().filter(|&(_, count)| count > 1) {
        println!("continuation {id} is resumed {count} times");
    }
    Ok(())
}
