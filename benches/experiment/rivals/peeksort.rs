//! Munro and Wild's Peeksort: it splits at the boundary between runs that is nearest the middle.

use super::Work;
use super::merge::merge;

pub fn peeksort<T: Ord + Copy, const COUNT: bool>(items: &mut [T], work: &mut Work<COUNT>) {
    let len = items.len();
    sort(items, 0, len, &mut Vec::with_capacity(len / 2), work);
}

/// `items[..head]` and `items[tail..]` are runs that were found earlier, or empty.
fn sort<T: Ord + Copy, const COUNT: bool>(
    items: &mut [T],
    head: usize,
    tail: usize,
    buffer: &mut Vec<T>,
    work: &mut Work<COUNT>,
) {
    let (len, middle) = (items.len(), items.len() / 2);
    if len < 2 || head == len || tail == 0 {
        return;
    }
    let (start, end) = if middle <= head {
        (0, head)
    } else if middle >= tail {
        (tail, len)
    } else {
        let falling = work.falls(&items[middle - 1], &items[middle]);
        let mut continues = |pair: &&[T]| work.falls(&pair[0], &pair[1]) == falling;
        let start = middle - 1 - items[head..middle].windows(2).rev().take_while(&mut continues).count();
        let end = middle + 1 + items[middle..tail].windows(2).take_while(continues).count();
        if falling {
            work.reverse(&mut items[start..end]);
        }
        (start, end)
    };
    if end - start == len {
        return;
    }
    if end == len || (start > 0 && middle - start < end - middle) {
        sort(&mut items[..start], head, start, buffer, work);
        sort(&mut items[start..], end - start, tail - start, buffer, work);
        merge(items, start, buffer, work);
    } else {
        sort(&mut items[..end], head, start, buffer, work);
        sort(&mut items[end..], 0, tail - end, buffer, work);
        merge(items, end, buffer, work);
    }
}
