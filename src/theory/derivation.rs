//! A derivation of `e ↪ v`, as text and as LaTeX.

use std::collections::VecDeque;

use refocus_machines::semantics::Tree;
use refocus_machines::semantics::mini_ml::Derivation;

use crate::format::escape;
use crate::mu::print::{self, Style};

/// Premises deeper than this are indented no further, and say their depth.
const INDENTED: usize = 40;

/// How many characters wide, and rules high, one tree on a page may be.
const PAGE: (usize, usize) = (150, 8);

/// Each judgement from the root down, with its depth.
fn judgements(root: &Derivation) -> impl Iterator<Item = (usize, &Derivation)> {
    let mut pending = vec![(0, root)];
    std::iter::from_fn(move || {
        let (depth, next) = pending.pop()?;
        pending.extend(next.premises.iter().rev().map(|premise| (depth + 1, premise)));
        Some((depth, next))
    })
}

/// The nodes of all its terms.
pub fn size(root: &Derivation) -> u64 {
    judgements(root).map(|(_, at)| u64::from(at.expression.size) + u64::from(at.value.size)).sum()
}

fn judgement(of: &Derivation) -> String {
    let style = Style { full: true, ..Style::default() };
    let text = |tree: &Tree| print::line(("", ""), std::slice::from_ref(tree), style).text;
    format!("{} ↪ {}", text(&of.expression), text(&of.value))
}

pub fn text(root: &Derivation) -> String {
    let line = |(depth, at): (usize, &Derivation)| {
        let beyond = if depth > INDENTED { format!("[{depth}] ") } else { String::new() };
        format!(
            "{:<11}{}{beyond}{}\n",
            at.rule.name(),
            "│ ".repeat(depth.min(INDENTED)),
            judgement(at)
        )
    };
    judgements(root).map(line).collect()
}

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[landscape,margin=1.5cm]{geometry}
\usepackage{amssymb}
\setlength{\parindent}{0pt}
\newcommand{\infer}[3]{\begin{array}[b]{@{}c@{}}#2\\\hline #3\end{array}\raisebox{1.6ex}{\,\tiny\textsf{#1}}}
\newcommand{\short}[1]{\mbox{\ttfamily #1}}
\newcommand{\tall}[1]{\parbox[t]{0.8\textwidth}{\raggedright\ttfamily #1}}
\begin{document}
\footnotesize
";

/// A tree that would not fit the page is cut into named ones.
pub fn latex(root: &Derivation) -> String {
    let (mut text, mut pages) =
        (String::from(PREAMBLE), Pages { waiting: [root].into(), named: 0 });
    for number in 0.. {
        let Some(next) = pages.waiting.pop_front() else { break };
        let name =
            if number == 0 { String::new() } else { format!("\\mathcal{{D}}_{{{number}}} =") };
        text += &format!("\\[{name}\n{}\\]\n", pages.tree(next));
    }
    text + "\\end{document}\n"
}

struct Pages<'a> {
    waiting: VecDeque<&'a Derivation>,
    named: usize,
}

/// The width of a whole tree, unless it is wider or higher than `room`.
fn width(of: &Derivation, room: (usize, usize)) -> Option<usize> {
    let height = room.1.checked_sub(1).filter(|_| (of.expression.size as usize) < room.0)?;
    let above: Option<usize> =
        of.premises.iter().map(|premise| Some(width(premise, (room.0, height))? + 2)).sum();
    Some(above?.max(judgement(of).chars().count()) + of.rule.name().len())
        .filter(|&width| width <= room.0)
}

impl<'a> Pages<'a> {
    fn tree(&mut self, of: &'a Derivation) -> String {
        let (mut room, mut above) = (PAGE.0 - of.rule.name().len(), Vec::new());
        for premise in &of.premises {
            above.push(match width(premise, (room, PAGE.1)) {
                Some(used) => {
                    room -= used;
                    self.tree(premise)
                }
                None => {
                    self.waiting.push_back(premise);
                    self.named += 1;
                    format!("\\mathcal{{D}}_{{{}}}", self.named)
                }
            });
        }
        let below = judgement(of);
        let shape = if below.chars().count() > PAGE.0 { "tall" } else { "short" };
        let (rule, above) = (of.rule.name().replace('_', "\\_"), above.join("\\quad\n"));
        format!("\\infer{{{rule}}}{{{above}}}{{\\{shape}{{{}}}}}", escape::latex(&below))
    }
}
