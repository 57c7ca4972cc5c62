//! From a program, typically an evaluator, to an abstract machine: the functional correspondence of Ager, Biernacki,
//! Danvy and Midtgaard, by which the paper gets its own machines.
//!
//! ```text
//! read ─▶ lift ─▶ arity ─▶ choose ─▶ cps (twice for t̂p) ─▶ families, opaque ─▶ write ─▶ rules
//! ```
//!
//! `flow` and `calls` tell each stage which functions are called where, and `shrink` tidies up after it.

mod arity;
mod calls;
mod choose;
mod code;
mod cps;
mod families;
mod flow;
mod lift;
mod opaque;
mod read;
mod rules;
mod shrink;
mod write;

use refocus_machines::term::{Builtin, Program, Span};

pub use rules::{Rule, State, rules};
pub use write::Machine;

use crate::format::choice::choices;
use calls::Calls;
use code::{Code, Form};
use cps::Level;
use shrink::shrink;

/// The most nodes that the stages may make, and the most parameters that they may add to a function.
const MOST_NODES: usize = 1 << 21;
const MOST_RAISED: usize = 6;

/// The names of the functions that apply a continuation and a meta-continuation.
const FRAMES: &str = "continue";
const META_FRAMES: &str = "continue_meta";

choices! {
    pub enum Stage {
        /// After the transform to continuation-passing style
        Cps = "cps",
        /// At a first-order machine
        Machine = "machine",
    }
}

/// The functions that the user wants in direct style, and those that are to take a continuation.
#[derive(Default)]
pub struct Wishes {
    pub direct: Vec<String>,
    pub cps: Vec<String>,
}

#[derive(Debug)]
pub enum Obstacle {
    /// A wish names none of the functions, which are these.
    Unknown(String, Vec<String>),
    /// This function is wanted in direct style, but may use control.
    NotDirect(String, Span),
    /// This built-in may be given a function, and would tell it from the data that stands for it.
    Compares(Builtin, Span),
    /// A tuple of an unknown size may hold a function where it is printed or compared.
    Packs(Span),
    TooLarge,
    /// The `def`s of values cannot stay as they are. A second attempt deals with that.
    Globals,
}

impl Obstacle {
    fn unless_small(nodes: usize) -> Result<(), Obstacle> {
        if nodes <= MOST_NODES { Ok(()) } else { Err(Obstacle::TooLarge) }
    }
}

/// `program` is closed but for its parameters, and is of λμt̂p.
pub fn derive(program: &Program, wishes: &Wishes, stage: Stage) -> Result<Machine, Obstacle> {
    let _span = tracing::info_span!("defunctionalize").entered();
    match attempt(program, wishes, stage, true) {
        Err(Obstacle::Globals) => attempt(program, wishes, stage, false),
        derived => derived,
    }
}

fn attempt(
    program: &Program,
    wishes: &Wishes,
    stage: Stage,
    globals: bool,
) -> Result<Machine, Obstacle> {
    let mut code = Code::new();
    read::Reader::new(&mut code, program).program(program, globals);
    let functions = code.definitions.keys().filter(|name| !code.roots.contains(name));
    let functions: Vec<String> = functions.map(|&name| code.text(name).into()).collect();
    if let Some(unknown) =
        wishes.direct.iter().chain(&wishes.cps).find(|it| !functions.contains(it))
    {
        return Err(Obstacle::Unknown(unknown.clone(), functions));
    }
    code.prune();
    lift::lift(&mut code)?;
    shrink(&mut code, false);
    let mut calls = Calls::of(&code)?;
    for _ in 0..MOST_RAISED {
        if !arity::raise(&mut code, &calls) {
            break;
        }
        shrink(&mut code, false);
        calls = Calls::of(&code)?;
    }
    to_cps(&mut code, &calls, wishes)?;
    if stage == Stage::Machine {
        let calls = Calls::of(&code)?;
        let observers = opaque::find(&code, &calls.flow)?;
        let visible = families::defunctionalize(&mut code, &calls)?;
        observers.replace(&mut code, &visible);
        shrink(&mut code, true);
    }
    Obstacle::unless_small(code.size())?;
    write::write(&code)
}

fn to_cps(code: &mut Code, calls: &Calls, wishes: &Wishes) -> Result<(), Obstacle> {
    let choice = choose::choose(code, calls, wishes)?;
    // A continuation could evaluate such a `def` again, and then all that come after it.
    let globals = &code.roots[..code.roots.len() - 1];
    if globals
        .iter()
        .any(|name| choice.takes_continuation[calls.positions[&code.definitions[name]]])
    {
        return Err(Obstacle::Globals);
    }
    for (&lambda, &is_step) in calls.functions.iter().zip(&choice.is_step) {
        code.function_mut(lambda).is_step = is_step;
    }
    let nodes = code.everything();
    let has_prompts = nodes.iter().any(|&id| matches!(code[id].form, Form::MuTp | Form::SendTp));
    // If the user passes a continuation already, the one that is added is a meta-continuation.
    let parameters = calls.functions.iter().zip(&choice.takes_continuation).filter(|it| *it.1);
    let mut names =
        parameters.flat_map(|(&lambda, _)| code.function(lambda).parameters.last()?.name());
    let level = match !has_prompts && names.any(|name| code.text(name) == "k") {
        true => Level { variable: "m", stack: META_FRAMES, has_prompts },
        false => Level { variable: "k", stack: FRAMES, has_prompts },
    };
    cps::transform(code, calls, &choice.takes_continuation, level);
    shrink(code, false);
    if has_prompts {
        let calls = Calls::of(code)?;
        let mut chosen = choose::with_control(code, &calls);
        for (is_chosen, &lambda) in chosen.iter_mut().zip(&calls.functions) {
            *is_chosen |= code.function(lambda).is_step;
        }
        let chosen = calls.with_families(&chosen);
        if code.roots[..code.roots.len() - 1]
            .iter()
            .any(|name| chosen[calls.positions[&code.definitions[name]]])
        {
            return Err(Obstacle::Globals);
        }
        cps::transform(
            code,
            &calls,
            &chosen,
            Level { variable: "m", stack: META_FRAMES, has_prompts: false },
        );
        shrink(code, false);
    }
    Ok(())
}
