//! The request to make or remove a regroup from a preconfigured group, and the notice of it (TS 24.379 F.7).

use super::element::{self, Element};
use super::{Document, Error, Readable};
use crate::{GroupId, UserId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regroup {
    pub group: GroupId,
    /// Otherwise it is removed.
    pub created: bool,
    /// The group that lends its settings.
    pub preconfigured: Option<GroupId>,
    /// A regroup has groups or users, and not both.
    pub groups: Vec<GroupId>,
    pub users: Vec<UserId>,
}

impl Regroup {
    pub fn removal(group: GroupId) -> Self {
        Self { group, created: false, preconfigured: None, groups: Vec::new(), users: Vec::new() }
    }
}

impl Document for Regroup {
    const MEDIA_TYPE: &'static str = "application/vnd.3gpp.mcptt-regroup+xml";

    fn write(&self) -> String {
        let leaf = |name, uri: &str| Element::new(name).text(uri);
        let list = |name, items: Vec<Element>| (!items.is_empty()).then(|| Element::new(name).children(items));
        let preconfigured = self.preconfigured.as_ref().map(|id| leaf("preconfigured-group", id.as_str()));
        let parameters = [
            // The schema wants this even in a removal, where it stays empty.
            Some(Element::new("preconfig-group-id").children(preconfigured)),
            Some(Element::new("mcptt-regroup-uri").child(leaf("mcptt-regroup-uri", self.group.as_str()))),
            list("groups-for-regroup", self.groups.iter().map(|id| leaf("group", id.as_str())).collect()),
            list("users-for-regroup", self.users.iter().map(|id| leaf("user", id.as_str())).collect()),
            Some(leaf("regroup-action", if self.created { "create" } else { "remove" })),
        ];
        Element::new("mcpttregroup")
            .attribute("xmlns", "urn:3gpp:ns:preconfiguredRegroup:1.0")
            .child(Element::new("mcpttregroup-Params").children(parameters.into_iter().flatten()))
            .into_document()
    }
}

impl Readable for Regroup {
    /// Some servers give the root another name than the schema's.
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        let read = |root: roxmltree::Node| {
            let group = element::text(root, "mcptt-regroup-uri").ok_or(Error::Missing("mcptt-regroup-uri"))?;
            let listed = |name| element::find(root, name).filter_map(move |node| element::text(node, name));
            Ok(Self {
                group: GroupId::new(group),
                created: element::text(root, "regroup-action") != Some("remove"),
                preconfigured: element::text(root, "preconfigured-group").map(GroupId::new),
                groups: listed("group").map(GroupId::new).collect(),
                users: listed("user").map(UserId::new).collect(),
            })
        };
        element::read_any(bytes, |root| match root.tag_name().name() {
            "mcpttregroup" | "mcpttregroupinfo" => read(root),
            _ => Err(Error::Missing("mcpttregroup")),
        })
    }
}
