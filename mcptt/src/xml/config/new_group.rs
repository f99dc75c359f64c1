//! Writing group documents (TS 24.481 7.2.2): a new one, the request to form a temporary one (7.3.4.3), and an edit.

use std::collections::BTreeSet;
use std::ops::Range;

use roxmltree::Node;

use super::{Error, Protection, child, element, first, with_scheme};
use crate::xml::element::Element;
use crate::xml::{Document, GroupKind};
use crate::{GroupId, UserId};

const LIST_SERVICE: &str = "urn:oma:xml:poc:list-service";
const RESOURCE_LISTS: &str = "urn:ietf:params:xml:ns:resource-lists";
const ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcptt";
/// A prearranged group must state its longest call (7.2.7).
const LONGEST_CALL: &str = "PT24H";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NewGroup {
    pub id: GroupId,
    pub name: String,
    pub kind: GroupKind,
    pub priority: Option<u8>,
    pub protection: Protection,
    /// With their names.
    pub members: Vec<(UserId, String)>,
    /// A temporary group has these in place of members.
    pub parts: Vec<GroupId>,
}

/// The GMOP document that asks for a temporary group.
pub struct Formation<'a>(pub &'a NewGroup);

/// What is `None` stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GroupEdit {
    pub name: Option<String>,
    pub members: Option<Vec<(UserId, String)>>,
}

impl NewGroup {
    fn element(&self) -> Element {
        let leaf = |name, value: &dyn ToString| Element::new(name).text(&value.to_string());
        let node = |name, inner: Element| Element::new(name).child(inner);
        let parts = self.parts.iter().map(|id| Element::new("entry").attribute("uri", id.as_str()));
        let allowed = [
            "allow-initiate-conference",
            "join-handling",
            "mcpttgi:on-network-allow-getting-member-list",
            "mcpttgi:on-network-allow-getting-affiliation-list",
            "mcpttgi:on-network-allow-conference-state",
            "mcpttgi:allow-MCPTT-emergency-call",
            "mcpttgi:allow-imminent-peril-call",
            "mcpttgi:allow-MCPTT-emergency-alert",
        ];
        let rule = node("cp:rule", node("cp:conditions", Element::new("is-list-member")))
            .attribute("id", "members")
            .child(Element::new("cp:actions").children(allowed.map(|name| leaf(name, &true))));
        let speech = node("oxe:service", node("oxe:group-media", Element::new("mcpttgi:mcptt-speech")));
        let constituents = Element::new("mcpttgi:constituent-MCPTT-group-IDs")
            .children(self.parts.iter().map(|id| leaf("mcpttgi:constituent-MCPTT-group-ID", id)));
        let invites = self.kind == GroupKind::Prearranged;
        let service = node("list-service", leaf("display-name", &self.name))
            .attribute("uri", self.id.as_str())
            .child(Element::new("list").children(self.members.iter().map(entry)).children(parts))
            .child(node("cp:ruleset", rule))
            .child(node("oxe:supported-services", speech.attribute("enabler", ICSI)))
            .children((!self.parts.is_empty()).then(|| node("mcpttgi:on-network-temporary", constituents)))
            .child(leaf("mcpttgi:on-network-invite-members", &invites))
            .children(invites.then(|| leaf("mcpttgi:on-network-maximum-duration", &LONGEST_CALL)))
            .children(self.priority.map(|priority| leaf("mcpttgi:on-network-group-priority", &priority)))
            .child(leaf("mcpttgi:protect-media", &self.protection.media))
            .child(leaf("mcpttgi:protect-floor-control-signalling", &self.protection.floor));
        node("group", service)
            .attribute("xmlns", LIST_SERVICE)
            .attribute("xmlns:cp", "urn:ietf:params:xml:ns:common-policy")
            .attribute("xmlns:oxe", "urn:oma:xml:xdm:extensions")
            .attribute("xmlns:mcpttgi", "urn:3gpp:ns:mcpttGroupInfo:1.0")
    }
}

impl Document for NewGroup {
    const MEDIA_TYPE: &'static str = "application/vnd.oma.poc.groups+xml";

    fn write(&self) -> String {
        self.element().into_document()
    }
}

impl Document for Formation<'_> {
    const MEDIA_TYPE: &'static str = "application/vnd.3gpp.GMOP+xml";

    fn write(&self) -> String {
        operation("gmop:request", Element::new("gmop:group-regroup-creation").child(self.0.element()))
    }
}

/// A GMOP document (7.3.2). `kind` is `gmop:request` or `gmop:response`.
pub fn operation(kind: &'static str, content: Element) -> String {
    let root = Element::new("gmop:document").attribute("xmlns:gmop", "urn:3gpp:ns:mcpttGMOP:1.0");
    root.child(Element::new(kind).child(content)).into_document()
}

impl GroupEdit {
    /// The document with these changes. All else stays byte for byte, the entries of members who remain too.
    pub fn apply(&self, bytes: &[u8]) -> Result<String, Error> {
        element::read(bytes, "group", |root| {
            let service = first(root, "list-service").ok_or(Error::Missing("list-service"))?;
            // The document's own prefixes are not ours to count on.
            let alone = |element: Element| element.attribute("xmlns", LIST_SERVICE).into_fragment();
            let mut changes = Vec::new();
            if let Some(name) = &self.name {
                let start = service.first_child().ok_or(Error::Missing("list"))?.range().start;
                let place = child(service, "display-name").map_or(start..start, |old| old.range());
                changes.push((place, alone(Element::new("display-name").text(name))));
            }
            if let Some(members) = &self.members {
                // Without the list that the server has withheld, everybody in it would be dropped.
                let list = child(service, "list").ok_or(Error::Missing("list"))?;
                let folded = |id: &str| with_scheme(id).to_ascii_lowercase();
                let wanted: BTreeSet<_> = members.iter().map(|(id, _)| folded(id.as_str())).collect();
                let entries = list.children().filter(|node| node.tag_name().name() == "entry");
                let old: Vec<_> = entries.filter_map(|it| Some((folded(it.attribute("uri")?), it.range()))).collect();
                let known: BTreeSet<_> = old.iter().map(|(id, _)| id).collect();
                let new = members.iter().filter(|(id, _)| !known.contains(&folded(id.as_str())));
                changes.push(insertion(list, new.map(entry).map(alone).collect()));
                let gone = old.iter().filter(|(id, _)| !wanted.contains(id));
                changes.extend(gone.map(|(_, place)| (place.clone(), String::new())));
            }
            changes.sort_by_key(|(place, _)| (place.start, place.end));
            let (old, mut text, mut done) = (root.document().input_text(), String::new(), 0);
            for (place, new) in changes {
                text.extend([&old[done..place.start], &new]);
                done = place.end;
            }
            Ok(text + &old[done..])
        })
    }
}

fn entry((id, name): &(UserId, String)) -> Element {
    let name = Element::new("display-name").attribute("xmlns", RESOURCE_LISTS).text(name);
    Element::new("entry").attribute("uri", id.as_str()).child(name)
}

/// The change that puts `entries` first in the list, since the schema has other elements after them.
fn insertion(list: Node, entries: String) -> (Range<usize>, String) {
    let place = list.range();
    if let Some(start) = list.first_child().map(|first| first.range().start) {
        return (start..start, entries);
    }
    let source = &list.document().input_text()[place.clone()];
    let name = source[1..].split(|c: char| c.is_whitespace() || c == '>' || c == '/').next().unwrap_or_default();
    let start = source.strip_suffix("/>").map(|start| format!("{start}>"));
    let start = start.unwrap_or_else(|| source[..source.rfind('<').unwrap_or_default()].into());
    (place, format!("{start}{entries}</{name}>"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xml::config::GroupDocument;

    fn member(name: &str) -> (UserId, String) {
        (UserId::new(format!("sip:{name}@x")), format!("<{name}>"))
    }

    #[test]
    fn an_edit_keeps_what_it_does_not_know() {
        let kept = r#"<g:entry uri="sip:A@x"><v:rank of="9"/></g:entry>"#;
        let old = format!(
            r#"<g:group xmlns:g="{LIST_SERVICE}" xmlns:v="urn:v"><g:list-service uri="sip:g@x"><g:list>
            <g:entry uri="sip:b@x"/>{kept}</g:list><!-- why --><v:colour>red</v:colour></g:list-service></g:group>"#
        );
        let edit = GroupEdit { name: Some("A & <b>".into()), members: Some(vec![member("a"), member("c")]) };
        let new = edit.apply(old.as_bytes()).unwrap();
        assert!(new.contains(kept) && new.contains("<!-- why --><v:colour>red</v:colour>"), "{new}");
        let read = GroupDocument::read(new.as_bytes()).unwrap();
        assert_eq!(read.name, edit.name);
        let members: Vec<_> = read.members.iter().map(|it| (it.id.as_str(), it.name.as_deref())).collect();
        assert_eq!(members, [("sip:c@x", Some("<c>")), ("sip:A@x", None)]);
    }

    #[test]
    fn members_go_into_an_empty_list_and_never_in_place_of_a_withheld_one() {
        let edit = GroupEdit { name: None, members: Some(vec![member("a")]) };
        let apply =
            |list| edit.apply(format!(r#"<group><list-service uri="g@x">{list}</list-service></group>"#).as_bytes());
        for list in ["<list/>", "<list></list>"] {
            assert_eq!(GroupDocument::read(apply(list).unwrap().as_bytes()).unwrap().members.len(), 1);
        }
        assert!(matches!(apply(""), Err(Error::Missing("list"))));
    }
}
