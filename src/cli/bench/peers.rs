//! The other systems, as `benches/peers/setup` leaves them in the cache folder.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::builder::PossibleValuesParser;

use super::plan::Case;

/// In a command, `$CACHE` is the cache folder, and `$PROGRAM` the workload's compiled file.
struct Recipe {
    name: &'static str,
    folder: &'static str,
    extension: &'static str,
    version: &'static [&'static str],
    run: &'static [&'static str],
}

const OCAMLRUN: &str = "$CACHE/ocaml5/bin/ocamlrun";

#[rustfmt::skip]
const RECIPES: &[Recipe] = &[
    Recipe { name: "racket", folder: "racket", extension: "rkt",
        version: &["racket", "--version"], run: &["racket", "-u", "$PROGRAM"] },
    Recipe { name: "guile", folder: "guile", extension: "go",
        version: &["guile-3.0", "--version"],
        run: &["guile-3.0", "--no-auto-compile", "-C", "$CACHE/guile", "-c", "(load-compiled (cadr (command-line)))", "$PROGRAM"] },
    Recipe { name: "chez", folder: "chez", extension: "program",
        version: &["petite", "--version"], run: &["petite", "--program", "$PROGRAM"] },
    Recipe { name: "effekt", folder: "effekt/built", extension: "",
        version: &["$CACHE/effekt-compiler/node_modules/.bin/effekt", "--version"], run: &["$PROGRAM"] },
    Recipe { name: "ocaml-native", folder: "ocaml", extension: "native",
        version: &[OCAMLRUN, "-version"], run: &["$PROGRAM"] },
    Recipe { name: "ocaml-byte", folder: "ocaml", extension: "byte",
        version: &[OCAMLRUN, "-version"], run: &[OCAMLRUN, "$PROGRAM"] },
];

pub(super) fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(RECIPES.iter().map(|recipe| recipe.name))
}

pub(super) struct Peer {
    pub name: &'static str,
    /// `None` if it is not set up.
    pub version: Option<String>,
    recipe: &'static Recipe,
    cache: PathBuf,
}

/// The peers that are `wanted`, or all if none is.
pub(super) fn find(wanted: &[String]) -> Vec<Peer> {
    let base = env::var_os("XDG_CACHE_HOME").filter(|base| !base.is_empty()).map(PathBuf::from);
    let cache = base
        .or(env::home_dir().map(|home| home.join(".cache")))
        .unwrap_or_default()
        .join("refocus-peers");
    let peer = |recipe: &'static Recipe| {
        let mut peer = Peer { name: recipe.name, version: None, recipe, cache: cache.clone() };
        peer.version = peer.ask_version();
        peer
    };
    RECIPES
        .iter()
        .filter(|recipe| wanted.is_empty() || wanted.iter().any(|name| name == recipe.name))
        .map(peer)
        .collect()
}

impl Peer {
    /// Its version of the case: a built-in workload's from the cache, or for Racket the `.rkt` file
    /// beside a user's own.
    pub fn program(&self, case: &Case) -> Option<PathBuf> {
        let program = match &case.file.path {
            _ if case.built_in => self.cache.join(self.recipe.folder).join(&case.file.name),
            Some(path) if self.name == "racket" => path.clone(),
            _ => return None,
        };
        Some(program.with_extension(self.recipe.extension)).filter(|program| program.is_file())
    }

    fn expand(&self, words: &[&str], program: &Path) -> Command {
        let word = |word: &&str| match word.strip_prefix("$CACHE/") {
            Some(rest) => self.cache.join(rest),
            None if *word == "$PROGRAM" => program.into(),
            None => word.into(),
        };
        let mut command = Command::new(word(&words[0]));
        command.args(words[1..].iter().map(word));
        command
    }

    /// The first word of its version message that has a digit.
    fn ask_version(&self) -> Option<String> {
        self.cache
            .join(self.recipe.folder.split('/').next()?)
            .join(".stamp")
            .exists()
            .then_some(())?;
        let output =
            self.expand(self.recipe.version, Path::new("")).stdin(Stdio::null()).output().ok()?;
        let message =
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let number = message
            .split_whitespace()
            .find(|word| word.contains(|character: char| character.is_ascii_digit()));
        Some(number.unwrap_or("unknown version").trim_start_matches('v').into())
    }

    pub fn command(&self, program: &Path, arguments: &[i64]) -> Command {
        let mut command = self.expand(self.recipe.run, program);
        command.args(arguments.iter().map(i64::to_string));
        // From its tiny default heap, Guile spends most of its time collecting.
        if self.name == "guile" && env::var_os("GC_INITIAL_HEAP_SIZE").is_none() {
            command.env("GC_INITIAL_HEAP_SIZE", "16M");
        }
        command
    }
}
