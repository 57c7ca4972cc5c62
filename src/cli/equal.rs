//! `refocus equal`.

use std::ffi::OsString;
use std::time::Duration;

use refocus_machines::Calculus;
use refocus_machines::semantics::{Rule, Tree};

use super::distinguish::{SIZE, explained};
use super::pair::{Terms, limits};
use super::report::mistake;
use super::{Status, args, write_out};
use crate::format::choice::Choice;
use crate::mu::print::{self, Style};
use crate::theory::equal::{By, Link, Method, Proof, Refutation, prove, refute};

/// The steps of the literal machine that a run in a context may take.
const FUEL: u64 = 10_000;
/// How much of the time the search may take. The rest is for starting and ending.
const SHARE: f64 = 0.9;
/// A common form with more nodes is cut short.
const SHOWN_WHOLE: u32 = 2000;

#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Exit status: 0 equal, 1 not equal, 2 a mistake in the source or the command line, 3 not known"
)]
pub struct Equal {
    /// A term or a command, or `@FILE`
    a: OsString,
    /// Another
    b: OsString,
    /// The calculus whose contexts count [default: the first that accepts both terms]
    #[arg(short, long, value_name = "NAME", value_parser = args::machine())]
    machine: Option<Calculus>,
    /// Give up within this many seconds
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Print the chain of terms from one side to the other, with the axiom of each step
    #[arg(long)]
    proof: bool,
    /// Write `\`, `mu` and `^a` in place of the paper's symbols
    #[arg(long)]
    ascii: bool,
}

pub fn equal(args: &Equal) -> Result<(), Status> {
    let settings = limits(FUEL, Some(Duration::from_secs_f64(SHARE * f64::from(args.timeout))));
    let pair = Terms::read([&args.a, &args.b], "equal")?.pair(Default::default())?;
    if pair.open[0].is_command != pair.open[1].is_command {
        return Err(mistake(
            "one side is a term, and the other a command",
            "write `[*] t` for the term `t`",
        ));
    }
    let calculus = args.machine.unwrap_or(pair.calculus(&[]).max(Calculus::Mu));
    if pair.open.iter().any(|program| calculus.obstacle(program).is_some()) {
        let help = format!("`{}` accepts both", pair.calculus(&[]));
        return Err(mistake(format!("a term is beyond the machine `{calculus}`"), &help));
    }
    let symbol = calculus.symbol();
    if let Some(Proof { method, common, sides }) = prove(&pair, calculus, &settings) {
        let (how, scope) = match method {
            Method::Reduction => ("the reduction theory".into(), ""),
            Method::Transform { variant, needs_types } => (
                format!("βη on the CPS transform `{}`", variant.transform.name()),
                if needs_types { "well-typed contexts of " } else { "" },
            ),
        };
        let line = |term: &Tree| {
            let (full, no_segments) = (term.size <= SHOWN_WHOLE, calculus == Calculus::MuTp0);
            print::open_line(
                term,
                Style { ascii: args.ascii, full, no_segments, ..Style::default() },
            )
            .text
        };
        let chain =
            if args.proof { chain(&sides, calculus, args.ascii, &line) } else { String::new() };
        return write_out(&format!(
            "Equal in {scope}{symbol}, by {how}. Both come to:\n{}\n{chain}",
            line(&common)
        ));
    }
    let (text, status) = match refute(&pair, calculus, SIZE, &settings) {
        Refutation::Found(witness) => {
            let heading = format!(
                "-- Not equal. This context of size {} tells the terms apart.\n",
                witness.size
            );
            (heading + &explained(&witness, &pair, FUEL), Status::Failed)
        }
        Refutation::Suspected(witness) => {
            let heading = "-- Not known. In this context one term answers, and the other seems never to end.\n";
            (heading.to_string() + &explained(&witness, &pair, FUEL), Status::Limit)
        }
        Refutation::NoneUpTo(size) => {
            let text = format!(
                "Not known. There is no proof in {symbol}, and no context up to size {size} tells the terms apart.\n"
            );
            (text, Status::Limit)
        }
        Refutation::Unsought => {
            let text = format!(
                "Not known. There is no proof in {symbol}, and a command or a free co-variable goes in no context.\n"
            );
            (text, Status::Limit)
        }
    };
    write_out(&text)?;
    Err(status)
}

/// The figure of the paper that has an axiom. Those for data are ours.
fn figure(rule: Rule, calculus: Calculus) -> Option<u8> {
    Some(match (rule, calculus) {
        (Rule::Beta, _) => 2,
        (Rule::MuFrame | Rule::MuRename, _) => 10,
        (Rule::HatReturn, Calculus::MuTp) => 16,
        (Rule::HatTop | Rule::ZeroLeave, Calculus::MuTp0) => 41,
        (Rule::HatTop, Calculus::MuHat0) | (Rule::ZeroLeave | Rule::ZeroPass, _) => 55,
        (Rule::HatReturn | Rule::HatPass | Rule::HatTop, _) => 33,
        _ => return None,
    })
}

/// From the first side down to the common term, and back up to the second. Then the axioms that it uses.
fn chain(
    [a, b]: &[Vec<Link>; 2],
    calculus: Calculus,
    ascii: bool,
    line: &dyn Fn(&Tree) -> String,
) -> String {
    let [forth, back, beta, beta_eta] =
        if ascii { ["->", "<-", "beta-v", "beta-eta"] } else { ["→", "←", "βv", "βη"] };
    let name = |by| match by {
        By::Given => "",
        By::Axiom(Rule::Beta) => beta,
        By::Axiom(rule) => rule.name(),
        By::Transform => "CPS",
        By::BetaEta => beta_eta,
    };
    let down = a.iter().map(|(by, term)| (if *by == By::Given { "" } else { forth }, *by, term));
    let up = b.windows(2).rev().map(|pair| (back, pair[1].0, &pair[0].1));
    let (mut text, mut used) = (String::from("\n"), std::collections::BTreeSet::new());
    for (arrow, by, term) in down.chain(up) {
        text += &format!("{:<14}{}\n", format!("{arrow} {}", name(by)), line(term));
        used.extend(if let By::Axiom(rule) = by { Some(rule) } else { None });
    }
    text.extend((!used.is_empty()).then_some('\n'));
    for rule in used {
        let source =
            figure(rule, calculus).map_or("not in the paper".into(), |it| format!("Figure {it}"));
        let statement = if ascii { String::new() } else { format!(": {}", rule.statement()) };
        text += &format!("{:<14}{source}{statement}\n", name(By::Axiom(rule)));
    }
    text
}
