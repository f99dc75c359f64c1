//! The user profile (TS 24.484 8.3).

use std::collections::{BTreeMap, BTreeSet};

use quick_xml::escape::escape;
use roxmltree::Node;

use super::{AffiliationRules, Error, allowed, child, element, entry, first, positive, string};
use crate::{GroupId, RoleId, UserId};

pub(super) const ROOT: &str = "mcptt-user-profile";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct UserProfile {
    pub index: Option<u32>,
    pub name: Option<String>,
    pub enabled: bool,
    pub pre_selected: bool,
    pub user: Option<UserId>,
    pub display_name: Option<String>,
    pub alias: Option<String>,
    pub priority: Option<u8>,
    /// N6.
    pub max_calls: Option<u16>,
    /// N2.
    pub max_affiliations: Option<u16>,
    /// Those that the user may affiliate to, with their names.
    pub groups: Vec<(GroupId, Option<String>)>,
    pub implicit: Vec<GroupId>,
    /// The names in the private call list.
    pub contacts: Vec<(UserId, String)>,
    /// The actions that its rules allow, such as `allow-cancel-emergency-alert`. `None` if it has no rules at all.
    pub allowed: Option<BTreeSet<String>>,
    /// The group that all alerts go to, if there is one.
    pub alert_group: Option<GroupId>,
    /// The user's own first. One may be there twice.
    pub roles: Vec<Role>,
    pub rules: BTreeMap<GroupId, AffiliationRules>,
    /// Those whose selected group the user may change.
    pub selectable: BTreeSet<UserId>,
}

/// A functional alias that the user may take, or only call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Role {
    pub id: RoleId,
    pub name: Option<String>,
    pub may_take: bool,
}

impl UserProfile {
    pub const MEDIA_TYPE: &str = "application/vnd.3gpp.mcptt-user-profile+xml";

    /// The document with another first alias, and all else as it was.
    pub fn with_alias(bytes: &[u8], alias: &str) -> Result<String, Error> {
        element::read(bytes, ROOT, |root| {
            let common = child(root, "Common").ok_or(Error::Missing("Common"))?;
            let path = ["Common", "UserAlias", "alias-entry"];
            let mut found = vec![common];
            while let Some(next) = path.get(found.len()).and_then(|name| child(found[found.len() - 1], name)) {
                found.push(next);
            }
            let (node, text) = (found[found.len() - 1], root.document().input_text());
            let (range, source) = (node.range(), &text[node.range()]);
            let name =
                source[1..].split(|c: char| c.is_whitespace() || c == '>' || c == '/').next().unwrap_or_default();
            let prefix = &name[..name.find(':').map_or(0, |colon| colon + 1)];
            let content = path[found.len()..]
                .iter()
                .rfold(escape(alias).into_owned(), |inner, name| format!("<{prefix}{name}>{inner}</{prefix}{name}>"));

            let changed = match source.strip_suffix("/>") {
                Some(start) => format!("{start}>{content}</{name}>"),
                None => {
                    let end = source.rfind('<').unwrap_or_default();
                    let old = node.first_child().filter(|_| found.len() == path.len());
                    let start = old.map_or(end, |old| old.range().start - range.start);
                    format!("{}{content}{}", &source[..start], &source[end..])
                }
            };
            Ok(format!("{}{changed}{}", &text[..range.start], &text[range.end..]))
        })
    }

    pub(super) fn of(root: Node) -> Self {
        let own = first(root, "MCPTTUserID");
        let call = first(root, "MCPTT-group-call");
        let network = first(root, "OnNetwork");
        let groups = |list| {
            let lists = network.into_iter().flat_map(move |network| element::find(network, list));
            lists.flat_map(|list| list.children()).filter(|node| node.tag_name().name() == "entry").filter_map(entry)
        };
        let contacts = element::find(root, "PrivateCallURI").filter_map(entry);
        let roles = |list, may_take| {
            let entries = element::find(root, list).flat_map(|list| list.children());
            let entries = entries.filter(|node| node.tag_name().name() == "entry").filter_map(entry);
            entries.map(move |(id, name)| Role { id: RoleId::new(id), name, may_take })
        };
        let alert_entry = call.and_then(|call| child(child(call, "EmergencyAlert")?, "entry"));
        let dedicated = alert_entry.filter(|entry| entry.attribute("entry-info") == Some("DedicatedGroup"));
        let listed = |list| element::find(root, list).flat_map(|list| list.children());
        let rules = |node| Some((GroupId::new(entry(node)?.0), AffiliationRules::of(node)?));
        Self {
            allowed: allowed(root),
            rules: listed("MCPTTGroupInfo").filter_map(rules).collect(),
            selectable: listed("RemoteGroupSelectionURIList")
                .filter_map(entry)
                .map(|(id, _)| UserId::new(id))
                .collect(),
            roles: roles("FunctionalAliasList", true).chain(roles("ListOfAllowedFAsToCall", false)).collect(),
            alert_group: dedicated.and_then(entry).map(|(id, _)| GroupId::new(id)),
            index: root.attribute("user-profile-index").and_then(|index| index.trim().parse().ok()),
            name: child(root, "Name").and_then(|name| string(name, "Name")),
            enabled: child(root, "Status").and_then(|status| element::flag(status, "Status")).unwrap_or(true),
            pre_selected: child(root, "Pre-selected-indication").is_some(),
            user: own.and_then(entry).map(|(id, _)| UserId::new(id)),
            display_name: own.and_then(|own| string(own, "display-name")),
            alias: first(root, "UserAlias").and_then(|aliases| string(aliases, "alias-entry")),
            priority: call.and_then(|call| positive::<u32>(call, "Priority")).map(|n| n.try_into().unwrap_or(u8::MAX)),
            max_calls: call.and_then(|call| positive(call, "MaxSimultaneousCallsN6")),
            max_affiliations: positive(root, "MaxAffiliationsN2"),
            groups: groups("MCPTTGroupInfo").map(|(id, name)| (GroupId::new(id), name)).collect(),
            implicit: groups("ImplicitAffiliations").map(|(id, _)| GroupId::new(id)).collect(),
            contacts: contacts.filter_map(|(id, name)| Some((UserId::new(id), name?))).collect(),
        }
    }
}
