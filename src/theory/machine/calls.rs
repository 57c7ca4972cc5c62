//! Who calls whom, and the *families*: functions that one place can call, and so must be called alike.

use refocus_machines::term::recursion::components;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Obstacle;
use super::code::{Code, Form, Id};
use super::flow::Flow;

/// A `Call` or an `Apply`. Functions are given by their positions in [`Calls::functions`].
pub(super) struct Site {
    pub id: Id,
    pub owner: usize,
    pub is_tail: bool,
    pub callees: Vec<usize>,
}

pub(super) struct Calls {
    pub flow: Flow,
    /// Every `Lambda`. One comes before those inside it.
    pub functions: Vec<Id>,
    pub positions: FxHashMap<Id, usize>,
    /// The nodes of each, without those of the functions inside it.
    pub nodes: Vec<Vec<Id>>,
    pub sites: Vec<Site>,
    /// For each function, one of its family.
    pub families: Vec<usize>,
}

impl Calls {
    pub fn of(code: &Code) -> Result<Calls, Obstacle> {
        let flow = Flow::of(code)?;
        let is_function = |id: &Id| matches!(code[*id].form, Form::Lambda(_));
        let functions: Vec<_> = code.everything().into_iter().filter(is_function).collect();
        let positions: FxHashMap<_, _> = functions.iter().copied().zip(0..).collect();
        let (mut nodes, mut sites) = (Vec::new(), Vec::new());
        for (owner, &lambda) in functions.iter().enumerate() {
            let own = code.evaluated(code[lambda].parts[0]);
            let tails: FxHashSet<_> = code.tails(own[0]).into_iter().collect();
            for &id in &own {
                let callees = match code[id].form {
                    Form::Call(name) => vec![positions[&code.definitions[&name]]],
                    Form::Apply => {
                        flow.callees(id).iter().map(|callee| positions[callee]).collect()
                    }
                    _ => continue,
                };
                sites.push(Site { id, owner, is_tail: tails.contains(&id), callees });
            }
            nodes.push(own);
        }
        // With edges both ways, the components are the classes.
        let mut edges = vec![Vec::new(); functions.len()];
        for pair in sites.iter().flat_map(|site| site.callees.windows(2)) {
            edges[pair[0]].push(pair[1] as u32);
            edges[pair[1]].push(pair[0] as u32);
        }
        let mut families = vec![0; functions.len()];
        for members in components(&edges).into_iter().map(|component| component.members) {
            let first = members.iter().min().map_or(0, |&it| it as usize);
            members.into_iter().for_each(|member| families[member as usize] = first);
        }
        Ok(Calls { flow, functions, positions, nodes, sites, families })
    }

    /// There is none if no function can be called there.
    pub fn family(&self, site: &Site) -> Option<usize> {
        site.callees.first().map(|&callee| self.families[callee])
    }

    /// The functions that are `first`, and all that can come to call one.
    pub fn reaching(&self, first: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut callers = vec![Vec::new(); self.functions.len()];
        for site in &self.sites {
            site.callees.iter().for_each(|&callee| callers[callee].push(site.owner));
        }
        spread(&callers, (0..self.functions.len()).filter(|&it| first(it)))
    }

    /// The functions that can come to call themselves.
    pub fn recursive(&self) -> Vec<bool> {
        let (mut edges, mut recursive) =
            (vec![Vec::new(); self.functions.len()], vec![false; self.functions.len()]);
        for site in &self.sites {
            edges[site.owner].extend(site.callees.iter().map(|&it| it as u32));
        }
        for component in components(&edges) {
            component
                .members
                .iter()
                .for_each(|&it| recursive[it as usize] = component.is_recursive);
        }
        recursive
    }

    /// The same functions, with the rest of their families.
    pub fn with_families(&self, chosen: &[bool]) -> Vec<bool> {
        let families: FxHashSet<_> =
            self.families.iter().zip(chosen).filter(|it| *it.1).map(|it| it.0).collect();
        self.families.iter().map(|family| families.contains(family)).collect()
    }
}

/// What can be reached from `first` along the `edges`.
pub(super) fn spread(edges: &[Vec<usize>], first: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; edges.len()], Vec::from_iter(first));
    while let Some(next) = pending.pop() {
        if !std::mem::replace(&mut reached[next], true) {
            pending.extend(&edges[next]);
        }
    }
    reached
}
