//! SIP URIs (RFC 3261 19.1).

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::field::{self, Params};

/// What `hvalue` must escape. It may escape more than that.
const HEADER_VALUE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

pub struct Uri<'a> {
    /// The URI without its parameters and headers.
    pub bare: &'a str,
    pub user: Option<&'a str>,
    /// An IPv6 address comes without its brackets.
    pub host: &'a str,
    pub port: Option<u16>,
    pub params: Params<'a>,
    /// The URI without its headers.
    pub target: &'a str,
    headers: &'a str,
}

impl<'a> Uri<'a> {
    /// `None` for other schemes, and for text that could not stand in a request line or in brackets.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (scheme, _) = text.split_once(':')?;
        if !(scheme.eq_ignore_ascii_case("sip") || scheme.eq_ignore_ascii_case("sips")) || !Self::is_writable(text) {
            return None;
        }
        let (target, headers) = text.split_once('?').unwrap_or((text, ""));
        let rest = &target[scheme.len() + 1..];
        let (user, rest) = rest.split_once('@').map_or((None, rest), |(user, rest)| (Some(user), rest));
        let (address, params) = rest.split_at(rest.find(';').unwrap_or(rest.len()));
        let (host, port) = field::host_and_port(address)?;
        let bare = &target[..target.len() - params.len()];
        Some(Self { bare, user, host, port, params: Params::parse(params, ';'), target, headers })
    }

    /// Whether text, of any scheme, stays one URI wherever it is written.
    pub fn is_writable(text: &str) -> bool {
        text.contains(':') && text.bytes().all(|b| b.is_ascii_graphic() && !b"<>\"\\".contains(&b))
    }

    pub fn header(&self, name: &str) -> Option<Vec<u8>> {
        let mut pairs = self.headers.split('&').filter_map(|pair| pair.split_once('='));
        pairs.find(|(other, _)| other.eq_ignore_ascii_case(name)).map(|(_, value)| percent_decode_str(value).collect())
    }

    pub fn with_headers(uri: &str, headers: &[(&str, &[u8])]) -> String {
        let pairs = headers.iter().map(|(name, value)| format!("{name}={}", percent_encode(value, HEADER_VALUE)));
        format!("{uri}?{}", pairs.collect::<Vec<_>>().join("&"))
    }
}
