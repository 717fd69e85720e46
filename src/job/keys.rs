//! Gives a batch the kind of keys that it needs: its lines, a field of them, or its entries.

use crate::batch::{EntriesView, IdForm};
use crate::format::Format;
use crate::key::Order;
use crate::order::{EntryKeys, FieldKeys, LineKeys};
use crate::sys::text::Text;

pub enum AnyKeys<'a> {
    Lines(LineKeys<'a>),
    Fields(FieldKeys<'a>),
    Entries(EntryKeys<'a>),
}

impl<'a> AnyKeys<'a> {
    pub fn new(window: Text<'a>, order: &'a Order, form: IdForm, entries: &'a [EntriesView<'a>]) -> Self {
        match (order.format, form) {
            (_, IdForm::Fields(key)) => Self::Fields(FieldKeys::new(window, key, order.bytes_last)),
            (Format::Lines { terminator }, _)
                if order.is_plain() || matches!(form, IdForm::Coded | IdForm::Valued) =>
            {
                Self::Lines(LineKeys::new(window, terminator, order.line_direction()))
            }
            _ => Self::Entries(EntryKeys::new(window, order, entries)),
        }
    }
}

/// Compiles `$body` for each kind of [`AnyKeys`], as a closure cannot be generic.
macro_rules! with_keys {
    ($any:expr, $keys:ident => $body:expr) => {
        match $any {
            $crate::job::keys::AnyKeys::Lines($keys) => $body,
            $crate::job::keys::AnyKeys::Fields($keys) => $body,
            $crate::job::keys::AnyKeys::Entries($keys) => $body,
        }
    };
}
pub(super) use with_keys;
