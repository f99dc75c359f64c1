//! Opening another radio's microphone (TS 24.379 10.1.5, 11.1.6, 11.1.7), and what becomes of the desk's errands.
//! None of it happens unless the journal records it.

use std::time::Instant;

use audio::Tone;
use mcptt::xml::{Errand, PrivateKind};
use mcptt::{GroupId, UserId};
use sip_agent::client::{self, Fault};

use super::Desk;
use super::permissions::allowed;
use crate::{CallBackState, Event, PrivateCall, Problem, RemoteAction, RemoteControl, RemoteState};

impl Desk {
    pub(super) fn listen_to(&mut self, user: UserId) -> Result<(), Problem> {
        allowed(self.permissions().listen, "listen to a radio")?;
        self.check_may_control(&user)?;
        self.place(client::Dial { kind: PrivateKind::Ambient, automatic: true, ..client::Dial::to(user.clone()) })?;
        let message = format!("This desk asked to listen to {}.", self.name_of(Some(&user)));
        self.log_control(RemoteAction::Listen, RemoteState::Asked, &user, None, message);
        Ok(())
    }

    pub(super) fn start_remote_call(
        &mut self,
        user: UserId,
        group: Option<GroupId>,
        notify: bool,
    ) -> Result<(), Problem> {
        let may = self.permissions();
        let is_allowed = if group.is_some() { may.start_remote_group_call } else { may.start_remote_private_call };
        allowed(is_allowed, "make a radio start that call")?;
        group.iter().try_for_each(|group| self.group(group).map(drop))?;
        self.check_may_control(&user)?;
        self.radio.machine.start_remote_call(Instant::now(), &user, group.as_ref(), notify);
        let (name, whom) = (self.name_of(Some(&user)), self.whom(group.as_ref()));
        let message = format!("This desk told {name} to call {whom}{}.", if notify { "" } else { ", unannounced" });
        self.log_control(RemoteAction::StartCall, RemoteState::Asked, &user, group, message);
        Ok(())
    }

    /// An ambient call has begun or failed.
    pub(super) fn note_listening(&mut self, call: &PrivateCall) {
        let (Some(unit), name) = (&call.unit, &call.name) else { return };
        let (state, message) = match &call.problem {
            Some(problem) => (RemoteState::Failed, format!("This desk cannot listen to {name}. {}", problem.message)),
            None if call.incoming => (RemoteState::Started, format!("{name} has opened its microphone to this desk.")),
            None => (RemoteState::Started, format!("This desk is listening to {name}.")),
        };
        self.log_control(RemoteAction::Listen, state, &unit.id, None, message);
    }

    pub(super) fn on_control_refused(&mut self, user: Option<UserId>, listening: bool, group: Option<GroupId>) {
        let (action, what) = if listening {
            (RemoteAction::Listen, "listen to this desk")
        } else {
            (RemoteAction::StartCall, "make this desk call")
        };
        let message = format!("An attempt by {} to {what} was refused.", self.name_of(user.as_ref()));
        match user {
            Some(user) => self.log_control(action, RemoteState::Refused, &user, group, message),
            None => self.bulletin.tell(Event::Notice { message }),
        }
        self.sound.engine.tone(Tone::Notice);
    }

    pub(super) fn on_errand_ended(
        &mut self,
        errand: Errand,
        user: &UserId,
        group: Option<GroupId>,
        result: Result<(), Fault>,
    ) {
        let (name, cause) = (self.name_of(Some(user)), result.err().map(|fault| self.explain(&fault)));
        let failure = match errand {
            Errand::CallBack => {
                self.move_call_back(
                    user,
                    true,
                    if cause.is_none() { CallBackState::Waiting } else { CallBackState::Cancelled },
                );
                format!("{name} may not have the request for a call back.")
            }
            Errand::CancelCallBack => {
                self.move_call_back(user, true, CallBackState::Cancelled);
                format!("{name} may still call back.")
            }
            Errand::SelectGroup => return self.on_selection_ended(user, cause),
            Errand::Transfer => format!("The call with {name} was not transferred."),
            Errand::Forward => format!("The forwarded call from {name} reached nobody."),
            Errand::StartGroupCall | Errand::StartPrivateCall => {
                let whom = self.whom(group.as_ref());
                let (state, message) = match cause {
                    None => (RemoteState::Started, format!("{name} has called {whom} as told.")),
                    Some(cause) => (RemoteState::Failed, format!("{name} has not called {whom}. {}", cause.message)),
                };
                return self.log_control(RemoteAction::StartCall, state, user, group, message);
            }
        };
        if let Some(cause) = cause {
            self.bulletin.error(Problem { message: format!("{failure} {}", cause.message), ..cause });
        }
    }

    fn check_may_control(&self, user: &UserId) -> Result<(), Problem> {
        self.check_other(user)?;
        self.check_online()?;
        if self.is_recording() {
            return Ok(());
        }
        Err(Problem::new("A radio's microphone is opened only while the recorder works.")
            .remedy("Call the unit instead."))
    }

    fn whom(&self, group: Option<&GroupId>) -> String {
        group.map_or_else(|| "this desk".into(), |group| self.name_of_group(group))
    }

    fn log_control(
        &mut self,
        action: RemoteAction,
        state: RemoteState,
        user: &UserId,
        group: Option<GroupId>,
        message: String,
    ) {
        let control = RemoteControl { action, state, unit: self.party(user), group, message };
        self.bulletin.tell_once_stored([Event::RemoteControl(control)]);
    }
}
