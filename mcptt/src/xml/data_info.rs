//! `mcdata-info` (TS 24.282 D.1).

use super::element::{self, Element};
use super::{Document, Error, Readable};
use crate::{ClientId, GroupId, UserId};

/// It has no `Debug`, because it may hold the access token.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct DataInfo {
    pub access_token: Option<String>,
    pub request_type: Option<String>,
    pub request_uri: Option<String>,
    pub calling_user: Option<UserId>,
    pub calling_group: Option<GroupId>,
    pub client: Option<ClientId>,
}

impl DataInfo {
    /// The values of `<request-type>` (9.2.2.2.1).
    pub const TO_ONE: &str = "one-to-one-sds";
    pub const TO_GROUP: &str = "group-sds";
}

impl Document for DataInfo {
    const MEDIA_TYPE: &'static str = "application/vnd.3gpp.mcdata-info+xml";

    fn write(&self) -> String {
        let content = |name, wrapper, value: Option<&str>| value.map(|value| Element::content(name, wrapper, value));
        let parameters = [
            content("mcdata-access-token", "mcdataString", self.access_token.as_deref()),
            self.request_type.as_deref().map(|kind| Element::new("request-type").text(kind)),
            content("mcdata-request-uri", "mcdataURI", self.request_uri.as_deref()),
            content("mcdata-calling-user-id", "mcdataURI", self.calling_user.as_ref().map(UserId::as_str)),
            content("mcdata-calling-group-id", "mcdataURI", self.calling_group.as_ref().map(GroupId::as_str)),
            content("mcdata-client-id", "mcdataString", self.client.as_ref().map(ClientId::as_str)),
        ];
        Element::new("mcdatainfo")
            .attribute("xmlns", "urn:3gpp:ns:mcdataInfo:1.0")
            .child(Element::new("mcdata-Params").children(parameters.into_iter().flatten()))
            .into_document()
    }
}

impl Readable for DataInfo {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "mcdatainfo", |root| {
            let text = |name| element::text(root, name);
            Ok(Self {
                access_token: text("mcdata-access-token").map(String::from),
                request_type: text("request-type").map(String::from),
                request_uri: text("mcdata-request-uri").map(String::from),
                calling_user: text("mcdata-calling-user-id").map(UserId::new),
                calling_group: text("mcdata-calling-group-id").map(GroupId::new),
                client: text("mcdata-client-id").map(ClientId::new),
            })
        })
    }
}
