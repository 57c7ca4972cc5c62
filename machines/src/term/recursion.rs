//! Which functions of a group need each other.

use super::{Binding, Name, Nodes, Term, TermId, deeper};

/// Members of a group, by their places in it, that all reach each other.
pub struct Component {
    pub members: Vec<u32>,
    pub is_recursive: bool,
}

/// The strongly connected components, each after those that it mentions (Tarjan).
pub fn components(mentions: &[Vec<u32>]) -> Vec<Component> {
    const UNSEEN: usize = usize::MAX - 1;
    const DONE: usize = usize::MAX;
    fn visit(
        mentions: &[Vec<u32>],
        member: u32,
        low: &mut [usize],
        stack: &mut Vec<u32>,
        out: &mut Vec<Component>,
    ) {
        let (at, depth) = (member as usize, stack.len());
        low[at] = depth;
        stack.push(member);
        for &other in &mentions[at] {
            if low[other as usize] == UNSEEN {
                deeper(|| visit(mentions, other, low, stack, out));
            }
            low[at] = low[at].min(low[other as usize]);
        }
        if low[at] == depth {
            let members = stack.split_off(depth);
            members.iter().for_each(|&member| low[member as usize] = DONE);
            let is_recursive = members.len() > 1 || mentions[at].contains(&member);
            out.push(Component { members, is_recursive });
        }
    }
    let (mut low, mut out) = (vec![UNSEEN; mentions.len()], Vec::new());
    for member in 0..low.len() {
        if low[member] == UNSEEN {
            visit(mentions, member as u32, &mut low, &mut Vec::new(), &mut out);
        }
    }
    out
}

/// Where each variable of a `.mu` program is used.
pub struct Uses(Vec<Vec<TermId>>);

impl Uses {
    pub fn new(nodes: &Nodes) -> Uses {
        let mut uses = vec![Vec::new(); nodes.binders.len()];
        for (id, (term, _)) in (0..).zip(&nodes.terms) {
            if let Term::Var(name) = term {
                uses[name.index()].push(TermId(id));
            }
        }
        Uses(uses)
    }

    pub fn first(&self, name: Name) -> Option<TermId> {
        self.0[name.index()].first().copied()
    }

    pub fn components(&self, group: &[Binding]) -> Vec<Component> {
        let mut mentions = vec![Vec::new(); group.len()];
        for (member, (name, _)) in (0..).zip(group) {
            for used in &self.0[name.index()] {
                // A term is made after its parts, so a use is in the first function that follows it.
                let user = group.partition_point(|(_, function)| function < used);
                mentions.get_mut(user).into_iter().for_each(|mentioned| mentioned.push(member));
            }
        }
        components(&mentions)
    }
}
