//! Standard input, given again to each process. It is read only as far as one asks, so it need never end.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

const CHUNK: usize = 1 << 16;

#[derive(Clone)]
pub(super) struct Feed(Arc<(Mutex<Kept>, Condvar)>);

#[derive(Default)]
struct Kept {
    bytes: Vec<u8>,
    has_ended: bool,
    is_cut: bool,
    is_wanted: bool,
    /// How many processes have ended.
    runs: u64,
}

/// The feeding of one process, which ends when this is dropped.
pub(super) struct Feeding<'a>(&'a Feed);

impl Feed {
    pub fn of(bytes: &[u8]) -> Feed {
        let kept = Kept { bytes: bytes.into(), has_ended: true, ..Kept::default() };
        Feed(Arc::new((Mutex::new(kept), Condvar::new())))
    }

    /// It keeps about `most` bytes at most. A terminal gives nothing.
    pub fn standard_input(most: u64) -> Feed {
        if io::stdin().is_terminal() {
            return Feed::of(&[]);
        }
        let feed = Feed(Arc::default());
        let reader = feed.clone();
        std::thread::spawn(move || reader.read(most));
        feed
    }

    fn once(&self, holds: impl Fn(&Kept) -> bool) -> MutexGuard<'_, Kept> {
        let kept = self.0.0.lock().unwrap_or_else(PoisonError::into_inner);
        self.0.1.wait_while(kept, |kept| !holds(kept)).unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Kept)) {
        change(&mut self.once(|_| true));
        self.0.1.notify_all();
    }

    fn read(&self, most: u64) {
        let mut chunk = vec![0; CHUNK];
        while !self.once(|kept| kept.is_wanted || kept.has_ended).has_ended {
            let count = match io::stdin().read(&mut chunk) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                // Input that cannot be read has ended.
                read => read.unwrap_or(0),
            };
            self.change(|kept| {
                kept.is_cut = count > 0 && kept.bytes.len() as u64 > most;
                kept.bytes.extend_from_slice(&chunk[..count]);
                (kept.has_ended, kept.is_wanted) = (count == 0 || kept.is_cut, false);
            });
        }
    }

    /// Whether a process has asked for more than could be kept.
    pub fn is_cut(&self) -> bool {
        self.once(|_| true).is_cut
    }

    pub fn start(&self, mut pipe: impl Write + Send + 'static) -> Feeding<'_> {
        let (feed, run, mut given) = (self.clone(), self.once(|_| true).runs, 0);
        std::thread::spawn(move || {
            loop {
                feed.change(|kept| kept.is_wanted |= kept.bytes.len() == given);
                let kept =
                    feed.once(|kept| kept.bytes.len() > given || kept.has_ended || kept.runs > run);
                let chunk = kept.bytes[given..kept.bytes.len().min(given + CHUNK)].to_vec();
                drop(kept);
                given += chunk.len();
                if chunk.is_empty() || pipe.write_all(&chunk).is_err() {
                    return;
                }
            }
        });
        Feeding(self)
    }
}

impl Drop for Feeding<'_> {
    fn drop(&mut self) {
        self.0.change(|kept| kept.runs += 1);
    }
}
