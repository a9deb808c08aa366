//! Notices when a checkpoint replaces an adapter that has other bounds.
//!
//! argmin's `Executor` assigns the loaded solver over the one that it was given, and shows neither to
//! the other. All that they share is the thread: the first is loaded, and then the second is dropped.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock, Weak};

type Bounds = (Vec<f64>, Vec<f64>);

thread_local! {
    /// Where the latest adapter to be loaded awaits the bounds of the one that it replaces.
    static AWAITING: RefCell<Weak<OnceLock<Bounds>>> = const { RefCell::new(Weak::new()) };
}

/// Where an adapter's bounds came from.
#[derive(Clone, Debug, Default)]
pub(super) enum Origin {
    /// It has none, or has run with them.
    #[default]
    Settled,
    Stated(Bounds),
    Loaded(Arc<OnceLock<Bounds>>),
}

impl Origin {
    pub fn loaded() -> Self {
        let replaced = Arc::default();
        AWAITING.set(Arc::downgrade(&replaced));
        Self::Loaded(replaced)
    }

    /// Whether the adapter was loaded in place of one that stated bounds other than these.
    pub fn contradicts(&self, bounds: Option<&Bounds>) -> bool {
        matches!(self, Self::Loaded(replaced) if replaced.get().is_some_and(|it| Some(it) != bounds))
    }

    /// Ends its part in the exchange.
    pub fn settle(&mut self) {
        if let Self::Stated(bounds) = self {
            *bounds = Bounds::default();
        }
        *self = Self::Settled;
    }
}

impl Drop for Origin {
    fn drop(&mut self) {
        if let Self::Stated(bounds) = self
            && !bounds.0.is_empty()
            && let Ok(Some(replaced)) = AWAITING.try_with(|it| it.take().upgrade())
        {
            replaced.get_or_init(|| std::mem::take(bounds));
        }
    }
}
