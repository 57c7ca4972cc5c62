//! Racket and Scheme, rewritten a step at a time as S-expressions. It takes the part of the
//! languages that `docs/step.md` lists, and shares only the reader with the code that runs them.

mod context;
mod control;
mod forms;
mod library;
mod matching;
mod names;
mod print;
mod resolve;
mod spelling;
mod structs;
mod term;

use std::collections::VecDeque;

use refocus_machines::term::Span;
use refocus_machines::{Cause, Failure, Settings};

use crate::mu::print::{Line, Style};
use crate::scheme::{self, Dialect};
use crate::text::diagnostic::Diagnostic;
use crate::text::source::Source;
pub use context::Layer;
use context::{Frame, decompose, plug};
use print::Manner;
use resolve::Resolver;
use spelling::Spellings;
use term::{Kind, Term, form};

/// The name of each rule, and what it says. `E` is a context, and `V` a value.
pub const RULES: &[(&str, &str)] = &[
    ("next", "the next form of the program"),
    ("beta", "((lambda (x …) e) V …) ↦ e, with each V for its x"),
    ("library", "a procedure of the library, on values ↦ its result, or the calls that it makes"),
    ("variable", "x ↦ what x holds"),
    ("define", "(define x V) ↦ (void), and x holds V"),
    ("set!", "(set! x V) ↦ (void), and x holds V"),
    ("let", "(let ((x V) …) e) ↦ e, with each V for its x, and the other lets alike"),
    ("begin", "(begin V e …) ↦ (begin e …)"),
    ("if", "(if #f a b) ↦ b, and (if V a b) ↦ a"),
    ("when", "(when #f e) ↦ (void), and (when V e) ↦ e"),
    ("unless", "(unless #f e) ↦ e, and (unless V e) ↦ (void)"),
    ("and", "(and #f e …) ↦ #f, and (and V e …) ↦ (and e …)"),
    ("or", "(or #f e …) ↦ (or e …), and (or V e …) ↦ V"),
    ("cond", "(cond (#f e) c …) ↦ (cond c …), and (cond (V e) c …) ↦ e"),
    ("case", "(case V c …) ↦ the body of the first clause that has V"),
    ("match", "(match V c …) ↦ the body of the first clause that fits, behind an if for its tests"),
    ("struct", "a procedure of a struct, on values ↦ its result"),
    ("raise", "(with-handlers ((p h) …) E[(raise V)]) ↦ (cond ((p V) (h V)) … (else (raise V)))"),
    ("with-handlers", "(with-handlers (c …) V) ↦ V"),
    ("error", "a misuse inside with-handlers ↦ (raise #<exn:fail>)"),
    ("prompt", "(reset V) ↦ V, and the other prompts alike"),
    ("shift", "(reset E[(shift k e)]) ↦ (reset e), with ⟨(reset E)⟩ for k"),
    ("control", "(prompt E[(control k e)]) ↦ (prompt e), with ⟨E⟩ for k"),
    ("shift0", "(reset0 E[(shift0 k e)]) ↦ e, with ⟨(reset0 E)⟩ for k"),
    ("control0", "(prompt0 E[(control0 k e)]) ↦ e, with ⟨E⟩ for k"),
    ("fcontrol", "(% E[(fcontrol V)] h) ↦ (h V ⟨E⟩)"),
    ("abort", "(prompt E[(abort V)]) ↦ (prompt V)"),
    ("resume", "(⟨E⟩ V) ↦ E[V]"),
    ("call/cc", "E[(call/cc V)] ↦ E[(V ⟨abort E⟩)]"),
    ("call/comp", "E[(call/comp V)] ↦ E[(V ⟨E⟩)]"),
    ("call/ec", "(call/ec V) ↦ (escape tag (V ⟨escape tag⟩))"),
    ("jump", "E[(⟨abort E′⟩ V)] ↦ E′[V], and (escape tag E[(⟨escape tag⟩ V)]) ↦ V"),
    ("wind", "(dynamic-wind in f out) ↦ (begin (in) (wind in (f) out))"),
    ("unwind", "(wind in V out) ↦ (begin (out) V)"),
];

/// The name of a rule, and what it gives.
type Stepped = (&'static str, Term);

/// What the errors start with that are no fault of the program, and so reach none of its handlers.
const NO_RULE: &str = "`step` has no rule";

fn mistake<T>(message: String) -> Result<T, Cause> {
    Err(Cause::Error(message))
}

/// What a step may use besides the term.
struct World {
    dialect: Dialect,
    /// What `print` does.
    prints: Manner,
    settings: Settings,
    printed: String,
    spellings: Spellings,
    /// The tags and winds so far.
    numbered: u32,
    /// Where the forms of the program are.
    top_level: Vec<Span>,
}

impl World {
    fn is_module_level(&self, form: &Term) -> bool {
        self.dialect == Dialect::Racket && self.top_level.contains(&form.span)
    }

    /// The exception with Racket's `message`. If nothing could catch it, it ends the steps at once.
    fn failure(&self, message: String) -> Result<Term, Cause> {
        match self.spellings.is_used("with-handlers") {
            true => {
                Ok(Term::new(Kind::Exception, [Kind::String(message.into()).into()], Span::NONE))
            }
            false => mistake(message),
        }
    }

    fn step(&mut self, context: &[Frame], redex: &Term) -> Result<Stepped, Cause> {
        match self.rewrite(context, redex) {
            Err(Cause::Error(why))
                if !why.starts_with(NO_RULE) && context::outside_handlers(context).is_some() =>
            {
                Ok((
                    "error",
                    plug(context, term::call("raise", [Kind::Exception.into()]).at(redex.span)),
                ))
            }
            stepped => stepped,
        }
    }

    fn rewrite(&mut self, context: &[Frame], redex: &Term) -> Result<Stepped, Cause> {
        if let Some(start) = self.reach(context, redex)? {
            return self.jump(context, start, redex);
        }
        let local = match self.contract(redex)? {
            None => self.delimiting(redex)?,
            stepped => stepped,
        };
        let (rule, contractum) =
            local.map_or_else(|| self.call(&redex.parts[0], &redex.parts[1..]), Ok)?;
        Ok((rule, plug(context, contractum)))
    }

    fn call(&mut self, head: &Term, arguments: &[Term]) -> Result<Stepped, Cause> {
        match &head.kind {
            Kind::Library(name) => Ok(("library", self.call_library(name, arguments)?)),
            Kind::Place(place) => {
                let procedure = place.value.borrow().clone().expect("a procedure that is defined");
                self.call(&procedure, arguments)
            }
            Kind::Member(of, member) => Ok(("struct", self.call_member(of, *member, arguments)?)),
            Kind::Closure => self.call(&head.parts[0], arguments),
            Kind::List => Ok(("beta", self.beta(head, arguments)?)),
            Kind::Continuation(_) => {
                mistake("`step` has no rule for several values; `refocus trace` has".into())
            }
            _ => mistake(format!(
                "application: not a procedure; given: {}",
                print::value(head, self.prints)?
            )),
        }
    }
}

/// A program, of which one form at a time is under way.
pub struct Run {
    world: World,
    /// In a module it is inside a `print-value`, which a continuation can take.
    current: Term,
    /// What it was before the latest step.
    previous: Term,
    later: VecDeque<Term>,
    steps: u64,
}

/// That of a form of the program, once it has one.
fn value_of(form: &Term) -> Option<&Term> {
    Some(if form.keyword() == "print-value" { &form.parts[1] } else { form })
        .filter(|it| it.is_value())
}

impl Run {
    /// `source` has been loaded without an error.
    pub fn start(source: &Source, settings: &Settings) -> Result<Run, Diagnostic> {
        let (language, forms) = scheme::with_program(source, |language, forms| {
            Ok((language, Resolver::new(language.dialect()).program(forms)?))
        })?;
        let is_plain = language.features().contains(&"prints-plainly");
        let mut world = World {
            dialect: language.dialect(),
            prints: if is_plain { Manner::Write } else { Manner::Print },
            settings: settings.clone(),
            printed: String::new(),
            spellings: Spellings::of(&forms),
            numbered: 0,
            top_level: forms.iter().map(|form| form.span).collect(),
        };
        let later = world.declared(&forms).into();
        let mut run =
            Run { world, current: Kind::Void.into(), previous: Kind::Void.into(), later, steps: 0 };
        run.advance();
        run.settle().map_err(|cause| Diagnostic::error(cause.to_string(), run.current.span))?;
        Ok(run)
    }

    fn skip_definitions(&mut self) {
        while self.later.front().is_some_and(World::defines_at_once) {
            self.later.pop_front();
        }
    }

    fn advance(&mut self) {
        self.skip_definitions();
        if let Some(next) = self.later.pop_front() {
            let prints = self.world.dialect == Dialect::Racket;
            self.current =
                if prints { form("print-value", [next.clone()]).at(next.span) } else { next };
        }
    }

    fn value(&self) -> Option<&Term> {
        value_of(&self.current)
    }

    /// Ends the current form, if it has come to its value.
    fn settle(&mut self) -> Result<(), Cause> {
        let Some(value) = self.value().cloned() else { return Ok(()) };
        self.skip_definitions();
        if self.current.is_value() { Ok(()) } else { self.world.print_value(&value) }
    }

    pub fn is_done(&self) -> bool {
        self.later.is_empty() && self.value().is_some()
    }

    /// Takes one step of a run that is not done, and gives its row of [`RULES`].
    pub fn step(&mut self) -> Result<(&'static str, &'static str), Box<Failure>> {
        let (context, redex) = decompose(&self.current);
        self.previous = self.current.clone();
        let stepped = if self.world.settings.fuel.is_some_and(|fuel| self.steps >= fuel) {
            Err(Cause::OutOfFuel)
        } else if self.value().is_some() {
            self.advance();
            Ok("next")
        } else {
            self.world.step(&context, &redex).map(|(rule, next)| {
                self.current = next;
                rule
            })
        };
        self.steps += 1;
        let rule = stepped.and_then(|rule| self.settle().map(|()| rule)).map_err(|cause| {
            let mut failure: Box<Failure> = cause.into();
            failure.place =
                context.iter().rfold(redex.span, |place, (outer, _)| place.or(outer.span));
            failure
        })?;
        Ok(*RULES.iter().find(|row| row.0 == rule).expect("a rule that is listed"))
    }

    pub fn printed(&mut self) -> String {
        std::mem::take(&mut self.world.printed)
    }

    /// The current form with its marks. `kept` is how many levels around each are shown.
    pub fn line(&self, style: Style, kept: usize) -> Line {
        self.marked(&self.current, style, kept)
    }

    /// The same, before the latest step.
    pub fn previous_line(&self, style: Style, kept: usize) -> Line {
        self.marked(&self.previous, style, kept)
    }

    /// The place of the next redex.
    pub fn place(&self) -> Span {
        decompose(&self.current).1.span
    }

    fn marked(&self, whole: &Term, style: Style, kept: usize) -> Line {
        if value_of(whole).is_some() {
            return self.shown(whole, style);
        }
        let within =
            |context: &[Frame], term| match context.len().checked_sub(kept.saturating_add(1)) {
                Some(hidden) => form("…", [plug(&context[hidden + 1..], term)]),
                None => plug(context, term),
            };
        let (context, redex) = decompose(whole);
        let marked = match self.world.reach(&context, &redex) {
            Ok(Some(start)) => {
                let taken = within(&context[start..], redex.marked()).marked();
                match context[..start].split_last() {
                    Some((prompt, outer)) => {
                        within(outer, plug(std::slice::from_ref(prompt), taken).marked())
                    }
                    None => taken,
                }
            }
            _ => within(&context, redex.marked()),
        };
        self.shown(&marked, style)
    }

    /// The next redex, and its place.
    pub fn focus(&self, style: Style) -> (String, Span) {
        let redex = self.value().cloned().unwrap_or_else(|| decompose(&self.current).1);
        (self.shown(&redex, style).text, redex.span)
    }

    /// The context of the next redex, from the outside in.
    pub fn layers(&self) -> Vec<Layer> {
        let is_printed = self.current.keyword() == "print-value";
        Layer::all(&decompose(if is_printed { &self.current.parts[1] } else { &self.current }).0)
    }

    pub fn frame(&self, layer: &Layer, style: Style) -> String {
        self.shown(&layer.term(), style).text
    }

    fn shown(&self, term: &Term, style: Style) -> Line {
        print::line(term, style, &self.world.spellings)
    }
}
