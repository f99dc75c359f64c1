//! What becomes of sessions, calls and tiles when a media path begins to work, or stops.

use std::time::Duration;

use ice::State;

use super::{Calls, End};
use crate::client::agent::Agent;
use crate::client::leg::{KEEP_ALIVE, Leg};
use crate::io::Ports;
use crate::sip::Response;

/// Between the checks of one session and the next, when all are due (RFC 8445 14.2).
pub const STAGGER: Duration = Duration::from_millis(10);

impl Calls {
    pub(super) fn tend_paths(&mut self, agent: &mut Agent) {
        let mut dead = Vec::new();
        for leg in self.legs.values_mut() {
            let Some(session) = &leg.session else { continue };
            if leg.path.note_progress() && leg.control.is_some() {
                self.pool.note_success();
            }
            if leg.suspect && leg.path.state() == State::Silent {
                leg.path.forgive(agent.now + KEEP_ALIVE);
            } else if leg.path.is_dead(session) {
                dead.push(leg.ports);
            }
        }
        dead.into_iter().for_each(|ports| self.on_dead_path(agent, ports));
        self.no_path.take_if(|_| self.legs.values().any(Leg::works));
    }

    /// What has happened to one path has likely happened to all.
    pub(super) fn doubt_paths(&mut self, agent: &Agent) {
        self.legs.values_mut().zip(0..).for_each(|(leg, place)| leg.path.doubt(agent.now + STAGGER * place));
    }

    /// The next session has other ports, and so a new way through any NAT.
    fn on_dead_path(&mut self, agent: &mut Agent, ports: Ports) {
        let Some(Leg { session: Some(session), path, control, call, .. }) = self.legs.get(&ports) else { return };
        let (fault, id) = (path.fault(session), call.as_ref().map(|call| call.group.clone()));
        if control.is_some() {
            self.pool.note_dead_path(agent, &fault);
        }
        self.close(agent, ports, End::Dropped, true);
        if let Some(group) = id.and_then(|id| self.groups.get_mut(&id)) {
            group.note_failure(fault.clone());
        }
        self.no_path = Some(fault);
        self.doubt_paths(agent);
    }
}

/// Whether the server saw our request come from another address than ours (RFC 3581).
pub fn is_behind_nat(agent: &Agent, response: &Response) -> bool {
    let seen = response.headers.via().and_then(|via| via.params.raw("received")?.trim_matches(['[', ']']).parse().ok());
    seen.is_some_and(|seen: std::net::IpAddr| seen != agent.endpoint.local().ip())
}
