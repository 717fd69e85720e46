//! The locale's order.
//!
//! `strcoll` alone defines it: whole `strxfrm` keys disagree with it at the later levels, and are
//! slow. At the first level (the letters, without accents, case or punctuation) the two agree, so
//! the key is the start of the first-level [weights](super::weights), and `strcoll` judges ties.

use super::weights::Weights;
use super::{Cut, Kind, Notes, Traits};
use crate::key::Direction;
use crate::sys::locale;
use crate::sys::text::Text;
use foldhash::fast::FixedState;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::OnceLock;

pub struct Collated;

/// Two texts in byte order, and their order in the locale.
type Answer = ([Vec<u8>; 2], Ordering);

/// `strcoll`, whose latest answers are remembered. A merge asks about `word`, `Word` and `word,` for as long as
/// one input has the first, and others wait with the rest.
fn collate(a: &[u8], b: &[u8]) -> Ordering {
    const ANSWERS: usize = 64;
    const LONGEST_TEXT: usize = 128;
    thread_local!(static KNOWN: RefCell<[Answer; ANSWERS]> =
        const { RefCell::new([const { ([Vec::new(), Vec::new()], Ordering::Equal) }; ANSWERS]) });
    // An empty text needs no `strcoll`, and is slow to compare as a vector that was never allocated.
    if a.is_empty() || b.is_empty() || a.len().max(b.len()) > LONGEST_TEXT {
        return locale::current().compare(a, b);
    }
    let (texts, direction) =
        if a > b { ([b, a], Direction { reverse: true }) } else { ([a, b], Direction::RISING) };
    KNOWN.with_borrow_mut(|known| {
        let ([x, y], order) = &mut known[FixedState::default().hash_one(texts) as usize % ANSWERS];
        if [&x[..], &y[..]] != texts {
            texts[0].clone_into(x);
            texts[1].clone_into(y);
            *order = locale::current().compare(x, y);
        }
        direction.apply(*order)
    })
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
        collate(a, b)
    }

    fn judge(&self, a: Text, b: Text) -> Ordering {
        weights().and_then(|weights| weights.compare(a, b)).unwrap_or_else(|| collate(&a, &b))
    }

    fn traits(&self) -> Traits {
        Traits {
            may_be_approximate: true,
            is_collated: true,
            is_judged_quickly: true,
            copies: 1,
            ..Traits::default()
        }
    }
}
