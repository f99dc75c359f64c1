//! What a client's owner gives and gets of private calls (TS 24.379 11.1).

use mcptt::xml::PrivateKind;
use mcptt::{RoleId, UserId};

use super::Fault;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dial {
    pub callee: Callee,
    pub kind: PrivateKind,
    /// Asks the other end to answer by itself.
    pub automatic: bool,
    /// Without floor control.
    pub duplex: bool,
    pub emergency: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Callee {
    /// Only a first-to-answer call has more than one.
    Users(Vec<UserId>),
    Role(RoleId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PrivateCall {
    pub state: PrivateState,
    pub kind: PrivateKind,
    /// `None` if it came to us.
    pub callee: Option<Callee>,
    /// Who is at the other end, and in what role, once we know.
    pub peer: Option<UserId>,
    pub role: Option<RoleId>,
    pub duplex: bool,
    /// An ambient call in which we are the one who is heard.
    pub overheard: bool,
    pub passed_on: Option<PassedOn>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PrivateState {
    Calling,
    Ringing,
    Active,
    Ended(Ending),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    HungUp,
    Missed,
    Declined,
    AnsweredElsewhere,
    Forwarded,
    Transferred,
    Failed(Fault),
}

/// By whom, if we know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PassedOn {
    Forwarded(Option<UserId>),
    Transferred(Option<UserId>),
}

impl Dial {
    /// A call with floor control that rings.
    pub fn to(user: UserId) -> Self {
        let callee = Callee::Users(vec![user]);
        Self { callee, kind: PrivateKind::Plain, automatic: false, duplex: false, emergency: false }
    }
}

impl Callee {
    pub fn uris(&self) -> Vec<String> {
        match self {
            Self::Users(users) => users.iter().map(UserId::to_string).collect(),
            Self::Role(role) => vec![role.to_string()],
        }
    }

    pub fn only_user(&self) -> Option<&UserId> {
        if let Self::Users(users) = self { users.first().filter(|_| users.len() == 1) } else { None }
    }
}
