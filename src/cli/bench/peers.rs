//! The other systems: those on the path, those that `benches/peers/setup` leaves in the cache folder, and the user's commands.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::builder::PossibleValuesParser;
use refocus_machines::Calculus;

use super::Bench;
use super::against::Against;
use super::plan::{Case, Origin};
use super::process::Patience;
use super::scripts::{Scripts, System};
use crate::cli::Status;
use crate::cli::report::mistake;
use crate::tools::bench;

/// In a command, `$CACHE` is the cache folder, and `$PROGRAM` the workload's compiled file.
struct Recipe {
    name: &'static str,
    folder: &'static str,
    extension: &'static str,
    /// The first that answers the flag is the one.
    executables: &'static [&'static str],
    version_flag: &'static str,
    /// How a built-in workload is run. `$SELF` is the executable.
    run: &'static [&'static str],
    system: Option<System>,
}

const OCAMLRUN: &str = "$CACHE/ocaml5/bin/ocamlrun";

#[rustfmt::skip]
const RECIPES: &[Recipe] = &[
    Recipe { name: "racket", folder: "racket", extension: "rkt", system: Some(System::Racket),
        executables: &["racket"], version_flag: "--version", run: &["$SELF", "-u", "$PROGRAM"] },
    Recipe { name: "guile", folder: "guile", extension: "go", system: Some(System::Guile),
        executables: &["guile-3.0", "guile3", "guile"], version_flag: "--version",
        run: &["$SELF", "--no-auto-compile", "-C", "$CACHE/guile", "-c", "(load-compiled (cadr (command-line)))", "$PROGRAM"] },
    Recipe { name: "chez", folder: "chez", extension: "program", system: Some(System::Chez),
        executables: &["chezscheme", "chez", "scheme"], version_flag: "--version", run: &["petite", "--program", "$PROGRAM"] },
    Recipe { name: "effekt", folder: "effekt/built", extension: "", system: None,
        executables: &["$CACHE/effekt-compiler/node_modules/.bin/effekt"], version_flag: "--version", run: &["$PROGRAM"] },
    Recipe { name: "ocaml-native", folder: "ocaml", extension: "native", system: None,
        executables: &[OCAMLRUN], version_flag: "-version", run: &["$PROGRAM"] },
    Recipe { name: "ocaml-byte", folder: "ocaml", extension: "byte", system: None,
        executables: &[OCAMLRUN], version_flag: "-version", run: &["$SELF", "$PROGRAM"] },
];

pub(super) fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(RECIPES.iter().map(|recipe| recipe.name))
}

pub(super) enum Peer {
    Known(Known),
    Given(Against),
}

pub(super) struct Known {
    recipe: &'static Recipe,
    cache: PathBuf,
    /// Its executable and its version, unless it is absent.
    found: Option<(&'static str, String)>,
}

/// Why a peer does not run a case.
pub(super) enum Lack {
    Absent,
    NoProgram,
    Uncompiled(String),
}

pub(super) fn find(args: &Bench, cases: &[Case]) -> Result<Vec<Peer>, Status> {
    let base = env::var_os("XDG_CACHE_HOME").filter(|base| !base.is_empty()).map(PathBuf::from);
    let cache = base
        .or(env::home_dir().map(|home| home.join(".cache")))
        .unwrap_or_default()
        .join("refocus-peers");
    let has_scripts = cases.iter().any(|case| case.origin != Origin::Workload);
    let known = |recipe: &'static Recipe| {
        let mut known = Known { recipe, cache: cache.clone(), found: None };
        if known.is_set_up() || has_scripts && recipe.system.is_some() {
            known.found =
                recipe.executables.iter().find_map(|&it| Some((it, known.ask_version(it)?)));
        }
        Peer::Known(known)
    };
    let is_wanted = |recipe: &&Recipe| {
        args.peers && args.peer.is_empty() || args.peer.iter().any(|name| name == recipe.name)
    };
    let mut peers: Vec<_> = RECIPES.iter().filter(is_wanted).map(known).collect();
    for against in &args.against {
        let machines = Calculus::ALL.iter().map(|calculus| calculus.name());
        if machines
            .map(|it| -> &str { it })
            .chain(peers.iter().map(Peer::name))
            .any(|it| it == against.name)
        {
            let message = format!("`{}` already names a machine or a peer", against.name);
            return Err(mistake(message, "give the command of `--against` another name"));
        }
        peers.push(Peer::Given(against.clone()));
    }
    Ok(peers)
}

impl Peer {
    pub fn name(&self) -> &str {
        match self {
            Peer::Known(known) => known.recipe.name,
            Peer::Given(against) => &against.name,
        }
    }

    pub fn stored(&self) -> bench::Peer {
        let (version, command) = match self {
            Peer::Known(known) => (known.found.clone().map(|found| found.1), None),
            Peer::Given(against) => (Some(UNKNOWN.into()), Some(against.text.clone())),
        };
        bench::Peer { name: self.name().into(), version, command }
    }

    pub fn command(
        &self,
        case: &Case,
        scripts: &mut Scripts,
        patience: Patience,
    ) -> Result<Command, Lack> {
        match self {
            Peer::Known(known) => known.command(case, scripts, patience),
            Peer::Given(against) => Ok(against.command(case)),
        }
    }
}

const UNKNOWN: &str = "unknown version";

impl Known {
    fn is_set_up(&self) -> bool {
        let top = self.recipe.folder.split('/').next().unwrap_or_default();
        self.cache.join(top).join(".stamp").exists()
    }

    fn expand(&self, words: &[&str], executable: &str, program: &Path) -> Command {
        let word = |word: &&str| {
            let word = if *word == "$SELF" { executable } else { word };
            match word.strip_prefix("$CACHE/") {
                Some(rest) => self.cache.join(rest),
                None if word == "$PROGRAM" => program.into(),
                None => word.into(),
            }
        };
        let mut command = Command::new(word(&words[0]));
        command.args(words[1..].iter().map(word));
        command
    }

    /// The first word of its version message that has a digit.
    fn ask_version(&self, executable: &str) -> Option<String> {
        let mut command =
            self.expand(&["$SELF", self.recipe.version_flag], executable, Path::new(""));
        let output = command.stdin(Stdio::null()).output().ok()?;
        let message =
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let is_digit = |character: char| character.is_ascii_digit();
        // Other systems are called `scheme` too. Chez gives nothing but its number.
        if executable == "scheme" && !message.starts_with(is_digit) {
            return None;
        }
        let number = message.split_whitespace().find(|word| word.contains(is_digit));
        Some(number.unwrap_or(UNKNOWN).trim_start_matches('v').into())
    }

    fn command(
        &self,
        case: &Case,
        scripts: &mut Scripts,
        patience: Patience,
    ) -> Result<Command, Lack> {
        let (&Recipe { name, folder, extension, run, system, .. }, found) =
            (self.recipe, &self.found);
        let &(executable, _) = found.as_ref().ok_or(Lack::Absent)?;
        let mut command = if case.origin == Origin::Workload {
            self.is_set_up().then_some(()).ok_or(Lack::Absent)?;
            let program = self.cache.join(folder).join(&case.file.name).with_extension(extension);
            program
                .is_file()
                .then(|| self.expand(run, executable, &program))
                .ok_or(Lack::NoProgram)?
        } else {
            let (system, script) =
                system.and_then(|it| Some((it, it.script(case)?))).ok_or(Lack::NoProgram)?;
            scripts.command((system, executable), script, patience).map_err(Lack::Uncompiled)?
        };
        command.args(case.arguments.iter().map(i64::to_string));
        // From its tiny default heap, Guile spends most of its time collecting.
        if name == "guile" && env::var_os("GC_INITIAL_HEAP_SIZE").is_none() {
            command.env("GC_INITIAL_HEAP_SIZE", "16M");
        }
        Ok(command)
    }
}
