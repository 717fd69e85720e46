//! One-line hints at likely mistakes. They are for a person at a terminal, and change nothing.

use crate::batch::Batch;
use crate::key::Order;
use crate::message::quoted;
use crate::plan::{Mode, Plan, Repeats, Syntax};
use crate::sys::text::Text;
use foldhash::HashMap;
use std::io::IsTerminal;

/// How much of each batch is searched.
const SAMPLE: usize = 1 << 20;

#[derive(Default)]
pub struct Hints {
    terminator: u8,
    has_seen_start: bool,
    watches_commas: bool,
    watches_dropped: bool,
    /// One place for each kind of hint, so that none is given twice.
    found: [Option<String>; 4],
}

impl Hints {
    pub fn new(plan: &Plan) -> Option<Self> {
        let Syntax::Lines { terminator } = plan.syntax else { return None };
        let is_quiet = plan.mode == Mode::Check { quiet: true };
        (plan.reports.hints && !is_quiet && std::io::stderr().is_terminal()).then(|| Self {
            terminator,
            watches_commas: plan.keys.separator == Some(b','),
            watches_dropped: plan.repeats == Repeats::Drop
                && plan.mode == Mode::Sort
                && plan.keys.columns.is_empty()
                && matches!(plan.keys.fields[..], [key] if key.letters.has('n')),
            ..Self::default()
        })
    }

    pub fn observe_keys(&mut self, batch: &Batch) {
        let [_, exponent, ..] = &mut self.found;
        if batch.parts.iter().flat_map(|part| &part.notes).any(|notes| notes.met_exponent) {
            *exponent = Some("-n stops reading at an exponent, so 1e3 counts as 1; use -g".to_owned());
        }
    }

    /// Looks at the next lines of the input.
    pub fn observe(&mut self, text: Text, order: &Order) {
        let lines = || text.take(SAMPLE).lines(self.terminator);
        let [encoding, _, quotes, dropped] = &mut self.found;
        if !std::mem::replace(&mut self.has_seen_start, true) {
            *encoding = match text.bytes() {
                [0x1F, 0x8B, ..] => Some("the input is gzip; sort what zcat makes of it".to_owned()),
                [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Some(
                    "the input is UTF-16, which lines are not; use --csv, or iconv -f UTF-16 -t UTF-8"
                        .to_owned(),
                ),
                _ => None,
            };
        }
        if self.watches_commas
            && lines().any(|line| line.starts_with(b"\"") || line.windows(2).any(|pair| pair == b",\""))
        {
            *quotes = Some("-t, splits quoted cells at their commas too; use --csv".to_owned());
        }
        if self.watches_dropped && dropped.is_none() {
            *dropped = first_dropped(lines(), order).map(|[kept, lost]| {
                format!(
                    "-un dropped {}, which has the same number as {}; use -V, or --by 1:ip for addresses",
                    quoted(lost),
                    quoted(kept)
                )
            });
        }
    }

    pub fn lines(self) -> impl Iterator<Item = String> {
        self.found.into_iter().flatten().map(|hint| format!("hint: {hint} (DSORT_HINTS=0 hides this)"))
    }
}

/// Two lines that have the same number, and differ after it within the key.
fn first_dropped<'a>(mut lines: impl Iterator<Item = Text<'a>>, order: &Order) -> Option<[&'a [u8]; 2]> {
    let (mut first_with, mut cutter) = (HashMap::default(), order.cutter());
    let after_number = |line: Text<'a>| {
        let (used, key) = order.key_spans(line, 0);
        line.slice(used.end..key.end).bytes()
    };
    lines.find_map(|line| {
        let number = order.sections_of(line, &mut cutter).text().to_vec();
        let kept = *first_with.entry(number).or_insert(line);
        (after_number(kept) != after_number(line)).then_some([kept.bytes(), line.bytes()])
    })
}
