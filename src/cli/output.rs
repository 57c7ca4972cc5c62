//! Files that a command writes. One is replaced whole or not at all, and a path that cannot be
//! written is found out before the work starts.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Status;
use super::report::mistake;

pub struct Output {
    path: PathBuf,
    way: Way,
}

enum Way {
    /// The text goes to this draft, which then takes the place of the file.
    Replace(PathBuf),
    /// For a device, a pipe, or a file that the shell has opened.
    Append,
    /// Standard output or standard error, whose position other writes share.
    Stream(File),
}

impl Output {
    pub fn new(path: &Path) -> Result<Output, Status> {
        if let Some(stream) = standard_stream(path) {
            return Ok(Output { path: path.into(), way: Way::Stream(stream) });
        }
        if path.is_dir() {
            return Err(refused(path, &io::ErrorKind::IsADirectory.into()));
        }
        if path.exists() && (!path.is_file() || names_a_descriptor(path)) {
            return Ok(Output { path: path.into(), way: Way::Append });
        }
        // A link keeps pointing at its file.
        let path = path.canonicalize().unwrap_or(path.into());
        let mut draft = path.clone().into_os_string();
        draft.push(format!(".{}.part", std::process::id()));
        let tried = File::create_new(&draft).and_then(|_| fs::remove_file(&draft));
        tried.map_err(|error| refused(&path, &error))?;
        Ok(Output { path, way: Way::Replace(draft.into()) })
    }

    pub fn write(&self, text: &str) -> Result<(), Status> {
        let add_to = |mut file: &File| file.write_all(text.as_bytes());
        let written = match &self.way {
            Way::Replace(draft) => fs::write(draft, text)
                .and_then(|()| fs::rename(draft, &self.path))
                .inspect_err(|_| {
                    let _ = fs::remove_file(draft);
                }),
            Way::Append => File::options().append(true).open(&self.path).and_then(|it| add_to(&it)),
            // A reader that has gone away is no failure.
            Way::Stream(stream) => add_to(stream).or_else(|error| match error.kind() {
                io::ErrorKind::BrokenPipe => Ok(()),
                _ => Err(error),
            }),
        };
        written.map_err(|error| {
            refused(&self.path, &error);
            Status::Failed
        })
    }
}

fn refused(path: &Path, error: &io::Error) -> Status {
    mistake(
        format!("cannot write `{}`: {error}", path.display()),
        "name a file in a folder that you can write to",
    )
}

/// Standard output or standard error, if it goes to the file at `path`.
#[cfg(unix)]
fn standard_stream(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let identity = |file: fs::Metadata| (file.dev(), file.ino());
    let sought = identity(path.metadata().ok()?);
    let streams = [io::stdout().as_fd(), io::stderr().as_fd()].map(|it| it.try_clone_to_owned());
    let mut streams = streams.into_iter().flatten().map(File::from);
    streams.find(|stream| stream.metadata().is_ok_and(|it| identity(it) == sought))
}

#[cfg(not(unix))]
fn standard_stream(_: &Path) -> Option<File> {
    None
}

/// Whether `path` is like `/dev/fd/3`, or a link to that. It exists, so its links come to an end.
fn names_a_descriptor(path: &Path) -> bool {
    let target = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let links = std::iter::successors(std::path::absolute(path).ok(), target);
    let mut folders = links.filter_map(|link| link.parent()?.canonicalize().ok());
    folders.any(|it| it == Path::new("/dev/fd") || it.starts_with("/proc") && it.ends_with("fd"))
}
