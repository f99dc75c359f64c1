//! Message bodies, plain or multipart (RFC 5621). Parts are bytes and may be binary.

use mcptt::xml::{Document, Readable, ResourceList};
use memchr::memmem;

use super::{Headers, parse};

const PART_HEADERS: [&str; 3] = ["Content-Type", "Content-ID", "Content-Disposition"];

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Body(pub Vec<Part>);

#[derive(Clone, PartialEq, Eq)]
pub struct Part {
    pub headers: Headers,
    pub bytes: Vec<u8>,
}

impl Part {
    pub fn new(media_type: &str, bytes: impl Into<Vec<u8>>) -> Self {
        let mut headers = Headers::default();
        headers.push("Content-Type", media_type);
        Self { headers, bytes: bytes.into() }
    }

    pub fn xml<D: Document>(document: &D) -> Self {
        Self::new(D::MEDIA_TYPE, document.write())
    }

    /// Whom a request is for (RFC 5366 4).
    pub fn recipients(uris: Vec<String>) -> Self {
        let mut list = Self::xml(&ResourceList(uris));
        list.headers.push("Content-Disposition", "recipient-list");
        list
    }
}

impl From<Part> for Body {
    fn from(part: Part) -> Self {
        Self(vec![part])
    }
}

impl Body {
    /// A part that cannot be read is left out.
    pub fn read(headers: &Headers, bytes: &[u8]) -> Self {
        let Some(media_type) = headers.value("Content-Type").filter(|_| !bytes.is_empty()) else {
            return Self::default();
        };
        let multipart = media_type.text.to_ascii_lowercase().starts_with("multipart/");
        if let Some(boundary) = media_type.params.get("boundary").filter(|_| multipart) {
            return Self(parts(bytes, &boundary));
        }
        let mut part = Part { headers: Headers::default(), bytes: bytes.to_vec() };
        part.headers.copy_from(headers, &PART_HEADERS);
        part.into()
    }

    pub fn part(&self, media_type: &str) -> Option<&[u8]> {
        self.0.iter().find(|part| part.headers.has("Content-Type", media_type)).map(|part| part.bytes.as_slice())
    }

    pub fn parts(&self, media_type: &str) -> impl Iterator<Item = &Part> {
        self.0.iter().filter(move |part| part.headers.has("Content-Type", media_type))
    }

    /// `None` if there is no such part, or none that can be read.
    pub fn xml<D: Readable>(&self) -> Option<D> {
        D::read(self.part(D::MEDIA_TYPE)?).inspect_err(|_| tracing::warn!("unreadable {}", D::MEDIA_TYPE)).ok()
    }

    /// Adds the headers that describe the returned bytes.
    pub fn write(mut self, headers: &mut Headers) -> Vec<u8> {
        if self.0.len() < 2 {
            let Some(only) = self.0.pop() else { return Vec::new() };
            headers.copy_from(&only.headers, &PART_HEADERS);
            return only.bytes;
        }
        let unused = |name: &String| self.0.iter().all(|part| memmem::find(&part.bytes, name.as_bytes()).is_none());
        let boundary = (0_u64..).map(|n| format!("part{n}")).find(unused).expect("the parts are finite");
        headers.push("Content-Type", format!("multipart/mixed;boundary={boundary}"));
        let mut bytes = Vec::new();
        for part in &self.0 {
            let head: String = part.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
            bytes.extend([format!("--{boundary}\r\n{head}\r\n").as_bytes(), &part.bytes, b"\r\n"].concat());
        }
        bytes.extend(format!("--{boundary}--\r\n").bytes());
        bytes
    }
}

/// RFC 2046 5.1.1: a delimiter is a line of its own, and owns the line end before it.
fn parts(bytes: &[u8], boundary: &str) -> Vec<Part> {
    let delimiter = format!("--{boundary}");
    let (mut parts, mut open) = (Vec::new(), None);
    for at in memmem::find_iter(bytes, &delimiter).filter(|&at| at == 0 || bytes[at - 1] == b'\n') {
        let after = &bytes[at + delimiter.len()..];
        let line = &after[..memchr::memchr(b'\n', after).map_or(after.len(), |end| end + 1)];
        let last = line.starts_with(b"--");
        if !last && !line.trim_ascii().is_empty() {
            continue;
        }
        if let Some(content) = open.and_then(|start| bytes.get(start..at - 1)) {
            parts.extend(part(content.strip_suffix(b"\r").unwrap_or(content)));
        }
        if last {
            return parts;
        }
        open = Some(at + delimiter.len() + line.len());
    }
    // Some servers leave the closing delimiter out.
    parts.extend(open.and_then(|start| part(&bytes[start..])));
    parts
}

fn part(bytes: &[u8]) -> Option<Part> {
    let (head, content) = parse::split_head(bytes)?;
    Some(Part { headers: parse::header_lines(String::from_utf8_lossy(head).lines()).ok()?, bytes: content.to_vec() })
}
