//! The group document (TS 24.481 7.2).

use mcptt::floor::{self, Sharing};
use mcptt::xml::GroupKind;
use mcptt::xml::element::Element;
use mcptt::{GroupId, UserId};
use sip_agent::service::{ICSI, SHORT_DATA_ICSI};

use super::documents::{COMMON_POLICY, leaf, node, ruleset, time};
use super::{Library, data_documents};
use crate::made::Made;

const NAMESPACE: &str = "urn:3gpp:ns:mcpttGroupInfo:1.0";

/// 7.2.2.
pub fn write(Library { town, directory, codec, .. }: &Library, id: &GroupId, with_members: bool) -> Option<Element> {
    let (group, regroup) = (directory.groups.get(id)?, directory.regroup(id));
    if regroup.is_some_and(|it| !it.is_temporary()) {
        return None;
    }
    let talkers = if let Some(Sharing::MultiTalker(most)) = group.sharing { Some(most) } else { None };
    let member = |user: &UserId| {
        let account = directory.accounts.get(user)?;
        let entry =
            node("entry", [leaf("rl:display-name", &account.name), leaf("mcpttgi:user-priority", account.priority)])
                .attribute("uri", user.as_str())
                .children(talkers.map(|_| Element::new("mcpttgi:multi-talker-allowed")))
                .child(Element::new("mcpttgi:mcdata-mcdata-id").attribute("uri", user.as_str()));
        Some(entry.children(account.listen_only.contains(id).then(|| Element::new("mcpttgi:on-network-recvonly"))))
    };
    // The entries of a temporary group are its parts.
    let parts =
        regroup.into_iter().flat_map(|it| &it.parts).map(|id| Element::new("entry").attribute("uri", id.as_str()));
    let members = group.members.iter().filter(|_| regroup.is_none()).filter_map(member).chain(parts);
    let over = directory.regroup_over(id).filter(|(_, it)| it.is_temporary());
    let actions = [
        leaf("allow-initiate-conference", true),
        leaf("join-handling", true),
        leaf("mcpttgi:on-network-allow-getting-member-list", true),
        leaf("mcpttgi:allow-MCPTT-emergency-call", true),
        leaf("mcpttgi:allow-imminent-peril-call", true),
        leaf("mcpttgi:allow-MCPTT-emergency-alert", true),
        leaf("mcpttgi:on-network-allow-getting-affiliation-list", true),
    ];
    let speech = node("oxe:service", [node("oxe:group-media", [Element::new("mcpttgi:mcptt-speech")])]);
    let short_data = Element::new("oxe:service").attribute("enabler", SHORT_DATA_ICSI);
    let talkers = talkers.into_iter().flat_map(|most| {
        [leaf("mcpttgi:multi-talker-control", true), leaf("mcpttgi:max-number-simultaneous-talkers", most)]
    });
    let encoding = Element::new("mcpttgi:encoding").attribute("name", codec.name());
    // A chat call lasts as long as it has a member.
    let is_prearranged = group.kind == GroupKind::Prearranged;
    let service = node("list-service", [leaf("display-name", &group.name)])
        .attribute("uri", id.as_str())
        .children(with_members.then(|| node("list", members)))
        .child(ruleset([node("cp:conditions", [Element::new("is-list-member")]), node("cp:actions", actions)]))
        .child(node("oxe:supported-services", [speech.attribute("enabler", ICSI), short_data]))
        .children(group.disabled.then(|| Element::new("mcpttgi:on-network-disabled")))
        .children(group.preconfigured.then(|| leaf("mcpttgi:preconfigured-group-use-only", true)))
        .child(leaf("mcpttgi:on-network-invite-members", is_prearranged))
        .children(group.max_members.map(|most| leaf("mcpttgi:on-network-max-participant-count", most)))
        .child(node("mcpttgi:preferred-voice-encodings", [encoding]))
        .children(is_prearranged.then(|| time("mcpttgi:on-network-hang-timer", floor::ServerConfig::default().t4)))
        .children(levels(group.priority, group.protect_media, group.protect_floor))
        .children(regroup.map(|it| node("mcpttgi:on-network-temporary", [constituents(it)])))
        .children(over.map(|(id, made)| regrouped(id, made)))
        .children(talkers)
        .children(data_documents::of_a_group(town));
    let root = node("group", [service])
        .attribute("xmlns", "urn:oma:xml:poc:list-service")
        .attribute("xmlns:rl", "urn:ietf:params:xml:ns:resource-lists")
        .attribute("xmlns:cp", COMMON_POLICY)
        .attribute("xmlns:oxe", "urn:oma:xml:xdm:extensions")
        .attribute("xmlns:mcpttgi", NAMESPACE);
    Some(root)
}

/// What a part's document says of its temporary group.
pub fn regrouped(id: &GroupId, made: &Made) -> Element {
    node("mcpttgi:on-network-regrouped", [constituents(made)])
        .attribute("xmlns:mcpttgi", NAMESPACE)
        .attribute("temporary-MCPTT-group-ID", id.as_str())
        .attribute("temporary-MCPTT-group-requestor", made.by.as_str())
        .children(levels(made.priority, made.protect_media, made.protect_floor))
}

fn constituents(made: &Made) -> Element {
    node(
        "mcpttgi:constituent-MCPTT-group-IDs",
        made.parts.iter().map(|id| leaf("mcpttgi:constituent-MCPTT-group-ID", id)),
    )
}

fn levels(priority: u8, media: bool, floor: bool) -> [Element; 3] {
    [
        leaf("mcpttgi:on-network-group-priority", priority),
        leaf("mcpttgi:protect-media", media),
        leaf("mcpttgi:protect-floor-control-signalling", floor),
    ]
}
