//! Finds messages in datagrams and streams (RFC 3261 7, 18.3).

use memchr::memmem;

use super::field;
use super::{Headers, Message, Request, Response};

/// Bounds what one stream can make us hold.
const MAX_MESSAGE: usize = 1 << 20;

/// No variant quotes the message, which may hold credentials.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the message is cut short")]
    Incomplete,
    #[error("the first line is neither a request nor a response")]
    StartLine,
    #[error("a header line has no name")]
    HeaderLine,
    #[error("the {0} header is missing or unreadable")]
    Header(&'static str),
    #[error("the message is too long")]
    TooLong,
}

/// Bytes after Content-Length are dropped. With no Content-Length the body is the rest.
pub fn datagram(bytes: &[u8]) -> Result<Message, Error> {
    let (start, headers, rest) = head(skip_line_ends(bytes))?;
    let body = rest.get(..content_length(&headers)?.unwrap_or(rest.len())).ok_or(Error::Incomplete)?;
    assemble(&start, headers, body)
}

/// Takes the first message out of `buffer`, once all of it is there. After an error the stream is lost.
pub fn stream(buffer: &mut Vec<u8>) -> Result<Option<Message>, Error> {
    buffer.drain(..buffer.len() - skip_line_ends(buffer).len());
    let (start, headers, rest) = match head(buffer) {
        Err(Error::Incomplete) if buffer.len() > MAX_MESSAGE => return Err(Error::TooLong),
        Err(Error::Incomplete) => return Ok(None),
        other => other?,
    };
    let length = content_length(&headers)?.unwrap_or(0);
    let Some(body) = rest.get(..length) else { return Ok(None) };
    let (message, end) = (assemble(&start, headers, body)?, buffer.len() - rest.len() + length);
    buffer.drain(..end);
    Ok(Some(message))
}

/// Splits a message or a MIME part at its first empty line.
pub(super) fn split_head(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut line_starts = [0].into_iter().chain(memmem::find_iter(bytes, b"\n").map(|at| at + 1));
    line_starts.find_map(|at| {
        let (head, rest) = bytes.split_at(at);
        Some((head, rest.strip_prefix(b"\r\n").or_else(|| rest.strip_prefix(b"\n"))?))
    })
}

/// Reads header lines, joining folded ones (RFC 3261 7.3.1).
pub(super) fn header_lines<'a>(lines: impl Iterator<Item = &'a str>) -> Result<Headers, Error> {
    let (mut headers, mut lines) = (Headers::default(), lines.peekable());
    while let Some(line) = lines.next() {
        let named = line.split_once(':').filter(|(name, _)| field::is_token(name.trim_end()));
        let (name, value) = named.ok_or(Error::HeaderLine)?;
        let mut value = value.trim().to_owned();
        while let Some(more) = lines.next_if(|line| line.starts_with([' ', '\t'])) {
            value.extend([" ", more.trim()]);
        }
        headers.push(name.trim_end(), value.trim());
    }
    Ok(headers)
}

/// Keep-alives are bare line ends (RFC 5626 3.5.1).
fn skip_line_ends(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.iter().take_while(|b| matches!(b, b'\r' | b'\n')).count()..]
}

fn head(bytes: &[u8]) -> Result<(String, Headers, &[u8]), Error> {
    let (head, rest) = split_head(bytes).ok_or(Error::Incomplete)?;
    let head = String::from_utf8_lossy(head);
    let mut lines = head.lines();
    Ok((lines.next().ok_or(Error::StartLine)?.to_owned(), header_lines(lines)?, rest))
}

fn content_length(headers: &Headers) -> Result<Option<usize>, Error> {
    match headers.get("Content-Length").map(str::parse) {
        Some(Ok(length)) if length > MAX_MESSAGE => Err(Error::TooLong),
        length => length.transpose().map_err(|_| Error::Header("Content-Length")),
    }
}

fn assemble(start: &str, headers: Headers, body: &[u8]) -> Result<Message, Error> {
    headers.via().ok_or(Error::Header("Via"))?;
    headers.cseq().ok_or(Error::Header("CSeq"))?;
    headers.address("From").ok_or(Error::Header("From"))?;
    headers.address("To").ok_or(Error::Header("To"))?;
    headers.get("Call-ID").ok_or(Error::Header("Call-ID"))?;
    let is_version = |word: &str| word.trim().eq_ignore_ascii_case("SIP/2.0");
    let mut words = start.splitn(3, ' ');
    let (first, second) = words.next().zip(words.next()).ok_or(Error::StartLine)?;
    let (third, body) = (words.next().unwrap_or_default(), body.to_vec());
    if is_version(first) {
        let status = second.parse().ok().filter(|status| (100..700).contains(status)).ok_or(Error::StartLine)?;
        Ok(Message::Response(Response { status, reason: third.replace(char::is_control, " "), headers, body }))
    } else if is_version(third) && field::is_token(first) {
        Ok(Message::Request(Request { method_name: first.into(), uri: second.into(), headers, body }))
    } else {
        Err(Error::StartLine)
    }
}
