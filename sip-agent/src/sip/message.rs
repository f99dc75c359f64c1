//! Requests and responses, and how they are written.

use rsip::Method;

use super::field;
use super::{Body, Headers};

#[derive(Clone, PartialEq, Eq)]
pub enum Message {
    Request(Request),
    Response(Response),
}

#[derive(Clone, PartialEq, Eq)]
pub struct Request {
    /// As written: a method that we do not know still gets an answer.
    pub method_name: String,
    pub uri: String,
    pub headers: Headers,
    pub body: Vec<u8>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Response {
    pub status: u16,
    pub reason: String,
    pub headers: Headers,
    pub body: Vec<u8>,
}

/// What the two kinds of message share.
macro_rules! content {
    ($kind:ty) => {
        impl $kind {
            pub fn with(mut self, name: &str, value: impl AsRef<str>) -> Self {
                self.headers.push(name, value);
                self
            }

            pub fn with_body(mut self, body: Body) -> Self {
                self.body = body.write(&mut self.headers);
                self
            }

            pub fn content(&self) -> Body {
                Body::read(&self.headers, &self.body)
            }
        }
    };
}
content!(Request);
content!(Response);

impl Request {
    pub fn new(method: Method, uri: &str) -> Self {
        let request =
            Self { method_name: method.to_string(), uri: uri.into(), headers: Headers::default(), body: vec![] };
        request.with("Max-Forwards", "70")
    }

    pub fn method(&self) -> Option<Method> {
        self.method_name.parse().ok().filter(|method: &Method| method.to_string() == self.method_name)
    }

    /// RFC 3261 8.2.6.2. The endpoint adds the To tag when it sends this.
    pub fn response(&self, status: u16) -> Response {
        let mut headers = Headers::default();
        headers.copy_from(&self.headers, &["Via", "From", "To", "Call-ID", "CSeq"]);
        Response { status, reason: reason(status).into(), headers, body: vec![] }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let uri = self.uri.replace(|c: char| c.is_control() || c == ' ', "%20");
        write(format!("{} {uri} SIP/2.0", self.method_name), &self.headers, &self.body)
    }
}

impl Response {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// The text of a Warning header (RFC 3261 20.43), for choice a 399. TS 24.379 4.4.1 leaves the agent out.
    pub fn warning(&self) -> Option<String> {
        let warning = self.headers.list("Warning").min_by_key(|warning| !warning.starts_with("399"))?;
        Some(field::unquote(&warning[warning.find('"')?..]).into_owned())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        write(format!("SIP/2.0 {} {}", self.status, self.reason), &self.headers, &self.body)
    }
}

fn write(mut head: String, headers: &Headers, body: &[u8]) -> Vec<u8> {
    // Via goes first, where proxies look for it (RFC 3261 7.3.1).
    let vias = headers.iter().filter(|(name, _)| *name == "Via");
    for (name, value) in vias.chain(headers.iter().filter(|(name, _)| !matches!(*name, "Via" | "Content-Length"))) {
        head.extend(["\r\n", name, ": ", value]);
    }
    head.push_str(&format!("\r\nContent-Length: {}\r\n\r\n", body.len()));
    [head.as_bytes(), body].concat()
}

/// The phrases of the codes that we send.
fn reason(status: u16) -> &'static str {
    match status {
        100 => "Trying",
        180 => "Ringing",
        183 => "Session Progress",
        200 => "OK",
        202 => "Accepted",
        300 => "Multiple Choices",
        400 => "Bad Request",
        401 => "Unauthorized",
        403 => "Forbidden",
        404 => "Not Found",
        405 => "Method Not Allowed",
        412 => "Conditional Request Failed",
        415 => "Unsupported Media Type",
        420 => "Bad Extension",
        423 => "Interval Too Brief",
        480 => "Temporarily Unavailable",
        481 => "Call/Transaction Does Not Exist",
        486 => "Busy Here",
        487 => "Request Terminated",
        488 => "Not Acceptable Here",
        489 => "Bad Event",
        491 => "Request Pending",
        500 => "Server Internal Error",
        501 => "Not Implemented",
        _ => "Unknown",
    }
}
