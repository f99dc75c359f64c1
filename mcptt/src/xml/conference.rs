//! `conference-info` (RFC 4575, TS 24.379 6.3.3.4): who is in a group's call.

use super::element::{self, Element};
use super::{Document, Error, Readable};
use crate::{GroupId, UserId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conference {
    pub group: GroupId,
    pub users: Vec<UserId>,
}

/// The states in which an endpoint hears the call (RFC 4575 5.7.3).
const PRESENT: [&str; 2] = ["connected", "muted-via-focus"];

impl Document for Conference {
    const MEDIA_TYPE: &'static str = "application/conference-info+xml";

    fn write(&self) -> String {
        let users = self.users.iter().map(|user| {
            let endpoint = Element::new("endpoint").attribute("entity", user.as_str());
            Element::new("user")
                .attribute("entity", user.as_str())
                .child(endpoint.child(Element::new("status").text(PRESENT[0])))
        });
        Element::new("conference-info")
            .attribute("xmlns", "urn:ietf:params:xml:ns:conference-info")
            .attribute("entity", self.group.as_str())
            .attribute("state", "full")
            .attribute("version", "0")
            .child(Element::new("users").children(users))
            .into_document()
    }
}

impl Readable for Conference {
    /// Leaves out those who are only invited, or have gone.
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "conference-info", |root| {
            let users = element::find(root, "user").filter(|&user| {
                let states: Vec<_> = element::find(user, "status").filter_map(|status| status.text()).collect();
                states.is_empty() || states.iter().any(|state| PRESENT.contains(&state.trim()))
            });
            Ok(Self {
                group: GroupId::new(root.attribute("entity").unwrap_or_default()),
                users: users.filter_map(|user| user.attribute("entity")).map(UserId::new).collect(),
            })
        })
    }
}
