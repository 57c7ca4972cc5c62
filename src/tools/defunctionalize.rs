//! The machine that a program gives, as a program, as a table of rules, or as a figure.

use refocus_machines::Calculus;
use refocus_machines::term::{Name, Program, Span};

use super::transform::{self, Transforming};
use crate::format::choice::choices;
use crate::format::escape;
use crate::mu::expand::Options;
use crate::mu::print::{self, MAX_PRINTED};
use crate::run::choice::only_mu;
use crate::run::failure::ErrorKind;
use crate::run::input::Input;
use crate::run::refusal::Refusal;
use crate::text::diagnostic::{Diagnostic, nearest};
use crate::theory::machine::{Machine, Obstacle, Rule, State, derive, rules};
pub use crate::theory::machine::{Stage, Wishes};

/// A state that is wider does not push the other rules' arrows to the right.
const COLUMN: usize = 56;

choices! {
    pub enum Format {
        /// A program that runs
        Mu = "mu",
        /// A numbered table of transitions
        Rules = "rules",
        /// That table as a figure
        Latex = "latex",
    }
}

pub struct Deriving {
    pub stage: Stage,
    pub format: Format,
    pub wishes: Wishes,
    pub ascii: bool,
}

impl Deriving {
    pub fn text(&self, input: &Input) -> Result<String, Refusal> {
        only_mu(input, "defunctionalize")?;
        if self.stage == Stage::Cps && self.format != Format::Mu {
            let message = "only a machine has rules, and `--stage cps` stops before it";
            return Err(Diagnostic::mistake(message, "leave out `--stage` or `--format`").into());
        }
        let transformed =
            Calculus::MuTp.obstacle(&input.program).map(|_| without_prompts(input)).transpose()?;
        let program = transformed.as_ref().unwrap_or(&input.program);
        let machine = derive(program, &self.wishes, self.stage).map_err(refusal)?;
        if self.format == Format::Mu {
            return Ok(format!(
                "{}{}",
                summary(&machine),
                print::program(&machine.program, self.ascii)
            ));
        }
        let rules = rules(&machine, self.ascii, MAX_PRINTED).ok_or(refusal(Obstacle::TooLarge))?;
        Ok(match self.format {
            Format::Rules => summary(&machine) + &table(&rules, self.ascii),
            _ => figure(&rules),
        })
    }
}

/// A program with more than λμt̂p goes through the paper's transform for its calculus first.
fn without_prompts(input: &Input) -> Result<Program, Refusal> {
    let stage = transform::Stage::Lambda;
    let transforming = Transforming {
        machine: None,
        transform: None,
        stage,
        raw: false,
        unapplied: false,
        ascii: false,
    };
    let options = Options { parameters: true, ..Options::default() };
    let read = crate::mu::read_with(&transforming.text(input, |_| ())?, &options);
    let mut program = read.map_err(|_| refusal(Obstacle::TooLarge))?.program;
    // Its places are in no source that the user has.
    program.nodes.terms.iter_mut().for_each(|(_, span)| *span = Span::NONE);
    Ok(program)
}

fn refusal(obstacle: Obstacle) -> Refusal {
    let error = match obstacle {
        Obstacle::Unknown(name, functions) => {
            let help = nearest(&name, functions.iter().map(String::as_str)).map(|it| format!("did you mean `{it}`?"));
            let help = help.unwrap_or("name a function that it defines, or one of the prelude that it uses".into());
            Diagnostic::mistake(format!("the program has no function `{name}`"), help)
        }
        Obstacle::NotDirect(name, span) => Diagnostic::error(format!("`{name}` cannot stay in direct style"), span)
            .label("this may use a control operator, or call a function that does"),
        Obstacle::Compares(builtin, span) => {
            Diagnostic::error(format!("`{}` may be given a function here", builtin.name()), span)
                .note("in the machine a function is data, which this would compare")
        }
        Obstacle::Packs(span) => Diagnostic::error("a function in a tuple of `prim_pack` may be printed or compared", span)
            .note("in the machine a function is data, and it can be hidden only in tuples of a known size"),
        Obstacle::TooLarge | Obstacle::Globals => {
            let help = "make a machine of the evaluator alone, with a small term for it to run";
            return Refusal { error: Diagnostic::mistake("the machine would be too large", help), kind: ErrorKind::Limit };
        }
    };
    error.into()
}

/// What was chosen, which the user may want to overrule.
fn summary(machine: &Machine) -> String {
    let line = |title: &str, names: Vec<Name>| {
        let texts: Vec<_> =
            names.into_iter().map(|name| &*machine.program.nodes[name].text).collect();
        let lines = texts.chunks(8).map(|some| format!("-- {title}: {}\n", some.join(", ")));
        lines.collect::<String>()
    };
    let steps = machine.steps.iter().map(|step| step.0).collect();
    let text = line("Steps", steps) + &line("In direct style", machine.helpers.clone());
    if text.is_empty() { text } else { text + "\n" }
}

fn table(rules: &[Rule], ascii: bool) -> String {
    let (open, close, arrow) = if ascii { ("<", ">", "~>") } else { ("⟨", "⟩", "⇝") };
    let state = |State { mode, parts }: &State| format!("{open}{}{close}{mode}", parts.join(", "));
    let widths = rules.iter().map(|rule| state(&rule.from).chars().count());
    let (width, digits) =
        (widths.filter(|&it| it <= COLUMN).max().unwrap_or(0), rules.len().to_string().len());
    let mut text = String::new();
    for (number, Rule { from, to, conditions }) in (1..).zip(rules) {
        text += &format!("{number:>digits$}  {:width$} {arrow} {}\n", state(from), state(to));
        for (word, condition) in conditions {
            text += &format!("{:digits$}      {word} {condition}\n", "");
        }
    }
    text
}

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[landscape,margin=1.5cm]{geometry}
\usepackage{amssymb}
\newcommand{\state}[2]{$\langle$\texttt{#1}$\rangle_{\texttt{#2}}$}
\newcommand{\side}[2]{& \multicolumn{3}{p{0.9\textwidth}}{\raggedright\quad #1 \texttt{#2}} \\}
\newcommand{\transition}[3]{(#1) & \raggedright #2 & $\rightsquigarrow$ & \raggedright #3 \tabularnewline}
\begin{document}
";

/// How many lines a figure has, before the next goes on with the rules.
const LINES: usize = 30;

fn figure(rules: &[Rule]) -> String {
    let state = |State { mode, parts }: &State| {
        format!("\\state{{{}}}{{{}}}", escape::latex(&parts.join(", ")), escape::latex(mode))
    };
    let mut lines = Vec::new();
    for (number, Rule { from, to, conditions }) in (1..).zip(rules) {
        lines.push(format!("\\transition{{{number}}}{{{}}}{{{}}}\n", state(from), state(to)));
        lines.extend(
            conditions
                .iter()
                .map(|(word, it)| format!("\\side{{{word}}}{{{}}}\n", escape::latex(it))),
        );
    }
    let figure = |lines: &[String]| {
        format!(
            "\\begin{{figure}}[h]\\footnotesize\n\\begin{{tabular}}{{rp{{0.36\\textwidth}}cp{{0.52\\textwidth}}}}\n{}\
             \\end{{tabular}}\n\\caption{{Transitions of the machine. The first rule that fits applies.}}\n\\end{{figure}}\n",
            lines.concat()
        )
    };
    let figures: Vec<_> = lines.chunks(LINES).map(figure).collect();
    format!("{PREAMBLE}{}\\end{{document}}\n", figures.join("\\clearpage\n"))
}
