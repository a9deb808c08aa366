//! The threads that share a large factorisation or evaluation. Where none can be started, the caller
//! works alone.

use std::error::Error;
use std::num::NonZeroUsize;
use std::process;
use std::sync::{Mutex, OnceLock};

use rayon::ThreadPoolBuilder;

/// The process that has the pool, if one could be started. A forked one lacks its threads.
static OWNER: OnceLock<Option<u32>> = OnceLock::new();

/// Sizes rayon's global pool, unless that has started. With one thread, no pool is started.
pub fn limit(threads: NonZeroUsize) {
    OWNER.get_or_init(|| (threads.get() > 1 && start(threads.get())).then(process::id));
}

/// The number of threads in rayon's current pool. If it is one, rayon must not be called: it panics
/// when its pool has failed to start, and waits for ever in a forked process.
pub fn available() -> usize {
    let owner = || *OWNER.get_or_init(|| start(0).then(process::id));
    let has_pool =
        rayon::current_thread_index().is_some() || owner().is_some_and(|it| it == process::id());
    if has_pool { rayon::current_num_threads() } else { 1 }
}

/// Starts `work` on the items in order, until it returns false for one. The calling thread takes
/// part, so the work begins before the threads of rayon's pool have woken.
pub fn share_out<I>(items: I, work: impl Fn(I::Item) -> bool + Sync)
where
    I: IntoIterator<IntoIter: ExactSizeIterator + Send>,
{
    let items = items.into_iter();
    let threads = if items.len() > 1 { items.len().min(available()) } else { 1 };
    if threads == 1 {
        return items.map(work).take_while(|&goes_on| goes_on).for_each(drop);
    }
    let queue = Mutex::new(Some(items));
    let drain = || {
        let next = || queue.lock().ok()?.as_mut()?.next();
        if !std::iter::from_fn(next).all(&work) {
            queue.lock().into_iter().for_each(|mut rest| *rest = None);
        }
    };
    rayon::in_place_scope(|scope| {
        (1..threads).for_each(|_| scope.spawn(|_| drain()));
        drain();
    });
}

/// An error with no source means that the pool exists already.
fn start(threads: usize) -> bool {
    let result = ThreadPoolBuilder::new().num_threads(threads).build_global();
    result.err().is_none_or(|error| error.source().is_none())
}
