//! Changes that a finding may suggest. Each is an equation of the calculus, and so keeps the answer
//! for every input, not only for the one that was profiled.

use refocus_machines::term::{
    CoTerm, Command, Name, Nodes, Operator, Pattern, Program, Prompt, Span, Term, TermId, Use,
};

use crate::mu::expand::operator_name;

/// If the capture at `span` gives its continuation to a variable that nothing uses: its form, and
/// one that does the same without capturing.
pub(super) fn without_capture(program: &Program, span: Span) -> Option<(String, String)> {
    let nodes = &program.nodes;
    let mut terms = (0..).map(TermId).zip(&nodes.terms);
    let (id, (term, _)) = terms.find(|(_, (term, place))| {
        *place == span && matches!(term, Term::Operator(..) | Term::Mu(Some(_), _))
    })?;
    match *term {
        Term::Mu(Some(alpha), _) => {
            let sends = |(command, _): &(Command, Span)| matches!(*command, Command::Send(CoTerm::CoVar(to), _) if to == alpha);
            let written = format!("mu {}.", nodes[alpha].text);
            (!nodes.commands.iter().any(sends)).then(|| (written, "mu _.".into()))
        }
        Term::Operator(used, encoding) if ignores_its_argument(receiver(id, nodes)?, nodes) => {
            equation(used, encoding, nodes)
        }
        _ => None,
    }
}

fn equation(used: Use, encoding: TermId, nodes: &Nodes) -> Option<(String, String)> {
    let prompt = match used.prompt.unwrap_or(Prompt::TP) {
        Prompt::Named(name) => format!("^{}", &nodes[name]),
        Prompt::Computed(name) => format!("^({})", nodes[name].text),
    };
    let named = if used.prompt.is_some() { format!(" {prompt}") } else { String::new() };
    // With one prompt, `shift` leaves the meta-stack as it is.
    let stays = match nodes[encoding] {
        Term::Lambda(_, body) => {
            matches!(nodes[body], Term::Mu(_, command) if matches!(nodes[command], Command::Send(..)))
        }
        _ => false,
    };
    let instead = match used.operator {
        Operator::Callcc if used.prompt.is_none() => "t".into(),
        Operator::Capture => "abort t".into(),
        Operator::Shift if stays => format!("abort {prompt} t"),
        Operator::Shift | Operator::Control => format!("abort0{named} (reset{named} t)"),
        Operator::Shift0 | Operator::Control0 => format!("abort0{named} t"),
        _ => return None,
    };
    Some((format!("{}{named} \\_. t", operator_name(used.operator)), instead))
}

/// What `operator` is applied to where it is written.
fn receiver(operator: TermId, nodes: &Nodes) -> Option<TermId> {
    nodes.terms.iter().find_map(|(term, _)| match *term {
        Term::Apply(function, argument) if function == operator => Some(argument),
        _ => None,
    })
}

fn ignores_its_argument(function: TermId, nodes: &Nodes) -> bool {
    let Term::Lambda(pattern, _) = nodes[function] else { return false };
    match nodes[pattern] {
        Pattern::Wildcard => true,
        Pattern::Var(name) => !is_used(name, nodes),
        _ => false,
    }
}

fn is_used(name: Name, nodes: &Nodes) -> bool {
    let held = Prompt::Computed(name);
    let in_term = |(term, _): &(Term, Span)| match *term {
        Term::Var(used) => used == name,
        Term::Prompt(prompt) | Term::MuHat(prompt, _) | Term::MuHat0(prompt, _) => prompt == held,
        _ => false,
    };
    let in_command = |(command, _): &(Command, Span)| matches!(*command, Command::Send(CoTerm::Prompt(to), _) | Command::Leave(to, ..) if to == held);
    nodes.terms.iter().any(in_term) || nodes.commands.iter().any(in_command)
}

/// Whether some `try` has a clause that takes any operation.
pub(super) fn has_catch_all(program: &Program) -> bool {
    let nodes = &program.nodes;
    let catches_all = |encoding: TermId| {
        let Term::Apply(_, handler) = nodes[encoding] else { return None };
        let Term::Lambda(_, inner) = nodes[handler] else { return None };
        let Term::Lambda(_, dispatch) = nodes[inner] else { return None };
        let Term::Match(_, ref arms) = nodes[dispatch] else { return None };
        // The last arm is the encoding's, which passes the operation on.
        let mut written = arms.split_last()?.1.iter().map(|&(pattern, _)| &nodes[pattern]);
        Some(written.any(|pattern| matches!(pattern, Pattern::Var(_) | Pattern::Wildcard)))
    };
    nodes.terms.iter().any(|(term, _)| match *term {
        Term::Operator(used, encoding) if used.operator == Operator::Try => {
            catches_all(encoding).unwrap_or(true)
        }
        _ => false,
    })
}
