//! The threads that share a large factorisation. Where none can be started, the caller works alone.

use std::error::Error;
use std::num::NonZeroUsize;
use std::sync::OnceLock;

use rayon::ThreadPoolBuilder;

static HAS_POOL: OnceLock<bool> = OnceLock::new();

/// Sizes rayon's global pool, unless that has started. With one thread, no pool is started.
pub fn limit(threads: NonZeroUsize) {
    HAS_POOL.get_or_init(|| threads.get() > 1 && start(threads.get()));
}

/// The number of threads in rayon's current pool. If it is one, rayon must not be called: it panics
/// when its pool has failed to start.
pub fn available() -> usize {
    let has_pool = rayon::current_thread_index().is_some() || *HAS_POOL.get_or_init(|| start(0));
    if has_pool { rayon::current_num_threads() } else { 1 }
}

/// An error with no source means that the pool exists already.
fn start(threads: usize) -> bool {
    let result = ThreadPoolBuilder::new().num_threads(threads).build_global();
    result.err().is_none_or(|error| error.source().is_none())
}
