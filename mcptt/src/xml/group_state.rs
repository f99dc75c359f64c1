//! A group's dynamic data in `pidf` (TS 24.379 9.3.1.2), and the filter that asks for it (9.3.2.2).

use super::affiliation::{PIDF, PRESENCE_INFO, filter};
use super::element::{self, Element};
use super::{Document, Error, Presence, Readable};
use crate::{ClientId, GroupId, Service, UserId};

/// 9.2.2.3.10 wants an expiry, and an affiliation is published to last for ever.
const NEVER: &str = "9999-12-31T23:59:59Z";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GroupState {
    pub group: GroupId,
    pub affiliated: Vec<(UserId, Vec<ClientId>)>,
    /// "emergency" or "in-peril".
    pub status: Option<String>,
    pub in_call: Option<bool>,
    pub regroup: Option<GroupId>,
}

pub struct GroupFilter;

impl Document for GroupState {
    const MEDIA_TYPE: &'static str = Presence::MEDIA_TYPE;

    fn write(&self) -> String {
        let affiliation = |client: &ClientId| {
            Element::new("mcpttPI10:affiliation").attribute("client", client.as_str()).attribute("expires", NEVER)
        };
        let tuples = self.affiliated.iter().map(|(user, clients)| {
            let status = Element::new("status").children(clients.iter().map(affiliation));
            Element::new("tuple").attribute("id", user.as_str()).child(status)
        });
        let values = [
            self.regroup.as_ref().map(|id| ("groupRegroupAlias", id.to_string())),
            self.in_call.map(|on| ("groupCallOngoing", on.to_string())),
        ];
        let more = Element::new("mcpttPI10:additionalData");
        Element::new("presence")
            .attribute("xmlns", PIDF)
            .attribute("xmlns:mcpttPI10", PRESENCE_INFO)
            .attribute("entity", self.group.as_str())
            .children(tuples)
            .children(self.status.iter().map(|status| Element::new("mcpttPI10:groupStatus").text(status)))
            .child(values.iter().flatten().fold(more, |more, (name, value)| more.attribute(name, value)))
            .into_document()
    }
}

impl Readable for GroupState {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "presence", |root| {
            let affiliated = element::find(root, "tuple").filter_map(|tuple| {
                let clients: Vec<_> = element::find(tuple, "affiliation")
                    .filter(|it| it.attribute("status").is_none_or(|status| status == "affiliated"))
                    .map(|it| ClientId::new(it.attribute("client").unwrap_or_default()))
                    .collect();
                Some((UserId::new(tuple.attribute("id")?), clients)).filter(|(_, clients)| !clients.is_empty())
            });
            let more = |name| element::find(root, "additionalData").find_map(|data| data.attribute(name));
            Ok(Self {
                group: GroupId::new(root.attribute("entity").unwrap_or_default()),
                affiliated: affiliated.collect(),
                status: element::text(root, "groupStatus").map(String::from),
                in_call: more("groupCallOngoing").map(|on| matches!(on.trim(), "true" | "1")),
                regroup: more("groupRegroupAlias").map(GroupId::new),
            })
        })
    }
}

impl Document for GroupFilter {
    const MEDIA_TYPE: &'static str = "application/simple-filter+xml";

    fn write(&self) -> String {
        let paths = [
            "//pidf:presence/pidf:groupStatus/@pidf:ModifiedBy",
            "//pidf:presence/pidf:additionalData/@pidf:groupRegroupAlias",
            "//pidf:presence/pidf:additionalData/@pidf:groupCallOngoing",
            r#"//pidf:presence/pidf:tuple/pidf:status/pidf:affiliation/@pidf:client [@pidf:status="affiliated"]"#,
        ];
        filter(Service::Voice, "group", &paths)
    }
}
