//! The sorted runs of one job, in input order.

use super::RunCursor;
use crate::input::{Body, Source, Tops};
use crate::key::Order;
use crate::output::Style;
use crate::sys::text::Padded;
use crate::temp::{Bookmark, Stored};
use anyhow::Result;

/// The first and the last record that were written, if they are known.
pub type Ends = Option<[Padded; 2]>;

pub enum Run {
    Stored {
        stored: Stored,
        style: Style,
    },
    /// An input of `-m`.
    Input(Source),
}

impl Run {
    pub fn stored_len(&self) -> u64 {
        if let Self::Stored { stored, .. } = self { stored.len } else { 0 }
    }

    /// It tries, as some file systems have no maps.
    pub(super) fn can_map(&self) -> bool {
        let Self::Stored { stored, .. } = self else { return false };
        Bookmark::at_start_of(stored).and_then(|start| start.map(1)).is_some()
    }

    /// Opens it as one of so many `peers`. It `maps` long records, or else reads them.
    pub fn open(self, tops: &mut Tops, peers: usize, maps: bool) -> Result<RunCursor> {
        let (bookmark, is_counted) = match &self {
            Self::Stored { stored, style } => {
                (maps.then(|| Bookmark::at_start_of(stored)).flatten(), matches!(style, Style::Counted))
            }
            Self::Input(_) => (None, false),
        };
        Ok(RunCursor::new(self.into_body(tops)?, bookmark, is_counted, peers))
    }

    pub fn into_body(self, tops: &mut Tops) -> Result<Body> {
        match self {
            Self::Stored { stored, .. } => Ok(Body::temporary(stored)),
            Self::Input(source) => tops.open(source),
        }
    }
}

#[derive(Default)]
pub struct Runs {
    pub list: Vec<Run>,
    /// The first and last record of the last run, if they are known.
    ends: Ends,
}

impl Runs {
    pub fn of(run: Run) -> Self {
        Self { list: vec![run], ends: None }
    }

    pub fn stored_len(&self) -> u64 {
        self.list.iter().map(Run::stored_len).sum()
    }

    /// Adds a run. One that continues the last run, or leads up to it, is joined to it unmerged if
    /// their styles agree.
    pub fn push(&mut self, mut new: Stored, style: Style, ends: Ends, order: &Order) {
        let compare = |a: &Padded, b: &Padded| order.compare(a.text(), b.text());
        let last = self
            .list
            .last_mut()
            .filter(|last| matches!(last, Run::Stored { style: old, .. } if *old == style));
        match (last, &mut self.ends, ends) {
            (Some(Run::Stored { stored, .. }), Some([_, old_last]), Some([first, last]))
                if compare(old_last, &first).is_le() =>
            {
                stored.append(new);
                *old_last = last;
            }
            (Some(Run::Stored { stored, .. }), Some([old_first, _]), Some([first, last]))
                if compare(&last, old_first).is_lt() =>
            {
                new.append(std::mem::take(stored));
                (*stored, *old_first) = (new, first);
            }
            (_, _, ends) => {
                self.list.push(Run::Stored { stored: new, style });
                self.ends = ends;
            }
        }
    }
}
