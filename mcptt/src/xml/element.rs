//! The small part of XML reading and writing that every document shares.

use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};
use quick_xml::{Reader, Writer};
use roxmltree::Node;

use super::Error;

/// Far above any schema's depth, and far below what would exhaust the parser's stack.
pub const MAX_DEPTH: usize = 64;
/// Room for a group of 20,000 members.
pub const MAX_ELEMENTS: usize = 200_000;

/// An element to write. Text and attribute values are escaped.
pub struct Element {
    start: BytesStart<'static>,
    name: &'static str,
    text: String,
    children: Vec<Element>,
}

impl Element {
    pub fn new(name: &'static str) -> Self {
        Self { start: BytesStart::new(name), name, text: String::new(), children: Vec::new() }
    }

    /// An element of the schemas' `contentType`, which has its value in a `wrapper`.
    pub fn content(name: &'static str, wrapper: &'static str, value: &str) -> Self {
        Self::new(name).attribute("type", "Normal").child(Self::new(wrapper).text(value))
    }

    pub fn attribute(mut self, name: &str, value: &str) -> Self {
        self.start.push_attribute((name, legal(value).as_str()));
        self
    }

    pub fn text(self, text: &str) -> Self {
        Self { text: legal(text), ..self }
    }

    pub fn child(self, child: Element) -> Self {
        self.children([child])
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Element>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn into_document(self) -> String {
        self.write_after(vec![Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None))])
    }

    /// For a place inside another document.
    pub fn into_fragment(self) -> String {
        self.write_after(Vec::new())
    }

    fn write_after(self, mut events: Vec<Event<'static>>) -> String {
        self.flatten(&mut events);
        let mut writer = Writer::new(Vec::new());
        for event in events {
            writer.write_event(event).expect("a Vec takes any write");
        }
        String::from_utf8(writer.into_inner()).expect("only strings were written")
    }

    fn flatten(self, events: &mut Vec<Event<'static>>) {
        if self.text.is_empty() && self.children.is_empty() {
            return events.push(Event::Empty(self.start));
        }
        events.extend([Event::Start(self.start), Event::Text(BytesText::new(&self.text).into_owned())]);
        self.children.into_iter().for_each(|child| child.flatten(events));
        events.push(Event::End(BytesEnd::new(self.name)));
    }
}

/// Parses a document and gives its root, which must be called `root`, to `read`.
pub fn read<T>(bytes: &[u8], root: &'static str, read: impl FnOnce(Node) -> Result<T, Error>) -> Result<T, Error> {
    read_any(bytes, |node| if node.tag_name().name() == root { read(node) } else { Err(Error::Missing(root)) })
}

/// As [`read`], whatever the root is called.
pub fn read_any<T>(bytes: &[u8], read: impl FnOnce(Node) -> Result<T, Error>) -> Result<T, Error> {
    let text = std::str::from_utf8(bytes).map_err(|_| Error::Encoding)?.trim_start_matches('\u{feff}').trim();
    check_size(text)?;
    let document = roxmltree::Document::parse(text)?;
    read(document.root_element())
}

/// The elements below `node` with this local name.
pub fn find<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.descendants().filter(move |found| found.tag_name().name() == name)
}

/// The text of the first such element, whether it stands directly inside or in a wrapper.
pub fn text<'a>(node: Node<'a, '_>, name: &'static str) -> Option<&'a str> {
    let texts = find(node, name).next()?.descendants().filter(Node::is_text).filter_map(|text| text.text());
    texts.map(str::trim).find(|text| !text.is_empty())
}

/// The first such element as an `xs:boolean`.
pub fn flag(node: Node, name: &'static str) -> Option<bool> {
    text(node, name).map(|text| text.eq_ignore_ascii_case("true") || text == "1")
}

fn check_size(text: &str) -> Result<(), Error> {
    let (mut reader, mut depth, mut count) = (Reader::from_str(text), 0_usize, 0);
    reader.config_mut().check_end_names = false;
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) if depth == MAX_DEPTH => return Err(Error::TooDeep),
            Ok(Event::Start(_) | Event::Empty(_)) if count == MAX_ELEMENTS => return Err(Error::TooMany),
            Ok(Event::Start(_)) => (depth, count) = (depth + 1, count + 1),
            Ok(Event::Empty(_)) => count += 1,
            Ok(Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
    }
}

/// XML 1.0 has no way to write most control characters.
fn legal(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !matches!(c, '\t' | '\n' | '\r'), "\u{fffd}")
}
