//! Keeps sound flowing while other programs fill the processors.

/// Asks for real-time scheduling for this thread. Most desktop users may not have that, and get short time slices
/// instead, with which Linux 6.12 and later run a waking thread sooner.
///
/// The engine does this for its own threads. Call it on any other that carries speech and does no long work.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the C library has no wrapper for this system call")]
pub fn raise_priority() {
    /// No higher than the sound server's own threads.
    const PRIORITY: u32 = 5;
    const SLICE_NANOSECONDS: u64 = 300_000;

    let granted = |policy: libc::c_int, priority, slice| {
        let attributes = libc::sched_attr {
            size: size_of::<libc::sched_attr>() as u32,
            sched_policy: policy.cast_unsigned(),
            sched_flags: libc::SCHED_FLAG_RESET_ON_FORK as u64,
            sched_nice: 0,
            sched_priority: priority,
            sched_runtime: slice,
            sched_deadline: 0,
            sched_period: 0,
        };
        // SAFETY: the kernel only reads the structure, which gives its own size. Thread 0 is the caller.
        unsafe { libc::syscall(libc::SYS_sched_setattr, 0, &raw const attributes, 0) == 0 }
    };
    if !granted(libc::SCHED_RR, PRIORITY, 0) && !granted(libc::SCHED_OTHER, 0, SLICE_NANOSECONDS) {
        tracing::debug!("sound runs at ordinary priority");
    }
}

/// Other systems keep their default.
#[cfg(not(target_os = "linux"))]
pub fn raise_priority() {}
