//! Identifiers.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

macro_rules! uri_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        ///
        /// Cheap to clone. It may hold any text from the network, so whoever writes it out escapes it.
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Arc<str>);

        impl $name {
            pub fn new(uri: impl AsRef<str>) -> Self {
                Self(uri.as_ref().trim().into())
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(&self.0)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer).map(Self::new)
            }
        }
    };
}

uri_id! {
    /// An MCPTT ID: the URI that names a user.
    UserId
}

uri_id! {
    /// An MCPTT group ID, or our own name for one private call.
    GroupId
}

uri_id! {
    /// A functional alias: the URI of a role that a user takes for a while (TS 24.379 9A).
    RoleId
}

uri_id! {
    /// An MCPTT client ID: a UUID URN that lasts across restarts (TS 24.379 4.10).
    ClientId
}

/// No group's URI has this scheme.
const PRIVATE: &str = "private:";

impl GroupId {
    /// A private call has a floor and bursts as a group has, and so needs such a name. It is never sent.
    pub fn of_private_call(unique: impl fmt::Display) -> Self {
        Self::new(format!("{PRIVATE}{unique}"))
    }

    pub fn is_private_call(&self) -> bool {
        self.0.starts_with(PRIVATE)
    }
}

impl ClientId {
    pub fn from_random(bytes: [u8; 16]) -> Self {
        Self::new(uuid::Builder::from_random_bytes(bytes).into_uuid().urn().to_string())
    }

    /// `None` unless the text is a UUID URN.
    pub fn parse(text: &str) -> Option<Self> {
        text.trim().parse::<uuid::fmt::Urn>().ok().map(|urn| Self::new(urn.to_string()))
    }
}

/// An RTP or RTCP synchronisation source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ssrc(pub u32);

/// The services that share one SIP registration (TS 24.379 7.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// MCPTT.
    Voice,
    /// MCData.
    Data,
}
