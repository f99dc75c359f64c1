//! The notice that a regroup has been made or removed (TS 24.379 F.7).

use super::{Error, element};
use crate::GroupId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regroup {
    pub group: GroupId,
    pub created: bool,
}

impl Regroup {
    pub const MEDIA_TYPE: &'static str = "application/vnd.3gpp.mcptt-regroup+xml";

    /// Some servers give the root another name than the schema's.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let read = |root: roxmltree::Node| {
            let group = element::text(root, "mcptt-regroup-uri").ok_or(Error::Missing("mcptt-regroup-uri"))?;
            Ok(Self { group: GroupId::new(group), created: element::text(root, "regroup-action") != Some("remove") })
        };
        element::read(bytes, "mcpttregroup", read).or_else(|_| element::read(bytes, "mcpttregroupinfo", read))
    }
}
