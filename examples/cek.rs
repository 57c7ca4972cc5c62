//! A CEK machine with a meta-stack, for λμt̂p: the calculus of `callcc`, `shift` and `reset`.
//!
//! This is the machine of Figure 22 in Downen and Ariola's "Delimited control and computational
//! effects", with environments where the paper substitutes. It has four registers:
//!
//! - **C**, the term or value in hand;
//! - **E**, the environment, which gives each variable its value;
//! - **K**, which the paper calls `F`: the frames that wait for the value, up to the nearest `reset`;
//! - **M**, the meta-stack: the frames outside each `reset`, from the innermost out.
//!
//! The calculus has two operators. `μα.c` names `F` as `α`, and `μt̂p.c` pushes `F` on `M`. Either
//! leaves no frames, so its body is a *command* `[q]t`, which says where the value of `t` goes.
//! The familiar operators are made of those, and `refocus expand` shows how:
//!
//! ```text
//! callcc  =  λh. μα.[α] h (λx. μ_.[α]x)
//! reset t =  μt̂p.[t̂p]t
//! shift   =  λh. μα.[t̂p] h (λx. μt̂p.[α]x)
//! ```
//!
//! `cargo run --release --example cek` checks the machine against the paper's on 1,000 random
//! programs, and then times it. To try an idea of your own, copy this file and change `Frames`.

use std::io::Write;
use std::rc::Rc;
use std::time::Duration;

use refocus::kit::{self, CoTerm, Command, Runtime, Shared, Term};
use refocus::{Calculus, Cause, Core, Machine, Outcome, Settings};

/// The kit has the data: numbers, lists, cells and so on. The rest is our [`Own`].
type Value = kit::Value<Own>;

enum Own {
    /// The body of a `λ`, and the environment that it was made in.
    Closure(Shared<Term>, Env),
    /// What a co-variable `α` stands for.
    Frames(Frames),
}

/// `E`, with the name that was bound last on top.
#[derive(Clone)]
enum Env {
    Empty,
    Value(Shared<(Value, Env)>),
    /// The functions of one `let rec`. Each becomes a closure only when it is looked up, so that
    /// no environment has to contain itself.
    Functions(Rc<[Shared<Term>]>, Shared<Env>),
}

impl Env {
    fn with(self, value: Value) -> Env {
        Env::Value(Shared::new((value, self)))
    }

    /// The value of the name that was bound `index` names ago.
    fn lookup(&self, mut index: usize) -> Value {
        let mut env = self;
        loop {
            match env {
                Env::Value(top) if index == 0 => return top.0.clone(),
                Env::Value(top) => (env, index) = (&top.1, index - 1),
                Env::Functions(bodies, rest) => match bodies.iter().rev().nth(index) {
                    Some(body) => return Value::own(Own::Closure(body.clone(), env.clone())),
                    None => (env, index) = (rest, index - bodies.len()),
                },
                Env::Empty => unreachable!("a program has no free names"),
            }
        }
    }
}

/// `F`. A frame never changes, so a continuation is one pointer, and can be used many times.
#[derive(Clone)]
enum Frames {
    /// `*`: the value is the program's answer.
    Top,
    /// `t̂p`: the value goes to the frames on top of the meta-stack.
    Tp(kit::Prompt),
    /// `F[frame]`.
    Push(Shared<(Frame, Frames)>),
}

impl Frames {
    fn push(self, frame: Frame) -> Frames {
        Frames::Push(Shared::new((frame, self)))
    }
}

/// A term with a hole `□`, where the value that it waits for will go.
enum Frame {
    /// `□ u`.
    Argument(Shared<Term>, Env),
    /// `V □`.
    Call(Value),
    /// `p(V₁, …, Vₙ, □, …)`: the whole term, and the values so far.
    Operand(Shared<Term>, Vec<Value>, Env),
    /// `match □ with …`: the whole term.
    Arms(Shared<Term>, Env),
}

/// A state of the machine, but for `M`. The modes are the paper's.
enum State {
    /// `⟨c, M⟩refocus`.
    Command(Shared<Command>, Env),
    /// `⟨t, F, M⟩refocus`: look in a term for the next thing to do.
    Refocus(Shared<Term>, Env, Frames),
    /// `⟨F, V, M⟩apply`: give a value to the top frame.
    Apply(Frames, Value),
}

fn evaluate(program: Shared<Command>, runtime: &mut Runtime) -> Result<Value, Cause> {
    let mut state = State::Command(program, Env::Empty);
    // No operator of λμt̂p captures the meta-stack, so it can be changed in place.
    let mut meta: Vec<Frames> = Vec::new();
    loop {
        runtime.step()?;
        state = match state {
            State::Command(command, env) => refocus_command(&command, env),
            State::Refocus(term, env, frames) => refocus(term, env, frames, &mut meta, runtime)?,
            State::Apply(Frames::Top, value) => return Ok(value),
            // ⟨t̂p, V, M[t̂p ↦ F]⟩ to ⟨F, V, M⟩: the body of a `reset` is done.
            State::Apply(Frames::Tp(tp), value) => {
                State::Apply(meta.pop().ok_or_else(|| tp.unbound())?, value)
            }
            State::Apply(Frames::Push(top), value) => apply(&top.0, value, top.1.clone(), runtime)?,
        };
    }
}

/// `⟨[q]t, M⟩` to `⟨t, q, M⟩`: a command chooses the frames that its term runs in.
fn refocus_command(command: &Command, env: Env) -> State {
    let Command::Send(coterm, term) = command else { unreachable!("λμt̂p has only `[q]t`") };
    let frames = match coterm {
        CoTerm::Top => Frames::Top,
        CoTerm::Prompt(tp) => Frames::Tp(tp.clone()),
        CoTerm::CoVar(alpha) => match env.lookup(*alpha).as_own() {
            Some(Own::Frames(frames)) => frames.clone(),
            _ => unreachable!("only `μα` binds a co-variable"),
        },
    };
    State::Refocus(term.clone(), env, frames)
}

fn refocus(
    term: Shared<Term>,
    env: Env,
    frames: Frames,
    meta: &mut Vec<Frames>,
    runtime: &mut Runtime,
) -> Result<State, Cause> {
    Ok(match &*term {
        // ⟨V, F, M⟩ to ⟨F, V, M⟩
        Term::Var(x) => State::Apply(frames, env.lookup(*x)),
        Term::Lambda(body) => State::Apply(frames, Value::own(Own::Closure(body.clone(), env))),
        // ⟨t u, F, M⟩ to ⟨t, F[□ u], M⟩
        Term::Apply(t, u) => {
            State::Refocus(t.clone(), env.clone(), frames.push(Frame::Argument(u.clone(), env)))
        }
        // ⟨μα.c, F, M⟩ to ⟨c{F/α}, M⟩: capture the frames, and nothing of the meta-stack.
        Term::Mu(c) => State::Command(c.clone(), env.with(Value::own(Own::Frames(frames)))),
        // ⟨μt̂p.c, F, M⟩ to ⟨c, M[t̂p ↦ F]⟩: put the frames out of the reach of any `μα`.
        Term::MuHat(_, c) => {
            meta.push(frames);
            State::Command(c.clone(), env)
        }

        // The rest is about data, which the paper leaves out.
        Term::Primitive(..) => next_operand(&term, Vec::new(), env, frames, runtime)?,
        Term::Match(subject, _) => State::Refocus(
            subject.clone(),
            env.clone(),
            frames.push(Frame::Arms(term.clone(), env)),
        ),
        Term::LetRec(functions, body) => State::Refocus(
            body.clone(),
            Env::Functions(functions.clone(), Shared::new(env)),
            frames,
        ),
    })
}

/// Gives `value` to `frame`, which lay on top of `frames`.
fn apply(
    frame: &Frame,
    value: Value,
    frames: Frames,
    runtime: &mut Runtime,
) -> Result<State, Cause> {
    Ok(match frame {
        // ⟨F[□ u], V, M⟩ to ⟨u, F[V □], M⟩
        Frame::Argument(u, env) => {
            State::Refocus(u.clone(), env.clone(), frames.push(Frame::Call(value)))
        }
        // ⟨F[(λx.t) □], V, M⟩ to ⟨t{V/x}, F, M⟩. This is βᵥ, the paper's *reduce* step.
        Frame::Call(function) => match function.as_own() {
            Some(Own::Closure(body, env)) => {
                State::Refocus(body.clone(), env.clone().with(value), frames)
            }
            _ => return Err(Cause::NotAFunction(function.to_string(), value.to_string())),
        },

        Frame::Operand(term, earlier, env) => {
            // A copy, since a continuation may come back to this frame.
            let values = earlier.iter().cloned().chain([value]).collect();
            next_operand(term, values, env.clone(), frames, runtime)?
        }
        Frame::Arms(term, env) => {
            let Term::Match(_, arms) = &**term else { unreachable!("the term of the frame") };
            let mut env = env.clone();
            let mut bind = |value| env = env.clone().with(value);
            let arm = arms.iter().find(|(pattern, _)| pattern.matches(&value, &mut bind));
            State::Refocus(arm.expect("some arm fits").1.clone(), env, frames)
        }
    })
}

/// Goes on to the first operand that has no value yet. If there is none, applies the primitive.
fn next_operand(
    term: &Shared<Term>,
    values: Vec<Value>,
    env: Env,
    frames: Frames,
    runtime: &mut Runtime,
) -> Result<State, Cause> {
    let Term::Primitive(primitive, operands) = &**term else { unreachable!("a primitive") };
    Ok(match operands.get(values.len()) {
        Some(operand) => {
            let frame = Frame::Operand(term.clone(), values, env.clone());
            State::Refocus(operand.clone(), env, frames.push(frame))
        }
        None => State::Apply(frames, runtime.apply(primitive, &values)?),
    })
}

/// With this, `program.runner().on(&Cek)` runs `.mu`, Racket and Scheme on the machine.
pub struct Cek;

impl Machine for Cek {
    fn calculus(&self) -> Calculus {
        Calculus::MuTp
    }

    fn run(&self, program: &Core, settings: &Settings, output: &mut dyn Write) -> Outcome {
        kit::run(self.calculus(), program, settings, output, evaluate)
    }
}

fn main() -> Result<(), kit::Disagreement> {
    println!("{}\n", kit::compare_generated(&Cek, 1000, 0)?);
    print!("{}", kit::time(&Cek, Duration::from_millis(600))?);
    Ok(())
}
