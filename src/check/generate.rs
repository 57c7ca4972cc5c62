//! Random programs. They are mostly well typed, so that they run for a while, and every answer
//! type is `int`. A program is a function of a list of choices, and a shorter list of smaller
//! choices gives a simpler one, which is what lets a failure shrink.

use refocus_machines::Calculus;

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
    pub fn next(&mut self, calculus: Option<Calculus>) -> Vec<u8> {
        loop {
            let length = 20 + usize::from(self.byte());
            let choices: Vec<u8> = (0..length).map(|_| self.byte()).collect();
            let accepts = |calculus: Calculus| {
                crate::read(&program(&choices), &[])
                    .is_ok_and(|program| calculus.obstacle(&program).is_none())
            };
            if calculus.is_none_or(accepts) {
                return choices;
            }
        }
    }
}

/// In a template, a capital after `@` is a hole: `I`nteger, `B`oolean, `L`ist, `F`unction,
/// function of `T`wo, `D`ata, `C`ell, `P`rompt, co-variable `A` and `S`egment. The same letter in
/// lower case binds a variable of that type, from there to the end of the template or to `@.`.
const DATA: &[&str] = &[
    "@I + @I",
    "@I - @I",
    "@I * @I % 101",
    "@F @I",
    "@F @I",
    "@T @I @I",
    "if @B then @I else @I",
    "(\\@i. @I) 3",
    "print @I; @I",
    "@C := @I; !@C",
    "length @L",
    "foldl @T @I @L",
    "foldr @T @I @L",
    "match @L with [] -> @I | [1] -> @I | @i :: @l -> @I end",
    "match @D with None -> @I | Some (0, _) -> @I | Some (@i, @i) -> @I end",
    "match (@I, @B) with (1, true) -> @I | (_, false) -> @I | (@i, _) -> @I end",
    "match show @I with \"1\" -> @I | _ -> @I end",
    "min @I @I",
    "let rec go n = if n < 1 then @I else @I + go (n - 1) in go 2",
    "let rec a n m = if n < 1 then m else b (n - 1) @I and b n m = a n (m + @I) in a 2 0",
    "(fix go. \\n. if n < 1 then @I else go (n - 1)) 2",
    "let name t = @I in t + t",
];
const BINDERS: &[(&str, &str)] =
    &[("@I", "@i"), ("@F", "@f"), ("@T", "@t"), ("@L", "@l"), ("@D", "@d"), ("ref @I", "@c")];
const WRONG: &[&str] =
    &["@I / @I", "@B", "@F", "@T @I @I @I", "error @L", "4611686018427387903 * @I"];
const MU: &[&str] = &[
    "callcc \\@f. @I",
    "mu @a. [@A] @I",
    "mu _. [@A] @I",
    "mu @a. [@A] 1 + @I",
    "callcc \\@f. throw @F @I",
];
const ABORTS: &[&str] = &["abort @I", "capture \\@f. @I"];
const HAT: &[&str] = &[
    "reset @P @I",
    "reset @P @I",
    "abort @P @I",
    "mu @P. [@P] @I",
    "mu @P. [@A] @I",
    "mu @a. [@P] @I",
];
const SHIFT: &[&str] = &["shift @P \\@f. @I", "shift @P \\@f. @F @I"];
const ZERO: &[&str] = &[
    "reset0 @P @I",
    "shift0 @P \\@f. @I",
    "abort0 @P @I",
    "mu0 @P. [@P]_0 @I",
    "mu @a. [@P]_0 @I",
    "@F $ @I",
];
const SEGMENTS: &[&str] = &[
    "mu @a. [@P]_0 @s. @I",
    "mu0 @P. [@S] [@A] @I",
    "mu0 @P. [@S] [@S] [@P] @I",
    "callcc @P \\@f. @I",
];
const CONTROL: &[&str] = &["control @P \\@f. @I", "control @P \\@f. @F @I", "prompt @P @I"];
const CONTROL0: &[&str] = &["control0 @P \\@f. @I"];
const FRESH: &[&str] = &["let @p = new_prompt () in reset @P @I", "let @p = ^a in @I"];
const EXCEPTIONS: &[&str] = &["@I handle ^e @i => @I", "raise ^e @I"];
const HANDLERS: &[&str] = &[
    "try @I with | 0, k -> k @I | 1, k -> if @B then k 1 else @I | 2, @f -> @I end",
    "perform @I",
    "perform @I",
];
const EFFECTS: &[&str] = &[
    "try @I with ^h | 0, _ -> @I | @i, @f -> @I end",
    "try @I with ^h | return 7 -> 8 | return n -> n + 1 | 1, @f -> @F @I end",
    "try @I with ^h | 0, k -> k @I | 1, k -> @C := 2; if @B then k 1 else @I | 2, k -> 1 + k 2 end",
    "perform ^h @I",
    "perform ^h @I",
    "get ^s",
    "put ^s @I; @I",
    "fst (alloc ^s := @I in @I)",
];

/// What a program may use, its prompts, and what is put around it.
type Dialect = (&'static [&'static [&'static str]], &'static [&'static str], &'static str);

const DIALECTS: &[Dialect] = &[
    (&[], &[], "@I"),
    (&[MU, ABORTS], &[], "@I"),
    (&[MU, HAT, SHIFT], &["^tp"], "reset @I"),
    (&[MU, HAT, FRESH, EXCEPTIONS], &["^a", "^b"], "reset ^a (1 + reset ^b (@I handle ^e e => e))"),
    (&[MU, HAT, SHIFT, ZERO], &["^tp"], "reset0 (1 + reset0 (2 * reset0 (reset0 @I)))"),
    (&[MU, HANDLERS], &[], "try @I with n, k -> k (n + 1) end"),
    (&[HAT, SHIFT, FRESH], &["^a", "^b"], "reset ^a (1 + reset ^b @I)"),
    (&[HAT, SHIFT, CONTROL], &["^a", "^b"], "reset ^a (1 + reset ^b @I)"),
    (&[MU, HAT, SHIFT, ZERO, SEGMENTS, FRESH], &["^a", "^b", "^tp"], NESTED),
    (&[SHIFT, ZERO, CONTROL, CONTROL0], &["^a", "^b", "^tp"], NESTED),
    (
        &[MU, EXCEPTIONS, EFFECTS, EFFECTS],
        &[],
        "try alloc ^s := 1 in @I handle ^e e => e with ^h n, k -> k n end",
    ),
];
const NESTED: &str =
    "reset ^a (1 + reset ^b (reset (2 * reset ^a (reset ^b (3 + reset (reset ^a @I))))))";

pub fn program(choices: &[u8]) -> String {
    let (&first, choices) = choices.split_first().unwrap_or((&0, &[]));
    let dialect = DIALECTS[usize::from(first) % DIALECTS.len()];
    let mut generator = Generator { choices, dialect, scope: Vec::new(), count: 0 };
    let mut source = String::new();
    for _ in 0..generator.below(4) {
        let (bound, binder) = generator.pick(BINDERS);
        let bound = generator.scoped(bound, 3);
        // Each `def` here is a value, so that none is recursive.
        source += &format!("def {} = (); {bound}\n", generator.fill(binder, 0));
    }
    source + "def main = " + &generator.fill(dialect.2, 7)
}

struct Generator<'a> {
    choices: &'a [u8],
    dialect: Dialect,
    scope: Vec<(char, String)>,
    count: usize,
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
        for part in parts {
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
            'P' => return self.pick(self.dialect.1).into(),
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
            _ => "ref 0".into(),
        };
        match template.split_once('\n') {
            Some((bound, rest)) => {
                let bound = self.scoped(bound, depth - 1);
                self.scoped(&rest.replace('#', &bound), depth - 1)
            }
            None => self.scoped(&template, depth.saturating_sub(1)),
        }
    }

    /// A template. One for `let` has the bound term on a line before it, to stand for its `#`.
    fn integer(&mut self) -> String {
        let templates = match self.below(64) {
            63 => WRONG,
            0..12 => {
                let (bound, binder) = self.pick(BINDERS);
                return format!("{bound}\nlet {binder} = # in @I");
            }
            36.. if !self.dialect.0.is_empty() => self.pick(self.dialect.0),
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
