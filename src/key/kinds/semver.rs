//! `semver`: precedence in Semantic Versioning 2.0, in which build metadata plays no part.

use super::{Cut, Kind, Notes, PARSED, Traits, encode_integer};
use crate::sys::text::{Text, with_copy};

pub struct Semver;

/// What can follow the patch number or a pre-release identifier, in order of precedence.
const NO_MORE_IDENTIFIERS: u8 = 0;
const NUMBER: u8 = 1;
const WORD: u8 = 2;
const RELEASE: u8 = 3;

fn parse(text: &[u8]) -> Option<semver::Version> {
    let text = str::from_utf8(text).ok()?.trim();
    semver::Version::parse(text.strip_prefix(['v', 'V']).unwrap_or(text)).ok()
}

impl Kind for Semver {
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let Some(version) = with_copy(&text, parse) else { return Cut::Unparsed };
        out.push(PARSED);
        [version.major, version.minor, version.patch]
            .into_iter()
            .for_each(|number| encode_integer(number, out));
        for identifier in version.pre.split_terminator('.') {
            // A number has no leading zeros, so the longer one is the greater.
            if identifier.bytes().all(|byte| byte.is_ascii_digit()) {
                out.push(NUMBER);
                encode_integer(identifier.len() as u64, out);
            } else {
                out.push(WORD);
            }
            out.extend(identifier.bytes().chain([0]));
        }
        out.push(if version.pre.is_empty() { RELEASE } else { NO_MORE_IDENTIFIERS });
        Cut::Exact
    }

    fn traits(&self) -> Traits {
        Traits::parsing()
    }
}
