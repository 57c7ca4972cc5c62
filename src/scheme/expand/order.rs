//! The order in which a body's definitions are made.
//!
//! The core lets only functions see each other. So each function waits until something that runs
//! needs it, and by then the values that it mentions mostly exist. A variable that is needed before
//! its definition is *early*: it gets a cell, and its uses are checked. An early function is made as soon
//! as it is needed, so its calls stay known. Its cell only says whether its definition has been reached.

use refocus_machines::term::recursion::components;

use super::Expander;
use super::bodies::{Item, MODULE};
use crate::scheme::ir::{Step, Var};

/// For each item of a body so far, the items that it mentions.
#[derive(Default)]
pub(super) struct Mentions(Vec<Vec<usize>>);

impl Mentions {
    pub fn add(&mut self, item: usize) {
        self.0.last_mut().expect("an item under way").push(item);
    }

    /// The item under way.
    pub fn current(&self) -> usize {
        self.0.len() - 1
    }
}

/// For each item, whether it is one of `roots` or they lead to it.
fn reached(mentions: &[Vec<usize>], mut roots: Vec<usize>) -> Vec<bool> {
    let mut is_reached = vec![false; mentions.len()];
    while let Some(item) = roots.pop() {
        if !std::mem::replace(&mut is_reached[item], true) {
            roots.extend(&mentions[item]);
        }
    }
    is_reached
}

impl<'a> Expander<'a> {
    /// Expands `items`, and then lets `last` expand what follows them.
    pub(super) fn in_order<T>(
        &mut self,
        items: &[Item<'a>],
        last: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<Step<'a>>, T) {
        let vars = |item: usize| if let Item::Define(vars, _) = items[item] { vars } else { &[] };
        for item in 0..items.len() {
            // A script may define a variable again, which assigns to it.
            vars(item)
                .iter()
                .for_each(|&var| _ = self.members.entry(var).or_insert((self.bodies.len(), item)));
        }
        let body = self.bodies.len();
        self.bodies.push(Mentions::default());
        let mut written = Vec::new();
        for (at, item) in items.iter().enumerate() {
            if body == 0 {
                self.scopes.now = self
                    .modules
                    .times
                    .get(at)
                    .copied()
                    .filter(|_| self.scopes.depth() == MODULE)
                    .unwrap_or(0);
            }
            self.bodies[body].0.push(Vec::new());
            written.push(match item {
                Item::Define(vars, value) => Step::Define((vars, self.value_for(vars, value))),
                Item::Expression(form) => Step::Run(self.expression(form)),
            });
        }
        self.bodies[body].0.push(Vec::new());
        let last = last(self);
        let Mentions(mut mentions) = self.bodies.swap_remove(body);
        for (item, step) in written.iter().enumerate() {
            if let Step::Define(definition) = *step {
                self.note_function(definition);
            }
            let later = mentions[item].iter().filter(|&&other| other >= item);
            later
                .flat_map(|&other| vars(other))
                .for_each(|var| self.variables[var.index()].is_shared = true);
        }
        let function = |this: &Self, item: usize| -> Option<Var> {
            vars(item).first().copied().filter(|var| this.variables[var.index()].function.is_some())
        };
        if self.scopes.depth() == MODULE {
            let runs = (0..items.len()).filter(|&item| function(self, item).is_none()).collect();
            self.refuse_reached(|| reached(&mentions, runs));
            // A module keeps the functions that nothing calls.
            mentions[items.len()].extend(0..items.len());
        }
        let (mut steps, mut is_placed) = (Vec::new(), vec![false; items.len()]);
        for item in 0..=items.len() {
            if let Some(var) = (item < items.len()).then(|| function(self, item)).flatten() {
                steps.extend(self.variables[var.index()].is_early.then_some(Step::Reached(var)));
                continue;
            }
            let (mut needed, mut functions) = (std::mem::take(&mut mentions[item]), Vec::new());
            while let Some(other) = needed.pop() {
                if other >= item {
                    for var in vars(other) {
                        let variable = &mut self.variables[var.index()];
                        variable.is_early = true;
                        variable.function =
                            variable.function.filter(|_| variable.fallback.is_none());
                    }
                }
                if let Some(var) = function(self, other)
                    && !std::mem::replace(&mut is_placed[other], true)
                {
                    functions.push((other, var));
                    needed.extend(&mentions[other]);
                }
            }
            functions.sort_unstable();
            let position = |item: &usize| functions.binary_search_by_key(item, |it| it.0).ok();
            let among = |it: &(usize, Var)| {
                mentions[it.0].iter().filter_map(position).map(|at| at as u32).collect()
            };
            for cycle in components(&functions.iter().map(among).collect::<Vec<_>>()) {
                let vars: Vec<_> =
                    cycle.members.iter().map(|&at| functions[at as usize].1).collect();
                steps.push(Step::Functions(self.slice(&vars)));
            }
            steps.extend(written.get(item));
        }
        let early = (0..items.len())
            .flat_map(vars)
            .map(|var| &self.variables[var.index()])
            .filter(|it| it.is_early);
        early
            .filter_map(|variable| variable.fallback)
            .for_each(|fallback| self.library.need(fallback));
        (steps, last)
    }
}
