//! A thread that works beside its parent from the start.

use std::thread::{Scope, ScopedJoinHandle};

/// False within a pool of threads, whose size is then all that the caller allows.
pub(crate) fn may_add_a_thread() -> bool {
    rayon::current_thread_index().is_none()
}

/// Linux may queue a new thread behind its parent for some milliseconds, while another processor is idle. So the
/// parent lets it run, and it moves itself to any other of its processors.
#[cfg(target_os = "linux")]
pub(crate) fn spawn_beside<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    job: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    let taken = sched_getcpu();
    let thread = scope.spawn(move || {
        if taken < CpuSet::MAX_CPU
            && sched_getcpu() == taken
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut others = allowed;
            others.unset(taken);
            // Where there is no other, this fails and the thread stays.
            _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
        job()
    });
    std::thread::yield_now();
    thread
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn spawn_beside<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    job: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    scope.spawn(job)
}
