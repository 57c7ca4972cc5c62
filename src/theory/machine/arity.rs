//! A function that gives a `λ`, which every caller applies at once, takes that argument itself. So an evaluator that is
//! written as `⟦t⟧ = λk.…` has states, and no family of waiting computations.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{Calls, spread};
use super::code::{Code, Form, Id, Pattern};

/// Gives some families one more parameter, and says whether it found any.
pub(super) fn raise(code: &mut Code, calls: &Calls) -> bool {
    // The argument is now evaluated before the call. That shows if either of them acts, or if both may stop the program.
    let recursive = calls.recursive();
    let acts = nodes_that(code, calls, Form::acts, |_| false);
    let stops = nodes_that(code, calls, Form::may_stop, |at| recursive[at]);
    let commutes = |inner: Id, argument: Id| {
        let has = |nodes: &FxHashSet<Id>| {
            (nodes.contains(&inner), code.evaluated(argument).iter().any(|it| nodes.contains(it)))
        };
        has(&acts) == (false, false) && has(&stops) != (true, true)
    };
    let applied = calls.sites.iter().filter_map(|site| {
        match (&code[site.id].form, &code[site.id].parts[..]) {
            (Form::Apply, &[inner, argument])
                if matches!(code[inner].form, Form::Call(_) | Form::Apply) =>
            {
                (code.is_value(argument) || commutes(inner, argument)).then_some((inner, site.id))
            }
            _ => None,
        }
    });
    let applied: FxHashMap<Id, Id> = applied.collect();
    let raised = chosen(code, calls, &applied);
    let sites =
        || calls.sites.iter().filter(|site| calls.family(site).is_some_and(|it| raised[it]));
    for (inner, &outer) in sites().filter_map(|site| Some((site.id, applied.get(&site.id)?))) {
        let argument = code[outer].parts[1];
        code[outer] = code[inner].clone();
        code[outer].parts.push(argument);
    }
    let passing: FxHashMap<_, _> = sites().map(|site| (site.id, site.is_tail)).collect();
    for (&lambda, _) in calls.functions.iter().zip(&calls.families).filter(|it| raised[*it.1]) {
        let tails = code.tails(code[lambda].parts[0]);
        let written = tails.iter().find_map(|&tail| unary(code, tail)?.name());
        let parameter = code.fresh(written.map_or("x", |name| code.text(name)).to_string());
        code.function_mut(lambda).parameters.push(Pattern::var(parameter));
        for tail in tails {
            let argument = code.var(tail, parameter);
            if passing.get(&tail) == Some(&true) {
                code[tail].parts.push(argument);
            } else if !code.never_returns(tail) {
                let function = code.moved(tail);
                code.replace(tail, Form::Apply, [function, argument]);
            }
        }
    }
    raised.contains(&true)
}

/// The nodes with such a `form`, and the calls that can come to one, or to such a `function`.
fn nodes_that(
    code: &Code,
    calls: &Calls,
    form: fn(&Form) -> bool,
    function: impl Fn(usize) -> bool,
) -> FxHashSet<Id> {
    let has_form = |id: &Id| form(&code[*id].form);
    let reaching = calls.reaching(|at| function(at) || calls.nodes[at].iter().any(has_form));
    let sites = calls.sites.iter().filter(|site| site.callees.iter().any(|&it| reaching[it]));
    sites
        .map(|site| site.id)
        .chain(calls.nodes.iter().flatten().copied().filter(has_form))
        .collect()
}

fn unary(code: &Code, id: Id) -> Option<&Pattern> {
    match (&code[id].form, code[id].form.patterns()) {
        (Form::Lambda(_), [only]) => Some(only),
        _ => None,
    }
}

/// By family.
fn chosen(code: &Code, calls: &Calls, applied: &FxHashMap<Id, Id>) -> Vec<bool> {
    let count = calls.functions.len();
    let (mut tail_callees, mut tail_callers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let (mut unfit, mut is_called, mut families) =
        (Vec::new(), vec![false; count], FxHashMap::default());
    for site in &calls.sites {
        let Some(family) = calls.family(site) else { continue };
        families.insert(site.id, family);
        is_called[family] = true;
        if site.is_tail {
            tail_callees[calls.families[site.owner]].push(family);
            tail_callers[family].push(calls.families[site.owner]);
        } else if !applied.contains_key(&site.id) {
            unfit.push(family);
        }
    }
    unfit.extend((0..count).filter(|&family| !is_called[family]));
    let gives_lambda = |at: usize| {
        code.tails(code[calls.functions[at]].parts[0])
            .into_iter()
            .any(|tail| unary(code, tail).is_some())
    };
    // A tail call can pass the argument only if its own function has one.
    let fit = |unfit: &[usize]| {
        let is_unfit = spread(&tail_callees, unfit.iter().copied());
        let givers = (0..count).filter(|&at| !is_unfit[calls.families[at]] && gives_lambda(at));
        spread(&tail_callers, givers.map(|at| calls.families[at]))
    };
    // What is called on the result of another has to wait for the next round.
    let first = fit(&unfit);
    let waiting =
        applied.iter().filter(|(inner, _)| families.get(inner).is_some_and(|&it| first[it]));
    unfit.extend(waiting.filter_map(|(_, outer)| families.get(outer)));
    fit(&unfit)
}
