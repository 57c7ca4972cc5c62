//! The procedures of the library, each as one step. The common ones are done here. The others, and
//! every misuse, are left to a run of the library itself, so that results and errors are its own.

use refocus_machines::term::MAX_INTEGER;
use refocus_machines::{Calculus, Cause};

use super::print::{self, Manner};
use super::resolve::datum;
use super::term::{Kind, Term, call, chain, form, list, pair};
use super::{NO_RULE, World, mistake};
use crate::scheme::{self, Dialect};
use crate::text::source::{File, Sources};

/// The most items that a list may get in one step, and the most pairs that one compares.
const MOST_ITEMS: usize = 1 << 20;
/// For one call, unless the run has less.
const FUEL: u64 = 100_000_000;
/// What the symbols start with that stand for procedures and their like in a run of the library.
const STAND_IN: &str = "%value";

/// `equal?` if `is_deep`, and otherwise `eqv?`. `None` if there is too much to compare.
pub fn is_equal(a: &Term, b: &Term, is_deep: bool) -> Option<bool> {
    let mut pending = vec![(a, b)];
    for _ in 0..MOST_ITEMS {
        let Some((a, b)) = pending.pop() else { return Some(true) };
        let is_same = match (&a.kind, &b.kind) {
            _ if a.is(b) => true,
            (Kind::Pair, Kind::Pair) if is_deep => {
                pending.extend(a.parts.iter().zip(&b.parts));
                true
            }
            (Kind::Instance(of), _) if is_deep && of.is_transparent && b.is_instance(of) => {
                pending.extend(a.parts.iter().zip(&b.parts));
                true
            }
            (Kind::Member(a, own), Kind::Member(b, other)) => {
                std::rc::Rc::ptr_eq(a, b) && own == other
            }
            (Kind::String(a), Kind::String(b)) => is_deep && a == b,
            (Kind::Symbol(a), Kind::Symbol(b)) | (Kind::Number(a), Kind::Number(b)) => a == b,
            (Kind::Integer(a), Kind::Integer(b)) => a == b,
            (Kind::Bool(a), Kind::Bool(b)) => a == b,
            (Kind::Char(a), Kind::Char(b)) => a == b,
            (Kind::Tag(a), Kind::Tag(b)) => a == b,
            (Kind::Library(a), Kind::Library(b)) => a == b,
            (Kind::Place(a), Kind::Place(b)) => std::rc::Rc::ptr_eq(a, b),
            (Kind::Null, Kind::Null) | (Kind::Void, Kind::Void) => true,
            _ => false,
        };
        if !is_same {
            return Some(false);
        }
    }
    None
}

fn on_integers(name: &str, arguments: &[Term]) -> Option<Kind> {
    let integer = |it: &Term| if let Kind::Integer(n) = it.kind { Some(n) } else { None };
    let all: Vec<i64> = arguments.iter().map(integer).collect::<Option<_>>()?;
    let result = match (name, &all[..]) {
        ("+", _) => all.iter().try_fold(0, |sum: i64, &n| sum.checked_add(n))?,
        ("*", _) => all.iter().try_fold(1, |product: i64, &n| product.checked_mul(n))?,
        ("-", &[a, b]) => a - b,
        ("add1", &[a]) => a + 1,
        ("sub1", &[a]) => a - 1,
        ("quotient", &[a, b]) => a.checked_div(b)?,
        ("remainder", &[a, b]) => a.checked_rem(b)?,
        ("zero?", &[a]) => return Some(Kind::Bool(a == 0)),
        ("=", &[a, b]) => return Some(Kind::Bool(a == b)),
        ("<", &[a, b]) => return Some(Kind::Bool(a < b)),
        (">", &[a, b]) => return Some(Kind::Bool(a > b)),
        ("<=", &[a, b]) => return Some(Kind::Bool(a <= b)),
        (">=", &[a, b]) => return Some(Kind::Bool(a >= b)),
        _ => return None,
    };
    (-MAX_INTEGER - 1..=MAX_INTEGER).contains(&result).then_some(Kind::Integer(result))
}

fn on_data(name: &str, arguments: &[Term]) -> Option<Term> {
    let truth = |truth| Some(Term::from(Kind::Bool(truth)));
    let null = || Term::from(Kind::Null);
    match (name, arguments) {
        ("cons", [first, rest]) => Some(pair(first, rest)),
        ("list", _) => Some(chain(arguments, null())),
        ("void", _) => Some(Kind::Void.into()),
        ("identity" | "values", [only]) => Some(only.clone()),
        ("car" | "cdr" | "cadr" | "cddr" | "caar" | "cdar" | "caddr", [start]) => name
            [1..name.len() - 1]
            .chars()
            .try_rfold(start, |it, letter| {
                matches!(it.kind, Kind::Pair).then(|| &it.parts[usize::from(letter == 'd')])
            })
            .cloned(),
        ("first" | "rest", [all]) => {
            all.items().and_then(|_| all.parts.get(usize::from(name == "rest")).cloned())
        }
        ("length", [all]) => Some(Kind::Integer(all.items()?.len() as i64).into()),
        ("reverse", [all]) => {
            Some(all.items()?.iter().fold(null(), |rest, item| pair(item, &rest)))
        }
        ("append", [lists @ .., last]) => {
            let items = lists.iter().map(Term::items).collect::<Option<Vec<_>>>()?.concat();
            Some(chain(&items, last.clone()))
        }
        ("null?" | "empty?", [it]) => truth(matches!(it.kind, Kind::Null)),
        ("pair?" | "cons?", [it]) => truth(matches!(it.kind, Kind::Pair)),
        ("void?", [it]) => truth(matches!(it.kind, Kind::Void)),
        ("symbol?", [it]) => truth(matches!(it.kind, Kind::Symbol(_))),
        ("procedure?", [it]) => truth(it.is_procedure()),
        ("exn?" | "exn:fail?", [it]) => truth(matches!(it.kind, Kind::Exception)),
        ("exn-message", [it]) => {
            it.parts.first().filter(|_| matches!(it.kind, Kind::Exception)).cloned()
        }
        ("not", [it]) => truth(it.is_false()),
        ("eq?" | "eqv?" | "equal?", [a, b]) => truth(is_equal(a, b, name == "equal?")?),
        ("memq" | "memv", [key, all]) => {
            let at = all.items()?.iter().position(|it| is_equal(it, key, false) == Some(true));
            at.map_or(truth(false), |at| Some((0..at).fold(all, |rest, _| &rest.parts[1]).clone()))
        }
        ("assq" | "assv", [key, all]) => {
            let entries =
                all.items().filter(|all| all.iter().all(|it| matches!(it.kind, Kind::Pair)))?;
            entries
                .into_iter()
                .find(|it| is_equal(&it.parts[0], key, false) == Some(true))
                .or(truth(false))
        }
        _ => on_integers(name, arguments).map(Term::from),
    }
}

/// A procedure that calls its argument becomes all of those calls.
fn unrolled(name: &str, arguments: &[Term]) -> Option<Term> {
    let (f, rest) = arguments.split_first().filter(|(f, _)| f.is_procedure())?;
    let apply = |arguments: Vec<Term>| list([f.sealed()].into_iter().chain(arguments));
    if name == "apply" {
        let (last, before) = rest.split_last()?;
        return Some(apply([before, &last.items()?].concat()));
    }
    let (start, lists) = rest.split_at_checked(usize::from(name.starts_with("fold")))?;
    let lists: Vec<_> = lists.iter().map(Term::items).collect::<Option<_>>()?;
    let length =
        Some(lists.first()?.len()).filter(|&it| lists.iter().all(|list| list.len() == it))?;
    let rows = (0..length).map(|at| lists.iter().map(|list| list[at].clone()).collect::<Vec<_>>());
    let fold = |so_far, row: Vec<Term>| apply([row, vec![so_far]].concat());
    Some(match name {
        "map" => call("list", rows.map(apply)),
        "for-each" => form("begin", rows.map(apply).chain([Kind::Void.into()])),
        "andmap" => form("and", rows.map(apply)),
        "ormap" => form("or", rows.map(apply)),
        "foldl" => rows.fold(start[0].clone(), fold),
        "foldr" => rows.rfold(start[0].clone(), fold),
        "filter" if lists.len() == 1 => {
            let kept = |row: Vec<Term>| {
                form("if", [apply(row.clone()), chain(&row, Kind::Null.into()), Kind::Null.into()])
            };
            call("append", rows.map(kept).chain([Kind::Null.into()]))
        }
        _ => return None,
    })
}

fn unknown_use(name: &str) -> Result<Term, Cause> {
    mistake(format!("{NO_RULE} for this use of `{name}`; `refocus trace` has"))
}

impl World {
    pub fn call_library(&mut self, name: &'static str, arguments: &[Term]) -> Result<Term, Cause> {
        if name == "append"
            && arguments.iter().map(|it| it.spine().0.len()).sum::<usize>() > MOST_ITEMS
        {
            return Err(Cause::TooManyItems);
        }
        let manner = match name.trim_end_matches("ln") {
            "display" => Some(Manner::Display),
            "write" => Some(Manner::Write),
            "print" => Some(self.prints),
            _ => None,
        };
        let text = match (name, manner, arguments) {
            (_, Some(manner), [value]) => {
                print::value(value, manner)? + if name.ends_with("ln") { "\n" } else { "" }
            }
            ("values", _, [] | [_, _, ..])
            | ("member" | "assoc", _, [_, _, _])
            | ("raise", _, [_, _]) => {
                return unknown_use(name);
            }
            ("exn-message", _, [it])
                if matches!(it.kind, Kind::Exception) && it.parts.is_empty() =>
            {
                return unknown_use(name);
            }
            ("newline", _, []) => "\n".into(),
            ("printf", ..) => match self.ask("format", arguments)? {
                text if text.is_value() => print::value(&text, Manner::Display)?,
                _ => return mistake("printf: the arguments do not fit the format".into()),
            },
            _ => {
                let own = on_data(name, arguments).or_else(|| unrolled(name, arguments));
                return own.map_or_else(|| self.ask(name, arguments), Ok);
            }
        };
        self.printed += &text;
        Ok(Kind::Void.into())
    }

    /// What a module does with the value of each form.
    pub fn print_value(&mut self, value: &Term) -> Result<(), Cause> {
        if !matches!(value.kind, Kind::Void) {
            self.printed += &(print::value(value, self.prints)? + "\n");
        }
        Ok(())
    }

    /// Runs `(write (name 'argument…))` as a program, and reads what it wrote.
    fn ask(&self, name: &str, arguments: &[Term]) -> Result<Term, Cause> {
        let (mut absent, mut quoted) = (Vec::<Term>::new(), String::new());
        let is_search = ["member", "assoc"].contains(&name);
        // A stand-in does not show which directive wrote it.
        let has = |directive: &str| {
            arguments.iter().any(|it| matches!(&it.kind, Kind::String(text) if text.to_lowercase().contains(directive)))
        };
        let is_unclear = |it: &Term| match it.kind {
            Kind::Exception => true,
            Kind::Pair if has("~v") || has("~e") || name == "error" => it.shows_fields(MOST_ITEMS),
            _ => has("~a") && has("~s") && it.shows_fields(MOST_ITEMS),
        };
        if ["format", "error"].contains(&name) && arguments.iter().any(is_unclear) {
            return mistake(format!("{NO_RULE} for a struct in this message; `refocus trace` has"));
        }
        let bare = if has("~a") { Manner::Display } else { Manner::Write };
        for argument in arguments {
            let mut stand_in = |value: &Term| {
                let known = absent
                    .iter()
                    .take(if is_search { usize::MAX } else { 0 })
                    .position(|it| is_equal(it, value, true) == Some(true));
                absent.extend(known.is_none().then(|| value.clone()));
                format!("{STAND_IN}{}.", known.unwrap_or(absent.len() - 1))
            };
            quoted += &format!(" '{}", print::quoted(argument, &mut stand_in)?);
        }
        let explained = |text: String| {
            let named = |text: String, (at, value): (usize, &Term)| {
                let symbol = format!("{STAND_IN}{at}.");
                let [printed, bare] = [self.prints, bare]
                    .map(|manner| print::value(value, manner).unwrap_or_default());
                text.replace(&format!("'{symbol}"), &printed).replace(&symbol, &bare)
            };
            absent.iter().enumerate().fold(text, named)
        };
        let language = if self.dialect == Dialect::Racket { "#lang racket" } else { "" };
        let (mut asked, catches) =
            (format!("(list ({name}{quoted}))"), self.spellings.is_used("with-handlers"));
        if catches {
            asked = format!(
                "(with-handlers ([exn:fail? (lambda (e) (list (exn-message e) 'raised))]) {asked})"
            );
        }
        let text = format!("{language}\n(write {asked})");
        let file = File { name: "<step>".into(), path: None, bytes: text.into() };
        let no_files = |_: &std::path::Path| Err(std::io::ErrorKind::Unsupported.into());
        let (program, _) = scheme::load(
            (file, &[]),
            (self.dialect, scheme::Machines::OnlyDefault),
            &mut Sources::default(),
            &no_files,
        )
        .map_err(|errors| Cause::Error(errors[0].message().into()))?;
        let (mut settings, mut written) = (self.settings.clone(), Vec::new());
        (settings.fuel, settings.warn, settings.host) = (Some(FUEL), None, None);
        let calculus = Calculus::accepting(&program).next().unwrap_or(Calculus::MuHat0);
        calculus.machine().run(&program, &settings, &mut written).answer.map_err(|failure| {
            match failure.cause {
                Cause::Error(message) if catches => {
                    Cause::Error(format!("{NO_RULE} for this: {message}"))
                }
                Cause::Error(message) => Cause::Error(explained(message)),
                Cause::OutOfFuel => Cause::TooManyItems,
                other => other,
            }
        })?;
        let stand_in = |symbol: &str| {
            absent
                .get(symbol.strip_prefix(STAND_IN)?.strip_suffix('.')?.parse::<usize>().ok()?)
                .cloned()
        };
        let read = scheme::with_data(&String::from_utf8_lossy(&written), self.dialect, |data| {
            datum(data.first()?, self.dialect, &stand_in).ok()?.items()
        });
        let Some([value, raised @ ..]) = read.as_deref() else { return unknown_use(name) };
        match (&value.kind, raised) {
            (Kind::String(text), []) => Ok(Kind::String(explained(text.to_string()).into()).into()),
            // Its message would have the struct quoted.
            (_, [_])
                if arguments
                    .iter()
                    .any(|it| matches!(it.kind, Kind::Pair) && it.shows_fields(MOST_ITEMS)) =>
            {
                Ok(call("raise", [Kind::Exception.into()]))
            }
            (Kind::String(text), _) => {
                Ok(call("raise", [self.failure(explained(text.to_string()))?]))
            }
            _ => Ok(value.clone()),
        }
    }
}
