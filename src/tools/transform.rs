//! Choosing a CPS transform that fits a program, and its result as text.

use refocus_machines::Calculus;
use refocus_machines::semantics::Tree;

use super::typing::infer;
use crate::format::choice::{Choice, choices};
use crate::format::table::Table;
use crate::mu::print::{self, Apart, MAX_PRINTED};
use crate::run::choice::{choose, within_mu};
use crate::run::input::Input;
use crate::run::refusal::{Refusal, printable};
use crate::text::diagnostic::Diagnostic;
use crate::theory::cps::{Fit, Transform, VARIANTS, Variant, obstacle, retracted};
use crate::theory::fragment::refusal;
use crate::theory::types::{self, System, Types, Writer};

/// About how many nodes a transform makes of one.
const GROWTH: u64 = 4;

choices! {
    pub enum Stage {
        /// At the language of dynamic binding: λt̂p, λ̂, λt̂p₀ or λ̂₀
        Dynamic = "dynamic",
        /// At a program of the λ-calculus
        Lambda = "lambda",
    }
}

/// Each field is the flag of `refocus cps` that has its name.
pub struct Transforming {
    pub machine: Option<Calculus>,
    pub transform: Option<Transform>,
    pub stage: Stage,
    pub raw: bool,
    pub unapplied: bool,
    pub ascii: bool,
}

impl Transforming {
    /// `input` has been [respelled](Input::respelled).
    pub fn text(&self, input: &Input, warn: impl FnOnce(&str)) -> Result<String, Refusal> {
        Ok(print::definitions(&self.term(input, warn)?, self.ascii))
    }

    /// The same, to be read and not run.
    pub fn apart(&self, input: &Input, warn: impl FnOnce(&str)) -> Result<Apart, Refusal> {
        let is_library = |span| input.is_library(span);
        Ok(print::definitions_apart(&self.term(input, warn)?, self.ascii, &is_library))
    }

    fn term(&self, input: &Input, warn: impl FnOnce(&str)) -> Result<Tree, Refusal> {
        if self.transform.is_some_and(Transform::is_plotkins) {
            within_mini_fp(input)?;
        }
        printable("the transform", GROWTH * input.size())?;
        let first = choose(self.machine, input)?;
        let accepting = self.machine.map_or_else(|| input.machines(), |_| vec![first]);
        let wanted = |variant: &&Variant| {
            self.transform.is_none_or(|transform| transform == variant.transform)
                && (self.stage == Stage::Lambda || variant.transform.is_through_dynamic_binding())
        };
        let help = "`refocus cps --list` with the program says which transforms fit it";
        let of_machine = |&machine| VARIANTS.iter().filter(move |it| it.calculus == machine);
        let Some(variant) = accepting.iter().flat_map(of_machine).find(wanted) else {
            let name = self
                .transform
                .map_or(String::new(), |transform| format!(" `{}`", transform.name()));
            let through =
                if self.stage == Stage::Dynamic { " through dynamic binding" } else { "" };
            return Err(Diagnostic::mistake(
                format!("the paper has no transform{name}{through} for {}", first.symbol()),
                help,
            )
            .into());
        };
        let input = input.on(variant.calculus);
        let fit = if self.unapplied { Variant::fit_unapplied } else { Variant::fit };
        match (fit(*variant, &input.program), self.stage) {
            (Fit::No(why), _) => {
                return Err(Diagnostic::mistake(
                    format!("`{}` does not fit: {why}", variant.transform.name()),
                    help,
                )
                .into());
            }
            (Fit::Unless(when), Stage::Lambda) => {
                warn(&format!("warning: this transform goes wrong if {when}\n"))
            }
            _ => {}
        }
        Ok(match self.stage {
            stage if self.unapplied => {
                // Plotkin's transforms have their administrative redexes by definition.
                let raw = self.raw || variant.transform.is_plotkins();
                variant.unapplied(&input.program, raw, stage == Stage::Dynamic)
            }
            Stage::Dynamic => variant.intermediate(&input.program, self.raw),
            Stage::Lambda => variant.apply(&input.program, self.raw),
        })
    }
}

/// The transforms, and which of them fit the program.
pub fn list(input: Option<&Input>) -> String {
    let mut columns = vec![("machine", false), ("transform", false), ("figures", false)];
    columns.extend(input.is_some().then_some(("fits", false)));
    let row = |variant: &Variant| {
        let fit = input.map(|input| match variant.fit(&input.on(variant.calculus).program) {
            Fit::Yes => "yes".into(),
            Fit::Unless(when) => format!("unless {when}"),
            Fit::No(why) => format!("no: {why}"),
        });
        [variant.calculus.to_string(), variant.transform.name().into(), variant.figures.into()]
            .into_iter()
            .chain(fit)
            .collect()
    };
    Table { columns, rows: VARIANTS.iter().map(row).collect() }.text()
}

fn within_mini_fp(input: &Input) -> Result<(), Refusal> {
    if let Some(outside) = obstacle(&input.program) {
        let help = "it has no control but `callcc` and `throw`; `refocus cps --list` names the other transforms";
        return Err(refusal(outside, &input.program.nodes, "Plotkin's transform", help).into());
    }
    within_mu(input, "Plotkin's transform")?;
    if Calculus::Lambda.obstacle(&input.program).is_some() && !input.program.by_name {
        let why = "with `callcc` or `throw`, this transform needs a well-typed program";
        infer(input, System::HindleyMilner, &mut Types::default())
            .map_err(|Refusal { error, kind }| Refusal { error: error.note(why), kind })?;
    }
    Ok(())
}

/// `⟦t⟧`, for a term in the language that Plotkin's transform takes.
pub fn plotkin(input: &Input, raw: bool) -> Result<Tree, Refusal> {
    printable("the transform", GROWTH * input.size())?;
    within_mini_fp(input)?;
    let variant = Variant { transform: Transform::Plotkin, ..Variant::default_for(Calculus::Mu) };
    match variant.fit(&input.program) {
        Fit::No(why) => Err(Diagnostic::mistake(why, "leave out `--strategy name`").into()),
        _ => Ok(variant.unapplied(&input.program, raw, false)),
    }
}

/// Plotkin's transform, brought back to the type `at`, or else to the term's own.
pub fn retraction(
    input: &Input,
    at: Option<&str>,
    raw: bool,
    ascii: bool,
) -> Result<String, Refusal> {
    let (transformed, mut table) = (plotkin(input, raw)?, Types::default());
    let principal = infer(input, System::HindleyMilner, &mut table)?.main;
    let at = match at {
        None => table.grounded(principal),
        Some(text) => types::read(text, &mut table).map_err(|why| {
            Diagnostic::mistake(
                format!("cannot read the type: {why}"),
                "write one such as `(int -> int) -> int`",
            )
        })?,
    };
    let mut writer = Writer::new(&table, false, MAX_PRINTED + 1);
    let [principal_text, text] = [principal, at].map(|shown| writer.text(shown));
    // Each node of the type brings at most this many to the term.
    printable("the retraction", 24 * (MAX_PRINTED + 1 - writer.room))?;
    if !table.is_instance(at, principal) {
        return Err(Diagnostic::mistake(
            format!("`{text}` is not an instance of the term's type"),
            format!("the term has type `{principal_text}`"),
        )
        .into());
    }
    let Some(term) = retracted(transformed, at, &table) else {
        return Err(Diagnostic::mistake(
            format!("there is no retraction at `{text}`"),
            "they are defined for arrows between types that hold no function or continuation",
        )
        .into());
    };
    Ok(print::definitions(&term, ascii))
}
