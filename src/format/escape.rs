//! A user's text, made safe to put in each format that we write.

use unicode_normalization::UnicodeNormalization;

use crate::text::HAT;

pub fn html(text: &str) -> String {
    replace(text, |character| match character {
        '&' => Some("&amp;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '"' => Some("&quot;"),
        '\'' => Some("&#39;"),
        _ => None,
    })
}

/// A field as RFC 4180 has it. A spreadsheet would run one that starts like a formula, so that
/// gets an apostrophe first.
pub fn csv(text: &str) -> String {
    let formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    let text = if formula { format!("'{text}") } else { text.into() };
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// A cell of a Markdown table.
pub fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    let characters: Vec<char> = text.chars().collect();
    for (at, &character) in characters.iter().enumerate() {
        let inside_word = at > 0
            && characters[at - 1].is_alphanumeric()
            && characters.get(at + 1).is_some_and(|next| next.is_alphanumeric());
        if "\\`*[]<>|&~$".contains(character) || character == '_' && !inside_word {
            escaped.push('\\');
        }
        escaped.push(if character.is_control() { ' ' } else { character });
    }
    escaped
}

/// The characters in a line of a label.
const LABEL_WIDTH: usize = 200;

/// A quoted label in Graphviz, which reads entities as well as backslashes. It refuses a string over
/// 16 KiB, and cannot lay out a very wide box. So a long label has lines, and each is a string.
pub fn dot(text: &str) -> String {
    let (mut lines, mut rest) = (Vec::new(), text);
    while let Some((most, _)) = rest.char_indices().nth(LABEL_WIDTH) {
        let (line, after) = rest.split_at(rest[..most].rfind(' ').map_or(most, |space| space + 1));
        lines.push(line);
        rest = after;
    }
    let end = if lines.is_empty() { "" } else { "\\l" };
    let quoted = |line| {
        let inside = replace(line, |character| match character {
            '"' => Some("\\\""),
            '\\' => Some("\\\\"),
            '&' => Some("&amp;"),
            _ => character.is_control().then_some(" "),
        });
        format!("\"{inside}{end}\"")
    };
    lines.into_iter().chain([rest]).map(quoted).collect::<Vec<_>>().join("\n    + ")
}

/// One frame of a folded stack, in which `;` and line ends are separators.
pub fn folded(text: &str) -> String {
    text.replace(|character: char| character == ';' || character.is_control(), "_")
}

const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi \
    ρrho σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega \
    ⟨langle ⟩rangle □square •bullet ⊛circledast ↦mapsto →rightarrow ⇒Rightarrow …ldots ⋄diamond ↪hookrightarrow ′prime \
    ×times ±pm";

/// Letters that TeX has a command for.
const LETTERS: &str = "ßss æae ÆAE œoe ŒOE øo ØO ıi";

/// Each combining mark with TeX's accent.
const ACCENTS: &str = "\u{300}` \u{301}' \u{303}~ \u{304}= \u{306}u \u{307}. \u{308}\" \u{30a}r \u{30b}H \
    \u{30c}v \u{323}d \u{327}c";

fn command_in(table: &'static str, character: char) -> Option<&'static str> {
    table.split(' ').find_map(|entry| entry.strip_prefix(character))
}

/// `text` in typewriter type, with none of it read as a command. A line may break after any space,
/// and now and then within a long word.
pub fn latex(text: &str) -> String {
    let (mut escaped, mut unbroken) = (String::new(), 0);
    let mut characters = text.nfd().peekable();
    while let Some(character) = characters.next() {
        let mut shown = match character {
            ' ' => "\\ ".into(),
            '₀'..='₉' => format!("$_{}$", character as u32 - '₀' as u32),
            _ if character.is_ascii_alphanumeric() || "()[],.;:+=*/".contains(character) => {
                character.to_string()
            }
            _ if character.is_ascii_graphic() => format!("{{\\char{}}}", character as u32),
            _ => match (command_in(GREEK, character), command_in(LETTERS, character)) {
                (Some(name), _) => format!("$\\{name}$"),
                (_, Some(name)) => format!("{{\\{name}}}"),
                _ => format!("{{\\tiny U+{:04X}}}", character as u32),
            },
        };
        while let Some(accent) = characters.peek().and_then(|&mark| command_in(ACCENTS, mark)) {
            characters.next();
            let is_above = !matches!(accent, "c" | "d");
            let letter = if shown == "i" && is_above { "\\i" } else { &shown };
            // The typewriter font has other signs in the places of these two accents.
            shown = match accent {
                "." | "H" => format!("\\textrm{{\\{accent}{{{letter}}}}}"),
                _ => format!("\\{accent}{{{letter}}}"),
            };
        }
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

fn replace(text: &str, replacement: impl Fn(char) -> Option<&'static str>) -> String {
    let mut replaced = String::with_capacity(text.len());
    for character in text.chars() {
        match replacement(character) {
            Some(text) => replaced.push_str(text),
            None => replaced.push(character),
        }
    }
    replaced
}

#[test]
fn latex_has_accents() {
    assert_eq!(latex("éíßç"), r"\'{e}\'{\i}{\ss}\c{c}");
}
