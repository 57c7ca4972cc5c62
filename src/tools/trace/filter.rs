//! Which steps of a long run are shown.

use refocus_machines::semantics::Rule;
use refocus_machines::term::Span;

use crate::text::diagnostic::{Diagnostic, nearest};
use crate::text::source::Sources;
use crate::tools::sexp;

/// The rules, in a program's own terms, that take a context or put one back.
const CONTROL: &str = "resume shift shift0 control control0 shiftn callcc callcc-to throw capture abort abort-to abort0 \
    raise get put perform reflect fcontrol call/cc call/comp call/ec jump";

pub fn is_control(rule: &str) -> bool {
    CONTROL.split(' ').any(|it| it == rule)
}

#[derive(Clone, Default)]
pub struct Filter {
    /// None stands for all.
    pub rules: Vec<String>,
    /// The line of the program's own file on which the redex starts.
    pub line: Option<usize>,
    /// The first step.
    pub from: u64,
}

/// That of a place in the program's own file.
pub fn line_of(span: Span, sources: &Sources) -> Option<usize> {
    let own = sources
        .all()
        .nth(1)
        .filter(|&own| sources.containing(span).is_some_and(|it| std::ptr::eq(it, own)))?;
    Some(own.line_at(own.range(span).start).0)
}

impl Filter {
    /// Whether a step that is shown may come after one that is not.
    pub(super) fn picks(&self) -> bool {
        !self.rules.is_empty() || self.line.is_some()
    }

    pub(super) fn takes(&self, step: u64, rule: &str, line: Option<usize>) -> bool {
        let has_rule = self.rules.is_empty() || self.rules.iter().any(|it| it == rule);
        step >= self.from && has_rule && (self.line.is_none() || self.line == line)
    }

    pub(super) fn check(&self, sources: &Sources) -> Result<(), Diagnostic> {
        let known =
            || Rule::ALL.iter().map(|it| it.name()).chain(sexp::RULES.iter().map(|it| it.0));
        if let Some(name) = self.rules.iter().find(|name| known().all(|it| it != *name)) {
            let help = nearest(name, known()).map(|it| format!("did you mean `{it}`?"));
            let help =
                help.unwrap_or("the name of a rule is in the second column of the steps".into());
            return Err(Diagnostic::mistake(format!("there is no rule `{name}`"), help));
        }
        let lines = sources.all().nth(1).map_or(0, |own| own.text.lines().count());
        match self.line.filter(|line| !(1..=lines).contains(line)) {
            Some(line) => Err(Diagnostic::mistake(
                format!("the program has no line {line}"),
                format!("its lines are 1 to {lines}"),
            )),
            None => Ok(()),
        }
    }
}
