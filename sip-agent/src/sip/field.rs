//! The grammar inside header values (RFC 3261 25.1).

use std::borrow::Cow;

/// `name=value` pairs. Names are compared without case.
#[derive(Clone, Default)]
pub struct Params<'a>(Vec<(&'a str, &'a str)>);

/// A token and its parameters, such as `active;expires=60`.
pub struct Value<'a> {
    pub text: &'a str,
    pub params: Params<'a>,
}

/// `name-addr` or `addr-spec`, with the header's parameters.
pub struct Address<'a> {
    pub name: Cow<'a, str>,
    pub uri: &'a str,
    pub params: Params<'a>,
}

pub struct Via<'a> {
    pub transport: &'a str,
    pub host: &'a str,
    pub port: Option<u16>,
    pub params: Params<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CSeq<'a> {
    pub number: u32,
    pub method: &'a str,
}

impl<'a> Params<'a> {
    pub fn parse(text: &'a str, separator: char) -> Self {
        let pair = |item: &'a str| item.split_once('=').map_or((item, ""), |(name, value)| (name.trim(), value.trim()));
        Self(split(text, separator).map(pair).collect())
    }

    /// The value as written. That of a parameter with no value is empty.
    pub fn raw(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)).map(|(_, value)| *value)
    }

    pub fn get(&self, name: &str) -> Option<Cow<'a, str>> {
        self.raw(name).map(unquote)
    }

    pub fn has(&self, name: &str) -> bool {
        self.raw(name).is_some()
    }

    pub fn seconds(&self, name: &str) -> Option<u32> {
        seconds(self.raw(name)?)
    }
}

impl<'a> Value<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (text, params) = text.split_once(';').unwrap_or((text, ""));
        Self { text: text.trim(), params: Params::parse(params, ';') }
    }

    pub fn is(&self, token: &str) -> bool {
        self.text.eq_ignore_ascii_case(token)
    }
}

impl<'a> Address<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let Some(open) = unquoted(text).find(|&(_, c)| c == '<' || c == ';').filter(|&(_, c)| c == '<') else {
            // Without brackets, the parameters are the header's and not the URI's (RFC 3261 20.10).
            let Value { text: uri, params } = Value::parse(text);
            return (!uri.is_empty()).then_some(Self { name: "".into(), uri, params });
        };
        let (uri, params) = text[open.0 + 1..].split_once('>')?;
        Some(Self { name: unquote(text[..open.0].trim()), uri: uri.trim(), params: Params::parse(params, ';') })
    }
}

impl<'a> Via<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let Value { text, params } = Value::parse(text);
        let (transport, sent_by) = text.splitn(3, '/').nth(2)?.trim().split_once(char::is_whitespace)?;
        let (host, port) = host_and_port(sent_by.trim())?;
        Some(Self { transport, host, port, params })
    }
}

impl<'a> CSeq<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut words = text.split_whitespace();
        Some(Self { number: words.next()?.parse().ok()?, method: words.next()? })
    }
}

/// An IPv6 host comes back without its brackets.
pub fn host_and_port(text: &str) -> Option<(&str, Option<u16>)> {
    let (host, rest) = match text.strip_prefix('[') {
        Some(bracketed) => bracketed.split_once(']')?,
        None => text.split_at(text.find(':').unwrap_or(text.len())),
    };
    let port = match rest.trim() {
        "" => None,
        rest => Some(rest.strip_prefix(':')?.trim().parse().ok()?),
    };
    (!host.trim().is_empty()).then_some((host.trim(), port))
}

/// `delta-seconds`. A larger number counts as 2³² − 1 (RFC 3261 20.19).
pub fn seconds(text: &str) -> Option<u32> {
    (!text.is_empty() && text.bytes().all(|b| b.is_ascii_digit())).then(|| text.parse().unwrap_or(u32::MAX))
}

/// Splits at each `separator` that is outside quotes and angle brackets, and drops empty items.
pub fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut bracketed, mut start) = (false, 0);
    let cuts = unquoted(text).filter(move |&(_, c)| {
        bracketed = c == '<' || (bracketed && c != '>');
        c == separator && !bracketed
    });
    let items = cuts.map(|(at, _)| at).chain([text.len()]);
    items.map(move |end| text[std::mem::replace(&mut start, end + 1)..end].trim()).filter(|item| !item.is_empty())
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

pub fn unquote(text: &str) -> Cow<'_, str> {
    let Some(inner) = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) else { return text.into() };
    let mut chars = inner.chars();
    std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) })).collect()
}

pub fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|b| b.is_ascii_alphanumeric() || b"-.!%*_+`'~".contains(&b))
}

/// The characters outside quoted strings, with their offsets.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quoted, mut escaped) = (false, false);
    text.char_indices().filter(move |&(_, c)| {
        let outside = !quoted && c != '"';
        quoted ^= c == '"' && !escaped;
        escaped = quoted && c == '\\' && !escaped;
        outside
    })
}
