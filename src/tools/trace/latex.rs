//! A trace as a LaTeX document that needs only the base distribution.

use crate::format::escape::latex as escape;
use crate::mu::print::Part;

pub(super) fn preamble(title: &str) -> String {
    format!(
        r"\documentclass{{article}}
\usepackage[margin=2cm]{{geometry}}
\usepackage{{amssymb,color}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{2pt}}
\newcommand{{\redex}}[1]{{{{\color[rgb]{{0.7,0.1,0}}#1}}}}
\newcommand{{\taken}}[1]{{{{\color[rgb]{{0,0.4,0.6}}#1}}}}
\newcommand{{\delimiting}}[1]{{{{\color[rgb]{{0.5,0.1,0.6}}#1}}}}
\newcommand{{\state}}[4]{{\par\hangindent=11em
  \makebox[2.5em][r]{{#1}}\quad\makebox[7.5em][l]{{\textit{{#2}}}}{{\ttfamily #3}}$_{{\mathrm{{#4}}}}$\par}}
\begin{{document}}
\raggedright
{{\large\ttfamily {}}}\par\bigskip
",
        escape(title)
    )
}

fn printed(output: &str) -> String {
    output.lines().map(|line| format!("\\state{{}}{{prints}}{{{}}}{{}}\n", escape(line))).collect()
}

pub(super) fn state(
    step: u64,
    rule: &str,
    pieces: &[(Part, &str)],
    mode: &str,
    output: &str,
) -> String {
    let rule = rule.replace('_', "\\_");
    let piece =
        |&(part, text): &(Part, &str)| match ["", "delimiting", "taken", "redex"][part as usize] {
            command if command.is_empty() || text.is_empty() => escape(text),
            command => format!("\\{command}{{{}}}", escape(text)),
        };
    let text: String = pieces.iter().map(piece).collect();
    printed(output) + &format!("\\state{{{step}}}{{{rule}}}{{{text}}}{{{mode}}}\n")
}

pub(super) fn end(ending: Option<&str>, output: &str) -> String {
    let ending = ending
        .map_or(String::new(), |ending| format!("\\bigskip{{\\ttfamily {}}}\n", escape(ending)));
    printed(output) + &ending + "\\end{document}\n"
}
