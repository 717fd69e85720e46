//! The notes that `--debug` gives before it sorts, in GNU sort's words.

use crate::message::escaped;
use crate::plan::{FieldKey, KeySpec, Letters, Origin};
use crate::sys::locale::{self, Charset};

pub fn notes(keys: &KeySpec) -> Vec<String> {
    let locale = locale::current();
    let mut notes = Vec::new();
    if !locale.loaded {
        notes.push("failed to set locale".to_owned());
    }
    notes.push(match &locale.collation {
        Some(name) => format!("text ordering performed using {} sorting rules", quote(name.as_bytes())),
        None => "text ordering performed using simple byte comparison".to_owned(),
    });
    for (key, number) in keys.fields.iter().zip(1..) {
        key_notes(key, number, keys, &mut notes);
    }
    number_notes(keys, &mut notes);
    unused_option_notes(keys, &mut notes);
    notes
}

fn quote(text: &[u8]) -> String {
    let text = escaped(text);
    if locale::current().charset == Charset::Utf8 { format!("‘{text}’") } else { format!("'{text}'") }
}

fn spans_fields(key: &FieldKey) -> bool {
    key.end.is_none_or(|end| key.start.field < end.field)
}

fn key_notes(key: &FieldKey, number: usize, keys: &KeySpec, notes: &mut Vec<String>) {
    let FieldKey { start, end, letters, origin } = *key;
    if origin == Origin::Obsolete {
        let (first, last) = (start.field.saturating_add(1), end.map(|end| end.field.saturating_add(1)));
        let [old_end, new_end] =
            [" -", ","].map(|mark| last.map_or(String::new(), |last| format!("{mark}{last}")));
        let spellings = [format!("+{}{old_end}", start.field), format!("-k {first}{new_end}")];
        let [old, new] = spellings.map(|spelling| quote(spelling.as_bytes()));
        notes.push(format!("obsolescent key {old} used; consider {new} instead"));
    }
    let is_empty = end.is_some_and(|end| end.field < start.field);
    if is_empty {
        notes.push(format!("key {number} has zero width and will be ignored"));
    }
    if origin == Origin::GlobalLetters {
        return;
    }
    let end_bytes = end.map_or(0, |end| end.byte);
    let is_line_offset = end.is_some_and(|end| end.field == 0) && end_bytes > 0;
    let blanks_count = !letters.has('b') && (!letters.has_any("nghM") || start.byte > 0)
        || !letters.has(Letters::END_BLANKS) && end_bytes > 0;
    if !is_empty && keys.separator.is_none() && !is_line_offset && blanks_count {
        notes.push(format!("leading blanks are significant in key {number}; consider also specifying 'b'"));
    }
    if letters.has_any("ngh") && spans_fields(key) {
        notes.push(format!("key {number} is numeric and spans multiple fields"));
    }
}

fn number_notes(keys: &KeySpec, notes: &mut Vec<String>) {
    let locale = locale::current();
    let any_key = |letters| keys.fields.iter().any(|key| key.letters.has_any(letters));
    let any_span = |letters| {
        keys.fields.iter().any(|key| {
            key.letters.has_any(letters) && key.origin != Origin::GlobalLetters && spans_fields(key)
        })
    };
    let separates =
        |byte: u8| keys.separator.map_or(locale.blank[usize::from(byte)], |separator| separator == byte);
    let mut misread = |byte: u8, letters, role| {
        let is_misread = any_span(letters) && separates(byte);
        notes.extend(
            is_misread
                .then(|| format!("field separator {} is treated as a {role} in numbers", quote(&[byte]))),
        );
        is_misread
    };
    let is_group =
        locale.group_separator.is_some_and(|separator| misread(separator, "nh", "group separator"));
    let is_point = misread(locale.decimal_point, "ngh", "decimal point");
    misread(b'-', "ngh", "minus sign");
    misread(b'+', "g", "plus sign");
    if any_key("ngh") && !is_group && !is_point {
        notes.push(format!(
            "numbers use {} as a decimal point in this locale",
            quote(&[locale.decimal_point])
        ));
    }
    if any_key("nh") && locale.has_multibyte_group_separator {
        notes.push("the multi-byte number group separator in this locale is not supported".to_owned());
    }
}

fn unused_option_notes(keys: &KeySpec, notes: &mut Vec<String>) {
    let is_used = |letter| keys.fields.iter().any(|key| key.letters.has(letter));
    let reverses_only_ties = keys.global.has('r') && !keys.fields.is_empty() && !is_used('r');
    let is_ignored = |&letter: &char| match letter {
        'r' => reverses_only_ties && !keys.last_resort,
        'b' => !is_used('b') || !is_used(Letters::END_BLANKS),
        _ => !is_used(letter),
    };
    let ignored: String = keys.global.spelled().chars().filter(is_ignored).collect();
    match ignored.len() {
        0 => {}
        1 => notes.push(format!("option '-{ignored}' is ignored")),
        _ => notes.push(format!("options '-{ignored}' are ignored")),
    }
    if reverses_only_ties && keys.last_resort {
        notes.push("option '-r' only applies to last-resort comparison".to_owned());
    }
}
