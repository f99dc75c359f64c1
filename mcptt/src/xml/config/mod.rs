//! The configuration documents of TS 24.484 and the group document of TS 24.481, as far as a client needs them.
//!
//! A value that is a placeholder, such as a timer of 0, is read as absent.

mod data;
mod group;
mod initial;
mod new_group;
mod rules;
mod service;
mod user;

use std::collections::BTreeSet;
use std::str::FromStr;
use std::sync::Arc;

use roxmltree::Node;

use super::{Error, element};

pub use data::{DataProfile, DataServiceConfig};
pub use group::{GroupDocument, Member, Protection, Regrouped};
pub use initial::{FloorTimers, InitialConfig};
pub use new_group::{Formation, GroupEdit, NewGroup, operation};
pub use rules::{AffiliationRules, Area};
pub use service::{ServiceConfig, UeConfig};
pub use user::{Role, UserProfile};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Configuration {
    Initial(Box<InitialConfig>),
    Ue(UeConfig),
    User(UserProfile),
    Service(ServiceConfig),
    Group(Arc<GroupDocument>),
    DataUser(DataProfile),
    DataService(DataServiceConfig),
}

impl Configuration {
    /// Tells the kind by the root element. XML of any other kind gives `None`.
    pub fn read(bytes: &[u8]) -> Result<Option<Self>, Error> {
        element::read_any(bytes, |root| {
            Ok(Some(match root.tag_name().name() {
                "mcptt-UE-initial-configuration" => Self::Initial(Box::new(InitialConfig::of(root))),
                "mcptt-UE-configuration" => Self::Ue(UeConfig::of(root)),
                user::ROOT => Self::User(UserProfile::of(root)),
                "mcdata-user-profile" => Self::DataUser(DataProfile::of(root)),
                "service-configuration-info" if data::is_its_own(root) => {
                    Self::DataService(DataServiceConfig::of(root))
                }
                "service-configuration-info" => Self::Service(ServiceConfig::of(root)),
                "group" => Self::Group(GroupDocument::of(root)?.into()),
                _ => return Ok(None),
            }))
        })
    }
}

/// Why an XCAP server answered 409 (RFC 4825 11): the condition's name, and its phrase if it has one.
pub fn conflict(bytes: &[u8]) -> Result<(String, Option<String>), Error> {
    element::read(bytes, "xcap-error", |root| {
        let condition = root.first_element_child().ok_or(Error::Missing("constraint-failure"))?;
        Ok((condition.tag_name().name().into(), condition.attribute("phrase").map(Into::into)))
    })
}

/// The IDs that an XCAP server would take in place of the one that it has refused (RFC 4825 11).
pub fn alternatives(bytes: &[u8]) -> Vec<String> {
    let values = |root: Node| Ok(element::find(root, "alt-value").filter_map(|it| string(it, "alt-value")).collect());
    element::read(bytes, "xcap-error", values).unwrap_or_default()
}

/// An MCPTT ID or group ID as a URI. Some servers leave the scheme out.
pub fn with_scheme(id: &str) -> String {
    let id = id.trim();
    if id.split('@').next().is_some_and(|user| user.contains(':')) { id.into() } else { format!("sip:{id}") }
}

fn child<'a, 'i>(node: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    node.children().find(|child| child.tag_name().name() == name)
}

fn first<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> Option<Node<'a, 'i>> {
    element::find(node, name).next()
}

fn string(node: Node, name: &'static str) -> Option<String> {
    element::text(node, name).map(Into::into)
}

fn positive<T: FromStr + Default + PartialOrd>(node: Node, name: &'static str) -> Option<T> {
    element::text(node, name)?.parse().ok().filter(|number| *number > T::default())
}

/// The URI and the name in an entry of a user profile.
fn entry(node: Node) -> Option<(String, Option<String>)> {
    let name = child(node, "display-name").and_then(|name| string(name, "display-name"));
    Some((with_scheme(element::text(node, "uri-entry")?), name))
}

/// The actions that a user profile's rules allow. `None` if it has no rules at all.
fn allowed(root: Node) -> Option<BTreeSet<String>> {
    let actions = element::find(child(root, "ruleset")?, "actions").flat_map(|actions| actions.descendants());
    let allowed =
        actions.filter(|action| action.is_element() && matches!(action.text().map(str::trim), Some("true" | "1")));
    Some(allowed.map(|action| action.tag_name().name().into()).collect())
}
