//! MCData's configuration documents (TS 24.484 10), and its part of a group document (TS 24.481 7.2.2).

use std::time::Duration;

use mcptt::UserId;
use mcptt::xml::element::Element;

use super::documents::{COMMON_POLICY, NO_LIMIT, first, leaf, node, ruleset, time};
use super::identity::TOKEN;
use super::{Library, XCAP_ROOT};
use crate::directory::Account;
use crate::system::LONGEST_PAYLOAD;
use crate::town::Town;

/// 10.3.2.1, for short data alone.
pub fn user_profile(Library { town, origin, .. }: &Library, user: &UserId, desk: &Account) -> Element {
    let entry = |name, uri: &str| node(name, [leaf("uri-entry", uri)]);
    let groups = town.groups.iter().map(|group| {
        let servers =
            [entry("GMS-App-Serv-Id", &origin.url(XCAP_ROOT)), entry("IdMS-Token-Endpoint", &origin.url(TOKEN))];
        node("MCDataGroupInfo", [entry("MCData-Group-ID", &town.uri(&group.id))])
            .children(servers)
            .children([entry("GroupKMSURI", ""), leaf("RelativePresentationPriority", 0)])
    });
    let limits = [
        leaf("MaxData1To1", LONGEST_PAYLOAD),
        time("MaxTime1To1", Duration::from_secs(60)),
        Element::new("TxReleaseList"),
    ];
    let common = [
        node("UserAlias", [first(leaf("alias-entry", &desk.name))]),
        entry("MCDataUserID", user.as_str()),
        leaf("MissionCriticalOrganization", &town.name),
        node("TxRxControl", limits),
    ];
    let on_network = node("OnNetwork", groups).child(leaf("MaxAffiliationsN2", NO_LIMIT));
    let actions = node("cp:actions", [leaf("allow-transmit-data", true)]);
    node(
        "mcdata-user-profile",
        [leaf("Status", true), first(node("Common", common)), first(on_network), ruleset([actions])],
    )
    .attribute("xmlns", "urn:3gpp:ns:mcdata:user-profile:1.0")
    .attribute("xmlns:cp", COMMON_POLICY)
    .attribute("XUI-URI", user.as_str())
    .attribute("user-profile-index", "0")
}

/// 10.4.2.1. The system keeps no files.
pub fn service(library: &Library) -> Element {
    let sizes =
        ["max-data-size-sds-bytes", "max-payload-size-sds-cplane-bytes"].map(|name| leaf(name, LONGEST_PAYLOAD));
    let on_network = [
        node("tx-and-rx-control", sizes),
        node("signalling-protection", [leaf("confidentiality-protection", false), leaf("integrity-protection", false)]),
        node("file-availability", [leaf("default-file-availability", 0)]),
    ];
    let parameters = node("service-configuration-params", [node("on-network", on_network)]);
    node("service-configuration-info", [parameters.attribute("domain", &library.town.domain)])
        .attribute("xmlns", "urn:3gpp:ns:mcdataServiceConfig:1.0")
}

pub fn of_a_group(town: &Town) -> [Element; 5] {
    let words = |name, text| node(name, [leaf("mcpttgi:langType", "en"), leaf("mcpttgi:langText", text)]);
    let statuses = town.statuses.iter().zip(1..).map(|(text, number)| {
        node(
            "mcpttgi:status",
            [leaf("mcpttgi:id", number), words("mcpttgi:shortText", text), words("mcpttgi:description", text)],
        )
    });
    [
        leaf("mcpttgi:mcdata-protect-media", false),
        leaf("mcpttgi:mcdata-protect-transmission-control", false),
        leaf("mcpttgi:mcdata-allow-short-data-service", true),
        leaf("mcpttgi:mcdata-allow-enhanced-status", !town.statuses.is_empty()),
        node("mcpttgi:mcdata-enhanced-status-operational-values", statuses),
    ]
}
