//! A timer that interrupts native code, to see where it is. Only Linux has one here.
//!
//! The handler of its signal does nothing but read the clock and write atomics. It never looks at the heap,
//! whose registers may be half updated.
#![allow(unsafe_code)]

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, compiler_fence};

use super::Native;
use crate::asm::Part;
use crate::heap::Word;

/// With more ticks waiting, the last one stands for them too.
const WAITING: usize = 64;

/// A process has one timer at a time.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);
static COUNT: AtomicUsize = AtomicUsize::new(0);
/// Of each tick: the time, the processor's address, and where the latest routine was called from.
static TICKS: [[AtomicU64; 3]; WAITING] = [const { [const { AtomicU64::new(0) }; 3] }; WAITING];
const _: () = assert!(crate::asm::State::CALLER == crate::bytecode::CALLER * crate::heap::WORD);

/// The address of the register `CALLER`.
static CALLER: AtomicUsize = AtomicUsize::new(0);

/// The right to the statics.
struct Claim;

impl Drop for Claim {
    fn drop(&mut self) {
        IS_TAKEN.store(false, Release);
    }
}

pub struct Ticks {
    /// It is dropped before the claim.
    _timer: system::Timer,
    _claim: Claim,
    started: u64,
    taken: usize,
}

impl Ticks {
    /// There is none if the system has no such timer, its signal is blocked, or another run has it.
    ///
    /// # Safety
    ///
    /// `caller` can be read until this is dropped, on this thread, where the native code runs too.
    pub unsafe fn start(caller: *const Word) -> Option<Ticks> {
        if IS_TAKEN.swap(true, Acquire) {
            return None;
        }
        let _claim = Claim;
        COUNT.store(0, Relaxed);
        CALLER.store(caller.expose_provenance(), Relaxed);
        Some(Ticks { _timer: system::Timer::start()?, _claim, started: system::now(), taken: 0 })
    }

    #[inline(always)]
    pub fn are_waiting(&self) -> bool {
        COUNT.load(Relaxed) != self.taken
    }

    /// The time of the next from the start, and its instruction if it came in native code or a routine.
    pub fn next(&mut self, native: &Native) -> Option<(u64, Option<usize>)> {
        let count = Some(COUNT.load(Relaxed)).filter(|&count| count != self.taken)?;
        compiler_fence(Acquire);
        self.taken = self.taken.max(count.saturating_sub(WAITING));
        let [time, address, caller] =
            TICKS[self.taken % WAITING].each_ref().map(|it| it.load(Relaxed));
        self.taken += 1;
        let pc = |address: u64| match native.part_at(address as usize)? {
            Part::Arrival(pc) | Part::Instruction(pc) | Part::Rare(pc) => Some(pc),
            Part::Shared(_) => None,
        };
        Some((
            time.saturating_sub(self.started),
            pc(address).or_else(|| pc(caller.wrapping_sub(1))),
        ))
    }
}

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod system {
    use std::mem::zeroed;
    use std::ptr::{null_mut, with_exposed_provenance};

    use super::*;

    /// In nanoseconds. It is odd, so as not to fall in step with anything.
    const PERIOD: i64 = 397_013;

    pub struct Timer {
        timer: libc::timer_t,
        earlier: libc::sigaction,
    }

    pub fn now() -> u64 {
        // SAFETY: zeros are a time, and the call only writes one.
        let time = unsafe {
            let mut time: libc::timespec = zeroed();
            libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
            time
        };
        time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
    }

    extern "C" fn tick(_: libc::c_int, _: *mut libc::siginfo_t, context: *mut libc::c_void) {
        let caller = with_exposed_provenance::<u64>(CALLER.load(Relaxed));
        // SAFETY: a handler with `SA_SIGINFO` is given the context. `Ticks::start` was promised the register.
        let (context, caller) =
            unsafe { (&(*context.cast::<libc::ucontext_t>()).uc_mcontext, caller.read_volatile()) };
        #[cfg(target_arch = "x86_64")]
        let address = context.gregs[libc::REG_RIP as usize] as u64;
        #[cfg(target_arch = "aarch64")]
        let address = context.pc;
        let count = COUNT.load(Relaxed);
        for (place, word) in TICKS[count % WAITING].iter().zip([now(), address, caller]) {
            place.store(word, Relaxed);
        }
        compiler_fence(Release);
        COUNT.store(count + 1, Relaxed);
    }

    impl Timer {
        pub fn start() -> Option<Timer> {
            // SAFETY: zeros are valid for these structs, and each call gets pointers to whole ones. The signal
            // goes to this thread alone, and a system call that it interrupts is restarted.
            unsafe {
                let (mut action, mut event): (libc::sigaction, libc::sigevent) =
                    (zeroed(), zeroed());
                action.sa_sigaction = tick as *const () as usize;
                action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
                (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_THREAD_ID, libc::SIGPROF);
                event.sigev_notify_thread_id = libc::syscall(libc::SYS_gettid) as libc::c_int;
                let (mut timer, mut earlier, mut blocked) = (null_mut(), zeroed(), zeroed());
                libc::pthread_sigmask(libc::SIG_BLOCK, std::ptr::null(), &mut blocked);
                if libc::sigismember(&blocked, libc::SIGPROF) != 0
                    || libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut timer) != 0
                {
                    return None;
                }
                libc::sigaction(libc::SIGPROF, &action, &mut earlier);
                let (timer, period) =
                    (Timer { timer, earlier }, libc::timespec { tv_sec: 0, tv_nsec: PERIOD });
                let plan = libc::itimerspec { it_interval: period, it_value: period };
                (libc::timer_settime(timer.timer, 0, &plan, null_mut()) == 0).then_some(timer)
            }
        }
    }

    impl Drop for Timer {
        fn drop(&mut self) {
            // SAFETY: the timer is this one's. A signal that it has sent arrives before the first call returns.
            unsafe {
                libc::timer_delete(self.timer);
                libc::sigaction(libc::SIGPROF, &self.earlier, null_mut());
            }
        }
    }
}

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod system {
    pub enum Timer {}

    pub fn now() -> u64 {
        0
    }

    impl Timer {
        pub fn start() -> Option<Timer> {
            None
        }
    }
}
