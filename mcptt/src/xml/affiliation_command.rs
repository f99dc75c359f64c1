//! What one user asks another to affiliate to, and to leave (TS 24.379 F.4).

use super::element::{self, Element};
use super::{Document, Error, Readable};
use crate::GroupId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AffiliationCommand {
    pub affiliate: Vec<GroupId>,
    pub deaffiliate: Vec<GroupId>,
}

impl Document for AffiliationCommand {
    const MEDIA_TYPE: &'static str = "application/vnd.3gpp.mcptt-affiliation-command+xml";

    fn write(&self) -> String {
        let lists = [("affiliate", &self.affiliate), ("de-affiliate", &self.deaffiliate)];
        let lists = lists.into_iter().filter(|(_, groups)| !groups.is_empty()).map(|(name, groups)| {
            Element::new(name).children(groups.iter().map(|group| Element::new("group").text(group.as_str())))
        });
        let root = Element::new("command-list").attribute("xmlns", "urn:3gpp:ns:affiliationCommand:1.0");
        root.children(lists).into_document()
    }
}

impl Readable for AffiliationCommand {
    /// F.4.3 adds "-command" to the names that the schema has.
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "command-list", |root| {
            let list = |name| {
                let lists = root.children().filter(|it| it.tag_name().name().trim_end_matches("-command") == name);
                let groups = lists.flat_map(|list| element::find(list, "group"));
                groups.filter_map(|group| element::text(group, "group")).map(GroupId::new).collect()
            };
            Ok(Self { affiliate: list("affiliate"), deaffiliate: list("de-affiliate") })
        })
    }
}
