//! A trace as a LaTeX document that needs only the base distribution.

use unicode_normalization::UnicodeNormalization;

use crate::syntax::HAT;

const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi \
    ρrho σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega \
    ⟨langle ⟩rangle □square •bullet ⊛circledast ↦mapsto →rightarrow ⇒Rightarrow …ldots";

/// `text` in typewriter type, with none of it read as a command. A line may break after any space,
/// and now and then within a long word.
fn escape(text: &str) -> String {
    let (mut escaped, mut unbroken) = (String::new(), 0);
    let mut characters = text.nfd().peekable();
    while let Some(character) = characters.next() {
        let symbol = || GREEK.split(' ').find_map(|entry| entry.strip_prefix(character));
        let mut shown = match character {
            ' ' => "\\ ".into(),
            '₀'..='₉' => format!("$_{}$", character as u32 - '₀' as u32),
            _ if character.is_ascii_alphanumeric() || "()[],.;:+=*/".contains(character) => {
                character.to_string()
            }
            _ if character.is_ascii_graphic() => format!("{{\\char{}}}", character as u32),
            _ => symbol().map_or_else(
                || format!("{{\\tiny U+{:04X}}}", character as u32),
                |name| format!("$\\{name}$"),
            ),
        };
        if characters.next_if_eq(&HAT).is_some() {
            shown = format!("$\\hat{{\\mbox{{{shown}}}}}$");
        }
        escaped += &shown;
        unbroken = if character == ' ' { 0 } else { unbroken + 1 };
        // TeX has a limit on the length of a line of input too.
        if unbroken % 24 == 23 || character == ' ' && escaped.len() % 16 == 0 {
            escaped += "\\allowbreak%\n";
        }
    }
    escaped
}

pub(super) fn preamble(title: &str) -> String {
    format!(
        r"\documentclass{{article}}
\usepackage[margin=2cm]{{geometry}}
\usepackage{{amssymb,color}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{2pt}}
\newcommand{{\redex}}[1]{{{{\color[rgb]{{0.7,0.1,0}}#1}}}}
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

pub(super) fn state(step: u64, rule: &str, split: [&str; 3], mode: &str, output: &str) -> String {
    let [before, redex, after] = split.map(escape);
    let redex = if redex.is_empty() { redex } else { format!("\\redex{{{redex}}}") };
    printed(output) + &format!("\\state{{{step}}}{{{rule}}}{{{before}{redex}{after}}}{{{mode}}}\n")
}

pub(super) fn end(ending: Option<&str>, output: &str) -> String {
    let ending = ending
        .map_or(String::new(), |ending| format!("\\bigskip{{\\ttfamily {}}}\n", escape(ending)));
    printed(output) + &ending + "\\end{document}\n"
}
