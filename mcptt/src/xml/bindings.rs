//! `reginfo` (RFC 3680): the state of a user's registrations.

use super::element::{self, Element};
use super::{Document, Error, Readable};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bindings {
    pub version: u32,
    /// The address of record.
    pub user: String,
    pub contacts: Vec<Binding>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub uri: String,
    pub active: bool,
    /// What last happened to it, such as `registered`, `shortened` or `deactivated`.
    pub event: String,
    pub expires: Option<u32>,
}

impl Document for Bindings {
    const MEDIA_TYPE: &'static str = "application/reginfo+xml";

    fn write(&self) -> String {
        let state = |active| if active { "active" } else { "terminated" };
        let contacts = self.contacts.iter().enumerate().map(|(number, binding)| {
            let contact =
                Element::new("contact").attribute("id", &number.to_string()).attribute("state", state(binding.active));
            let contact = binding
                .expires
                .iter()
                .fold(contact, |contact, seconds| contact.attribute("expires", &seconds.to_string()));
            contact.attribute("event", &binding.event).child(Element::new("uri").text(&binding.uri))
        });
        let registration = Element::new("registration").attribute("aor", &self.user).attribute("id", "user");
        let registration = registration.attribute("state", state(self.contacts.iter().any(|binding| binding.active)));
        Element::new("reginfo")
            .attribute("xmlns", "urn:ietf:params:xml:ns:reginfo")
            .attribute("version", &self.version.to_string())
            .attribute("state", "full")
            .child(registration.children(contacts))
            .into_document()
    }
}

impl Readable for Bindings {
    /// Takes the contacts of every address, since a user's addresses are registered and removed together.
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "reginfo", |root| {
            let contacts = element::find(root, "contact").filter_map(|node| {
                Some(Binding {
                    uri: element::text(node, "uri")?.into(),
                    active: node.attribute("state") != Some("terminated"),
                    event: node.attribute("event").unwrap_or_default().into(),
                    expires: node.attribute("expires").and_then(|seconds| seconds.parse().ok()),
                })
            });
            Ok(Self {
                version: root.attribute("version").and_then(|number| number.parse().ok()).unwrap_or(0),
                user: element::find(root, "registration")
                    .find_map(|node| node.attribute("aor"))
                    .unwrap_or_default()
                    .into(),
                contacts: contacts.collect(),
            })
        })
    }
}
