//! `mcptt-info` (TS 24.379 F.1).

use serde::{Deserialize, Serialize};

use super::element::{self, Element};
use super::{Document, Error, Extensions, Readable};
use crate::{ClientId, GroupId, UserId};

/// It has no `Debug`, because it may hold the access token.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Info {
    pub access_token: Option<String>,
    pub session_type: Option<String>,
    pub request_uri: Option<String>,
    pub calling_user: Option<UserId>,
    pub called_party: Option<UserId>,
    pub calling_group: Option<GroupId>,
    pub emergency: Option<bool>,
    pub alert: Option<bool>,
    pub imminent_peril: Option<bool>,
    pub broadcast: Option<bool>,
    pub organisation: Option<String>,
    pub associated_group: Option<GroupId>,
    /// Whose alert is cancelled, if not the sender's.
    pub originated_by: Option<UserId>,
    pub client: Option<ClientId>,
    /// The server confirms an alert, or its cancellation.
    pub alert_received: Option<bool>,
    pub emergency_received: Option<bool>,
    /// These two are only read.
    pub in_alert_area: Option<bool>,
    pub in_group_area: Option<bool>,
    pub extensions: Extensions,
    /// Writes each indication without the schema's inner element, for a server that does not see it otherwise.
    pub bare_booleans: bool,
}

/// Members are invited to a prearranged group's calls, and join a chat group's by themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum GroupKind {
    #[default]
    Prearranged,
    Chat,
}

/// The calls between two users (11.1.1, 11.1.6).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PrivateKind {
    #[default]
    Plain,
    FirstToAnswer,
    Ambient,
}

impl PrivateKind {
    /// The value of `<session-type>`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "private",
            Self::FirstToAnswer => "first-to-answer",
            Self::Ambient => "ambient-listening",
        }
    }
}

impl Info {
    pub fn private_kind(&self) -> Option<PrivateKind> {
        let kinds = [PrivateKind::Plain, PrivateKind::FirstToAnswer, PrivateKind::Ambient];
        kinds.into_iter().find(|kind| Some(kind.name()) == self.session_type.as_deref())
    }
}

impl GroupKind {
    /// The value of `<session-type>`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prearranged => "prearranged",
            Self::Chat => "chat",
        }
    }
}

impl Document for Info {
    const MEDIA_TYPE: &'static str = "application/vnd.3gpp.mcptt-info+xml";

    fn write(&self) -> String {
        let content = |name, wrapper, value: Option<&str>| value.map(|value| Element::content(name, wrapper, value));
        let flag = |name, on: Option<bool>| {
            let text = on.map(|on| if on { "true" } else { "false" });
            if self.bare_booleans {
                text.map(|text| Element::new(name).text(text))
            } else {
                content(name, "mcpttBoolean", text)
            }
        };
        let extensions: Vec<_> =
            flag("emergency-ind-rcvd", self.emergency_received).into_iter().chain(self.extensions.elements()).collect();
        let parameters = [
            content("mcptt-access-token", "mcpttString", self.access_token.as_deref()),
            self.session_type.as_deref().map(|kind| Element::new("session-type").text(kind)),
            content("mcptt-request-uri", "mcpttURI", self.request_uri.as_deref()),
            content("mcptt-calling-user-id", "mcpttURI", self.calling_user.as_ref().map(UserId::as_str)),
            content("mcptt-called-party-id", "mcpttURI", self.called_party.as_ref().map(UserId::as_str)),
            content("mcptt-calling-group-id", "mcpttURI", self.calling_group.as_ref().map(GroupId::as_str)),
            flag("emergency-ind", self.emergency),
            flag("alert-ind", self.alert),
            flag("imminentperil-ind", self.imminent_peril),
            self.broadcast.map(|on| Element::new("broadcast-ind").text(&on.to_string())),
            self.organisation.as_deref().map(|name| Element::new("mc-org").text(name)),
            self.associated_group.as_ref().map(|group| Element::new("associated-group-id").text(group.as_str())),
            content("originated-by", "mcpttURI", self.originated_by.as_ref().map(UserId::as_str)),
            content("mcptt-client-id", "mcpttString", self.client.as_ref().map(ClientId::as_str)),
            flag("alert-ind-rcvd", self.alert_received),
            (!extensions.is_empty()).then(|| Element::new("anyExt").children(extensions)),
        ];
        Element::new("mcpttinfo")
            .attribute("xmlns", "urn:3gpp:ns:mcpttInfo:1.0")
            .child(Element::new("mcptt-Params").children(parameters.into_iter().flatten()))
            .into_document()
    }
}

impl Readable for Info {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "mcpttinfo", |root| {
            let text = |name| element::text(root, name);
            Ok(Self {
                access_token: text("mcptt-access-token").map(String::from),
                session_type: text("session-type").map(String::from),
                request_uri: text("mcptt-request-uri").map(String::from),
                calling_user: text("mcptt-calling-user-id").map(UserId::new),
                calling_group: text("mcptt-calling-group-id").map(GroupId::new),
                emergency: element::flag(root, "emergency-ind"),
                alert: element::flag(root, "alert-ind"),
                imminent_peril: element::flag(root, "imminentperil-ind"),
                client: text("mcptt-client-id").map(ClientId::new),
                alert_received: element::flag(root, "alert-ind-rcvd"),
                organisation: text("mc-org").map(String::from),
                associated_group: text("associated-group-id").map(GroupId::new),
                originated_by: text("originated-by").map(UserId::new),
                emergency_received: element::flag(root, "emergency-ind-rcvd"),
                in_alert_area: element::flag(root, "emergency-alert-area-ind"),
                in_group_area: element::flag(root, "group-geo-area-ind"),
                called_party: text("mcptt-called-party-id").map(UserId::new),
                broadcast: element::flag(root, "broadcast-ind"),
                extensions: Extensions::read(root),
                bare_booleans: false,
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_value_stays_text() {
        let info = Info { access_token: Some("</mcpttString><x a=\"&\">".into()), ..Info::default() };
        assert!(Info::read(info.write().as_bytes()).unwrap() == info);
    }

    #[test]
    fn a_value_is_read_with_a_prefix_and_without_its_wrapper() {
        let xml = r#"<m:mcpttinfo xmlns:m="urn:x"><m:mcptt-Params>
            <m:mcptt-calling-group-id> sip:fire@example.org </m:mcptt-calling-group-id></m:mcptt-Params></m:mcpttinfo>"#;
        assert_eq!(Info::read(xml.as_bytes()).unwrap().calling_group, Some(GroupId::new("sip:fire@example.org")));
    }

    #[test]
    fn deep_nesting_and_entities_are_errors() {
        assert!(matches!(Info::read("<a>".repeat(20_000).as_bytes()), Err(Error::TooDeep)));
        let many = format!("<mcpttinfo>{}</mcpttinfo>", "<a/>".repeat(200_000));
        assert!(matches!(Info::read(many.as_bytes()), Err(Error::TooMany)));
        let entity = r#"<!DOCTYPE mcpttinfo [<!ENTITY a "b">]><mcpttinfo>&a;</mcpttinfo>"#;
        assert!(matches!(Info::read(entity.as_bytes()), Err(Error::Syntax(_))));
    }
}
