//! Keeping threads apart. The scheduler may queue a thread behind the one that woke it, and take 10 ms
//! to move it to an idle CPU.

#[cfg(target_os = "linux")]
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

/// The CPU that this thread is on, if the system says.
pub fn current() -> Option<usize> {
    #[cfg(target_os = "linux")]
    return Some(sched_getcpu()).filter(|&cpu| cpu < CpuSet::MAX_CPU);
    #[cfg(not(target_os = "linux"))]
    None
}

/// Moves this thread if it is on `cpu` and may use another. Afterwards it is free to come back.
#[cfg(target_os = "linux")]
pub fn leave(cpu: Option<usize>) {
    if let Some(cpu) = cpu.filter(|_| cpu == current())
        && let Ok(allowed) = sched_getaffinity(None)
    {
        let mut others = allowed;
        others.unset(cpu);
        _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
    }
}

#[cfg(not(target_os = "linux"))]
pub fn leave(_: Option<usize>) {}
