//! Making, answering, ending and passing on private calls, as far as the user's profile allows.

use std::collections::BTreeSet;
use std::time::Instant;

use mcptt::xml::PrivateKind;
use mcptt::{GroupId, RoleId, UserId};
use sip_agent::client::{self, Callee};

use super::permissions::allowed;
use super::{Desk, check_address};
use crate::{Dial, PrivateCallKind, PrivateCallState, Problem};

const MAX_CALLS: usize = 32;
const MAX_CALLEES: usize = 50;

impl Desk {
    pub(super) fn dial(&mut self, dial: Dial) -> Result<(), Problem> {
        let (callee, may) = (self.callee(dial.users.unwrap_or_default(), dial.role)?, self.permissions());
        let is_to_several = matches!(&callee, Callee::Users(users) if users.len() > 1);
        let first_to_answer = is_to_several || dial.first_to_answer == Some(true);
        let automatic = dial.automatic.unwrap_or(!may.manual_answer && may.automatic_answer && !first_to_answer);
        let emergency = dial.emergency == Some(true);
        allowed(may.private_call, "make a private call")?;
        allowed(may.emergency_private_call || !emergency, "make an emergency private call")?;
        match (first_to_answer, automatic) {
            (true, true) => return Err(Problem::new("A first-to-answer call always rings.")),
            (true, false) => allowed(may.first_to_answer, "make a first-to-answer call")?,
            (false, true) => allowed(may.automatic_answer, "make a call that answers itself")?,
            (false, false) => allowed(may.manual_answer, "make a call that rings")?,
        }
        let kind = if first_to_answer { PrivateKind::FirstToAnswer } else { PrivateKind::Plain };
        let id = self.place(client::Dial { callee, kind, automatic, duplex: dial.duplex == Some(true), emergency })?;
        self.calls.attended.insert(id);
        Ok(())
    }

    pub(super) fn place(&mut self, dial: client::Dial) -> Result<GroupId, Problem> {
        self.check_online()?;
        if self.calls.lines.len() >= MAX_CALLS && !dial.emergency {
            return Err(Problem::new(format!("This desk has {MAX_CALLS} private calls.")).remedy("End one first."));
        }
        Ok(self.radio.machine.dial(Instant::now(), dial))
    }

    pub(super) fn answer(&mut self, call: Option<GroupId>) -> Result<(), Problem> {
        match call.or(self.calls.ringing.first().cloned()) {
            Some(call) if self.calls.ringing.contains(&call) => self.attend(&call),
            Some(_) => Err(Problem::new("That call is not ringing.")),
            None => Err(Problem::new("No call is ringing.")),
        }
    }

    pub(super) fn hang_up(&mut self, call: Option<GroupId>) -> Result<(), Problem> {
        let newest = self.calls.lines.values().max_by_key(|line| line.since).map(|line| line.call.clone());
        let call = call.or(self.selected.clone().filter(GroupId::is_private_call)).or(newest);
        let call = call.ok_or_else(|| Problem::new("There is no private call to end."))?;
        if !self.calls.ringing.contains(&call) {
            self.calls.line(&call)?;
        }
        self.radio.machine.hang_up(Instant::now(), &call);
        Ok(())
    }

    pub(super) fn pass_on(&mut self, id: &GroupId, user: Option<UserId>, role: Option<RoleId>) -> Result<(), Problem> {
        let (line, may) = (self.calls.line(id)?, self.permissions());
        let to = self.callee(user.into_iter().collect(), role)?;
        let peer =
            line.unit.as_ref().ok_or_else(|| Problem::new("A call with an unknown user cannot be passed on."))?;
        if to.only_user() == Some(&peer.id) {
            return Err(Problem::new(format!("The call is with {} already.", peer.name)));
        }
        match (line.state, line.kind) {
            (_, PrivateCallKind::Ambient) => return Err(Problem::new("Listening cannot be passed on.")),
            (PrivateCallState::Active, _) => allowed(may.transfer, "transfer a call")?,
            _ if !line.incoming => return Err(Problem::new("The call has not been answered yet.")),
            // TS 24.379 11.1.9.2.1.
            (_, PrivateCallKind::Private) if self.radio.machine.may_forward(id) => {
                allowed(may.forward, "forward a call")?;
            }
            _ => {
                return Err(Problem::new("A call that rings at several, or was forwarded here, cannot be forwarded.")
                    .remedy("Answer it, then transfer it."));
            }
        }
        self.radio.machine.pass_on(Instant::now(), id, &to);
        Ok(())
    }

    /// Whether `user` can be called, or asked for something.
    pub(super) fn check_other(&self, user: &UserId) -> Result<(), Problem> {
        check_address(user.as_str())?;
        if *user == self.provision().user {
            Err(Problem::new("This desk cannot call or write to itself."))
        } else {
            Ok(())
        }
    }

    fn callee(&self, mut users: Vec<UserId>, role: Option<RoleId>) -> Result<Callee, Problem> {
        let mut seen = BTreeSet::new();
        users.retain(|user| seen.insert(user.clone()));
        match (users.len(), role) {
            (0, None) => Err(Problem::new("Say whom to call: a user or a role.")),
            (0, Some(role)) => check_address(role.as_str()).map(|()| Callee::Role(role)),
            (_, Some(_)) => Err(Problem::new("A call goes to users or to a role, not to both.")),
            (..=MAX_CALLEES, None) => {
                users.iter().try_for_each(|it| self.check_other(it)).map(|()| Callee::Users(users))
            }
            _ => Err(Problem::new(format!("A call can ring up to {MAX_CALLEES} users."))),
        }
    }
}
