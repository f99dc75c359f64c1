//! A message's header fields, by name.

use rsip::Header;
use rsip::headers::UntypedHeader;
use rsip::headers::header::Tokenizer;

use super::field::{self, Address, CSeq, Value, Via};

/// RFC 3261 7.3.3, and the compact forms that RFCs 3515, 3841, 3892, 4028 and 6665 add.
const COMPACT: [(&str, &str); 18] = [
    ("a", "Accept-Contact"),
    ("b", "Referred-By"),
    ("c", "Content-Type"),
    ("d", "Request-Disposition"),
    ("e", "Content-Encoding"),
    ("f", "From"),
    ("i", "Call-ID"),
    ("j", "Reject-Contact"),
    ("k", "Supported"),
    ("l", "Content-Length"),
    ("m", "Contact"),
    ("o", "Event"),
    ("r", "Refer-To"),
    ("s", "Subject"),
    ("t", "To"),
    ("u", "Allow-Events"),
    ("v", "Via"),
    ("x", "Session-Expires"),
];

/// It has no `Debug`, because a header may hold credentials.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Headers(rsip::Headers);

impl Headers {
    /// Control characters become spaces, so that no value can begin a header of its own.
    pub fn push(&mut self, name: &str, value: impl AsRef<str>) {
        let name = COMPACT.iter().find(|(short, _)| short.eq_ignore_ascii_case(name)).map_or(name, |(_, long)| long);
        let value = value.as_ref().replace(char::is_control, " ");
        let known: Result<Header, _> = Tokenizer { name: name.as_bytes(), value: value.as_bytes() }.try_into();
        self.0.push(known.unwrap_or_else(|_| Header::Other(name.into(), value)));
    }

    /// Replaces every header of this name by one, in the place of the first.
    pub fn set(&mut self, name: &str, value: impl AsRef<str>) {
        let (old, mut value) = (std::mem::take(self), Some(value));
        for (other, kept) in old.iter() {
            if !other.eq_ignore_ascii_case(name) {
                self.push(other, kept);
            } else if let Some(value) = value.take() {
                self.push(name, value);
            }
        }
        value.into_iter().for_each(|value| self.push(name, value));
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|header| !name_and_value(header).0.eq_ignore_ascii_case(name));
    }

    pub fn copy_from(&mut self, other: &Headers, names: &[&str]) {
        for name in names {
            other.lines(name).for_each(|value| self.push(name, value));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(name_and_value)
    }

    /// Every header of this name, whole.
    pub fn lines(&self, name: &str) -> impl Iterator<Item = &str> {
        self.iter().filter(move |(other, _)| other.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.lines(name).next()
    }

    /// The items of a comma-separated header, across all its lines.
    pub fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        self.lines(name).flat_map(|line| field::split(line, ','))
    }

    pub fn has(&self, name: &str, item: &str) -> bool {
        self.list(name).any(|found| Value::parse(found).is(item))
    }

    pub fn value(&self, name: &str) -> Option<Value<'_>> {
        self.get(name).map(Value::parse)
    }

    pub fn seconds(&self, name: &str) -> Option<u32> {
        field::seconds(self.value(name)?.text)
    }

    pub fn address(&self, name: &str) -> Option<Address<'_>> {
        Address::parse(self.list(name).next()?)
    }

    pub fn tag(&self, name: &str) -> Option<&str> {
        self.address(name)?.params.raw("tag")
    }

    pub fn via(&self) -> Option<Via<'_>> {
        Via::parse(self.list("Via").next()?)
    }

    pub fn cseq(&self) -> Option<CSeq<'_>> {
        CSeq::parse(self.get("CSeq")?)
    }

    pub fn call_id(&self) -> &str {
        self.get("Call-ID").unwrap_or_default()
    }
}

/// rsip gives no way to ask a header for its name.
fn name_and_value(header: &Header) -> (&str, &str) {
    macro_rules! names {
        ($($plain:ident)*; $($variant:ident $name:literal)*) => {
            match header {
                $(Header::$plain(header) => (stringify!($plain), header.value()),)*
                $(Header::$variant(header) => ($name, header.value()),)*
                Header::Other(name, value) => (name, value),
            }
        };
    }
    names! {
        Accept Allow Authorization CSeq Contact Date Event Expires From Organization Priority Require Route Server
        Subject Supported Timestamp To Unsupported Via Warning;
        AcceptEncoding "Accept-Encoding" AcceptLanguage "Accept-Language" AlertInfo "Alert-Info"
        AuthenticationInfo "Authentication-Info" CallId "Call-ID" CallInfo "Call-Info"
        ContentDisposition "Content-Disposition" ContentEncoding "Content-Encoding" ContentLanguage "Content-Language"
        ContentLength "Content-Length" ContentType "Content-Type" ErrorInfo "Error-Info" InReplyTo "In-Reply-To"
        MaxForwards "Max-Forwards" MimeVersion "MIME-Version" MinExpires "Min-Expires"
        ProxyAuthenticate "Proxy-Authenticate" ProxyAuthorization "Proxy-Authorization" ProxyRequire "Proxy-Require"
        RecordRoute "Record-Route" ReplyTo "Reply-To" RetryAfter "Retry-After" SubscriptionState "Subscription-State"
        UserAgent "User-Agent" WwwAuthenticate "WWW-Authenticate"
    }
}
