//! What the server says of a call that it brings us, by INVITE, re-INVITE or Connect.

use mcptt::mcpc::{Connect, SessionType};
use mcptt::xml::{Ext, Extensions, GroupKind, Info, PrivateKind};
use mcptt::{GroupId, UserId};

use crate::sdp::Description;
use crate::sip::Request;

#[derive(Default)]
pub struct Invitation {
    pub group: Option<GroupId>,
    /// With a regroup's call: the part through which we are in it.
    pub part: Option<GroupId>,
    pub private: Option<PrivateKind>,
    pub caller: Option<UserId>,
    pub identity: Option<String>,
    pub urgent: bool,
    pub broadcast: bool,
    pub duplex: bool,
    /// It is to be answered by hand.
    pub manual: bool,
    pub extensions: Extensions,
}

/// Stands for a caller who has privacy (TS 24.380 9.3.2.3.3).
const ANONYMOUS: &str = "anonymous@anonymous.invalid";

impl Invitation {
    pub fn of(invite: &Request) -> Self {
        let (body, headers) = (invite.content(), &invite.headers);
        let info = body.xml::<Info>().unwrap_or_default();
        let (private, offer) = (info.private_kind(), Description::read(&body).ok());
        let kinds = [GroupKind::Prearranged, GroupKind::Chat].map(GroupKind::name);
        let is_group_call = info.session_type.as_deref().is_none_or(|kind| kinds.contains(&kind));
        // TS 24.379 11.1.1.2.1.2, 10.1.1.2.1.2. Where nothing is asked, a private call rings and a group's does not.
        let mode = headers.value("Priv-Answer-Mode").or_else(|| headers.value("Answer-Mode"));
        let manual = match private {
            Some(PrivateKind::FirstToAnswer) => true,
            Some(PrivateKind::Ambient) => false,
            _ => mode.map_or(private.is_some(), |mode| mode.is("Manual")),
        };
        Self {
            group: info.calling_group.filter(|group| is_group_call && !group.is_private_call()),
            part: info.associated_group,
            private,
            caller: info.calling_user.filter(is_named),
            // A re-INVITE's Contact is the session's, not the call's.
            identity: headers.address("Contact").filter(|_| headers.tag("To").is_none()).map(|it| it.uri.into()),
            urgent: false,
            broadcast: info.broadcast == Some(true),
            duplex: private.is_some() && offer.as_ref().is_some_and(|offer| !offer.has_floor()),
            // Nobody is rung for a call that we would then have to refuse.
            manual: manual && offer.is_some(),
            extensions: info.extensions,
        }
    }

    /// Whether the caller wants to hear us without our knowing. One that does not say may.
    pub fn overhears_us(&self) -> bool {
        self.private == Some(PrivateKind::Ambient) && self.extensions.get(Ext::Ambient) != Some("local-init")
    }
}

impl From<Connect> for Invitation {
    fn from(connect: Connect) -> Self {
        let is_private = connect.session.as_ref().is_some_and(|session| session.kind == SessionType::Private);
        Self {
            group: connect.group.filter(|group| !is_private && !group.is_private_call()),
            private: is_private.then_some(PrivateKind::Plain),
            caller: connect.inviting_user.filter(is_named),
            identity: connect.session.map(|session| session.uri),
            // TS 24.380 8.3.3.2.
            duplex: is_private && connect.media_streams.is_some_and(|streams| streams.control == 0),
            ..Self::default()
        }
    }
}

fn is_named(user: &UserId) -> bool {
    !user.as_str().ends_with(ANONYMOUS)
}
