//! Threads that help the calling one with a large operation. They run only during its call, so the data stands still.

use crate::Result;
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::{cell::OnceCell, sync::Mutex};

pub struct Workers {
    /// It counts the calling thread.
    pub threads: usize,
    /// It starts with the first large operation. If the system refuses the threads, the calling one works alone.
    pool: OnceCell<Option<ThreadPool>>,
}

impl Workers {
    pub fn new(threads: usize) -> Self {
        Self { threads, pool: OnceCell::new() }
    }

    /// Each thread takes the next task when it has finished one, so one that is slow to wake takes few or none.
    pub fn run<Task>(
        &self,
        tasks: impl Iterator<Item = Task> + Send,
        work: impl Fn(Task) -> Result<()> + Sync,
    ) -> Result<()> {
        let tasks = Mutex::new(tasks);
        let outcome = Mutex::new(Ok(()));
        let next = || tasks.lock().ok()?.next();
        let take_tasks = || {
            if let Err(refusal) = std::iter::from_fn(next).try_for_each(&work) {
                *outcome.lock().expect("nothing panics under this lock") = Err(refusal);
            }
        };
        match self.pool.get_or_init(|| self.start()) {
            Some(pool) => pool.in_place_scope(|scope| {
                scope.spawn_broadcast(|_, _| take_tasks());
                take_tasks();
            }),
            None => take_tasks(),
        }
        outcome.into_inner().expect("nothing panics under this lock")
    }

    fn start(&self) -> Option<ThreadPool> {
        let builder = ThreadPoolBuilder::new().num_threads(self.threads - 1);
        builder.thread_name(|index| format!("query-{}", index + 1)).build().ok()
    }
}
