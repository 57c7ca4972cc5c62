//! Files that a command writes. One is replaced whole or not at all, and a path that cannot be
//! written is found out before the work starts.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::Status;
use super::report::mistake;

pub struct Output {
    path: PathBuf,
    /// Where the text goes first, unless the path is a device or a pipe.
    draft: Option<PathBuf>,
}

impl Output {
    pub fn new(path: &Path) -> Result<Output, Status> {
        // A link keeps pointing at its file.
        let path = path.canonicalize().ok().filter(|real| real.is_file()).unwrap_or(path.into());
        let special = path.exists() && !path.is_file();
        let mut draft = path.clone().into_os_string();
        draft.push(format!(".{}.part", std::process::id()));
        let output = Output { draft: (!special).then(|| draft.into()), path };
        let tried = match &output.draft {
            Some(draft) => File::create_new(draft).and_then(|_| fs::remove_file(draft)),
            None if output.path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            None => Ok(()),
        };
        tried.map_err(|error| output.refused(&error)).map(|()| output)
    }

    pub fn write(&self, text: &str) -> Result<(), Status> {
        let written = match &self.draft {
            Some(draft) => fs::write(draft, text)
                .and_then(|()| fs::rename(draft, &self.path))
                .inspect_err(|_| {
                    let _ = fs::remove_file(draft);
                }),
            None => fs::write(&self.path, text),
        };
        written.map_err(|error| {
            self.refused(&error);
            Status::Failed
        })
    }

    fn refused(&self, error: &io::Error) -> Status {
        mistake(
            format!("cannot write `{}`: {error}", self.path.display()),
            "name a file in a folder that you can write to",
        )
    }
}
