//! `xcap-diff` (RFC 5874): which configuration documents have changed.

use super::element::{self, Element};
use super::{Document, Error, Readable};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Changes {
    /// The XCAP root that the selectors are relative to.
    pub root: String,
    pub documents: Vec<Change>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub selector: String,
    pub previous: Option<String>,
    /// The entity tag that it has now, without quotes. A document that was removed has none.
    pub current: Option<String>,
}

impl Document for Changes {
    const MEDIA_TYPE: &'static str = "application/xcap-diff+xml";

    fn write(&self) -> String {
        let document = |change: &Change| {
            let tags = [("previous-etag", &change.previous), ("new-etag", &change.current)].into_iter();
            let tags = tags.filter_map(|(name, tag)| Some((name, tag.as_ref()?)));
            tags.fold(Element::new("document").attribute("sel", &change.selector), |element, (name, tag)| {
                element.attribute(name, tag)
            })
        };
        let root = Element::new("xcap-diff").attribute("xmlns", "urn:ietf:params:xml:ns:xcap-diff");
        root.attribute("xcap-root", &self.root).children(self.documents.iter().map(document)).into_document()
    }
}

impl Readable for Changes {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "xcap-diff", |root| {
            let documents = element::find(root, "document").filter_map(|node| {
                let tag = |name| node.attribute(name).map(|tag| tag.trim_matches('"').to_owned());
                Some(Change {
                    selector: node.attribute("sel")?.into(),
                    previous: tag("previous-etag"),
                    current: tag("new-etag"),
                })
            });
            Ok(Self { root: root.attribute("xcap-root").unwrap_or_default().into(), documents: documents.collect() })
        })
    }
}
