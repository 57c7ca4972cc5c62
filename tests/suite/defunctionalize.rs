//! `refocus defunctionalize`: the result is first order and does what the program does, and the evaluators in
//! `examples/` give the known machines.

use std::cell::Cell;
use std::collections::HashMap;

use proptest::prelude::*;
use refocus::machines::term::{Def, Program, Term, TermId};
use refocus::machines::{Calculus, Cause, Settings};
use refocus::theory::machine::{Obstacle, Stage, Wishes, derive};
use refocus::tools::check::generate::Length;

use crate::generate::runner;
use crate::harness::{piped, read, refocus};

/// What it prints and answers, and whether it fails. There is nothing if it reaches a limit.
fn behaviour(program: &Program, fuel: u64) -> Option<(String, bool)> {
    let (mut settings, mut printed) = (Settings::default(), Vec::new());
    settings.fuel = Some(fuel);
    let calculus = Calculus::accepting(program).next().expect("a machine");
    let answer = calculus.machine().run(program, &settings, &mut printed).answer;
    let mut text = String::from_utf8(printed).expect("UTF-8");
    match answer {
        Err(failure) if matches!(failure.cause, Cause::OutOfFuel | Cause::OutOfMemory) => None,
        Err(_) => Some((text, true)),
        Ok(answer) => {
            text.extend((answer != "()").then(|| answer + "\n"));
            Some((text, false))
        }
    }
}

/// It has no `λ` but the parameters of its `def`s, and calls nothing but those, each with all its arguments.
fn assert_first_order(text: &str) -> Program {
    let program = read(text, &[]);
    let (nodes, start) = (&program.nodes, program.prelude.last().map_or(0, |it| it.1.index() + 1));
    assert!(Calculus::Lambda.obstacle(&program).is_none(), "{text}");
    let terms =
        || (0..).map(TermId).zip(&nodes.terms).skip(start).map(|(id, (term, _))| (id, term));
    let (mut arities, mut parameters) = (HashMap::new(), 0);
    let defs =
        terms().flat_map(|(_, term)| if let Term::Defs(defs, _) = term { &defs[..] } else { &[] });
    for &(name, term) in
        defs.flat_map(|def| if let Def::Functions(all) = def { &all[..] } else { &[] })
    {
        let inside = |term: &TermId| {
            if let Term::Lambda(_, body) = nodes[*term] { Some(body) } else { None }
        };
        let arity = std::iter::successors(inside(&term), inside).count();
        parameters += arity;
        arities.extend((nodes[name].text != "main").then_some((name, arity)));
    }
    assert_eq!(terms().filter(|it| matches!(it.1, Term::Lambda(..))).count(), parameters, "{text}");
    let callers: HashMap<_, _> =
        terms()
            .filter_map(|(id, term)| {
                if let Term::Apply(function, _) = term { Some((*function, id)) } else { None }
            })
            .collect();
    for (id, term) in terms().filter(|it| !matches!(it.1, Term::Apply(..))) {
        let wanted = match term {
            Term::Var(name) => arities.get(name).copied().unwrap_or(0),
            _ => usize::from(matches!(term, Term::Builtin(_))),
        };
        let given = std::iter::successors(callers.get(&id), |call| callers.get(call)).count();
        assert_eq!(given, wanted, "{term:?} in\n{text}");
    }
    program
}

fn output(args: &[&str], stdin: &str) -> String {
    let ran = piped(&[&["defunctionalize"], args].concat(), stdin);
    assert_eq!(ran.status, 0, "{args:?}\n{stdin}\n{}", ran.stderr);
    ran.stdout
}

/// Without the command, which the programs of λμt̂p do not need.
fn derived(source: &str, stage: Stage) -> String {
    let program = read(source, &[]);
    if Calculus::MuTp.obstacle(&program).is_some() {
        return output(
            &["-", "--stage", if stage == Stage::Cps { "cps" } else { "machine" }],
            source,
        );
    }
    let machine = derive(&program, &Wishes::default(), stage);
    refocus::mu::write(
        &machine.unwrap_or_else(|it: Obstacle| panic!("{it:?}\n{source}")).program,
        false,
    )
}

/// Says whether the program ends, so that there was something to compare.
fn check(source: &str, fuel: u64) -> bool {
    let (machine, cps) = (derived(source, Stage::Machine), derived(source, Stage::Cps));
    let (first_order, expected) =
        (assert_first_order(&machine), behaviour(&read(source, &[]), fuel));
    for (program, text) in
        [(first_order, machine), (read(&cps, &[]), cps)].into_iter().filter(|_| expected.is_some())
    {
        assert_eq!(behaviour(&program, 200 * fuel), expected, "{source}\n\n{text}");
    }
    expected.is_some()
}

#[test]
fn generated_programs_keep_their_behaviour() {
    for (length, cases) in [(Length::Short, 300), (Length::Long, 30)] {
        let (ended, all) = (Cell::new(0), Cell::new(0));
        let programs = prop::collection::vec(any::<u8>(), 20..300)
            .prop_map(|choices| length.program(&choices));
        let result = runner(cases).run(&programs, |source| {
            ended.set(ended.get() + u32::from(check(&source, length.fuel())));
            all.set(all.get() + 1);
            Ok(())
        });
        println!("{length:?}: {ended:?} of {all:?} end");
        assert!(result.is_ok() && 10 * ended.get() > 8 * all.get(), "{result:?}");
    }
}

#[test]
fn every_example_keeps_its_output() {
    let paths =
        std::fs::read_dir("examples").expect("a folder").map(|it| it.expect("an entry").path());
    for path in paths.filter(|path| path.extension().is_some_and(|it| it == "mu")) {
        let source = std::fs::read_to_string(&path).expect("a file");
        let integers = source.lines().find_map(|line| line.strip_prefix("-- args: ")).unwrap_or("");
        let with = |first: &[&'static str], file| {
            [first, &[file], &Vec::from_iter(integers.split(' ').filter(|it| !it.is_empty()))]
                .concat()
        };
        let path = path.to_str().expect("UTF-8");
        assert_first_order(&output(&with(&[], path), ""));
        let (expected, found) =
            (refocus(&with(&["run"], path)), piped(&with(&["run"], "-"), output(&[path], "")));
        assert_eq!((found.stdout, found.status), (expected.stdout, expected.status), "{path}");
        assert!(output(&[path, "--format", "rules"], "").contains("⟩main"));
    }
}

#[test]
fn a_function_stays_opaque_and_effects_stay_in_order() {
    for source in [
        r"\x. x",
        r"print (Some (Some abs), [max 1], (\x. x, -1)); show [print]",
        r"print ((1, abs) == (2, abs)); print ([abs] != []); print (Some abs == Some 1)",
        r"let t = table_make () in table_set t 1 abs; print (table_items t); table_get t (1, abs)",
        r"let a = array_make 1 abs in array_set a 0 (\x. x * 2); print (array_get a 0 4); prim_field ((1, abs), 1) (-2)",
        r"def f (a, b) c = a + b + c  def main = f 1 (print 2)",
        r"def f (a, b) c = a + b + c  def main = let g = f 1 in print 2; g 3",
        r"def f x = print 1; \y. y  def main = f 0 (print 2); f 0 (1 / 0)",
        r"print 1; 2 (print 3)",
        r"def loop x = loop x  def f x = if x == 0 then error 0 else \y. y  def main = f 0 (loop 0)",
        r"def r = ref (\x. x)  def a = !r 1  def g x = x + a  def main = r := g; !r 2",
        r"def n = ref 0  def k = callcc (\k. k)  def c = ref 0  def main = n := !n + 1; c := !c + 1; if !n < 3 then k k else (!n, !c)",
        r"[^tp] 1 + mu ^tp. [^tp] 2",
        r"1 + shift \k. print (k 2)",
        r"let rec f x = g x and g x = if x > 0 then f (x - 1) else [Halt, Main, App1] in let name k = f 2 in k ++ k",
        r"def continue x = x  def k = 3  def main = reset (continue k + shift \m. m (m k))",
    ] {
        assert!(check(source, 10_000), "{source}");
    }
}

#[test]
fn the_evaluators_give_the_known_rules() {
    for name in ["by_value", "by_name", "mu", "mu_tp"] {
        insta::assert_snapshot!(
            name,
            output(&[&format!("examples/eval_{name}.mu"), "--format", "rules"], "")
        );
    }
}

/// A closed term of λμt̂p with `control` kinds of operator, as data for an evaluator and as `.mu`.
struct Terms<'a> {
    choices: std::slice::Iter<'a, u8>,
    control: usize,
    by_name: bool,
}

impl Terms<'_> {
    fn pick(&mut self, count: usize) -> usize {
        self.choices.next().map_or(0, |&choice| usize::from(choice) % count)
    }

    fn command(&mut self, (variables, covariables): (usize, usize), depth: u32) -> [String; 2] {
        let [q, coterm] = match self.pick(covariables + self.control) {
            at if at < covariables => [format!("CoVar \"a{at}\""), format!("a{at}")],
            at if at + 1 == covariables + self.control => ["Top".into(), "*".into()],
            _ => ["Tp".into(), "^tp".into()],
        };
        let [data, text] = self.term((variables, covariables), depth);
        [format!("Send ({q}, {data})"), format!("[{coterm}] {text}")]
    }

    fn term(
        &mut self,
        scope @ (variables, covariables): (usize, usize),
        depth: u32,
    ) -> [String; 2] {
        let (x, inner) = (format!("x{variables}"), depth.saturating_sub(1));
        let [data, text] = match if depth == 0 { self.pick(2) } else { self.pick(8 + self.control) }
        {
            0 if variables > 0 => {
                let at = self.pick(variables);
                [format!("Var \"x{at}\""), format!("x{at}")]
            }
            0..=1 if self.by_name => {
                let (n, [data, text]) = (
                    self.pick(100),
                    if depth > 0 {
                        self.term(scope, inner)
                    } else {
                        Self::lambda(&x, &[format!("Var \"{x}\""), x.clone()])
                    },
                );
                [format!("Print ({n}, {data})"), format!("print {n}; {text}")]
            }
            0..=1 => {
                let n = self.pick(100);
                [format!("Num {n}"), n.to_string()]
            }
            2..=3 => Self::lambda(&x, &self.term((variables + 1, covariables), inner)),
            choice @ 4..=7 => {
                let function = match choice {
                    4 => self.term(scope, inner),
                    _ => Self::lambda(&x, &self.term((variables + 1, covariables), inner)),
                };
                let argument = self.term(scope, inner);
                [
                    format!("App ({}, {})", function[0], argument[0]),
                    format!("({}) {}", function[1], argument[1]),
                ]
            }
            8 => {
                let [data, text] = self.command((variables, covariables + 1), inner);
                [format!("Mu (\"a{covariables}\", {data})"), format!("mu a{covariables}. {text}")]
            }
            _ => {
                let [data, text] = self.command(scope, inner);
                [format!("MuTp ({data})"), format!("mu ^tp. {text}")]
            }
        };
        [data, format!("({text})")]
    }

    fn lambda(x: &str, [data, text]: &[String; 2]) -> [String; 2] {
        [format!("Lam (\"{x}\", {data})"), format!("\\{x}. {text}")]
    }
}

#[test]
fn each_derived_machine_agrees_with_the_built_in_one() {
    for (name, control) in [("by_value", 0), ("by_name", 0), ("mu", 1), ("mu_tp", 2)] {
        // The machine is derived once, for a term that is not known.
        let source = std::fs::read_to_string(format!("examples/eval_{name}.mu")).expect("a file");
        let run = [
            "eval t []",
            "command (Send (Top, t)) [] []",
            "command (Send (Top, t)) [] [] (\\_. error 0)",
        ][control];
        let evaluator = &source[..source.find("def main").expect("a `main`")];
        let machine = output(&["-"], &format!("{evaluator}def main t = {run}"))
            .replace("def main ", "def run ");
        let (by_name, answered) = (name == "by_name", Cell::new(0));
        let result = runner(200).run(&prop::collection::vec(any::<u8>(), 100), |choices| {
            let [data, text] = Terms { choices: choices.iter(), control, by_name }.term((0, 0), 5);
            let mut built_in = read(&text, &[]);
            if by_name {
                built_in.call_by_name();
            }
            let Some(expected) = behaviour(&built_in, 5000) else { return Ok(()) };
            answered.set(answered.get() + u32::from(!expected.1));
            let found =
                behaviour(&read(&format!("{machine}\ndef main = run ({data})"), &[]), 1_000_000);
            prop_assert_eq!(found, Some(expected), "{}", text);
            Ok(())
        });
        assert!(result.is_ok() && answered.get() > 80, "{name}: {answered:?} {result:?}");
    }
}

const ARITHMETIC: &str = "def size t = match t with Num _ -> 1 | Add (a, b) -> size a + size b end
    def eval t = match t with Num n -> n | Add (a, b) -> eval a + eval b | Size a -> size a end
    def main = eval (Add (Num 1, Size (Num 2)))";

#[test]
fn the_user_can_overrule_which_functions_are_steps() {
    let steps = |flags: &[&str]| {
        output(&[&["-"], flags].concat(), ARITHMETIC).lines().next().map(String::from)
    };
    assert_eq!(steps(&[]).as_deref(), Some("-- Steps: eval, continue"));
    assert_eq!(steps(&["--cps", "size"]).as_deref(), Some("-- Steps: size, eval, continue"));
    assert_eq!(steps(&["--direct", "eval"]).as_deref(), Some("-- Steps: size, continue"));
}

#[test]
fn the_name_tells_the_evaluator_from_a_larger_recursion() {
    let source = "def eval t = match t with Num n -> n | Add (a, b) -> eval a + eval b end
        def read t = match t with A -> Num 1 | B -> Num 2 | C -> Num 3 | D (a, b) -> Add (read a, read b) end
        def main = eval (read (D (A, B)))";
    assert!(
        output(&["-"], source).starts_with("-- Steps: eval, continue\n-- In direct style: read\n")
    );
}

#[test]
fn a_rule_says_what_the_program_does() {
    let rules = |source| output(&["-", "--format", "rules"], source);
    let failing = rules(
        "def eval t = match t with Num n -> n | Div (a, b) -> match b with Num n -> eval a / n end | _ -> 0 end
         def main = eval (Div (Num 1, Foo))",
    );
    let is_stop = |line: &str| line.contains("⟨Div (a, b), k⟩") && line.ends_with("⟩error");
    assert!(failing.lines().any(is_stop), "{failing}");
    let hiding = rules(
        "def eval t u = match t with Num n -> n | _ -> match u with Neg t -> 0 - eval t u | _ -> 0 end end
         def main = eval Foo (Neg (Num 1))",
    );
    assert!(hiding.contains("where Neg t1 = u"), "{hiding}");
}

#[test]
fn what_it_cannot_do_is_refused_with_the_reason() {
    for (args, says) in [
        (&["-e", ARITHMETIC, "--direct", "sise"][..], "did you mean `size`?"),
        (&["-e", "def f x = 1 + callcc x  def main = f abs", "--direct", "f"], "<term>:1:"),
        (&["-e", "1 :: [prim_same abs abs]"], "<term>:1:7"),
        (&["-e", "print (prim_pack [1, abs])"], "`prim_pack`"),
        (&["-e", "1", "--stage", "cps", "--format", "rules"], "only a machine has rules"),
        (&["docs/programs/leaves.rkt"], "does not take a Racket module"),
    ] {
        let ran = refocus(&[&["defunctionalize"], args].concat());
        assert!(ran.status == 2 && ran.stderr.contains(says), "{args:?}\n{ran:?}");
    }
}

#[test]
fn a_long_program_takes_no_deep_stack() {
    let steps = "print (f 1); ".repeat(5000);
    let source = format!(
        "def f n = if n == 0 then 0 else 1 + callcc (\\k. f (n - 1))  def main = {steps}()"
    );
    assert!(check(&source, 10_000_000));
}
