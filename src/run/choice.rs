//! Which machine runs a program, and why another does not.

use refocus_machines::semantics::Tree;
use refocus_machines::semantics::direct::{self, Obstacle};
use refocus_machines::semantics::mini_ml::expression;
use refocus_machines::term::{Literal, Outside, Span, Term};
use refocus_machines::{Calculus, Construct};

use super::engine::Engine;
use super::failure::{is_main, operator_at};
use super::input::Input;
use crate::mu::expand::operator_name;
use crate::text::diagnostic::Diagnostic;
use crate::theory::fragment::refusal;

pub fn named(name: &str) -> Option<Calculus> {
    Calculus::ALL.iter().copied().find(|calculus| calculus.name() == name)
}

/// The machine that was asked for if it accepts the program, or else by default the first that does.
pub fn choose(wanted: Option<Calculus>, input: &Input) -> Result<Calculus, Diagnostic> {
    let Some(calculus) = wanted else {
        return Ok(Calculus::accepting(&input.program).next().unwrap_or(Calculus::MuHat0));
    };
    let Some((span, construct)) = obstacle(calculus, input) else { return Ok(calculus) };
    let others: Vec<_> =
        Calculus::accepting(&input.program).map(|calculus| format!("`{calculus}`")).collect();
    let mut error = Diagnostic::error(
        format!("{} is beyond the machine `{calculus}`", culprit(span, input)),
        span,
    )
    .label(format!("needs {}, which {} lacks", needed(construct), calculus.symbol()))
    .help(format!("these machines accept the program: {}", others.join(", ")));
    if construct == Construct::Segment && operator_at(span, input).is_some() {
        error = error.note("in a program with several prompts, or with `control`, an operator captures the bindings that it crosses");
    }
    Err(error)
}

/// Refuses a program beyond λμ, which is all that `what` is defined for.
pub fn within_mu(input: &Input, what: &str) -> Result<(), Diagnostic> {
    let Some((span, construct)) = obstacle(Calculus::Mu, input) else { return Ok(()) };
    let error = Diagnostic::error(format!("{} is outside {what}", culprit(span, input)), span)
        .label(format!("needs {}, which λμ lacks", needed(construct)))
        .help(format!(
            "{what} is for programs with no control but `callcc`, `throw`, `abort`, `capture` and μ"
        ));
    Err(error)
}

/// Refuses Racket, whose encodings no paper's fragment has.
pub fn only_mu(input: &Input, command: &str) -> Result<(), Diagnostic> {
    if input.is_racket {
        return Err(Diagnostic::mistake(
            format!("`{command}` does not take a Racket module or a Scheme program"),
            "`run`, `step`, `trace`, `check` and `profile` do",
        ));
    }
    Ok(())
}

/// The program as an expression of Mini-ML.
pub fn mini_ml(input: &Input) -> Result<Tree, Diagnostic> {
    if input.program.by_name {
        return Err(Diagnostic::mistake(
            "Mini-ML is a language by value",
            "leave out `--strategy name`; `let name` binds one variable by name",
        ));
    }
    let help = "Mini-ML has `Z`, `S`, `match` on them, pairs, `fst`, `snd`, functions, `let`, `let name`, `fix` and `def`";
    let nodes = &input.program.nodes;
    expression(&input.program).map_err(|outside| match outside {
        Outside::Term(id)
            if matches!(nodes[id], Term::Literal(Literal::Integer(_)))
                && is_main(nodes.span(id), input) =>
        {
            Diagnostic::mistake(
                "Mini-ML takes no integers from the command line",
                "apply the term to a numeral, such as `S Z`",
            )
        }
        _ => refusal(outside, nodes, "Mini-ML", help),
    })
}

/// As [`choose`], for a program that `engine` has to take too.
pub fn choose_for(
    engine: Engine,
    wanted: Option<Calculus>,
    input: &Input,
) -> Result<Calculus, Diagnostic> {
    match engine {
        Engine::Nbe => within_mu(input, "the engine `nbe`")?,
        Engine::MiniMl | Engine::Contextual => drop(mini_ml(input)?),
        _ => {}
    }
    choose(wanted, input)
}

/// Says so, if `engine` is the direct one and has to run the program by its encodings.
pub fn fallback(engine: Engine, input: &Input) -> Option<Diagnostic> {
    let obstacle = (engine == Engine::Direct).then(|| direct::obstacle(&input.program))??;
    let warning = |place| Diagnostic::warning("the operators here run by their encodings", place);
    let name = |(operator, span)| match span {
        Span::NONE => "`--top-prompt`".into(),
        _ => format!("`{}`", operator_name(operator)),
    };
    let (first, second, why) = match obstacle {
        Obstacle::Written(_) if input.is_racket => {
            return Some(
                warning(Span::NONE).help("`refocus step` has rules for Racket and Scheme"),
            );
        }
        Obstacle::Written(place) => {
            return Some(warning(place).note("a `μ` or a command can take an encoding apart"));
        }
        Obstacle::SharedPrompt(first, second) => (first, second, "may stop at the delimiters of"),
        Obstacle::Entangled(first, second) => (first, second, "can capture a part of"),
    };
    let why = format!(
        "{} {why} {}, and only the encodings say what that means",
        name(first),
        name(second)
    );
    Some(warning(first.1.or(second.1)).note(why))
}

/// What is beyond `calculus`. It has no place if it is in Racket's library alone.
pub fn obstacle(calculus: Calculus, input: &Input) -> Option<(Span, Construct)> {
    let first = calculus.obstacle(&input.program)?;
    if !input.is_racket {
        return Some(first);
    }
    let own = calculus.obstacles(&input.program).filter(|&(span, _)| input.sources.is_users(span));
    Some(own.min().unwrap_or((Span::NONE, first.1)))
}

pub fn culprit(span: Span, input: &Input) -> String {
    if span == Span::NONE {
        return if input.is_racket { "the encoding of its operators" } else { "`--top-prompt`" }
            .into();
    }
    if input.is_racket {
        let form = input.sources.text(span).trim_start_matches(['(', '[', '{']);
        return format!("`{}`", form.split(char::is_whitespace).next().unwrap_or(form));
    }
    // A binder is known by what comes before its body.
    let text = input.sources.text(span);
    let head = text.split_inclusive('.').next().unwrap_or(text);
    format!("`{}`", head.split_whitespace().collect::<Vec<_>>().join(" "))
}

pub fn needed(construct: Construct) -> &'static str {
    match construct {
        Construct::Mu => "μ",
        Construct::Tp => "the prompt ^tp",
        Construct::Zero => "μ₀ or [â]₀",
        Construct::NamedPrompt => "a prompt other than ^tp",
        Construct::PromptValue => "prompts as values",
        Construct::Segment => "segments",
    }
}
