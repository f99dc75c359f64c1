//! The configuration documents (TS 24.484) and the group documents (TS 24.481), as the town and the system have them.

use std::fmt::Display;
use std::time::Duration;

use mcptt::xml::element::Element;
use mcptt::{UserId, floor, mcpc};

use super::identity::{AUTHORISE, TOKEN};
use super::{Library, XCAP_ROOT};
use crate::directory::Account;
use crate::system::{EMERGENCY_PRIORITY, NORMAL_PRIORITY, PERIL_PRIORITY};
use crate::town::{RegroupMethod, Town};

pub const USER_PROFILE_NAMESPACE: &str = "urn:3gpp:mcptt:user-profile:1.0";
pub const USER_PROFILES: usize = PROFILES.len();

/// Each desk's user profiles, by index: the name, and how many of the town's groups it has.
const PROFILES: [(&str, usize); 2] = [("All groups", usize::MAX), ("First three groups", 3)];
/// For the limits that a document must state and the system does not have.
pub const NO_LIMIT: u16 = u16::MAX;
/// ITU-T E.212 keeps the country code 999 for private networks.
const PLMN: &str = "99999";
pub const COMMON_POLICY: &str = "urn:ietf:params:xml:ns:common-policy";
const TALK_WARNING: Duration = Duration::from_secs(5);

/// TS 24.484 7.2.2.1. There is no HTTP proxy and no key management server, so their elements are empty.
pub fn initial(Library { origin, directory, .. }: &Library, ue: &str) -> Element {
    let floor::ParticipantConfig { t100, t101, t103, t104, t132, .. } = floor::ParticipantConfig::default();
    let timers = [("T100", t100), ("T101", t101), ("T103", t103), ("T104", t104), ("T132", t132)];
    let networks = ["MCPTT-to-con-ref", "MC-common-core-to-con-ref", "MC-ID-to-con-ref"];
    let (service, root) = (&directory.service, origin.url(XCAP_ROOT));
    let servers = [
        leaf("idms-auth-endpoint", origin.url(AUTHORISE)),
        leaf("idms-token-endpoint", origin.url(TOKEN)),
        Element::new("http-proxy"),
        leaf("gms", service),
        leaf("cms", service),
        Element::new("kms"),
        node("tls-tunnel-auth-method", [leaf("mutual-authentication", false)]),
    ];
    let details = |name, uri| node(name, [leaf("IPv6-Required", origin.0.is_ipv6()), leaf("Server-URI", uri)]);
    // The schema wants the element even where no group can be created.
    let creates = directory.methods.contains(&RegroupMethod::Temporary);
    let creation = leaf("group-creation-XUI", if creates { service.as_str() } else { "" });
    let on_network = [
        node("Timers", timers.map(|(name, time)| leaf(name, time.as_secs()))),
        node("HPLMN", [node("service", networks.map(|name| leaf(name, &directory.domain)))]).attribute("PLMN", PLMN),
        node("App-Server-Info", servers),
        leaf("GMS-URI", service),
        creation,
        leaf("GMS-XCAP-root-URI", &root),
        leaf("CMS-XCAP-root-URI", &root),
        leaf("integrity-protection-enabled", false),
        leaf("confidentiality-protection-enabled", false),
        node(
            "anyExt",
            [details("MCPTT-Service-Details", service), details("MCData-Service-Details", &directory.data_service)],
        ),
    ];
    node("mcptt-UE-initial-configuration", [ue_id(ue), node("on-network", on_network)])
        .attribute("xmlns", "urn:3gpp:mcptt:mcpttUEinitConfig:1.0")
        .attribute("domain", &directory.domain)
}

/// TS 24.484 8.2.2.1. No group ranks above another. The schema wants one listed, so the first has the lowest rank.
pub fn ue(Library { town, origin, .. }: &Library, ue: &str) -> Element {
    let rank = [leaf("MCPTT-Group-ID", town.uri(&town.groups[0].id)), leaf("group-priority-hierarchy", 0)];
    let group_call = [
        leaf("Max-Simul-Call-N4", NO_LIMIT),
        leaf("Max-Simul-Trans-N5", 1),
        node("Prioritized-MCPTT-Group", [node("MCPTT-Group-Priority", rank)]),
    ];
    let common = [node("private-call", [leaf("Max-Simul-Call-N10", NO_LIMIT)]), node("MCPTT-Group-Call", group_call)];
    let on_network = [leaf("IPv6Preferred", origin.0.is_ipv6()), leaf("Relay-Service", false)];
    node("mcptt-UE-configuration", [ue_id(ue), node("common", common), node("on-network", on_network)])
        .attribute("xmlns", "urn:3gpp:mcptt:mcpttUEConfig:1.0")
        .attribute("domain", &town.domain)
}

/// TS 24.484 8.3.2.1.
pub fn user_profile(library: &Library, (user, desk): (&UserId, &Account), index: usize, alias: &str) -> Element {
    let (Library { town, directory, .. }, (name, count)) = (library, PROFILES[index]);
    let groups = || town.groups.iter().take(count).map(|group| (town.uri(&group.id), &*group.name));
    let others = || {
        let others = directory.accounts.iter().filter(|(id, _)| *id != user);
        others.map(|(id, other)| (id.to_string(), &*other.name))
    };
    let selected =
        || entries("entry", groups().take(1)).map(|it| it.attribute("entry-info", "UseCurrentlySelectedGroup"));
    let anybody = || entries("entry", others().take(1)).map(|it| it.attribute("entry-info", "LocallyDetermined"));
    let nobody_nearby = [leaf("DiscoveryGroupID", "000000"), leaf("User-Info-ID", "000000000000")];
    let recipient = node("MCPTTPrivateRecipient", anybody()).child(first(node("ProSeUserID-entry", nobody_nearby)));
    let private_call =
        [node("PrivateCallList", entries("PrivateCallURI", others())), node("EmergencyCall", [recipient])];
    let group_call = [
        leaf("MaxSimultaneousCallsN6", NO_LIMIT),
        node("EmergencyCall", [node("MCPTTGroupInitiation", selected())]),
        node("ImminentPerilCall", [node("MCPTTGroupInitiation", selected())]),
        node("EmergencyAlert", selected()),
        leaf("Priority", desk.priority),
    ];
    let common = [
        node("UserAlias", [first(leaf("alias-entry", alias))]),
        node("MCPTTUserID", [leaf("uri-entry", user), leaf("display-name", &desk.name)]),
        node("PrivateCall", private_call),
        node("MCPTT-group-call", group_call),
        leaf("MissionCriticalOrganization", &town.name),
    ];
    let implicit: Vec<_> =
        entries("entry", groups().filter(|(uri, _)| desk.implicit.iter().any(|id| id.as_str() == uri))).collect();
    let made =
        directory.made.iter().filter(|(id, _)| desk.groups.contains(id)).map(|(id, it)| (id.to_string(), &*it.name));
    let ruled =
        town.groups.iter().take(count).map(|group| rules(town, &group.id)).chain(std::iter::repeat_with(|| None));
    let listed = entries("entry", groups().chain(made)).zip(ruled).map(|(entry, rules)| entry.children(rules));
    let selectable = desk.supervises.then(|| node("RemoteGroupSelectionURIList", entries("entry", others())));
    let more: Vec<_> = selectable.into_iter().chain(roles(library, user)).collect();
    let on_network = node("OnNetwork", [node("MCPTTGroupInfo", listed)])
        .child(leaf("MaxAffiliationsN2", desk.max_affiliations.unwrap_or(NO_LIMIT)))
        .children((!implicit.is_empty()).then(|| node("ImplicitAffiliations", implicit)))
        .children([leaf("MaxSimultaneousTransmissionsN7", 1), node("PrivateEmergencyAlert", anybody())])
        .children((!more.is_empty()).then(|| node("anyExt", more)));
    let private_actions = [
        leaf("allow-request-private-call-call-back", true),
        leaf("allow-cancel-private-call-call-back", true),
        leaf("allow-request-remote-initiated-ambient-listening", desk.may_control),
        leaf("allow-request-first-to-answer-call", true),
        leaf("allow-request-remote-init-private-call", desk.may_control),
        leaf("allow-request-remote-init-group-call", desk.may_control),
        leaf("allow-takeover-functional-alias-other-user", true),
        leaf("allow-location-info-when-talking", true),
        leaf("allow-call-transfer", true),
        leaf("allow-call-transfer-to-any-user", true),
        leaf("allow-call-forward-manual-input", true),
    ];
    let actions = [
        leaf("allow-create-delete-user-alias", true),
        leaf("allow-private-call", true),
        leaf("allow-private-call-to-any-user", true),
        leaf("allow-private-call-participation", true),
        leaf("allow-manual-commencement", true),
        leaf("allow-automatic-commencement", true),
        leaf("allow-emergency-private-call", true),
        leaf("allow-cancel-private-emergency-call", desk.may_cancel),
        leaf("allow-emergency-group-call", true),
        leaf("allow-cancel-group-emergency", desk.may_cancel),
        leaf("allow-imminent-peril-call", true),
        leaf("allow-cancel-imminent-peril", desk.may_cancel),
        leaf("allow-activate-emergency-alert", true),
        leaf("allow-cancel-emergency-alert", desk.may_cancel),
        leaf("allow-offnetwork", false),
        leaf("allow-request-affiliated-groups", desk.supervises),
        leaf("allow-request-to-affiliate-other-users", desk.supervises),
        leaf("allow-recommend-to-affiliate-other-users", desk.supervises),
        leaf("allow-regroup", desk.supervises && !directory.methods.is_empty()),
        node("anyExt", private_actions),
    ];
    node("mcptt-user-profile", [leaf("Name", name), leaf("Status", true)])
        .attribute("xmlns", USER_PROFILE_NAMESPACE)
        .attribute("xmlns:cp", COMMON_POLICY)
        .attribute("XUI-URI", user.as_str())
        .attribute("user-profile-index", &index.to_string())
        .children((index == 0).then(|| Element::new("Pre-selected-indication")))
        .children([first(node("Common", common)), first(on_network), ruleset([node("cp:actions", actions)])])
}

/// Those that the user may take, each with those that can be called from it.
fn roles(Library { directory, .. }: &Library, user: &UserId) -> Option<Element> {
    let named = |own: bool| {
        let roles = directory.roles.iter().filter(move |(id, _)| !own || directory.may_take(user, id));
        entries("entry", roles.map(|(id, role)| (id.to_string(), &*role.name)))
    };
    let own: Vec<_> =
        named(true).map(|it| it.child(node("anyExt", [node("ListOfAllowedFAsToCall", named(false))]))).collect();
    (!own.is_empty()).then(|| node("FunctionalAliasList", own))
}

/// The roles that bind a desk to the group with this id (TS 24.379 9.2.1.7.2).
fn rules(town: &Town, group: &String) -> Option<Element> {
    let roles = town.roles.iter().filter(|role| role.groups.contains(group));
    let roles: Vec<_> = entries("entry", roles.map(|role| (town.uri(&role.id), &*role.name))).collect();
    let is_binding = leaf("manual-deaffiliation-not-allowed-if-affiliation-rules-are-met", true);
    (!roles.is_empty()).then(|| {
        node("anyExt", [node("RulesForAffiliation", [node("ListOfActiveFunctionalAliasCriteria", roles)]), is_binding])
    })
}

/// TS 24.484 8.4.2.1. The system has no multicast: those timers are the defaults of TS 24.380 11.
pub fn service(library: &Library) -> Element {
    let (floor, session) = (floor::ServerConfig::default(), mcpc::ServerConfig::default());
    let (conversation, map, unmap) = (Duration::from_secs(30), Duration::from_millis(500), Duration::from_millis(200));
    let timers = [
        time("T1-end-of-rtp-media", floor.t1),
        time("T3-stop-talking-grace", floor.t3),
        time("T7-floor-idle", floor.t7),
        time("T8-floor-revoke", floor.t8),
        time("T11-end-of-RTP-dual", floor.t1),
        time("T12-stop-talking-dual", floor.t2),
        time("T15-conversation", conversation),
        time("T16-map-group-to-bearer", map),
        time("T17-unmap-group-to-bearer", unmap),
        time("T20-floor-granted", floor.t20),
        time("T25-mbs-conversation", conversation),
        time("T26-map-group-to-session-stream", map),
        time("T27-unmap-group-from-session-stream", unmap),
        time("T55-connect", session.t55),
        time("T56-disconnect", session.t56),
        leaf("C7-floor-idle", floor.c7),
        leaf("C17-unmap-group-to-bearer", 3),
        leaf("C20-floor-granted", floor.c20),
        leaf("C27-unmap-group-from-session-stream", 3),
        leaf("C55-connect", session.c55),
        leaf("C56-disconnect", session.c56),
    ];
    let priority = |name, value: &str| {
        let (namespace, level) = value.split_once('.').unwrap_or_default();
        node(name, [leaf("resource-priority-namespace", namespace), leaf("resource-priority-priority", level)])
    };
    let on_network = [
        leaf("num-levels-priority-hierarchy", 256),
        node("transmit-time", [time("time-limit", floor.t2), time("time-warning", TALK_WARNING)]),
        node("floor-control-queue", [leaf("depth", floor.max_queue)]),
        node("fc-timers-counters", timers),
        node("signalling-protection", [leaf("confidentiality-protection", false), leaf("integrity-protection", false)]),
        priority("emergency-resource-priority", EMERGENCY_PRIORITY),
        priority("imminent-peril-resource-priority", PERIL_PRIORITY),
        priority("normal-resource-priority", NORMAL_PRIORITY),
    ];
    let parameters = [node("common", [leaf("min-length-alias", 1)]), node("on-network", on_network)];
    Element::new("service-configuration-info")
        .attribute("xmlns", "urn:3gpp:ns:mcpttServiceConfig:1.0")
        .child(node("service-configuration-params", parameters).attribute("domain", &library.town.domain))
}

fn ue_id(ue: &str) -> Element {
    node("mcptt-UE-id", [leaf("Instance-ID-URN", ue)])
}

/// A user profile's entries, from URIs and names.
pub fn entries<'a>(name: &'static str, list: impl Iterator<Item = (String, &'a str)>) -> impl Iterator<Item = Element> {
    list.enumerate().map(move |(index, (uri, shown))| {
        node(name, [leaf("uri-entry", uri), leaf("display-name", shown)]).attribute("index", &index.to_string())
    })
}

/// RFC 4745, with one rule.
pub fn ruleset(parts: impl IntoIterator<Item = Element>) -> Element {
    node("cp:ruleset", [node("cp:rule", parts).attribute("id", "rule")])
}

pub fn first(element: Element) -> Element {
    element.attribute("index", "0")
}

pub fn time(name: &'static str, time: Duration) -> Element {
    leaf(name, format_args!("PT{}S", time.as_secs_f64()))
}

pub fn leaf(name: &'static str, value: impl Display) -> Element {
    Element::new(name).text(&value.to_string())
}

pub fn node(name: &'static str, children: impl IntoIterator<Item = Element>) -> Element {
    Element::new(name).children(children)
}
