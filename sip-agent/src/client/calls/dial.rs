//! Making a private call, and following it to where it is sent on (TS 24.379 11.1.1.2.1.1, 11.1.1.2.2.1, 11.1.6.2.1.1).

use std::time::{Duration, Instant};

use mcptt::xml::{Errand, Ext, Extensions, Forwarding, Info, PrivateKind};
use mcptt::{GroupId, UserId};

use super::lines::Line;
use super::originate::{Referred, call_by_refer};
use super::{Calls, End, sessions, urgency};
use crate::client::agent::{Agent, Purpose};
use crate::client::leg::{Leg, Origin};
use crate::client::{Callee, Cause, Dial, PassedOn, PrivateCall, PrivateState, Urgency};
use crate::io::Ports;
use crate::service::Refusal;
use crate::sip::{Body, Method, Part, Response};

const RING_TIME: Duration = Duration::from_secs(60);
/// How long a refused call waits for the MESSAGE that forwards it: if its refusal says so, and if it gives no reason.
const FORWARDING: Duration = Duration::from_secs(5);
const MAYBE_FORWARDING: Duration = Duration::from_secs(1);
/// Enough for a crossed REFER, a stale session, an INVITE and its redirection.
const MAX_ATTEMPTS: u8 = 4;
const MAX_FORWARDINGS: usize = 8;

pub struct Dialling {
    dial: Dial,
    extensions: Extensions,
    /// The dialog that this call takes over at the other end (11.1.8.2.2).
    replaces: Option<String>,
    attempts: u8,
    on_demand: bool,
    /// It has been refused for this reason, and may yet be forwarded.
    refusal: Option<Cause>,
    pub until: Instant,
}

impl Line {
    /// A first-to-answer call learns only now whom it has reached.
    pub fn note_who_answered(&mut self, response: &Response) {
        self.view.peer = response.content().xml::<Info>().and_then(|info| info.called_party).or(self.view.peer.take());
    }

    pub fn note_refusal(&mut self, now: Instant, cause: Cause, by_refer: bool, response: Option<&Response>) {
        let Some(dialling) = &mut self.dialling else { return };
        let code = if let Cause::Refused(refused) = &cause { refused.code } else { None };
        let holder = response.filter(|it| it.status == 300).and_then(|it| it.content().xml::<Info>()?.request_uri);
        match (&dialling.dial.callee, holder.map(UserId::new), &cause) {
            // The server names who has the role.
            (Callee::Role(role), Some(holder), _) => {
                dialling.extensions = dialling.extensions.clone().with(Ext::CalledRole, role);
                (dialling.dial.callee, dialling.on_demand) = (Callee::Users(vec![holder.clone()]), true);
                self.view.peer = Some(holder);
            }
            _ if code == Some(Refusal::FORWARDED.warning) => {
                (dialling.refusal, dialling.until) = (Some(cause), now + FORWARDING)
            }
            (.., Cause::Disconnected(_)) => (dialling.refusal, dialling.until) = (Some(cause), now + MAYBE_FORWARDING),
            _ if by_refer && code.is_none_or(|code| code == Refusal::NO_PRE_ESTABLISHED.warning) => {
                dialling.on_demand = true
            }
            _ => self.fail(cause),
        }
    }
}

impl Calls {
    pub fn dial(&mut self, agent: &mut Agent, id: GroupId, dial: Dial) {
        self.open_line(agent.now, &id, dial, Extensions::default());
    }

    pub fn handle_ringing(&mut self, ports: Ports) {
        let line = self.legs.get(&ports).and_then(|leg| self.lines.get_mut(&leg.call.as_ref()?.group));
        if let Some(line) = line.filter(|line| line.view.state == PrivateState::Calling) {
            line.view.state = PrivateState::Ringing;
        }
    }

    /// Calls `user` because another has asked for it. Returns whether we do: only the other end of a call may pass it on.
    pub fn call_for(
        &mut self,
        agent: &mut Agent,
        errand: Errand,
        asker: &UserId,
        user: UserId,
        asked: &Extensions,
    ) -> bool {
        let (now, mut id) = (agent.now, GroupId::of_private_call(agent.endpoint.token()));
        let line = match errand {
            Errand::Forward => {
                // A call that goes to several is not forwarded (11.1.1.2.1.2).
                let is_ours = |line: &Line| line.dialling.is_some() && line.view.kind == PrivateKind::Plain;
                let by = asked.get(Ext::ForwardedBy).map_or_else(|| asker.clone(), UserId::new);
                let Some(found) = self.find_line(asker, is_ours).or_else(|| self.find_line(&by, is_ours)) else {
                    return false;
                };
                id = found;
                let Some(dialling) = self.lines.get_mut(&id).and_then(|line| line.dialling.take()) else {
                    return false;
                };
                if dialling.extensions.forwardings.len() >= MAX_FORWARDINGS {
                    self.lines.entry(id).and_modify(|line| line.fail(Cause::Omitted));
                    return false;
                }
                // The MESSAGE may have overtaken the refusal.
                for ports in self.legs_of(&id) {
                    agent.endpoint.abandon(now, |purpose| *purpose == Purpose::Invite(ports));
                    self.close(agent, ports, End::Over, true);
                }
                let extensions = forwarded(dialling.extensions.forwardings, &agent.provision.user, asked);
                let line =
                    self.open_line(now, &id, Dial { callee: Callee::Users(vec![user]), ..dialling.dial }, extensions);
                line.view.passed_on = Some(PassedOn::Forwarded(Some(by)));
                line
            }
            Errand::Transfer => {
                let Some(old) = self.active_line_with(asker).filter(|_| self.has_room_for_a_line()) else {
                    return false;
                };
                let (duplex, emergency) = (self.lines[&old].view.duplex, self.urgency(&old).is_some());
                let extensions = Extensions::default().with(Ext::Transferred, true);
                let line = self.open_line(now, &id, Dial { duplex, emergency, ..Dial::to(user) }, extensions);
                line.view.passed_on = Some(PassedOn::Transferred(Some(asker.clone())));
                line.dialling.iter_mut().for_each(|it| it.replaces = asked.get(Ext::Replaces).map(String::from));
                line
            }
            _ if !self.has_room_for_a_line() => return false,
            _ => {
                let extensions = Extensions::default().with(Ext::RemotelyStarted, true);
                self.open_line(now, &id, Dial { automatic: true, ..Dial::to(user) }, extensions)
            }
        };
        line.owed.push((errand, asker.clone()));
        true
    }

    pub(super) fn tend_dialling(&mut self, agent: &mut Agent, id: &GroupId, under_way: bool, authorised: bool) {
        let Some(line) = self.lines.get_mut(id) else { return };
        let Some(dialling) = &mut line.dialling else { return };
        if dialling.until <= agent.now {
            let cause = dialling.refusal.take().unwrap_or(Cause::NoAnswer);
            // Whoever meant to forward it learns that nothing came of it.
            if matches!(&cause, Cause::Refused(refused) if refused.code == Some(Refusal::FORWARDED.warning)) {
                line.owed.extend(line.view.peer.clone().map(|peer| (Errand::Forward, peer)));
            }
            line.fail(cause);
        } else if !under_way && dialling.refusal.is_none() {
            if authorised && dialling.attempts < MAX_ATTEMPTS {
                self.send_dial(agent, id)
            } else {
                line.fail(Cause::Lost)
            }
        }
    }

    fn open_line(&mut self, now: Instant, id: &GroupId, dial: Dial, extensions: Extensions) -> &mut Line {
        let view = PrivateCall {
            state: PrivateState::Calling,
            kind: dial.kind,
            callee: Some(dial.callee.clone()),
            peer: dial.callee.only_user().cloned(),
            role: if let Callee::Role(role) = &dial.callee { Some(role.clone()) } else { None },
            duplex: dial.duplex,
            overheard: false,
            passed_on: None,
        };
        let line = self.add_line(now, id, view.clone());
        let (replaces, refusal, until) = (None, None, now + RING_TIME);
        line.dialling = Some(Dialling { dial, extensions, replaces, attempts: 0, on_demand: false, refusal, until });
        line.view = view;
        line
    }

    fn send_dial(&mut self, agent: &mut Agent, id: &GroupId) {
        let (free, serial) = (self.find(Leg::is_free).pop(), self.next_serial());
        let Some(line) = self.lines.get_mut(id) else { return };
        let Some(dialling) = &mut line.dialling else { return };
        let Dial { callee, kind, automatic, duplex, emergency } = dialling.dial.clone();
        // Only an INVITE tells of ringing and of why a call failed, and can be cancelled.
        let is_simple = automatic && kind == PrivateKind::Plain && !emergency && !dialling.on_demand;
        let user = callee.only_user().filter(|_| is_simple && !agent.profile.compatibility.refer_in_dialog);
        let ports = match free.filter(|_| user.is_some()).map_or_else(|| self.pool.take_ports(), Ok) {
            Ok(ports) => ports,
            Err(cause) => return cause.into_iter().for_each(|cause| line.fail(Cause::NoPorts(cause))),
        };
        dialling.attempts += 1;
        let (info, wanted) = (dialling.info(agent), emergency.then_some(Urgency::Emergency));
        let mode = match kind {
            PrivateKind::Plain => Some(("Answer-Mode", if automatic { "Auto" } else { "Manual" })),
            PrivateKind::Ambient => Some(("Priv-Answer-Mode", "Auto")),
            PrivateKind::FirstToAnswer => None,
        };
        let headers: Vec<_> = mode.into_iter().chain(dialling.replaces.as_deref().map(|it| ("Replaces", it))).collect();
        let leg = self.legs.entry(ports).or_insert_with(|| Leg::new(agent, ports, Origin::OurCall));
        let call = leg.begin_call(agent, serial, id.clone(), false);
        (call.duplex, call.asked) = (duplex.then_some(false), wanted.map(Some));
        if let (Some(session), Some(control), Some(user)) = (&mut leg.session, &mut leg.control, user) {
            // From now, so that a Disconnect that overtakes the 200 is heeded.
            control.call_started();
            let offer = duplex.then(|| session.next_offer().without_floor());
            let refer = call_by_refer(agent, session, Referred::Listed(user.as_str()), (offer, &info), &headers, None);
            return agent.send(refer.with("Require", "multiple-refer"), Purpose::Refer(ports, serial));
        }
        let mut offer = sessions::offer(agent, ports, false);
        if kind == PrivateKind::Ambient {
            // This gives the floor to the one who is listened to (6.2.1, 6.4).
            offer = offer.receiving_only();
            offer.options.implicit_request = true;
        }
        let offer = leg.path.first_offer(if duplex { offer.without_floor() } else { offer });
        let invite = agent.service_request(Method::Invite).with("Expires", RING_TIME.as_secs().to_string());
        let invite = headers.iter().fold(sessions::initial(agent, invite), |it, (name, value)| it.with(name, value));
        let body = Body(vec![offer.part(), Part::recipients(callee.uris()), Part::xml(&info)]);
        agent.send(urgency::with_priority(agent, invite, wanted, false).with_body(body), Purpose::Invite(ports));
    }
}

impl Dialling {
    fn info(&self, agent: &Agent) -> Info {
        let mut extensions = agent.in_role(self.extensions.clone());
        if matches!(self.dial.callee, Callee::Role(_)) {
            extensions = extensions.with(Ext::CallsRole, true);
        }
        let forwardings = extensions.forwardings.len();
        let extensions = match self.dial.kind {
            PrivateKind::Plain => extensions.with(Ext::ForwardingNumber, forwardings),
            PrivateKind::FirstToAnswer => extensions,
            PrivateKind::Ambient => Extensions::default().with(Ext::Ambient, "remote-init"),
        };
        let marks = if self.dial.emergency {
            urgency::indications(agent, Some(Urgency::Emergency), None)
        } else {
            agent.info()
        };
        Info { session_type: Some(self.dial.kind.name().into()), extensions, ..marks }
    }
}

/// Adds one forwarding to a call's history (11.1.1.2.1.1 step 14C).
fn forwarded(mut forwardings: Vec<Forwarding>, user: &UserId, asked: &Extensions) -> Extensions {
    use Ext::{ForwardedBy, ForwardedByRole, ForwardingAskedTo, ForwardingReason, ForwardingTo, ForwardingToRole};
    let details = asked.only(&[
        ForwardedBy,
        ForwardedByRole,
        ForwardingAskedTo,
        ForwardingToRole,
        ForwardingTo,
        ForwardingReason,
    ]);
    forwardings.push(Forwarding {
        user: user.to_string(),
        is_immediate: asked.get(ForwardingReason) == Some("immediate"),
        details: details.with(Ext::ForwardingNumber, forwardings.len() + 1),
    });
    let mut extensions = Extensions::default().with(Ext::Forwarded, true).with(Ext::CallsRole, false);
    extensions.forwardings = forwardings;
    extensions
}
