//! The locale's order.
//!
//! `strcoll` alone defines it: whole `strxfrm` keys disagree with it at the later levels, and are
//! slow. At the first level (the letters, without accents, case or punctuation) the two agree, so
//! the key is the start of the first-level weights, looked up character by character, and `strcoll` judges ties.

use super::weights::Weights;
use super::{Cut, Kind, Notes, Traits};
use crate::sys::locale;
use crate::sys::text::Text;
use std::cmp::Ordering;
use std::sync::OnceLock;

pub struct Collated;

static WEIGHTS: OnceLock<Option<Weights>> = OnceLock::new();

impl Kind for Collated {
    #[inline(always)]
    fn encode(&self, text: Text, notes: &mut Notes, out: &mut Vec<u8>) -> Cut {
        // Where the weights cannot be known, every key ties and `strcoll` does all the work.
        if notes.effort.makes_weights
            && let Some(weights) = WEIGHTS.get_or_init(|| Weights::new(locale::current()))
        {
            weights.encode(text, notes.effort.longest, notes.isa, &mut notes.scratch, out);
        }
        out.push(0);
        Cut::Approximate
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        locale::current().compare(a, b)
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        let by_weights = || WEIGHTS.get()?.as_ref()?.compare_after_prefix(a, b);
        by_weights().unwrap_or_else(|| self.compare(&a, &b))
    }

    fn traits(&self) -> Traits {
        Traits { may_be_approximate: true, is_collated: true, ..Traits::default() }
    }
}
