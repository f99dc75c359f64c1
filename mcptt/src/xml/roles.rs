//! A user's functional aliases in `pidf` (TS 24.379 9A.3.1).

use super::affiliation::PIDF;
use super::element::{self, Element};
use super::{Document, Error, Presence, Readable};
use crate::{ClientId, RoleId, UserId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Roles {
    pub user: UserId,
    pub client: ClientId,
    /// A PUBLISH gives no status.
    pub roles: Vec<(RoleId, Option<RoleStatus>)>,
    pub take_over: bool,
    /// `p-id-fa`: names the PUBLISH that this is, or that it answers.
    pub publication: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoleStatus {
    Activating,
    Activated,
    Deactivating,
    TakeOverPossible,
}

const STATUSES: [(RoleStatus, &str); 4] = [
    (RoleStatus::Activating, "activating"),
    (RoleStatus::Activated, "activated"),
    (RoleStatus::Deactivating, "deactivating"),
    (RoleStatus::TakeOverPossible, "take-over-possible"),
];

impl Roles {
    /// The `<request-type>` that tells their subscription from that to affiliations (9A.2.1.3).
    pub const REQUEST: &str = "functional-alias-status-determination";
}

impl Document for Roles {
    const MEDIA_TYPE: &'static str = Presence::MEDIA_TYPE;

    fn write(&self) -> String {
        let roles = self.roles.iter().map(|(role, status)| {
            let element = Element::new("mcpttPIFA10:functionalAlias").attribute("functionalAliasID", role.as_str());
            let named = STATUSES.iter().filter(|(known, _)| Some(*known) == *status);
            named.fold(element, |element, (_, name)| element.attribute("status", name))
        });
        let take_over = self.take_over.then(|| Element::new("mcpttPIFA10:take-over").text("true"));
        let status = Element::new("status").children(roles).children(take_over);
        Element::new("presence")
            .attribute("xmlns", PIDF)
            .attribute("xmlns:mcpttPIFA10", "urn:3gpp:ns:mcpttPresInfoFA:1.0")
            .attribute("entity", self.user.as_str())
            .child(Element::new("tuple").attribute("id", self.client.as_str()).child(status))
            .children(self.publication.iter().map(|id| Element::new("mcpttPIFA10:p-id-fa").text(id)))
            .into_document()
    }
}

impl Readable for Roles {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "presence", |root| {
            let roles = element::find(root, "functionalAlias").filter_map(|node| {
                let status = STATUSES.iter().find(|(_, name)| node.attribute("status") == Some(name));
                Some((RoleId::new(node.attribute("functionalAliasID")?), status.map(|(status, _)| *status)))
            });
            let client = element::find(root, "tuple").next().and_then(|tuple| tuple.attribute("id"));
            Ok(Self {
                user: UserId::new(root.attribute("entity").unwrap_or_default()),
                client: ClientId::new(client.unwrap_or_default()),
                roles: roles.collect(),
                take_over: element::flag(root, "take-over").unwrap_or(false),
                publication: element::text(root, "p-id-fa").map(String::from),
            })
        })
    }
}
