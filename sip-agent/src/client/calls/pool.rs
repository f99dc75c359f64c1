//! The pool of pre-established sessions (TS 24.379 8.2.1, 8.4.1), and the ports that sessions are made from.

use std::time::{Duration, Instant};

use super::{Calls, End};
use crate::client::agent::{Agent, Purpose};
use crate::client::leg::{Leg, Origin};
use crate::client::{Fault, Refused};
use crate::io::{Output, Ports};
use crate::sip::Method;

/// An INVITE must be answered at once, so ports are opened ahead of need.
const SPARE_PORTS: usize = 2;
const MAX_PENDING: usize = 8;
const RETRY_FAILED: Duration = Duration::from_secs(30);
/// A server that has no such sessions is asked again only this often.
const RETRY_REFUSED: Duration = Duration::from_secs(300);
const RETRY_PORTS: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Pool {
    spare: Vec<Ports>,
    opening: usize,
    /// Why no ports are to be had, and when to try again.
    shortage: Option<(String, Instant)>,
    /// The server has given us one session, so it is worth asking for several at once.
    proven: bool,
    failures: u32,
    paused_until: Option<Instant>,
    short: bool,
    /// Why the last session that we asked for was not had.
    pub fault: Option<Fault>,
}

impl Pool {
    pub fn handle_ports(&mut self, now: Instant, ports: Result<Ports, String>) {
        self.opening = self.opening.saturating_sub(1);
        self.shortage = ports.map(|ports| self.spare.push(ports)).err().map(|cause| (cause, now + RETRY_PORTS));
    }

    /// They were at an address that we no longer have.
    pub fn forget_ports(&mut self) {
        (self.spare, self.shortage) = (Vec::new(), None);
    }

    /// An error with no cause means that ports are on their way.
    pub(super) fn take_ports(&mut self) -> Result<Ports, Option<String>> {
        self.spare.pop().ok_or_else(|| self.shortage.as_ref().map(|(cause, _)| cause.clone()))
    }

    pub(super) fn restock(&mut self, agent: &mut Agent) {
        self.paused_until.take_if(|until| *until <= agent.now);
        self.shortage.take_if(|(_, until)| *until <= agent.now);
        while agent.flow.is_some() && self.shortage.is_none() && self.spare.len() + self.opening < SPARE_PORTS {
            self.opening += 1;
            agent.outputs.push_back(Output::OpenPorts);
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        !self.short || self.paused_until.is_some() || self.shortage.is_some()
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.paused_until.into_iter().chain(self.shortage.as_ref().map(|(_, until)| *until)).min()
    }

    pub(super) fn note_success(&mut self) {
        (self.proven, self.failures, self.fault) = (true, 0, None);
    }

    pub(super) fn note_failure(&mut self, agent: &mut Agent, fault: &Fault) {
        self.fault = Some(fault.clone());
        let for_good = fault.refused().is_some_and(Refused::is_lasting);
        let again = if for_good { agent.now + RETRY_REFUSED } else { agent.back_off(self.failures, RETRY_FAILED) };
        let again = agent.retry_time(fault).unwrap_or(again);
        (self.proven, self.failures, self.paused_until) = (false, self.failures.saturating_add(1), Some(again));
    }

    /// Sessions that fail together count as one failure.
    pub(super) fn note_dead_path(&mut self, agent: &mut Agent, fault: &Fault) {
        if self.paused_until.is_none() {
            self.note_failure(agent, fault);
        }
    }

    /// A server that ends every session at once must not be asked in a tight loop.
    pub(super) fn note_release(&mut self, agent: &mut Agent) {
        self.paused_until = self.paused_until.or_else(|| Some(agent.back_off(0, RETRY_FAILED)));
    }

    /// The next server may be another.
    pub(super) fn reset(&mut self) {
        (self.proven, self.failures, self.paused_until) = (false, 0, None);
    }
}

impl Calls {
    /// Keeps one session for each monitored group, up to the cap.
    pub(super) fn resize_pool(&mut self, agent: &mut Agent) {
        let monitored = self.groups.values().filter(|group| group.monitored).count();
        let target = monitored.min(agent.profile.mcptt.max_sessions.into());
        // A call without floor control has taken the floor stream out of it, and with that Connect.
        let is_spent = |leg: &Leg| leg.call.is_none() && leg.session.as_ref().is_some_and(|it| !it.has_floor());
        self.find(is_spent).into_iter().for_each(|ports| self.close(agent, ports, End::Over, true));
        let mut size = self.find(|leg| leg.control.is_some()).len();
        for ports in self.find(Leg::is_free).into_iter().take(size.saturating_sub(target)) {
            self.close(agent, ports, End::Over, true);
        }
        let is_pending = |leg: &Leg| if self.pool.proven { leg.session.is_none() } else { !leg.works() };
        let mut pending = self.find(|leg| leg.control.is_some() && is_pending(leg)).len();
        let paused = self.pool.paused_until.is_some_and(|until| until > agent.now);
        // The last spare is kept for a call.
        while !paused
            && size < target
            && pending < if self.pool.proven { MAX_PENDING } else { 1 }
            && self.pool.spare.len() > 1
        {
            let Ok(ports) = self.pool.take_ports() else { break };
            let service = agent.profile.mcptt.pre_established_service.clone().unwrap_or_else(|| agent.service());
            let invite = agent.request(Method::Invite, &service);
            let leg = Leg::new(agent, ports, Origin::PreEstablished);
            let offer = leg.path.first_offer(super::sessions::offer(agent, ports, false));
            agent.send(super::sessions::initial(agent, invite).with_body(offer.part().into()), Purpose::Invite(ports));
            self.legs.insert(ports, leg);
            (size, pending) = (size + 1, pending + 1);
        }
        self.pool.short = size < target;
    }
}
