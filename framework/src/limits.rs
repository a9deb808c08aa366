//! The limits of the running solve, for long computations that have no [`Evaluator`](crate::Evaluator).
//!
//! A factorisation, or a gradient by differences, is called through a trait that knows nothing of the
//! run. So a run posts its limits on its own thread while it works, and they can be read from there.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use web_time::{Duration, Instant};

/// A computation that is shorter than this always ends, so that a limit seldom changes the iterates.
const GRACE: Duration = Duration::from_millis(100);

thread_local! {
    static POSTED: RefCell<Clock> = RefCell::default();
    static SHORTAGE: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Tells one computation when to give up. It may be shared among threads. The default never runs out.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    interrupt: Option<Arc<AtomicBool>>,
    deadline: Option<Instant>,
    began: Option<Instant>,
}

impl Clock {
    /// The clock of the solve that is running on this thread, for a computation that begins now.
    pub fn current() -> Self {
        let clock = POSTED.with_borrow(Self::clone);
        Self { began: clock.began.or_else(|| clock.has_limit().then(Instant::now)), ..clock }
    }

    /// A clock that has run out, for testing a computation that reads one.
    pub fn expired() -> Self {
        let began = Instant::now().checked_sub(GRACE);
        Self { interrupt: None, deadline: began, began }
    }

    /// Carries out `action` with this as the [current](Self::current) clock.
    pub fn during<R>(self, action: impl FnOnce() -> R) -> R {
        let _posting = Posting(Some(POSTED.replace(self)));
        action()
    }

    /// Whether the solve is out of time or interrupted. If so, fail: the run knows why.
    pub fn has_run_out(&self) -> bool {
        let is_interrupted = self.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed));
        (is_interrupted || self.deadline.is_some_and(|deadline| Instant::now() >= deadline))
            && self.began.is_some_and(|began| began.elapsed() >= GRACE)
    }

    fn has_limit(&self) -> bool {
        self.interrupt.is_some() || self.deadline.is_some()
    }
}

/// Whether this many bytes can be allocated.
pub fn has_memory(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&probe);
    is_granted
}

/// Says that a factorisation fails for want of this many bytes. The method that is running on this
/// thread stops, and the solve's message gives the size.
pub fn report_shortage(bytes: usize) {
    SHORTAGE.set(Some(bytes));
}

/// Whether memory has been refused since the shortage was last taken.
pub(crate) fn is_short_of_memory() -> bool {
    SHORTAGE.get().is_some()
}

pub(crate) fn take_shortage() -> Option<usize> {
    SHORTAGE.take()
}

/// Keeps a run's limits posted. A run with none stays under those of the run around it.
pub(crate) struct Posting(Option<Clock>);

impl Posting {
    pub fn new(interrupt: Option<&Arc<AtomicBool>>, deadline: Option<Instant>) -> Self {
        SHORTAGE.set(None);
        let clock = Clock { interrupt: interrupt.cloned(), deadline, began: None };
        Self(clock.has_limit().then(|| POSTED.replace(clock)))
    }
}

impl Drop for Posting {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|outer| POSTED.set(outer));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_runs_out_only_while_it_is_posted_and_after_its_grace() {
        let posting = Posting::new(Some(&Arc::new(AtomicBool::new(true))), None);
        let aged =
            || Clock { began: Clock::current().began.map(|it| it - GRACE), ..Clock::current() };
        drop(Posting::new(None, None));
        assert!(aged().has_run_out());
        assert!(!Clock { began: Some(Instant::now() + 100 * GRACE), ..aged() }.has_run_out());
        drop(posting);
        assert!(!aged().has_run_out());
    }
}
