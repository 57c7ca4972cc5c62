//! Random programs. They are mostly well typed, so that they run for a while, and every answer
//! type is `int`. A program is a function of a list of choices, and a shorter list of smaller
//! choices gives a simpler one, which is what lets a failure shrink.

mod templates;

use refocus_machines::Calculus;
use refocus_machines::term::Builtin;

use templates::{
    BINDERS, BODIES, CLAUSES, DATA, DIALECTS, Dialect, OBJECTS, OF_HANDLERS, OPERATIONS, RICH,
    STATEMENTS, STORED, TURNS, WORK, WRONG,
};

/// How long a generated program runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// A few hundred steps, which every engine can take.
    Short,
    /// It recurses deep, loops long or keeps data alive, and so needs the collector.
    Long,
}

impl Length {
    /// A generated program may not end, so it always runs with a limit.
    pub fn fuel(self) -> u64 {
        if self == Length::Long { 400_000 } else { 20_000 }
    }

    pub fn program(self, choices: &[u8]) -> String {
        let (&first, choices) = choices.split_first().unwrap_or((&0, &[]));
        let dialect = &DIALECTS[usize::from(first) % DIALECTS.len()];
        let mut generator =
            Generator { choices, dialect, length: self, scope: Vec::new(), count: 0, works: 0 };
        let mut source = String::new();
        // Each `def` here is a value, so that none is recursive.
        if self == Length::Long {
            // These soon grow old, and a store into them needs the write barrier.
            source += &generator.fill("def @r = ref ()\ndef @c = ref 0\ndef @m = array_make 3 0\ndef @y = table_make ()\ndef @z = Node!{0, ()}\n", 0);
        }
        for _ in 0..generator.below(4) {
            let (bound, binder) = generator.pick(BINDERS);
            let bound = generator.scoped(bound, if self == Length::Long { 1 } else { 3 });
            source += &format!("def {} = (); {bound}\n", generator.fill(binder, 0));
        }
        let main = match self {
            Length::Short => generator.fill(dialect.around, 7),
            Length::Long => generator.fill(&dialect.around.replace("@I", "@W"), 3),
        };
        source + "def main = " + &main
    }
}

/// The short program of `choices`.
pub fn program(choices: &[u8]) -> String {
    Length::Short.program(choices)
}

/// The same choices, for a program that is rich in handlers.
pub fn with_handlers(mut choices: Vec<u8>) -> Vec<u8> {
    if let Some(first) = choices.first_mut() {
        *first = (DIALECTS.len() - 1 - usize::from(*first) % OF_HANDLERS) as u8;
    }
    choices
}

/// A stream of lists of choices, by SplitMix64.
pub struct Choices(u64);

impl Choices {
    pub fn new(seed: u64) -> Choices {
        Choices(seed)
    }

    fn byte(&mut self) -> u8 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB) >> 56) as u8
    }

    /// With `calculus`, for a program that it accepts.
    pub fn next(&mut self, length: Length, calculus: Option<Calculus>) -> Vec<u8> {
        loop {
            let count = 20 + usize::from(self.byte());
            let choices: Vec<u8> = (0..count).map(|_| self.byte()).collect();
            let accepts = |calculus: Calculus| {
                crate::mu::read(&length.program(&choices), &[])
                    .is_ok_and(|program| calculus.obstacle(&program).is_none())
            };
            if calculus.is_none_or(accepts) {
                return choices;
            }
        }
    }
}

struct Generator<'a> {
    choices: &'a [u8],
    dialect: &'static Dialect,
    length: Length,
    scope: Vec<(char, String)>,
    /// The variables so far.
    count: usize,
    /// The pieces of long work so far.
    works: usize,
}

impl Generator<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.choices.split_off_first().map_or(0, |&choice| usize::from(choice) % bound)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn fill(&mut self, template: &str, depth: usize) -> String {
        let (mark, mut parts) = (self.scope.len(), template.split('@'));
        let mut text = parts.next().unwrap_or("").to_string();
        while let Some(part) = parts.next() {
            if part.is_empty() {
                text.extend(["@", parts.next().unwrap_or("")]);
                continue;
            }
            let hole = char::from(part.as_bytes()[0]);
            if hole == '.' {
                self.scope.truncate(mark);
            } else if hole.is_ascii_lowercase() {
                self.count += 1;
                let name = format!("{}{}", if hole == 's' { 'S' } else { hole }, self.count);
                self.scope.push((hole.to_ascii_uppercase(), name.clone()));
                text += &name;
            } else {
                text += &self.hole(hole, depth);
            }
            text += &part[1..];
        }
        text
    }

    fn scoped(&mut self, template: &str, depth: usize) -> String {
        let mark = self.scope.len();
        let text = self.fill(template, depth);
        self.scope.truncate(mark);
        format!("({text})")
    }

    fn variable(&mut self, sort: char) -> Option<String> {
        let names = self.scope.iter().rev().filter(|(other, _)| *other == sort);
        let names: Vec<_> = names.map(|(_, name)| name.clone()).collect();
        (!names.is_empty()).then(|| self.pick(&names))
    }

    fn hole(&mut self, sort: char, depth: usize) -> String {
        match sort {
            'P' if self.below(3) == 2 && self.scope.iter().any(|(sort, _)| *sort == 'P') => {
                return format!("^({})", self.variable('P').unwrap_or_default());
            }
            'P' => return self.pick(self.dialect.prompts).into(),
            'Q' => {
                let latest = self.scope.iter().rfind(|(sort, _)| *sort == 'P');
                return format!("^({})", latest.map_or("?", |(_, name)| name));
            }
            'N' => return self.pick(&[3, 40, 150, 400, 400, 1200]).to_string(),
            'W' => {
                let template = self.work();
                return self.scoped(template, depth);
            }
            'U' => {
                let template = self.pick(&STATEMENTS[..STATEMENTS.len() - usize::from(depth == 0)]);
                let depth = self.below(depth.max(1));
                return self.scoped(template, depth);
            }
            'E' | 'H' | 'K' => {
                let all = [('E', OPERATIONS), ('H', CLAUSES), ('K', BODIES)];
                let templates =
                    all.iter().find(|(hole, _)| *hole == sort).map_or(BODIES, |it| it.1);
                let template = self.pick(templates);
                let template = if depth == 0 && sort == 'K' && template.contains("@K") {
                    "k x"
                } else {
                    template
                };
                let text = self.scoped(template, depth.saturating_sub(1).min(2));
                return if sort == 'H' { text[1..text.len() - 1].into() } else { text };
            }
            'A' | 'S' => return self.variable(sort).unwrap_or("?".into()),
            _ => {}
        }
        let leaf = depth == 0 || self.below(if sort == 'I' { 7 } else { 2 }) == 0;
        if leaf
            && (sort != 'I' || self.below(3) > 0)
            && let Some(name) = self.variable(sort)
        {
            return name;
        }
        let template: String = match (sort, leaf) {
            ('I', true) => return self.below(5).to_string(),
            ('I', false) => self.integer(),
            ('B', true) => "true".into(),
            ('B', false) => self
                .pick(&[
                    "@I < @I", "@I >= @I", "@I > @I", "@I <= @I", "@I == @I", "@L != @L",
                    "@B && @B", "@B || @B", "not @B",
                ])
                .into(),
            ('L', true) => "[1, 2]".into(),
            ('L', false) => self
                .pick(&[
                    "[]",
                    "[@I, @I]",
                    "@I :: @L",
                    "@L ++ @L",
                    "map @F @L",
                    "filter (\\@i. @B)@. @L",
                ])
                .into(),
            ('F', true) => "abs".into(),
            ('F', false) => self
                .pick(&[
                    "\\@i. @I",
                    "\\@i. @I",
                    "@T @I",
                    "if @B then @F else @F",
                    "print @I; \\@i. @I",
                ])
                .into(),
            ('T', true) => "max".into(),
            ('T', false) => self
                .pick(&["\\@i @i. @I", "\\@i. @F", "\\@i. print @I; @F", "if @B then @T else @T"])
                .into(),
            ('D', true) => "None".into(),
            ('D', false) => self.pick(&["Some (@I, @I)", "if @B then @D else @D"]).into(),
            ('X', true) => "\"a\"".into(),
            ('X', false) => self
                .pick(&["show @I", "@X ++ @X", "prim_implode [955, @X]", "if @B then @X else \"\""])
                .into(),
            ('G' | 'J' | 'M' | 'Y' | 'Z', _) => {
                let templates = OBJECTS.iter().find(|row| row.0 == sort).map_or(DATA, |row| row.1);
                if leaf { templates[0] } else { self.pick(templates) }.into()
            }
            ('V' | 'O', true) => "(1, [2])".into(),
            ('V' | 'O', false) => self
                .pick(&[
                    "@I", "@X", "@L", "@D", "@C", "(@V, @V)", "[@V]", "Some @V", "@B", "@J", "@M",
                    "@Z", "@@97",
                ])
                .into(),
            _ => "ref 0".into(),
        };
        match template.split_once('\n') {
            Some((bound, rest)) => {
                let bound = self.scoped(bound, depth - 1);
                self.scoped(&rest.replace('#', &bound.replace('@', "@@")), depth - 1)
            }
            None => self.scoped(&template, depth.saturating_sub(1)),
        }
    }

    fn work(&mut self) -> &'static str {
        const MOST: usize = 4;
        self.works += 1;
        let has_prompts = !self.dialect.work.is_empty() && self.below(3) == 2;
        let templates = if has_prompts { self.pick(self.dialect.work) } else { WORK };
        let template = self.pick(templates);
        if self.works >= MOST && template.contains("@W") { WORK[0] } else { template }
    }

    /// A template. One for `let` has the bound term on a line before it, to stand for its `#`.
    fn integer(&mut self) -> String {
        let templates = match self.below(64) {
            63 => WRONG,
            0..12 => {
                let (bound, binder) = self.pick(BINDERS);
                return format!("{bound}\nlet {binder} = # in @I");
            }
            35 if !on_integers().is_empty() => return self.pick(&on_integers()),
            32..35 => TURNS,
            12..20 if self.length == Length::Long => RICH,
            20..24 if self.length == Length::Long => STORED,
            36.. if !self.dialect.control.is_empty() => self.pick(self.dialect.control),
            _ => DATA,
        };
        let template = self.pick(templates);
        let has = |sort: char| self.scope.iter().any(|(other, _)| *other == sort);
        let lacks = |hole: &str, binder: &str, sort| {
            template.contains(hole) && !template.contains(binder) && !has(sort)
        };
        if lacks("@A", "@a", 'A') || lacks("@S", "@s", 'S') { DATA[0] } else { template }.into()
    }
}

/// A template for each pure built-in whose type has only integers. The others have theirs written out.
fn on_integers() -> Vec<String> {
    let fits = |builtin: &&Builtin| {
        builtin.is_pure()
            && builtin.signature().is_some_and(|it| it.split(" -> ").all(|part| part == "int"))
    };
    let templates = |builtin: &Builtin| {
        let (name, rest) = (builtin.name(), " @I".repeat(builtin.arity() - 1));
        [format!("{name} (@I - 3){rest}"), format!("(\\f. f{rest} @I) {name}")]
    };
    Builtin::ALL.iter().filter(fits).flat_map(templates).collect()
}
