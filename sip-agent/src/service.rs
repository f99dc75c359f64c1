//! How SIP messages say that they belong to MCPTT (TS 24.379 4.4, annex D) or to MCData (TS 24.282 6.2.4.1, 7.2.1).

use crate::sip::{Request, Response};

pub const ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcptt";
/// The feature tags of a Contact.
pub const FEATURE_TAGS: &str = ";+g.3gpp.mcptt;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\"";
pub const ACCEPT_CONTACT: [&str; 2] = [
    "*;+g.3gpp.mcptt;require;explicit",
    "*;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\";require;explicit",
];
pub const DATA_ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcdata";
pub const SHORT_DATA_ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";
pub const SHORT_DATA_TAG: &str = "+g.3gpp.mcdata.sds";
/// The Expires of a publication or subscription that is to last (TS 24.379 7.2.1A, 9.2.1.2).
pub const FOREVER: u32 = u32::MAX;

/// A refusal from TS 24.379 table 4.4.2-2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub status: u16,
    pub warning: u16,
    text: &'static str,
}

impl Refusal {
    pub const NO_PRE_ESTABLISHED: Self =
        Self::new(403, 100, "function not allowed due to pre-established session not supported");
    pub const NOT_AUTHORISED: Self = Self::new(403, 101, "service authorisation failed");
    pub const TOO_MANY_AFFILIATIONS: Self = Self::new(486, 102, "too many simultaneous affiliations");
    pub const TOO_MANY_CALLS: Self = Self::new(486, 103, "maximum simultaneous MCPTT group calls reached");
    pub const DECLINED: Self = Self::new(480, 110, "user declined the call invitation");
    pub const NO_SUCH_GROUP: Self = Self::new(404, 113, "group document does not exist");
    pub const NOT_A_MEMBER: Self = Self::new(403, 116, "user is not part of the MCPTT group");
    pub const IS_PREARRANGED: Self =
        Self::new(404, 117, "the group identity indicated in the request is a prearranged group");
    pub const IS_CHAT: Self = Self::new(404, 118, "the group identity indicated in the request is a chat group");
    pub const NOT_AFFILIATED: Self = Self::new(403, 120, "user is not affiliated to this group");
    pub const TOO_MANY_MEMBERS: Self = Self::new(486, 122, "too many participants");
    pub const NO_SUCH_CALL: Self = Self::new(404, 137, "the indicated group call does not exist");
    pub const UNKNOWN_USER: Self = Self::new(404, 141, "user unknown to the participating function");
    pub const NO_CALLED_PARTY: Self = Self::new(403, 145, "unable to determine called party");
    pub const REGROUPED: Self = Self::new(403, 148, "group is regrouped");
    pub const MAY_NOT_LISTEN: Self = Self::new(403, 154, "user not authorised to make ambient listening call");
    pub const MAY_NOT_SELECT: Self = Self::new(403, 155, "user not authorised to change user's selected group");
    pub const MAY_NOT_START_GROUP_CALL: Self =
        Self::new(403, 157, "user not authorised to request a remotely initiated group call");
    pub const MAY_NOT_START_PRIVATE_CALL: Self =
        Self::new(403, 158, "user not authorised to request a remotely initiated private call");
    pub const MAY_NOT_REGROUP: Self = Self::new(403, 160, "user not authorised to request creation of a regroup");
    pub const MAY_NOT_TEAR_DOWN: Self = Self::new(403, 161, "user not authorised to request removal of a regroup");
    pub const NO_SUCH_REGROUP: Self = Self::new(404, 163, "the group identity indicated in the request does not exist");
    pub const ID_IN_USE: Self = Self::new(403, 165, "group ID for regroup already in use");
    pub const PART_IN_EMERGENCY: Self = Self::new(403, 166, "constituent group is in an emergency call state");
    pub const ONLY_LENDS: Self = Self::new(403, 167, "call is not allowed on the preconfigured group");
    pub const REGROUP_IN_EMERGENCY: Self =
        Self::new(403, 169, "user is not authorised to remove regroup in an emergency state");
    pub const FORWARDED: Self = Self::new(480, 175, "call is forwarded");
    /// These two are MCData's (TS 24.282 4.9).
    pub const TOO_LONG: Self = Self::new(403, 203, "message too large to send over signalling control plane");
    pub const NO_RECIPIENT: Self = Self::new(403, 204, "unable to determine targeted user for one-to-one SDS");

    const fn new(status: u16, warning: u16, text: &'static str) -> Self {
        Self { status, warning, text }
    }

    /// `agent` is the host that refuses.
    pub fn response(self, request: &Request, agent: &str) -> Response {
        request.response(self.status).with("Warning", format!("399 {agent} \"{} {}\"", self.warning, self.text))
    }
}

pub fn with_accept_contact(request: Request) -> Request {
    ACCEPT_CONTACT.iter().fold(request, |request, value| request.with("Accept-Contact", value))
}

pub fn for_short_data(request: Request) -> Request {
    let tags = [SHORT_DATA_TAG.into(), icsi_tag(&[SHORT_DATA_ICSI])];
    tags.iter().fold(request, |request, tag| request.with("Accept-Contact", format!("*;{tag};require;explicit")))
}

/// The feature tags of a Contact that has these services.
pub fn feature_tags(voice: bool, data: bool) -> String {
    let (mut tags, mut services) = (Vec::new(), Vec::new());
    if voice {
        tags.push("+g.3gpp.mcptt".into());
        services.push(ICSI);
    }
    if data {
        tags.push(SHORT_DATA_TAG.into());
        services.extend([DATA_ICSI, SHORT_DATA_ICSI]);
    }
    tags.extend((voice || data).then(|| icsi_tag(&services)));
    tags.iter().flat_map(|tag: &String| [";", tag]).collect()
}

/// TS 24.229 7.2A.8.
fn icsi_tag(services: &[&str]) -> String {
    format!("+g.3gpp.icsi-ref=\"{}\"", services.join(",").replace(':', "%3A"))
}

/// The MCPTT warning code in a response.
pub fn warning_code(response: &Response) -> Option<u16> {
    response.warning()?.split_whitespace().next()?.parse().ok()
}
