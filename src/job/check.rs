//! `-c` and `-C`: finds the first record that is out of order, a window at a time.

use super::feed::Feed;
use super::few::{self, Verdict};
use super::keys::{AnyKeys, with_keys};
use super::windows::{Request, STREAM_WINDOW};
use super::{Job, numbers};
use crate::batch::{Entries, Options, Sieve};
use crate::format::Format;
use crate::key::Order;
use crate::order::{Cursor, Keys};
use crate::plan::{Repeats, Value};
use crate::sys::text::{Padded, Text};
use crate::{message, parallel};
use anyhow::Result;
use std::cmp::Ordering;
use std::io::IsTerminal;
use std::os::unix::ffi::OsStrExt;

struct Search<'a> {
    order: &'a Order,
    threads: usize,
    /// The greatest that a record may compare with the next.
    allowed: Ordering,
    /// The last record of the windows before.
    previous: &'a mut Option<Padded>,
}

impl Search<'_> {
    /// The start of the first record that is out of order, and that record.
    fn run<K: Keys>(self, keys: K, parts: Vec<(&mut [u64], u64)>) -> Option<(usize, Padded)> {
        let parts: Vec<_> = parts.iter().filter(|(ids, _)| !ids.is_empty()).collect();
        let first = parts.first().map(|(ids, base)| ids[0] + base)?;
        let next_firsts = parts[1..].iter().map(|(ids, base)| Some(ids[0] + base)).chain([None]);
        let within =
            parallel::map(self.threads, parts.iter().zip(next_firsts), |(), ((ids, base), next_first)| {
                let pairs = ids.windows(2).map(|pair| (pair[0] + base, pair[1] + base));
                let mut pairs = pairs.chain(next_first.map(|next| (ids[ids.len() - 1] + base, next)));
                pairs.find(|&(a, b)| keys.compare(a, b, Cursor::default()) > self.allowed).map(|(_, b)| b)
            });
        let isa = self.order.isa();
        let follows = |previous: &Padded| {
            self.order.judge_from(previous.text(), keys.record(first), 0, isa) <= self.allowed
        };
        let disorder =
            if self.previous.iter().all(follows) { within.into_iter().flatten().next() } else { Some(first) };
        let last = parts.last().map(|(ids, base)| keys.record(ids[ids.len() - 1] + base))?;
        self.previous.get_or_insert_default().copy_from(&last);
        disorder.map(|id| (keys.start(id), Padded::of(&keys.record(id))))
    }
}

/// The first record that is out of order, and its start in the feed's last window.
fn find_disorder(job: &Job, feed: &mut Feed) -> Result<Option<(usize, Padded)>> {
    let allowed = if job.plan.repeats == Repeats::Drop { Ordering::Less } else { Ordering::Equal };
    if let Some(value) = feed.numbers {
        return find_among_numbers(job, feed, value, allowed);
    }
    match few::check(job, feed, allowed)? {
        Verdict::Sorted => return Ok(None),
        Verdict::Disorder(line) => return Ok(Some((line.start, Padded::of(&feed.reader.text()[line])))),
        Verdict::Undecided => {}
    }
    let (mut previous, mut disorder) = (None, None);
    while !feed.is_last && disorder.is_none() {
        // Disorder tends to show early, so the first windows are small.
        let longest = feed.next_len(STREAM_WINDOW);
        // A sample is taken of the first window, and then of those that are large enough to repay one.
        let keeps_effort = feed.done() > 0 && longest < STREAM_WINDOW / 2;
        let (longest, sieve) = (Some(longest), Some(Sieve::Unordered { allowed }));
        let request = Request {
            longest,
            is_impatient: true,
            keeps_effort,
            cut: Options { sieve, ..Options::default() },
        };
        let mut batch = feed.next(job, request)?;
        let search = Search {
            order: &feed.order,
            threads: job.budget.threads_for(batch.memory()),
            allowed,
            previous: &mut previous,
        };
        let (form, (ids, entries)) = (batch.form, batch.ids_and_entries());
        let entries = Entries::views(&entries);
        let keys = AnyKeys::new(feed.text(), &feed.order, form, &entries);
        disorder = with_keys!(keys, keys => search.run(keys, keys.with_bases(ids)));
    }
    Ok(disorder)
}

fn find_among_numbers(
    job: &Job,
    feed: &mut Feed,
    value: Value,
    allowed: Ordering,
) -> Result<Option<(usize, Padded)>> {
    let (width, isa, mut previous) = (value.width, feed.order.isa(), Vec::new());
    let search = |numbers: &[u8]| numbers::first_disorder(job, value, isa, numbers, allowed.is_lt());
    while !feed.is_last {
        let longest = Some(feed.next_len(STREAM_WINDOW));
        feed.next_uncut(job, width, Request { longest, is_impatient: true, ..Request::default() })?;
        let window = feed.text();
        let Some(last) = window.len().checked_sub(width) else { continue };
        previous.extend_from_slice(&window[..width]);
        if let Some(start) = search(&previous).map(|_| 0).or_else(|| search(&window)) {
            return Ok(Some((start, Padded::of(&window[start..][..width]))));
        }
        previous = window[last..].to_vec();
    }
    Ok(None)
}

/// Returns whether the input is sorted.
pub fn check(job: &Job, feed: &mut Feed, quiet: bool) -> Result<bool> {
    feed.counts_lines |= !quiet;
    let disorder = find_disorder(job, feed)?;
    job.progress.finish();
    feed.reader.check_unchanged()?;
    feed.conclude(quiet)?;
    if let Some((start, record)) = disorder.as_ref().filter(|_| !quiet) {
        report(feed, *start, record.text());
    }
    Ok(disorder.is_none())
}

/// For lines the message is GNU's, raw bytes included, unless a terminal would show it.
fn report(feed: &Feed, start: usize, record: Text) {
    let format = feed.order.format;
    let (path, number) = feed.reader.locate(start, format);
    let shown = match format {
        Format::Lines { terminator } if !std::io::stderr().is_terminal() => {
            let (program, place) = (format!("{}: ", message::program()), format!(":{number}: disorder: "));
            return message::write(
                &[program.as_bytes(), path.as_os_str().as_bytes(), place.as_bytes(), &record, &[terminator]]
                    .concat(),
            );
        }
        Format::Fixed { .. } => record.iter().map(|byte| format!("{byte:02x}")).collect(),
        _ => message::escaped(&format.content(record)),
    };
    message::write(
        format!("{}: {}:{number}: disorder: {shown}\n", message::program(), message::name(path)).as_bytes(),
    );
}
