//! The XML bodies of TS 24.379 and TS 24.282.
//!
//! They are written in the schema's order and namespaces. They are read by local name and in any
//! order, because real servers keep to neither.

mod affiliation;
mod affiliation_command;
mod bindings;
mod changes;
mod conference;
pub mod config;
mod data_info;
pub mod element;
mod extension;
mod group_state;
mod info;
mod location;
mod location_order;
mod regroup;
mod resource_list;
mod roles;
mod settings;

pub use affiliation::{AffiliationStatus, Affiliations, ClientFilter, DataPresence, Presence, UnprefixedPresence};
pub use affiliation_command::AffiliationCommand;
pub use bindings::{Binding, Bindings};
pub use changes::{Change, Changes};
pub use conference::Conference;
pub use data_info::DataInfo;
pub use extension::{Errand, Ext, Extensions, Forwarding};
pub use group_state::{GroupFilter, GroupState};
pub use info::{GroupKind, Info, PrivateKind};
pub use location::LocationReport;
pub use location_order::{LocationOrder, LocationRequest, OrderedReport, ReportRules};
pub use regroup::Regroup;
pub use resource_list::ResourceList;
pub use roles::{RoleStatus, Roles};
pub use settings::{AnswerMode, Settings};

/// A document that travels as a SIP body.
pub trait Document {
    const MEDIA_TYPE: &'static str;

    fn write(&self) -> String;
}

/// A document that we also receive.
pub trait Readable: Document + Sized {
    fn read(bytes: &[u8]) -> Result<Self, Error>;
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the XML is not UTF-8")]
    Encoding,
    #[error("the XML is nested more than {} deep", element::MAX_DEPTH)]
    TooDeep,
    #[error("the XML has more than {} elements", element::MAX_ELEMENTS)]
    TooMany,
    #[error("the XML is not well formed: {0}")]
    Syntax(#[from] roxmltree::Error),
    #[error("the XML has no <{0}>")]
    Missing(&'static str),
}
