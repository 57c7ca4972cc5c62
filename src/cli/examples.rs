//! `refocus examples`.

use super::report::mistake;
use super::{Status, write_out};
use crate::text::diagnostic::nearest;

macro_rules! examples {
    ($($name:ident)*) => {
        &[$((stringify!($name), include_str!(concat!("../../examples/", stringify!($name), ".mu"))),)*]
    };
}

pub const EXAMPLES: &[(&str, &str)] = examples! {
    amb autodiff eval_by_name eval_by_value eval_mu eval_mu_tp exceptions generators hierarchy
    indifference_fails indifference_repaired monads paper parser particles printf queens shift_or_control state threads transactions words
};

#[derive(clap::Args)]
pub struct Examples {
    /// The one to print
    #[arg(value_name = "NAME")]
    name: Option<String>,
}

pub fn examples(args: &Examples) -> Result<(), Status> {
    let Some(name) = &args.name else {
        let row = |(name, text): &(&str, &str)| format!("{name:<23}{}\n", summary(text));
        return write_out(&EXAMPLES.iter().map(row).collect::<String>());
    };
    let name = name.strip_suffix(".mu").unwrap_or(name);
    if let Some((_, text)) = EXAMPLES.iter().find(|row| row.0 == name) {
        return write_out(text);
    }
    let similar = nearest(name, EXAMPLES.iter().map(|row| row.0));
    let help = similar.map(|name| format!("did you mean `{name}`?"));
    let help = help.as_deref().unwrap_or("`refocus examples` lists them");
    Err(mistake(format!("there is no example `{name}`"), help))
}

/// The first sentence of the opening comment.
fn summary(text: &str) -> String {
    let comment: Vec<_> = text.lines().map_while(|line| line.strip_prefix("-- ")).collect();
    let last = comment.iter().position(|line| line.ends_with('.')).unwrap_or(0);
    comment[..=last].join(" ")
}
