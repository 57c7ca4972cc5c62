//! The name that each binder is printed with. Users' names stay, and none is ever captured.

use refocus_machines::term::{Binding, Def, Name, Nodes, Origin, Term};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Names<'a> {
    nodes: &'a Nodes,
    ascii: bool,
    /// Every name that the user can see.
    taken: FxHashSet<String>,
    chosen: FxHashMap<Name, String>,
    /// For each stem of the encodings' names: the free spellings found so far, how many numbers
    /// have been tried, and how many of the spellings are in scope.
    stems: FxHashMap<&'a str, (Vec<String>, usize, usize)>,
    scope: Vec<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(nodes: &'a Nodes, ascii: bool) -> Names<'a> {
        let written = nodes.binders.iter().filter(|binder| binder.origin == Origin::Source);
        let taken = written.map(|binder| binder.text.to_string()).collect();
        let (chosen, stems, scope) = Default::default();
        Names { nodes, ascii, taken, chosen, stems, scope }
    }

    /// Imports are printed as one list of `def`s, where each would see all before it and some
    /// after. So a `def` gets a number if a later one, or something else in use, has its name.
    pub fn separate_defs(&mut self, prelude: &[Binding]) {
        let nodes = self.nodes;
        let own = prelude.last().map_or(0, |(_, term)| term.index() + 1);
        let (mut used, mut defs) = (FxHashSet::default(), Vec::new());
        for (term, _) in &nodes.terms[own..] {
            match term {
                Term::Var(name) if nodes[*name].origin == Origin::Prelude => {
                    _ = used.insert(&*nodes[*name].text)
                }
                Term::Builtin(builtin) | Term::Call(builtin, _) => _ = used.insert(builtin.name()),
                Term::Defs(all, main) => {
                    for def in all {
                        match def {
                            Def::Value(name, _) => defs.push(*name),
                            Def::Functions(functions) => {
                                defs.extend(functions.iter().map(|&(name, _)| name))
                            }
                        }
                    }
                    // The `main` that runs keeps its name.
                    defs.sort_by_key(|&name| nodes[*main] == Term::Var(name));
                }
                _ => {}
            }
        }
        let mut numbers: FxHashMap<&str, usize> = FxHashMap::default();
        for name in defs.into_iter().rev() {
            let text = &*nodes[name].text;
            if !used.insert(text) {
                let number = numbers.entry(text).or_insert(1);
                let spelling = self.free_spelling(&format!("{text}_"), number);
                self.taken.insert(spelling.clone());
                self.chosen.insert(name, spelling);
            }
        }
    }

    fn free_spelling(&self, stem: &str, tried: &mut usize) -> String {
        loop {
            let spelling = if *tried == 0 { stem.into() } else { format!("{stem}{tried}") };
            *tried += 1;
            if !self.taken.contains(&spelling) {
                return spelling;
            }
        }
    }

    /// Brings `name` into scope, and gives its spelling.
    pub fn bind(&mut self, name: Name) -> String {
        let binder = &self.nodes[name];
        if binder.origin == Origin::Encoding {
            let stem = match &*binder.text {
                "α" if self.ascii => "a",
                "β" if self.ascii => "b",
                "Δ" if self.ascii => "D",
                text => text,
            };
            let (mut spellings, mut tried, bound) = self.stems.remove(stem).unwrap_or_default();
            if spellings.len() == bound {
                spellings.push(self.free_spelling(stem, &mut tried));
            }
            self.chosen.insert(name, spellings[bound].clone());
            self.stems.insert(stem, (spellings, tried, bound + 1));
            self.scope.push(stem);
        }
        self.of(name)
    }

    pub fn of(&self, name: Name) -> String {
        self.chosen.get(&name).map_or(&*self.nodes[name].text, String::as_str).into()
    }

    pub fn mark(&self) -> usize {
        self.scope.len()
    }

    /// Ends the scope of what was bound since `mark`.
    pub fn release(&mut self, mark: usize) {
        for stem in self.scope.drain(mark..) {
            self.stems.entry(stem).and_modify(|(_, _, bound)| *bound -= 1);
        }
    }
}
