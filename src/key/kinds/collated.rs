//! The locale's order.
//!
//! `strcoll` alone defines it: whole `strxfrm` keys disagree with it at the later levels, and are
//! slow. At the first level (the letters, without accents, case or punctuation) the two agree, so
//! the key is the start of the first-level weights, looked up character by character, and `strcoll` judges ties.

use super::weights::Weights;
use super::{Cut, Kind, Notes, Traits};
use crate::sys::locale;
use crate::sys::text::Text;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::sync::OnceLock;

pub struct Collated;

/// No longer texts are remembered.
const SHORT: usize = 256;

thread_local! {
    /// The last two texts that `strcoll` compared, and their order. A merge asks about `word` and `Word` for as
    /// long as one input has the first, and another waits with the second.
    static LAST: RefCell<([Vec<u8>; 2], Ordering)> = const { RefCell::new(([Vec::new(), Vec::new()], Ordering::Equal)) };
}

#[inline(always)]
fn weights() -> Option<&'static Weights> {
    static WEIGHTS: OnceLock<Option<Weights>> = OnceLock::new();
    WEIGHTS.get_or_init(|| Weights::new(locale::current())).as_ref()
}

impl Kind for Collated {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        // Where the weights cannot be known, every key ties and `strcoll` does all the work.
        if notes.effort.makes_weights
            && let Some(weights) = weights()
        {
            weights.encode(text, notes.effort.longest, notes.isa, &mut notes.scratch, out);
        }
        out.push(0);
        Cut::Approximate
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        if a.len().max(b.len()) > SHORT {
            return locale::current().compare(a, b);
        }
        LAST.with_borrow_mut(|([x, y], order)| {
            if x == b && y == a {
                return order.reverse();
            }
            if x != a || y != b {
                a.clone_into(x);
                b.clone_into(y);
                *order = locale::current().compare(x, y);
            }
            *order
        })
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        weights().and_then(|weights| weights.compare(a, b)).unwrap_or_else(|| self.compare(&a, &b))
    }

    fn traits(&self) -> Traits {
        Traits { may_be_approximate: true, is_collated: true, is_judged_quickly: true, ..Traits::default() }
    }
}
