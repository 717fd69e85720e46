//! Growing a large buffer on one thread while another fills it.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::sync::Mutex;

/// Runs `work` on `buffer`, and meanwhile lengthens it by `more` zeros, as far as its capacity goes.
/// Fresh pages can take longer to come by than to read into, above all in a virtual machine.
pub fn grow_during<R>(buffer: &mut Vec<u8>, more: usize, work: impl FnOnce(&mut [u8]) -> R) -> R {
    let (len, more) = (buffer.len(), more.min(buffer.capacity() - buffer.len()));
    if more == 0 {
        return work(buffer);
    }
    // SAFETY: these are the vector's bytes and the spare capacity after them, which do not overlap.
    let (bytes, spare) = unsafe {
        let start = buffer.as_mut_ptr();
        let spare = std::slice::from_raw_parts_mut(start.add(len).cast::<MaybeUninit<u8>>(), more);
        (std::slice::from_raw_parts_mut(start, len), Mutex::new(Some(spare)))
    };
    let zero = || crate::parallel::lock(&spare).take().map(|spare| spare.fill(MaybeUninit::new(0)));
    let result = std::thread::scope(|scope| {
        _ = std::thread::Builder::new().spawn_scoped(scope, zero);
        work(bytes)
    });
    // That does nothing, unless the thread did not start.
    zero();
    // SAFETY: the spare bytes have been written.
    unsafe { buffer.set_len(len + more) };
    result
}
