//! Natural mergesorts, written for this experiment so that their moves can be counted.
//!
//! Powersort and Peeksort are plain, like the exact forms that they are measured against: no
//! minimum run and no galloping. Timsort has both. All three buffer the shorter side of a merge.

mod merge;
mod peeksort;
mod powersort;
mod timsort;

pub use peeksort::peeksort;
pub use powersort::powersort;
pub use timsort::timsort;

/// The work of one sort, by the rules of `dsort::Stats`. It stays zero unless `COUNT` is set.
#[derive(Default)]
pub struct Work<const COUNT: bool> {
    pub comparisons: u64,
    pub moves: u64,
}

impl<const COUNT: bool> Work<COUNT> {
    #[inline]
    fn falls<T: Ord>(&mut self, earlier: &T, later: &T) -> bool {
        self.comparisons += u64::from(COUNT);
        earlier > later
    }

    #[inline]
    fn moved(&mut self, items: usize) {
        if COUNT {
            self.moves += items as u64;
        }
    }

    fn reverse<T>(&mut self, items: &mut [T]) {
        self.moved(items.len() / 2 * 3);
        items.reverse();
    }

    /// The length of the run that `items` starts with, which is reversed if it falls.
    fn take_run<T: Ord>(&mut self, items: &mut [T]) -> usize {
        let [first, second, ..] = &*items else { return items.len() };
        let falling = self.falls(first, second);
        let len =
            2 + items[1..].windows(2).take_while(|pair| self.falls(&pair[0], &pair[1]) == falling).count();
        if falling {
            self.reverse(&mut items[..len]);
        }
        len
    }
}
