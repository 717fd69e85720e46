//! `ip`: IPv4, then IPv6. A network comes before the smaller ones at the same address.

use super::{Cut, Kind, Notes, Traits};
use crate::sys::text::{Text, with_copy};
use std::net::IpAddr;

pub struct Ip;

fn parse(text: &[u8]) -> Option<(IpAddr, u8)> {
    let text = str::from_utf8(text).ok()?.trim();
    let (address, prefix) =
        text.split_once('/').map_or((text, None), |(address, prefix)| (address, Some(prefix)));
    let address: IpAddr = address.parse().ok()?;
    let bits = if address.is_ipv4() { 32 } else { 128 };
    let prefix =
        prefix.map_or(Some(bits), |prefix| prefix.parse().ok().filter(|_| !prefix.starts_with('+')))?;
    (prefix <= bits).then_some((address, prefix))
}

impl Kind for Ip {
    fn encode(&self, text: Text, _: &mut Notes, out: &mut Vec<u8>) -> Cut {
        let Some((address, prefix)) = with_copy(&text, parse) else { return Cut::Unparsed };
        match address {
            IpAddr::V4(address) => out.extend([4].into_iter().chain(address.octets())),
            IpAddr::V6(address) => out.extend([6].into_iter().chain(address.octets())),
        }
        out.push(prefix);
        Cut::Exact
    }

    fn traits(&self) -> Traits {
        Traits::parsing()
    }
}
