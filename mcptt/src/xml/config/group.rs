//! The group document (TS 24.481 7.2).

use std::collections::BTreeMap;
use std::str::FromStr;

use roxmltree::Node;

use super::{Area, Error, child, element, first, positive, string, with_scheme};
use crate::xml::GroupKind;
use crate::{GroupId, UserId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GroupDocument {
    pub id: GroupId,
    pub name: Option<String>,
    pub kind: GroupKind,
    pub disabled: bool,
    pub preconfigured_only: bool,
    pub members: Vec<Member>,
    /// A server may withhold the members, or keep some in another list.
    pub lists_all_members: bool,
    /// `None` where the document says nothing of MCData.
    pub allows_short_data: Option<bool>,
    /// The words for each enhanced status.
    pub statuses: BTreeMap<u16, String>,
    /// A higher number is a higher priority, and none the lowest.
    pub priority: Option<u8>,
    pub protection: Protection,
    /// The most that may be in its call.
    pub max_members: Option<u32>,
    /// Where a client may affiliate, and outside which it must de-affiliate.
    pub permitted_area: Option<Area>,
    pub mandatory_area: Option<Area>,
    /// The parts of a temporary group. `None` for any other.
    pub temporary: Option<Vec<GroupId>>,
    /// The temporary groups that it is a part of.
    pub regrouped: Vec<Regrouped>,
    /// The rules that say whether a call may be started.
    initiation: Vec<Rule>,
}

/// `<protect-media>` and `<protect-floor-control-signalling>`. Each is true where it is left out (7.2.8).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protection {
    pub media: bool,
    pub floor: bool,
}

/// `<on-network-regrouped>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regrouped {
    pub group: GroupId,
    pub requestor: Option<UserId>,
    pub parts: Vec<GroupId>,
    pub priority: Option<u8>,
    pub protection: Protection,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub id: UserId,
    pub name: Option<String>,
    pub priority: Option<u8>,
    pub receive_only: bool,
    /// The same user's MCData ID.
    pub data_id: Option<UserId>,
}

/// RFC 4745 7.1. Without `identity`, it is for every member.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Rule {
    allows: bool,
    identity: Option<Vec<Who>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Who {
    One(String),
    Many { domain: Option<String>, except: Vec<Who> },
}

impl GroupDocument {
    /// Also finds the document inside a request to form a temporary group.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read_any(bytes, Self::of)
    }

    /// One rule that allows it is enough (RFC 4745 10.2). Where no rule speaks of it, the server decides.
    pub fn may_start_calls(&self, user: &UserId) -> bool {
        let applies = |rule: &Rule| rule.identity.as_ref().is_none_or(|all| all.iter().any(|who| who.includes(user)));
        self.initiation.is_empty() || self.initiation.iter().any(|rule| rule.allows && applies(rule))
    }

    pub(super) fn of(root: Node) -> Result<Self, Error> {
        let service = first(root, "list-service").ok_or(Error::Missing("list-service"))?;
        let list = child(service, "list");
        let entries = list.into_iter().flat_map(|list| element::find(list, "entry"));
        let temporary = child(service, "on-network-temporary").map(constituents);
        // The entries of a temporary group are its parts.
        let members: Vec<_> = entries.filter(|_| temporary.is_none()).filter_map(Member::of).collect();
        let regrouped = service.children().filter(|node| node.tag_name().name() == "on-network-regrouped");
        let refers = list.is_some_and(|list| first(list, "external").or(first(list, "entry-ref")).is_some());
        let invites = element::flag(service, "on-network-invite-members").unwrap_or(false);
        Ok(Self {
            id: GroupId::new(with_scheme(service.attribute("uri").ok_or(Error::Missing("list-service uri"))?)),
            name: child(service, "display-name").and_then(|name| string(name, "display-name")),
            kind: if invites { GroupKind::Prearranged } else { GroupKind::Chat },
            disabled: is_marked(service, "on-network-disabled"),
            preconfigured_only: element::flag(service, "preconfigured-group-use-only").unwrap_or(false),
            lists_all_members: !members.is_empty() && !refers,
            members,
            allows_short_data: element::flag(service, "mcdata-allow-short-data-service"),
            statuses: first(service, "mcdata-enhanced-status-operational-values")
                .map(|values| element::find(values, "status").filter_map(status).collect())
                .unwrap_or_default(),
            priority: own_number(service, "on-network-group-priority"),
            protection: Protection::of(service),
            max_members: own_number(service, "on-network-max-participant-count")
                .or_else(|| own_number(service, "max-participant-count"))
                .filter(|&count| count > 0),
            permitted_area: first(service, "permitted-geographic-area").map(Area::of),
            mandatory_area: first(service, "mandatory-geographic-area").map(Area::of),
            temporary,
            regrouped: regrouped.filter_map(Regrouped::of).collect(),
            initiation: element::find(service, "rule").filter_map(Rule::of).collect(),
        })
    }
}

impl Protection {
    fn of(parent: Node) -> Self {
        let is_on = |name| child(parent, name).and_then(|node| element::flag(node, name)).unwrap_or(true);
        Self { media: is_on("protect-media"), floor: is_on("protect-floor-control-signalling") }
    }
}

impl Regrouped {
    /// From a group server's check or notification (7.3.4.4, 7.3.4.5).
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        const NAME: &str = "on-network-regrouped";
        element::read(bytes, "document", |root| first(root, NAME).and_then(Self::of).ok_or(Error::Missing(NAME)))
    }

    fn of(node: Node) -> Option<Self> {
        Some(Self {
            group: GroupId::new(with_scheme(node.attribute("temporary-MCPTT-group-ID")?)),
            requestor: node.attribute("temporary-MCPTT-group-requestor").map(with_scheme).map(UserId::new),
            parts: constituents(node),
            priority: own_number(node, "on-network-group-priority"),
            protection: Protection::of(node),
        })
    }
}

impl Member {
    fn of(entry: Node) -> Option<Self> {
        Some(Self {
            id: UserId::new(with_scheme(entry.attribute("uri")?)),
            name: string(entry, "display-name"),
            priority: positive(entry, "user-priority"),
            receive_only: is_marked(entry, "on-network-recvonly"),
            data_id: first(entry, "mcdata-mcdata-id")
                .and_then(|id| id.attribute("uri"))
                .map(with_scheme)
                .map(UserId::new),
        })
    }
}

impl Rule {
    fn of(rule: Node) -> Option<Self> {
        Some(Self {
            allows: element::flag(rule, "allow-initiate-conference")?,
            identity: first(rule, "identity").map(Who::among),
        })
    }
}

impl Who {
    fn among(parent: Node) -> Vec<Self> {
        let who = |node: Node| match node.attribute("id") {
            Some(id) => Self::One(with_scheme(id)),
            None => Self::Many { domain: node.attribute("domain").map(Into::into), except: Self::among(node) },
        };
        parent.children().filter(Node::is_element).map(who).collect()
    }

    fn includes(&self, user: &UserId) -> bool {
        match self {
            Self::One(id) => id.eq_ignore_ascii_case(user.as_str()),
            Self::Many { domain, except } => {
                let home = user.as_str().rsplit('@').next().unwrap_or_default();
                domain.as_ref().is_none_or(|domain| domain.eq_ignore_ascii_case(home))
                    && !except.iter().any(|who| who.includes(user))
            }
        }
    }
}

fn constituents(parent: Node) -> Vec<GroupId> {
    const NAME: &str = "constituent-MCPTT-group-ID";
    element::find(parent, NAME).filter_map(|id| element::text(id, NAME)).map(with_scheme).map(GroupId::new).collect()
}

/// Only a child will do: `<on-network-regrouped>` has elements of the same names as the group's own.
fn own_number<T: FromStr>(parent: Node, name: &'static str) -> Option<T> {
    element::text(child(parent, name)?, name)?.parse().ok()
}

/// The prose makes the number an attribute, and the schema an element.
fn status(node: Node) -> Option<(u16, String)> {
    let number = node.attribute("id").or_else(|| element::text(node, "id"))?.trim().parse().ok()?;
    Some((number, string(first(node, "shortText")?, "langText").or_else(|| string(node, "shortText"))?))
}

/// For an element that speaks by its presence, though some servers write `false` into it.
fn is_marked(node: Node, name: &'static str) -> bool {
    child(node, name).is_some_and(|mark| element::flag(mark, name).unwrap_or(true))
}
