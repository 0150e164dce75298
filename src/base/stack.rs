//! Room for recursion up to the limit of nesting, whatever stack the caller has.

/// Only the pages that are used take memory.
const DEEP_STACK_BYTES: usize = 64 << 20;

/// Switches stacks on this thread. A new thread would cost a small deck a tenth of its time.
#[cfg(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) fn with_deep_stack<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    let stack = corosensei::stack::DefaultStack::new(DEEP_STACK_BYTES).expect("the system has room for a stack");
    corosensei::on_stack(stack, job)
}

#[cfg(not(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))))]
pub(crate) fn with_deep_stack<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(DEEP_STACK_BYTES).spawn_scoped(scope, job);
        thread.expect("the system can start a thread").join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
