//! `resource-lists` (RFC 4826), which names whom a REFER calls.

use super::element::{self, Element};
use super::{Document, Error, Readable};

/// The entries' URIs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResourceList(pub Vec<String>);

impl Document for ResourceList {
    const MEDIA_TYPE: &'static str = "application/resource-lists+xml";

    fn write(&self) -> String {
        let entries = self.0.iter().map(|uri| Element::new("entry").attribute("uri", uri));
        Element::new("resource-lists")
            .attribute("xmlns", "urn:ietf:params:xml:ns:resource-lists")
            .child(Element::new("list").children(entries))
            .into_document()
    }
}

impl Readable for ResourceList {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "resource-lists", |root| {
            let uris = element::find(root, "entry").filter_map(|entry| entry.attribute("uri"));
            Ok(Self(uris.map(String::from).collect()))
        })
    }
}
