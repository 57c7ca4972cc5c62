//! One run of a machine that is not ours.

use std::fmt;
use std::io::Write;

use super::shared::Shared;
use super::term::{Command, Operation, Primitive};
use super::translate::translate;
use super::value::{Held, Value};
use crate::run::data::Data;
use crate::semantics::contract::{contract, on_integers};
use crate::semantics::show::{self, brief};
use crate::semantics::stuck::expected;
use crate::semantics::{Form, Literal, Tree, World};
use crate::term::{Program, Span, Validated};
use crate::{Calculus, Cause, Failure, Outcome, Settings, Stats, Stopwatch, deeper};

/// The store, the output and the limits of a run.
pub struct Runtime<'a> {
    world: World<'a>,
    output: &'a mut dyn Write,
    steps: u64,
    /// That of the primitive that has failed, if one has.
    place: Span,
}

/// All of [`Machine::run`](crate::Machine::run) but the machine: it refuses a program that is beyond
/// `calculus`, gives `evaluate` the command to run, and makes an outcome of its result.
///
/// [`Stats::run_time`] is the time in `evaluate`, and in showing the answer.
///
/// `evaluate` gets a stack of 4 MiB, and programs can be far deeper than that. So keep the
/// continuation in the heap, and do not recurse on it.
pub fn run<T: 'static>(
    calculus: Calculus,
    program: &Program,
    settings: &Settings,
    output: &mut dyn Write,
    evaluate: impl FnOnce(Shared<Command>, &mut Runtime) -> Result<Value<T>, Cause>,
) -> Outcome {
    let started = Stopwatch::start();
    if let Err(malformed) = Validated::new(program, []) {
        return Outcome::unstarted(malformed.into());
    }
    if program.by_name {
        return Outcome::unstarted(Cause::Malformed("it runs by name"));
    }
    if calculus.obstacle(program).is_some() {
        return Outcome::unstarted(Cause::Refused(calculus));
    }
    let command = translate(program);
    let (compile_time, started) = (started.elapsed(), Stopwatch::start());
    let mut runtime = Runtime { world: World::new(settings), output, steps: 0, place: Span::NONE };
    // On a stack of known size, a `Shared` is dropped without a switch to another.
    let value = deeper(|| evaluate(command.clone(), &mut runtime)).map(Value::into_tree);
    let answer = value.and_then(|value| Ok((runtime.world.show(&value)?, value)));
    let flushed = runtime.output.flush().map_err(Cause::Output);
    let (run_time, fuel_used, steps) = (started.elapsed(), runtime.world.work, Some(runtime.steps));
    let stats = Stats { compile_time, run_time, fuel_used, steps, ..Stats::default() };
    match answer.and_then(|answer| flushed.map(|()| answer)) {
        Ok((text, value)) => Outcome { answer: Ok(text), stats, data: show::data(&value) },
        Err(cause) => {
            let mut failure: Box<Failure> = cause.into();
            (failure.place, failure.knows_bound) = (runtime.place, false);
            Outcome { answer: Err(failure), stats, data: Data::default() }
        }
    }
}

impl Runtime<'_> {
    /// Counts one step of the machine as a unit of fuel. It fails once the run is out of fuel or is
    /// interrupted, or its data is over the limit on memory. The machine's own objects are not counted.
    pub fn step(&mut self) -> Result<(), Cause> {
        self.steps += 1;
        self.world.charge(1)
    }

    /// The result of `primitive`, on the values of its operands. What it prints goes to the run's output.
    ///
    /// # Panics
    ///
    /// If there are not as many values as its term has operands.
    pub fn apply<T: 'static>(
        &mut self,
        primitive: &Primitive,
        values: &[Value<T>],
    ) -> Result<Value<T>, Cause> {
        assert_eq!(values.len(), primitive.arity, "{primitive:?} needs a value for each operand");
        self.result(primitive, values).inspect_err(|_| self.place = primitive.place)
    }

    fn result<T: 'static>(
        &mut self,
        primitive: &Primitive,
        values: &[Value<T>],
    ) -> Result<Value<T>, Cause> {
        let trees = values.iter().cloned().map(Value::into_tree);
        let form = match &primitive.operation {
            Operation::Constant(constant) => return Ok(Value::of_tree(constant.clone())),
            Operation::NoMatch => return Err(Cause::NoMatch(trees.map(|it| brief(&it)).collect())),
            Operation::NoBoolean => {
                return Err(expected("a boolean", &Vec::from_iter(trees)).into());
            }
            Operation::Contract(form) => form,
        };
        if let (&Form::Binary(operator), &[Value(Held::Integer(a)), Value(Held::Integer(b))]) =
            (form, values)
        {
            match on_integers(operator, a, b).transpose()? {
                Some(Literal::Integer(n)) => return Ok(Value(Held::Integer(n))),
                Some(Literal::Bool(truth)) => return Ok(Value(Held::Bool(truth))),
                _ => {}
            }
        }
        let mut tree = Tree::new(form.clone(), trees, primitive.place);
        if !tree.is_value {
            (_, tree) = contract(&tree, &mut self.world)?;
        }
        if !self.world.printed.is_empty() {
            self.output.write_all(std::mem::take(&mut self.world.printed).as_bytes())?;
            self.output.flush()?;
        }
        Ok(Value::of_tree(tree))
    }
}

impl fmt::Debug for Runtime<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Runtime").field("steps", &self.steps).finish_non_exhaustive()
    }
}
