//! Widening a pipe once it proves to carry much, so that its other end is woken less often. A user's
//! pipes share a quota of memory.

use std::fs::File;

const WIDE: usize = 1 << 20;

#[derive(Default)]
pub struct Widener {
    carried: usize,
}

impl Widener {
    /// Notes that `len` bytes have passed through `file`, which need not be a pipe.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn count(&mut self, file: &File, len: usize) {
        #[cfg(target_os = "linux")]
        if self.carried < WIDE && self.carried + len >= WIDE {
            _ = rustix::pipe::fcntl_setpipe_size(file, WIDE);
        }
        self.carried = WIDE.min(self.carried + len);
    }
}
