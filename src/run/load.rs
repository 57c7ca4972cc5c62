//! From a file in either language to a program.

use super::choice::within_mu;
use super::input::Input;
use crate::mu::expand::{self, Loaded, Options};
use crate::scheme;
use crate::text::diagnostic::Diagnostic;
use crate::text::source::{File, Reader, Sources};

/// The errors that keep a program from loading, and the texts that they point into.
pub struct Mistakes {
    pub errors: Vec<Diagnostic>,
    pub sources: Sources,
}

/// The program in `root`, and its warnings. `read` gives the files that it imports.
pub fn load(
    root: File,
    options: &Options,
    read: &Reader,
) -> Result<(Input, Vec<Diagnostic>), Mistakes> {
    let (mut sources, is_racket) = (Sources::default(), scheme::is_racket(&root));
    let mistake = |message, help| Err(vec![Diagnostic::mistake(message, help)]);
    let loaded = if !is_racket {
        expand::load(root, options, &mut sources, read)
    } else if options.top_prompt {
        mistake("each form of a Racket module has a prompt already", "leave out `--top-prompt`")
    } else if options.arguments.is_some_and(|given| !given.is_empty()) {
        mistake("a Racket program takes no integers", "write them in the file")
    } else {
        scheme::load(root, &mut sources).map(|program| Loaded { program, warnings: Vec::new() })
    };
    match loaded {
        Ok(Loaded { program, warnings }) => Ok((Input { program, sources, is_racket }, warnings)),
        Err(errors) => Err(Mistakes { errors, sources }),
    }
}

/// Makes the program one that runs by name.
pub fn by_name(input: &mut Input) -> Result<(), Diagnostic> {
    if input.is_racket {
        let help = "leave out `--strategy name`";
        return Err(Diagnostic::mistake("Racket is a language by value", help));
    }
    within_mu(input, "call by name")?;
    input.program.call_by_name();
    Ok(())
}
