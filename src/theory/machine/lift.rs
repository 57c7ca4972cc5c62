//! Johnsson's lambda lifting: each definition takes the variables around it as further parameters.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Obstacle;
use super::code::{Code, Form, Pattern};

pub(super) fn lift(code: &mut Code) -> Result<(), Obstacle> {
    let mut callers: FxHashMap<_, Vec<_>> = FxHashMap::default();
    let (mut bound, mut pending) = (FxHashMap::default(), Vec::new());
    for (&name, &lambda) in &code.definitions {
        bound.insert(name, code.bound(lambda));
        pending.extend(code.free(lambda).into_iter().map(|variable| (name, variable)));
        code.mentioned(lambda)
            .into_iter()
            .for_each(|callee| callers.entry(callee).or_default().push(name));
    }
    let (mut needed, mut work) = (FxHashMap::<_, BTreeSet<_>>::default(), 0);
    while let Some((name, variable)) = pending.pop() {
        if !bound[&name].contains(&variable) && needed.entry(name).or_default().insert(variable) {
            let callers = callers.get(&name).map_or(&[][..], Vec::as_slice);
            pending.extend(callers.iter().map(|&caller| (caller, variable)));
            work += callers.len();
            Obstacle::unless_small(work)?;
        }
    }
    for id in code.everything() {
        if let Form::Call(name) = code[id].form {
            let more: Vec<_> =
                needed.get(&name).into_iter().flatten().map(|&it| code.var(id, it)).collect();
            code[id].parts.splice(..0, more);
        }
    }
    for (name, lambda) in code.definitions.clone() {
        let names = Vec::from_iter(needed.remove(&name).unwrap_or_default());
        let twins = code.rename(lambda, &names);
        code.function_mut(lambda).parameters.splice(..0, twins.into_iter().map(Pattern::var));
    }
    Ok(())
}
