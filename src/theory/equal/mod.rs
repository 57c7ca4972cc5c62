//! Whether two terms are equal: a proof by the paper's theories, or a context that tells them apart.

mod alike;
mod beta_eta;

use std::sync::atomic::Ordering;

use refocus_machines::semantics::reduction::Theory;
use refocus_machines::semantics::{Rule, Tree};
use refocus_machines::{Calculus, Settings};
use rustc_hash::FxHashMap;

use super::cps::Variant;
use super::distinguish::{Control, Outcome, Question, Witness, search};
use super::fragment::subject;
use super::pair::Pair;
use crate::mu::expand::Mode;
use alike::Alike;
pub use beta_eta::{Common, common_form};

/// The nodes that the reductions of one side may have together, and that one of them may have.
const EFFORT: u64 = 1 << 20;
const LARGEST: u32 = 20_000;
/// How many steps on a transform a proof lists, before it gives them all as one.
const MOST_SPELT_OUT: usize = 200;
/// The bytes that the first round of searches allows each. Every round has four times the last.
const FIRST_ROUND: u64 = 8 << 20;

pub enum Method {
    Reduction,
    /// With `needs_types`, η took a variable of the terms for a function.
    Transform {
        variant: Variant,
        needs_types: bool,
    },
}

pub struct Proof {
    pub method: Method,
    pub common: Tree,
    /// For each side, the terms from it to the common one.
    pub sides: [Vec<Link>; 2],
}

/// A term, and how it follows from the one before.
pub type Link = (By, Tree);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum By {
    Given,
    Axiom(Rule),
    Transform,
    /// What is left after the axioms: η, and moving a primitive into a `let`.
    BetaEta,
}

pub enum Refutation {
    Found(Witness),
    /// One side only runs out of fuel.
    Suspected(Witness),
    NoneUpTo(u32),
    /// The terms cannot be closed.
    Unsought,
}

fn is_interrupted(settings: &Settings) -> bool {
    settings.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
}

/// That no context of `calculus` tells the terms apart, whatever values their free variables have.
pub fn prove(pair: &Pair, calculus: Calculus, settings: &Settings) -> Option<Proof> {
    let mut settings = settings.clone();
    settings.fuel = None;
    let terms = |abbreviations| pair.open.each_ref().map(|it| subject(it, calculus, abbreviations));
    let given = terms(true);
    if let Some((common, sides)) = common_reduct(given.clone(), &settings) {
        return Some(Proof { method: Method::Reduction, common, sides });
    }
    // The calculus's own transform is the one whose equations hold in all its contexts.
    let (variant, sources) = (Variant::default_for(calculus), terms(false));
    let transformed = |side: usize| variant.of_tree(&sources[side], &pair.open[side]);
    let is_typed = pair.common_type(false).is_some();
    let transforms = [transformed(0)?, transformed(1)?];
    let found = common_form(transforms.clone(), &sources, is_typed, &settings)?;
    let mut alike = Alike::within(EFFORT);
    let sides = [0, 1].map(|side| {
        let steps =
            reducts((By::Transform, transforms[side].clone()), &settings).take(MOST_SPELT_OUT + 1);
        let mut links = Vec::from_iter([(By::Given, given[side].clone())].into_iter().chain(steps));
        // The axioms alone would unfold a recursion for ever.
        if links.len() > MOST_SPELT_OUT {
            links.truncate(2);
        }
        if !alike.trees(&links[links.len() - 1].1, &found.form) {
            links.push((By::BetaEta, found.form.clone()));
        }
        links
    });
    Some(Proof {
        method: Method::Transform { variant, needs_types: found.needs_types },
        common: found.form,
        sides,
    })
}

/// `first` and what it reduces to, by steps that do not act on the world.
fn reducts(first: Link, settings: &Settings) -> impl Iterator<Item = Link> {
    let (mut theory, mut effort) = (Theory::new(settings), 0);
    let next = move |(_, tree): &Link| {
        effort += u64::from(tree.size);
        if effort > EFFORT || tree.size > LARGEST || is_interrupted(settings) {
            return None;
        }
        let reduct =
            theory.anywhere(tree, 1).pop().or_else(|| theory.standard(tree, false).ok()?)?;
        Some((By::Axiom(reduct.rule), reduct.after))
    };
    std::iter::successors(Some(first), next)
}

fn common_reduct(terms: [Tree; 2], settings: &Settings) -> Option<(Tree, [Vec<Link>; 2])> {
    let [mut a, mut b] = terms.map(|term| Vec::from_iter(reducts((By::Given, term), settings)));
    let (mut by_size, mut alike) = (FxHashMap::<u32, Vec<usize>>::default(), Alike::within(EFFORT));
    b.iter().enumerate().for_each(|(at, it)| by_size.entry(it.1.size).or_default().push(at));
    let meeting = |own: usize| {
        let all = by_size.get(&a[own].1.size)?;
        Some((
            own,
            *all.last()
                .into_iter()
                .chain(all)
                .find(|&&other| alike.trees(&a[own].1, &b[other].1))?,
        ))
    };
    // The ends meet if there is a normal form. Without one, the paths may cross near their starts.
    let (own, other) = [a.len() - 1].into_iter().chain(0..a.len()).find_map(meeting)?;
    a.truncate(own + 1);
    b.truncate(other + 1);
    let common = a[own].1.clone();
    // A chain ends in the second side as it is written.
    if other == 0 && own > 0 {
        a[own].1 = b[0].1.clone();
    }
    Some((common, [a, b]))
}

/// Searches the contexts of `calculus` up to `size`, a little further each round.
pub fn refute(pair: &Pair, calculus: Calculus, size: u32, settings: &Settings) -> Refutation {
    let controls: &[Control] = match calculus {
        _ if pair.mode == Mode::Control => &[Control::Control, Control::Prompts],
        Calculus::Lambda => &[Control::None],
        Calculus::Mu => &[Control::Capture],
        Calculus::MuTp => &[Control::Shift, Control::Capture],
        _ if pair.mode == Mode::OnePrompt => &[Control::Shift0, Control::Capture],
        _ => &[Control::Prompts, Control::Capture],
    };
    let kinds =
        [false, true].into_iter().flat_map(|stuck| controls.iter().map(move |&it| (it, stuck, 0)));
    let (mut kinds, mut effort): (Vec<_>, _) = (kinds.collect(), FIRST_ROUND);
    let (mut stuck, mut suspect) = (None, None);
    while kinds.iter().any(|&(.., searched)| searched < size) && !is_interrupted(settings) {
        // A context in which both answer says more, so it gets one round beyond one that gets stuck.
        let is_last = stuck.is_some();
        for (control, counts_stuck, searched) in kinds.iter_mut().filter(|kind| kind.2 < size) {
            if *counts_stuck && stuck.is_some() {
                continue;
            }
            let Some(question) = Question::new(pair, *control, size, settings) else {
                return Refutation::Unsought;
            };
            let report = search(Question { counts_stuck: *counts_stuck, effort, ..question });
            *searched = report.searched.max(*searched);
            match report.witness {
                Some(witness) if witness.is_one_sided() => suspect = suspect.or(Some(witness)),
                Some(witness) if witness.outcomes.contains(&Outcome::Stuck) => {
                    stuck = Some(witness)
                }
                Some(witness) => return Refutation::Found(witness),
                None => {}
            }
        }
        if is_last {
            break;
        }
        effort = effort.saturating_mul(4);
    }
    let searched = kinds.iter().map(|&(.., searched)| searched).min().unwrap_or(0);
    let found = stuck.map(Refutation::Found).or(suspect.map(Refutation::Suspected));
    found.unwrap_or(Refutation::NoneUpTo(searched))
}
