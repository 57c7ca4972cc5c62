//! Derivations of `e ↪ v`, and the two mappings between them and computations: `ccp` (Lemma 6.1)
//! and `csd` (Lemma 6.3).

use crate::semantics::{Literally, Rule, Semantics, State, Tree};
use crate::{Calculus, Failure, Settings, deeper};

/// A rule of the natural semantics.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evaluation {
    Z,
    S,
    CaseZ,
    CaseS,
    Pair,
    Fst,
    Snd,
    Lam,
    App,
    Letv,
    Letn,
    Fix,
    Vl,
}

/// Each rule, its name, and the machine's steps before, between and after those of its premises.
const RULES: &[(Evaluation, &str, &[&[Rule]])] = {
    use Evaluation::*;
    use Rule::{
        StApp, StApp1, StApp2, StCase, StCase1S, StCase1Z, StFix, StFst, StFst1, StLam, StLetn,
        StLetv, StPair, StPair1, StReturn, StS, StSnd, StSnd1, StVl, StZ,
    };
    &[
        (Z, "ev_z", &[&[StZ]]),
        (S, "ev_s", &[&[StS], &[StReturn]]),
        (CaseZ, "ev_case_z", &[&[StCase], &[StReturn, StCase1Z], &[]]),
        (CaseS, "ev_case_s", &[&[StCase], &[StReturn, StCase1S], &[]]),
        (Pair, "ev_pair", &[&[StPair], &[StReturn, StPair1], &[StReturn]]),
        (Fst, "ev_fst", &[&[StFst], &[StReturn, StFst1]]),
        (Snd, "ev_snd", &[&[StSnd], &[StReturn, StSnd1]]),
        (Lam, "ev_lam", &[&[StLam]]),
        (App, "ev_app", &[&[StApp], &[StReturn, StApp1], &[StReturn, StApp2], &[]]),
        (Letv, "ev_letv", &[&[StLetv], &[StReturn], &[]]),
        (Letn, "ev_letn", &[&[StLetn], &[]]),
        (Fix, "ev_fix", &[&[StFix], &[]]),
        (Vl, "ev_vl", &[&[StVl]]),
    ]
};

impl Evaluation {
    pub fn name(self) -> &'static str {
        RULES[self as usize].1
    }

    fn steps(self) -> &'static [&'static [Rule]] {
        RULES[self as usize].2
    }
}

pub struct Derivation {
    pub rule: Evaluation,
    pub expression: Tree,
    pub value: Tree,
    pub premises: Vec<Derivation>,
}

impl Drop for Derivation {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.premises);
        while let Some(mut premise) = pending.pop() {
            pending.append(&mut premise.premises);
        }
    }
}

/// `init ⋄ e ⟹* answer v`: each rule, with the state that it leaves.
pub struct Computation(pub Vec<(Rule, Tree)>);

impl Computation {
    pub fn of(expression: &Tree, settings: &Settings) -> Result<Computation, Box<Failure>> {
        let machine = Literally(Semantics::MiniMl, Calculus::Lambda);
        let (mut stepper, mut steps) = (machine.start(expression.clone(), settings), Vec::new());
        while let State::Whole(state) = &stepper.state {
            let state = state.clone();
            steps.push((stepper.step()?, state));
        }
        Ok(Computation(steps))
    }

    /// `csd`, for the whole computation.
    pub fn derivation(&self) -> Derivation {
        csd(&mut &self.0[..])
    }
}

/// Takes from the front of a computation that starts at `K ⋄ e` the steps up to `K ⋄ return v`.
fn csd(steps: &mut &[(Rule, Tree)]) -> Derivation {
    let instruction = |steps: &[(Rule, Tree)]| steps[0].1.parts[1].clone();
    let (first, expression) = (steps[0].0, instruction(steps));
    let mut rule = RULES.iter().find(|row| row.2[0] == [first]).expect("a step of an expression").0;
    *steps = &steps[1..];
    let mut premises = Vec::new();
    while premises.len() + 1 < rule.steps().len() {
        premises.push(deeper(|| csd(steps)));
        if rule == Evaluation::CaseZ && premises.len() == 1 && steps[1].0 == Rule::StCase1S {
            rule = Evaluation::CaseS;
        }
        *steps = &steps[rule.steps()[premises.len()].len()..];
    }
    Derivation { rule, expression, value: instruction(steps).parts[0].clone(), premises }
}

impl Derivation {
    /// The rules of the computation, in order (Theorem 6.2).
    pub fn computation(&self) -> Vec<Rule> {
        let mut backward = vec![Rule::StInit];
        self.ccp(&mut backward);
        backward.reverse();
        backward
    }

    /// Puts the steps from `K ⋄ e` to `K ⋄ return v` in front of the rest, which is held backward.
    fn ccp(&self, rest: &mut Vec<Rule>) {
        for (index, steps) in self.rule.steps().iter().enumerate().rev() {
            if let Some(premise) = self.premises.get(index) {
                deeper(|| premise.ccp(rest));
            }
            rest.extend(steps.iter().rev());
        }
    }
}
