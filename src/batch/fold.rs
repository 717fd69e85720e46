//! Folding identical records into one with a count before they are sorted, while that pays.

use crate::format::{Format, Records};
use crate::key::Order;
use crate::sys::block::keep_first;
use crate::sys::isa::hot;
use crate::sys::prefetch::prefetch;
use crate::sys::text::Text;
use foldhash::fast::RandomState;
use std::hash::BuildHasher;
use std::ops::Range;
use wide::u8x16;

/// A record of up to 15 bytes is its own tag, so a hit needs no second trip to memory. A longer
/// one's tag is its hash and length. The top byte tells the two apart, and is zero in a free slot.
type Tag = [u64; 2];
const LONG: u64 = 0xFF << 56;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Slot {
    tag: Tag,
    start: usize,
    count: u64,
}

pub struct RepeatTable {
    slots: Vec<Slot>,
    used: usize,
    most_slots: usize,
    hasher: RandomState,
    seeds: Tag,
    tags: Vec<(Tag, usize)>,
    /// Records and repeats in the current sample.
    tried: usize,
    repeats: usize,
    /// Records to let through before the next sample, and the length of the next such pause.
    pause: usize,
    next_pause: usize,
}

/// Whether the record at `span` stands at `start` too.
#[inline(never)]
fn is_repeat(window: Text, format: Format, span: (usize, usize), start: usize) -> bool {
    let record = format.record(window, span);
    *window.skip(start).take(record.len()) == *record
}

impl RepeatTable {
    const FEWEST_SLOTS: usize = 1 << 10;
    const SAMPLE: usize = 1 << 13;
    /// Where the mean length is below this, few records are too long to be their own tags.
    const MOSTLY_SHORT: usize = 14;

    /// Keys cost so much more than a look-up that fewer repeats pay, while the table has at most so many slots.
    pub const SLOTS_FOR_KEYS: usize = 1 << 19;

    /// The table has at most a slot for each four of the `expected` records, or for each one if they have keys.
    /// It takes up to a quarter of `quota`.
    pub fn new(expected: usize, order: &Order, quota: usize) -> Option<Self> {
        let for_keys = if order.is_plain() { 0 } else { expected.min(Self::SLOTS_FOR_KEYS) };
        let most_slots =
            1 << (expected / 4).max(for_keys).min(quota / 4 / size_of::<Slot>()).checked_ilog2()?;
        let hasher = RandomState::default();
        (most_slots >= Self::FEWEST_SLOTS).then(|| Self {
            slots: vec![Slot::default(); Self::FEWEST_SLOTS],
            used: 0,
            most_slots,
            seeds: [hasher.hash_one(0), hasher.hash_one(1)],
            hasher,
            tags: Vec::new(),
            tried: 0,
            repeats: 0,
            pause: 0,
            next_pause: 16 * Self::SAMPLE,
        })
    }

    pub fn memory(&self) -> usize {
        // Half as much again, for the list of weights that is made from it.
        size_of_val(&self.slots[..]) * 3 / 2
    }

    #[inline(always)]
    fn hash(seeds: Tag, tag: Tag) -> usize {
        let product = u128::from(tag[0] ^ seeds[0]) * u128::from(tag[1] ^ seeds[1]);
        ((product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize
    }

    /// Puts the records that are met for the first time in `new`. Returns false, having done
    /// nothing, while the last sample showed too few repeats.
    pub fn fold(
        &mut self,
        window: Text,
        order: &Order,
        records: &Records,
        new: &mut Vec<(usize, usize)>,
    ) -> bool {
        if self.pause > 0 {
            self.pause = self.pause.saturating_sub(records.len());
            return false;
        }
        let (format, folder, found) = (order.format, &mut *self, &mut *new);
        folder.grow(records.len());
        hot!(order.isa(), folder.look_up(window, format, records, found));
        self.judge_sample(records.len(), records.len() - new.len());
        true
    }

    /// Gives each record its tag and its first slot, and asks for that slot's memory.
    #[inline(always)]
    fn tag(&mut self, window: Text, format: Format, records: &Records) {
        self.tags.resize(records.len(), Default::default());
        let (slots, seeds) = (&self.slots[..], self.seeds);
        for ((start, next), tagged) in records.spans().zip(&mut self.tags) {
            // Slicing a short record would check bounds that only the load needs.
            let tag = match next - start - format.gap() {
                len @ ..16 => {
                    let [first, second]: [u64; 2] =
                        bytemuck::cast(keep_first(u8x16::new(window.load(start)), len));
                    [first, u64::from_le(second) | (len as u64 + 1) << 56]
                }
                len => [self.hasher.hash_one(window.skip(start).take(len).bytes()), len as u64 | LONG],
            };
            *tagged = (tag, Self::hash(seeds, tag) & (slots.len() - 1));
            prefetch(slots, tagged.1);
        }
    }

    /// Counts the short records that are in their first slot, as most are, and lists the others. A loop
    /// that does no more can keep to its registers.
    #[inline(always)]
    fn count_plain_repeats<'a>(&mut self, others: &'a mut [u16; Records::MOST]) -> &'a [u16] {
        let (slots, mut count) = (&mut self.slots[..], 0);
        for (place, &(tag, index)) in self.tags.iter().enumerate() {
            let slot = &mut slots[index];
            if slot.tag[0] == tag[0] && slot.tag[1] == tag[1] && tag[1] < LONG {
                slot.count += 1;
            } else {
                (others[count], count) = (place as u16, count + 1);
            }
        }
        &others[..count]
    }

    #[inline(always)]
    fn look_up(&mut self, window: Text, format: Format, records: &Records, new: &mut Vec<(usize, usize)>) {
        self.tag(window, format, records);
        new.clear();
        if records.bytes() < Self::MOSTLY_SHORT * records.len() {
            let mut others = [0; _];
            let others = self.count_plain_repeats(&mut others);
            self.probe(window, format, records, others.iter().copied().map(usize::from), new);
        } else {
            self.probe(window, format, records, 0..records.len(), new);
        }
    }

    #[inline(always)]
    fn probe(
        &mut self,
        window: Text,
        format: Format,
        records: &Records,
        places: impl Iterator<Item = usize>,
        new: &mut Vec<(usize, usize)>,
    ) {
        let (slots, tags, used) = (&mut self.slots[..], &self.tags[..], &mut self.used);
        let mask = slots.len() - 1;
        for place in places {
            let ((tag, mut index), span) = (tags[place], records.span(place));
            loop {
                let slot = &mut slots[index & mask];
                if (slot.tag[0] ^ tag[0]) | (slot.tag[1] ^ tag[1]) == 0
                    && (tag[1] < LONG || is_repeat(window, format, span, slot.start))
                {
                    slot.count += 1;
                    break;
                }
                if slot.count == 0 {
                    // A table that is full still folds what it knows.
                    if *used <= mask / 2 {
                        (*slot, *used) = (Slot { tag, start: span.0, count: 1 }, *used + 1);
                    }
                    new.push(span);
                    break;
                }
                index += 1;
            }
        }
    }

    /// If the input had just as many distinct records as the table can hold, the share of repeats
    /// would be the share of the table that is used. Fewer repeats mean that it has too many.
    fn judge_sample(&mut self, tried: usize, repeats: usize) {
        (self.tried, self.repeats) = (self.tried + tried, self.repeats + repeats);
        if self.tried >= Self::SAMPLE {
            let expected = (self.used as f64 / self.most_slots as f64).min(0.4) * self.tried as f64;
            if (self.repeats as f64) < expected {
                (self.pause, self.next_pause) = (self.next_pause, self.next_pause.saturating_mul(2));
            }
            (self.tried, self.repeats) = (0, 0);
        }
    }

    fn grow(&mut self, coming: usize) {
        if 2 * (self.used + coming) < self.slots.len() || self.slots.len() == self.most_slots {
            return;
        }
        let larger = vec![Slot::default(); (4 * self.slots.len()).min(self.most_slots)];
        let mask = larger.len() - 1;
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.count > 0) {
            let mut index = Self::hash(self.seeds, slot.tag);
            while self.slots[index & mask].count > 0 {
                index += 1;
            }
            self.slots[index & mask] = slot;
        }
    }

    /// The place of each record that stands for others too, and for how many in all.
    pub fn repeated(&self) -> impl Iterator<Item = (Range<usize>, u64)> {
        self.slots.iter().filter(|slot| slot.count > 1).map(|slot| {
            let len = if slot.tag[1] < LONG { (slot.tag[1] >> 56) - 1 } else { slot.tag[1] & !LONG };
            (slot.start..slot.start + len as usize, slot.count)
        })
    }
}
