//! What a provisioner's owner gives and gets.

use std::path::PathBuf;

use mcptt::xml::Change;
use mcptt::xml::config::{GroupEdit, NewGroup};
use mcptt::{ClientId, GroupId};
use sip_agent::profile::Profile;
use sip_agent::provision::Provision;

pub struct Options {
    pub profile: Profile,
    /// Tokens and documents are kept below it, apart for each system and user.
    pub data_dir: PathBuf,
    pub client_id: ClientId,
}

/// It has no `Debug`, because a redirect holds a code.
pub enum Order {
    /// Starts a sign-in, also while the last one still holds.
    SignIn,
    /// The address at which a browser on another machine ended up.
    Redirected(String),
    SignOut,
    /// The MCPTT server did not take the token.
    TokenRefused,
    /// The machine has slept, so every timer is late.
    Wake,
    Changed(Vec<Change>),
    /// Uses the user profile with this index from now on.
    ChooseProfile(u32),
    /// Changes the user's alias in the user profile, at the server.
    SetAlias(String),
    /// [`Report::GroupChanged`] follows, with the same ticket.
    ChangeGroup {
        ticket: u64,
        change: GroupChange,
    },
}

pub enum GroupChange {
    /// With parts, it is a temporary group.
    Create(NewGroup),
    Edit(GroupId, GroupEdit),
    Delete(GroupId),
}

#[derive(Debug)]
pub enum Report {
    Provision(Box<Provision>),
    SignIn(SignIn),
    /// Only for a service that the profile uses: once it is known, and on each change.
    Health {
        service: Service,
        trouble: Option<Trouble>,
    },
    UserProfiles(UserProfiles),
    /// An order could not be carried out.
    Failed(Trouble),
    GroupChanged {
        ticket: u64,
        result: Result<GroupId, Trouble>,
    },
    /// Comes once, when the first attempt at everything has its outcome. A sign-in that waits for a person has none.
    Settled,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SignIn {
    /// Somebody has to open this in a browser. An earlier sign-in may still hold.
    Waiting {
        url: String,
    },
    /// `ends_at` is in seconds since 1970, and only for a sign-in that cannot renew itself.
    SignedIn {
        ends_at: Option<i64>,
    },
    SignedOut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    Identity,
    Configuration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UserProfiles {
    /// The index and the name of each that may be used.
    pub choices: Vec<(u32, String)>,
    pub chosen: u32,
    pub alias: Option<String>,
}

/// Something wrong, in words for the dispatcher.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trouble {
    pub message: String,
    pub remedy: Option<String>,
    /// The protocol's or the system's own words.
    pub code: Option<String>,
}
