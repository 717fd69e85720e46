//! Proves that a locale's weights tell apart all texts that the first key has in one window.
//!
//! They mostly do in a column of few values, such as chromosomes or cities. The key then needs no judge, and shares
//! a section with the next one, as in the C locale. The proof is made while the window is cut.

use super::Order;
use super::cutter::EncodedView;
use super::place::Place;
use crate::parallel::lock;
use crate::sys::text::Text;
use foldhash::{HashMap, HashSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A short text, followed by zeros and then its length.
type Tag = [u128; 2];
/// The texts that one cutter has met.
pub(super) type Seen = HashSet<Tag>;

/// More would not stay in cache.
const MOST_TEXTS: usize = 7000;
/// A sample of a few hundred shows about so many repeats of [`MOST_TEXTS`] texts.
const FEWEST_REPEATS: usize = 4;

#[derive(Default)]
pub(super) enum Lexicon {
    #[default]
    Unused,
    OnTrial(Trial),
    Proven,
    /// It is not tried again.
    Refuted,
}

#[derive(Default)]
pub(super) struct Trial {
    text_by_key: Mutex<HashMap<Vec<u8>, Tag>>,
    has_failed: AtomicBool,
}

impl Lexicon {
    /// Whether equal bytes of the first key are taken to mean equal texts.
    pub fn is_trusted(&self) -> bool {
        matches!(self, Self::OnTrial(_) | Self::Proven)
    }
}

impl Trial {
    /// Takes in a block of `texts`, which were cut to `keys`.
    pub fn hear(&self, texts: &[Text], keys: EncodedView, seen: &mut Seen) {
        let holds = texts.iter().enumerate().all(|(index, text)| {
            let mut tag = [text.lead(0), text.lead(16)].map(|half| half.to_array());
            tag[1][15] = text.len() as u8;
            let tag: Tag = tag.map(u128::from_ne_bytes);
            text.len() < size_of::<Tag>()
                && (seen.contains(&tag) || self.admits(tag, &keys.get(index).0, seen))
        });
        if !holds {
            self.has_failed.store(true, Relaxed);
        }
    }

    #[cold]
    fn admits(&self, tag: Tag, key: &[u8], seen: &mut Seen) -> bool {
        let mut known = lock(&self.text_by_key);
        *known.entry(key.to_vec()).or_insert(tag) == tag && known.len() <= MOST_TEXTS && seen.insert(tag)
    }
}

impl Order {
    /// Puts the first key on trial, if `sample` repeats its texts. Nothing that is then cut may be compared before
    /// [`Self::end_trial`], nor with anything that is cut from another window.
    pub fn begin_trial(&mut self, sample: &[Text]) {
        let Some(key) = self.keys.first().filter(|key| key.traits.is_collated) else { return };
        // Whole lines that repeat are folded instead, and columns that are parsed may be cut again.
        let is_apt =
            !matches!(key.source.place, Place::Whole | Place::Trimmed { .. }) && !self.learns_from_cells();
        if !is_apt || self.effort.only_first_key || !matches!(self.lexicon, Lexicon::Unused) {
            return;
        }
        self.set_lexicon(Lexicon::OnTrial(Trial::default()));
        let mut cutter = self.cutter();
        self.cut_block(sample, &[], &mut cutter);
        if self.trial_has_failed() || cutter.seen.len() + FEWEST_REPEATS > sample.len() {
            self.set_lexicon(Lexicon::Unused);
        }
    }

    pub fn trial_has_failed(&self) -> bool {
        matches!(&self.lexicon, Lexicon::OnTrial(trial) if trial.has_failed.load(Relaxed))
    }

    /// Once all of the window is cut, or the trial has failed and the window must be cut again.
    pub fn end_trial(&mut self) {
        if let Lexicon::OnTrial(_) = self.lexicon {
            self.set_lexicon(if self.trial_has_failed() { Lexicon::Refuted } else { Lexicon::Proven });
        }
    }

    /// What was proven holds for one window.
    pub fn forget_proof(&mut self) {
        if let Lexicon::Proven = self.lexicon {
            self.set_lexicon(Lexicon::Unused);
        }
    }

    fn set_lexicon(&mut self, lexicon: Lexicon) {
        self.lexicon = lexicon;
        self.set_effort(self.effort);
    }
}
