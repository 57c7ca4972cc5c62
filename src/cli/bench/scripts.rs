//! A user's Racket or Scheme file, compiled for a peer in a folder of ours. The drivers that run it are in `drivers/`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use rustc_hash::FxHashMap;
use tempfile::TempDir;

use super::feed::Feed;
use super::plan::Case;
use super::process::{self, Patience};
use crate::scheme::Dialect;

const DRIVERS: [(&str, &str); 4] = [
    ("racket.rkt", include_str!("drivers/racket.rkt")),
    ("guile.scm", include_str!("drivers/guile.scm")),
    ("chez.ss", include_str!("drivers/chez.ss")),
    ("r7rs.ss", include_str!("drivers/r7rs.ss")),
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum System {
    Racket,
    Guile,
    Chez,
}

/// Each file is compiled once for each system, however many inputs it has.
#[derive(Default)]
pub(super) struct Scripts {
    folder: Option<TempDir>,
    /// Its object file, or why there is none.
    compiled: FxHashMap<(System, PathBuf), Result<PathBuf, String>>,
}

pub(super) enum Script<'a> {
    OnDisk(PathBuf),
    /// An application, a term, or what came through a pipe.
    InMemory(&'a Case),
}

impl System {
    /// The case's own file if that is in its language, or else the one beside it that is.
    pub fn script(self, case: &Case) -> Option<Script<'_>> {
        let (dialect, extension) = match self {
            System::Racket => (Dialect::Racket, "rkt"),
            System::Guile | System::Chez => (Dialect::Scheme, "scm"),
        };
        // `#lang r5rs` is Scheme, but only Racket reads it.
        let says_lang = case.file.bytes.starts_with(b"#lang");
        let written =
            Dialect::of(&case.file).map(|it| if says_lang { Dialect::Racket } else { it });
        match case.on_disk() {
            Some(path) if written == Some(dialect) => Some(Script::OnDisk(path.into())),
            Some(path) => {
                Some(path.with_extension(extension)).filter(|it| it.is_file()).map(Script::OnDisk)
            }
            None => (written == Some(dialect)).then_some(Script::InMemory(case)),
        }
    }

    fn driver(
        self,
        executable: &str,
        folder: &Path,
        is_compiling: bool,
        [source, object]: [&Path; 2],
    ) -> Command {
        let (mut command, mode) =
            (Command::new(executable), if is_compiling { "compile" } else { "run" });
        match self {
            System::Racket => {
                // The colon keeps the usual places after ours, which is the only one that is written.
                let mut roots = OsString::from(folder);
                roots.push(":");
                command.env("PLTCOMPILEDROOTS", roots);
                let start: &[&str] = if is_compiling { &["-l-", "raco", "make"] } else { &["-u"] };
                command.args(start).arg(folder.join("racket.rkt")).arg(source)
            }
            System::Guile => {
                command.env("XDG_CACHE_HOME", folder).args(["--r7rs", "-s"]);
                command.arg(folder.join("guile.scm")).arg(mode).args([source, object])
            }
            System::Chez => {
                command.arg("--script").arg(folder.join("chez.ss")).arg(mode).args([source, object])
            }
        };
        command
    }
}

impl Scripts {
    fn folder(&mut self) -> io::Result<PathBuf> {
        if let Some(folder) = &self.folder {
            return std::path::absolute(folder);
        }
        let folder = tempfile::Builder::new().prefix("refocus-bench-").tempdir()?;
        DRIVERS.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text))?;
        std::path::absolute(self.folder.insert(folder))
    }

    /// The command that runs it, without its integers. The error says why it could not be compiled.
    pub fn command(
        &mut self,
        (system, executable): (System, &str),
        script: Script,
        patience: Patience,
    ) -> Result<Command, String> {
        let unwritable = |error| format!("cannot write a temporary file: {error}");
        let folder = self.folder().map_err(unwritable)?;
        let fresh = |extension| folder.join(format!("program-{}.{extension}", self.compiled.len()));
        let (source, object) = match script {
            Script::OnDisk(path) => (path, fresh("object")),
            Script::InMemory(case) => {
                fs::write(fresh("source"), &case.file.bytes).map_err(unwritable)?;
                (fresh("source"), fresh("object"))
            }
        };
        let object = self.compiled.entry((system, source.clone())).or_insert_with(|| {
            let mut command = system.driver(executable, &folder, true, [&source, &object]);
            match process::run(&mut command, &Feed::of(&[]), patience) {
                Ok(Some(ended)) if ended.status == Some(0) => Ok(object),
                Ok(Some(ended)) => Err(ended.complaint()),
                Ok(None) => Err("it took too long to compile".into()),
                Err(error) => Err(error.to_string()),
            }
        });
        Ok(system.driver(executable, &folder, false, [&source, &object.clone()?]))
    }
}
