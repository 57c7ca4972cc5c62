//! Programs that mean something, but probably not what was meant.

use refocus_machines::term::{Nodes, Operator, Prompt, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::operator_name;
use super::operators::Mode;
use super::operators::Use;
use crate::text::diagnostic::Diagnostic;

/// At most one warning of each kind for each prompt.
pub(super) fn check(
    uses: &[Use],
    written_binders: &[(Prompt, Span)],
    mode: Mode,
    nodes: &Nodes,
) -> Vec<Diagnostic> {
    let mut uses: Vec<_> = uses.iter().filter(|used| used.span != Span::NONE).collect();
    uses.sort_by_key(|used| used.span);
    let written_binders: FxHashMap<_, _> = written_binders.iter().rev().copied().collect();
    let (mut first_uses, mut shared, mut unpaired) =
        (FxHashMap::default(), FxHashSet::default(), FxHashSet::default());
    let mut warnings = Vec::new();
    for used in uses.into_iter().filter(|used| used.operator.family().is_some()) {
        let prompt = || match used.prompt() {
            Prompt::Named(name) => format!("^{}", &nodes[name]),
            Prompt::Computed(name) => format!("^({})", nodes[name].text),
        };
        let name = operator_name(used.operator);
        let first: &Use = first_uses.entry(used.prompt()).or_insert(used);
        if first.operator.family() != used.operator.family() && shared.insert(used.prompt()) {
            let other = operator_name(first.operator);
            warnings.push(
                Diagnostic::warning(format!("`{other}` and `{name}` share the prompt `{}`", prompt()), used.span)
                    .also(first.span, "also used here")
                    .note("each stops at the other's delimiter")
                    .help("give each family of operators a prompt of its own, as in `raise ^e` and `handle ^e`"),
            );
        }
        let captures = matches!(
            used.operator,
            Operator::Shift | Operator::Shift0 | Operator::Control | Operator::Control0
        );
        if let Some(&binder) = written_binders.get(&used.prompt())
            && mode == Mode::Control
            && captures
            && unpaired.insert(used.prompt())
        {
            warnings.push(
                Diagnostic::warning(format!("`{name}` may capture to a written binder of `{}`", prompt()), used.span)
                    .also(binder, "bound here")
                    .note("beside `control`, a delimiter also marks where to return, and a written binder does not")
                    .help("delimit with `reset` or `prompt`"),
            );
        }
    }
    warnings
}
