//! Reserving a file's room before the result is ready. The system lets one thread write to a file at a
//! time, and finding room is much of that work.

use super::pool;
use std::fs::File;
use std::io::Seek;
use std::ops::Range;
use std::sync::Arc;

/// Less is not worth the calls.
const LEAST: u64 = 1 << 20;
/// If dsort fails or is killed, the file keeps what was reserved until it is emptied or removed.
const MOST: u64 = 1 << 28;
/// A write waits for no more than this to be reserved.
const STEP: u64 = 1 << 21;

/// Reserving goes on for as long as this is kept.
pub struct Reserving(#[expect(dead_code, reason = "only its end matters")] Arc<File>);

/// Reserves room for the `len` bytes that are going to be written to `file`, where that is known to pay. Any
/// failure is left for those writes to report.
pub fn reserve(mut file: &File, len: u64) -> Option<Reserving> {
    (len >= LEAST).then_some(())?;
    let (metadata, start) = (file.metadata().ok()?, file.stream_position().ok()?);
    (metadata.is_file() && start == metadata.len()).then_some(())?;
    let end = start + len.min(MOST);
    match system(file)? {
        System::Ext4 => allocate(file, start..end).ok().and(None),
        System::Memory => {
            let kept = Arc::new(file.try_clone().ok()?);
            let file = Arc::downgrade(&kept);
            let step = move |at: u64| allocate(&*file.upgrade()?, at..end.min(at + STEP)).ok();
            pool::leave_chore(move || _ = (start..end).step_by(STEP as usize).try_for_each(step));
            Some(Reserving(kept))
        }
    }
}

/// The file systems on which reserving pays. On others it can turn off compression, or take a trip to a server.
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
enum System {
    /// Reserving takes no time, and spares a third of the writing.
    Ext4,
    /// Reserving takes three quarters of the time of writing and adds a fifth to the whole, so it pays only on a
    /// thread that the sort can spare.
    Memory,
}

#[cfg(target_os = "linux")]
fn system(file: &File) -> Option<System> {
    match rustix::fs::fstatfs(file).ok()?.f_type as _ {
        libc::EXT4_SUPER_MAGIC => Some(System::Ext4),
        libc::TMPFS_MAGIC => Some(System::Memory),
        _ => None,
    }
}

#[cfg(not(target_os = "linux"))]
fn system(_: &File) -> Option<System> {
    None
}

/// Gives `file` the room for these bytes, and changes neither its length nor its content.
#[cfg(target_os = "linux")]
pub fn allocate(file: &File, bytes: Range<u64>) -> rustix::io::Result<()> {
    rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, bytes.start, bytes.end - bytes.start)
}

#[cfg(not(target_os = "linux"))]
pub fn allocate(_: &File, _: Range<u64>) -> rustix::io::Result<()> {
    Err(rustix::io::Errno::NOTSUP)
}
