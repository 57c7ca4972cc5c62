//! `refocus reduce`.

use std::collections::VecDeque;

use refocus_machines::semantics::Tree;
use refocus_machines::semantics::dynamic::{self, DYNAMIC, PREFIX};
use refocus_machines::semantics::reduction::Theory;
use refocus_machines::term::Span;
use refocus_machines::{Calculus, Cause, Construct, Settings};
use rustc_hash::FxHashMap;

use super::args::{self, Source};
use super::input::{self, Input};
use super::{Status, machines, report, stdout_takes_colour, write_err, write_out};
use crate::format::escape;
use crate::mu::expand::Options;
use crate::mu::print::{self, Style};
use crate::text::diagnostic::Diagnostic;
use crate::theory::fragment::subject;
use crate::tools::trace::{HIGHLIGHT, PLAIN};

/// The most nodes of a term that is reduced further.
const LARGEST: u32 = 200_000;

/// A step takes time in proportion to the term. Without `--steps`, their sizes may add up to this.
const EFFORT: u64 = 10_000_000;

#[derive(clap::Args)]
pub struct Reduce {
    #[command(flatten)]
    source: Source,
    /// Whose reduction theory to use [default: the first calculus that accepts the term]
    #[arg(short, long, value_name = "NAME", value_parser = args::machine())]
    machine: Option<Calculus>,
    /// Print each step, and not only the normal form
    #[arg(long, conflicts_with = "graph")]
    trace: bool,
    /// Write every reduction path, as Graphviz DOT
    #[arg(long)]
    graph: bool,
    /// The most steps, or with --graph the most terms [default: 10000, or 200]
    #[arg(long, value_name = "N", value_parser = args::count)]
    steps: Option<u64>,
    /// Write `\`, `mu` and `^a` in place of the paper's symbols
    #[arg(long)]
    ascii: bool,
    /// Show operators as their encodings
    #[arg(long)]
    expand: bool,
    #[command(flatten)]
    limits: args::Limits,
}

pub fn reduce(args: &Reduce) -> Result<(), Status> {
    let options = Options { arguments: Some(&[]), open: true, dynamic: true, ..Options::default() };
    let input = input::load_with(&args.source, &options)?.respelled();
    let (calculus, settings) = (machines::choose(args.machine, &input)?, args.limits.settings());
    let (mut tree, mut theory) = (subject(&input.program, calculus, true), Theory::new(&settings));
    let constructors = &input.program.nodes.constructors;
    theory.is_dynamic = constructors.iter().any(|name| [DYNAMIC, PREFIX].contains(&&**name));
    if theory.is_dynamic {
        if let Some((place, _)) =
            Calculus::Lambda.obstacles(&input.program).find(|it| it.1 != Construct::PromptValue)
        {
            let error = Diagnostic::error(
                "the languages of dynamic binding have no control operators",
                place,
            );
            return Err(input.refuse(error));
        }
        tree = dynamic::read(&tree);
    }
    let style = Style {
        ascii: args.ascii,
        expand: args.expand,
        full: true,
        no_segments: calculus == Calculus::MuTp0,
        is_own: theory.is_dynamic,
        ..Style::default()
    };
    if args.graph {
        graph(tree, args.steps.unwrap_or(200), style, theory)
    } else {
        normalise(tree, theory, args, style, &input, &settings)
    }
}

fn normalise(
    mut tree: Tree,
    mut theory: Theory,
    args: &Reduce,
    style: Style,
    input: &Input,
    settings: &Settings,
) -> Result<(), Status> {
    let most = args.steps.unwrap_or(10_000);
    let (on, off) = if stdout_takes_colour() { (HIGHLIGHT, PLAIN) } else { ("", "") };
    let failed = |cause: Cause, place: Span| {
        let mut failure = Box::<refocus_machines::Failure>::from(cause);
        failure.place = place;
        report::failure(&failure, input, settings)
    };
    let (mut rule, mut step, mut effort) = ("", 0, 0);
    while step <= most && (effort < EFFORT || args.steps.is_some()) {
        (step, effort) = (step + 1, effort + u64::from(tree.size));
        let standard = theory.standard(&tree, true).map_err(|cause| failed(cause, tree.span))?;
        let Some(reduct) = standard.or_else(|| theory.anywhere(&tree, 1).pop()) else {
            let prefix = if args.trace { format!("{rule:<12}") } else { String::new() };
            return write_out(&format!("{prefix}{}\n", print::open_line(&tree, style).text));
        };
        if args.trace {
            let line = print::open_line(&reduct.marked, style);
            let [before, redex, after] = line.split();
            write_out(&format!("{rule:<12}{before}{on}{redex}{off}{after}\n"))?;
        }
        write_out(&theory.printed())?;
        (tree, rule) = (reduct.after, reduct.rule.name());
        if tree.size > LARGEST {
            report::mistake(
                format!("after {step} steps the term has more than {LARGEST} nodes"),
                "`refocus run --engine reduction` runs a closed program",
            );
            return Err(Status::Limit);
        }
    }
    report::mistake(
        format!("no normal form within {} steps", step - 1),
        "raise the limit with `--steps N`",
    );
    Err(Status::Limit)
}

/// Breadth first, so that what is left out is furthest from the start.
fn graph(start: Tree, most: u64, style: Style, mut theory: Theory) -> Result<(), Status> {
    let mut numbers = FxHashMap::from_iter([(start.fingerprint(), 0)]);
    let (mut waiting, mut complete) = (VecDeque::from([(0, start)]), true);
    write_out(
        "digraph reductions {\n  node [shape=box, fontname=\"monospace\"];\n  edge [fontsize=10];\n",
    )?;
    while let Some((number, tree)) = waiting.pop_front() {
        let mut reducts = theory.anywhere(&tree, most as usize + 1);
        reducts.extend(theory.standard(&tree, false).ok().flatten());
        let (mut edges, mut cut) = (Vec::new(), false);
        for reduct in &reducts {
            let known = (reduct.after.size <= LARGEST / 10).then(|| reduct.after.fingerprint());
            let Some(fingerprint) =
                known.filter(|print| numbers.contains_key(print) || (numbers.len() as u64) < most)
            else {
                cut = true;
                continue;
            };
            let fresh = numbers.len();
            let target = *numbers.entry(fingerprint).or_insert(fresh);
            waiting.extend((target == fresh).then(|| (target, reduct.after.clone())));
            let edge = format!("  n{number} -> n{target} [label=\"{}\"];\n", reduct.rule.name());
            edges.extend((!edges.contains(&edge)).then_some(edge));
        }
        let look = if reducts.is_empty() {
            ", peripheries=2"
        } else if cut {
            ", style=dashed"
        } else {
            ""
        };
        let label =
            escape::dot(&print::open_line(&tree, Style { full: tree.size < 200, ..style }).text);
        write_out(&format!("  n{number} [label={label}{look}];\n{}", edges.concat()))?;
        complete &= !cut;
    }
    if !complete {
        write_err(&format!(
            "note: the graph reached its bound of {}, so dashed terms have more reducts; `--steps N` raises it\n",
            numbers.len()
        ));
    }
    write_out("}\n")
}
