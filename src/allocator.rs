//! The command's allocator: the system's, with huge pages and a clear end when memory runs out.

use std::alloc::{GlobalAlloc, Layout, System};

/// One huge page on most systems. Sorting touches memory at random, so small pages cost it dearly.
const HUGE: usize = 2 << 20;

pub struct Allocator;

impl Allocator {
    /// Makes freed memory leave the resident size, and threads fit a limit on address space.
    pub fn keep_within_limits() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: `mallopt` only sets parameters, and no other thread runs yet.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
            // With less, a thread's blocks of output would be faulted in again for each window or load.
            libc::mallopt(libc::M_TRIM_THRESHOLD, 4 << 20);
            // An arena spares a thread waiting for others, but reserves 64 MiB of address space.
            if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
                libc::mallopt(libc::M_ARENA_MAX, 1);
            }
        }
    }
}

fn checked(memory: *mut u8, size: usize) -> *mut u8 {
    if memory.is_null() {
        let line = "dsort: memory exhausted: a record must fit in memory; raise the limit, or lower -S\n";
        // SAFETY: `line` is valid for its length, and neither call allocates.
        unsafe {
            libc::write(libc::STDERR_FILENO, line.as_ptr().cast(), line.len());
            libc::_exit(2);
        }
    }
    if size >= 2 * HUGE {
        #[cfg(target_os = "linux")]
        {
            let into_page = memory.addr() % rustix::param::page_size();
            // SAFETY: the advice changes no content, and the range is the allocation's own pages.
            unsafe {
                libc::madvise(memory.wrapping_sub(into_page).cast(), size + into_page, libc::MADV_HUGEPAGE)
            };
        }
    }
    memory
}

// SAFETY: every call goes to the system's allocator with the caller's own promises.
#[allow(unsafe_op_in_unsafe_fn)]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(System.alloc(layout), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(System.alloc_zeroed(layout), layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(System.realloc(memory, layout, size), size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        System.dealloc(memory, layout);
    }
}
