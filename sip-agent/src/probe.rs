//! Tries the way to a server and nothing else: its name, the connection and the certificates.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::io::{Breakage, Flow, Input, Machine, Output, Transport};
use crate::profile::Profile;
use crate::sip::{Endpoint, Event, Failure, Method};

/// Longer than a connection may take to fail.
const PATIENCE: Duration = Duration::from_secs(6);

pub struct Probe {
    /// The first server that can be reached, or else why the first of all cannot.
    pub outcome: Option<Result<Flow, Breakage>>,
    user: String,
    target: String,
    endpoint: Endpoint<()>,
    tried: Vec<Flow>,
    failures: Vec<Breakage>,
    /// A name that has no address does not keep the names after it from their turn.
    names: usize,
    deadline: Option<Instant>,
    outputs: VecDeque<Output>,
}

impl Probe {
    pub fn new(profile: &Profile, seed: [u8; 32]) -> Self {
        Self {
            outcome: None,
            user: profile.sip.user.clone(),
            target: format!("sip:{}", profile.sip.domain()),
            endpoint: Endpoint::new(([0; 4], 0).into(), None, seed),
            tried: Vec::new(),
            failures: Vec::new(),
            names: profile.sip.servers().len(),
            deadline: None,
            outputs: [Output::Locate].into(),
        }
    }

    fn fail(&mut self, breakage: Breakage) {
        self.failures.push(breakage);
        if self.failures.len() - self.tried.len() < self.names {
            self.outputs.push_back(Output::Locate);
        } else {
            self.outcome = Some(Err(self.failures.remove(0)));
        }
    }
}

impl Machine for Probe {
    fn handle_input(&mut self, now: Instant, input: Input) {
        match input {
            Input::Located(Err(breakage)) => self.fail(breakage),
            Input::Located(Ok(way)) if self.tried.contains(&way.flow) => {
                self.outcome = Some(Err(self.failures.remove(0)))
            }
            Input::Located(Ok(way)) if way.flow.transport == Transport::Udp => self.outcome = Some(Ok(way.flow)),
            Input::Located(Ok(way)) => {
                self.endpoint.set_local(way.local);
                let request = self.endpoint.new_request(Method::Options, &self.target, &self.user, &self.target, &[]);
                self.endpoint.send(now, request, way.flow, Some(()));
                self.tried.push(way.flow);
                self.deadline = Some(now + PATIENCE);
            }
            Input::Sip { flow, bytes } => self.endpoint.handle_bytes(now, flow, &bytes),
            Input::Failed { flow, cause } => self.endpoint.handle_failure(now, flow, &cause),
            Input::Media(_) | Input::Ports(_) => {}
        }
        while let Some(event) = self.endpoint.poll_event() {
            match event {
                Event::Outcome { result: Err(Failure::Transport(breakage)), .. } => {
                    self.deadline = None;
                    self.fail(breakage);
                }
                _ => self.outcome = self.tried.last().copied().map(Ok),
            }
        }
    }

    /// A proxy may ignore a stranger, and the connection has held.
    fn handle_timeout(&mut self, now: Instant) {
        if self.deadline.take_if(|deadline| *deadline <= now).is_some() {
            self.outcome = self.tried.last().copied().map(Ok);
        }
    }

    fn poll_output(&mut self) -> Option<Output> {
        self.endpoint.poll_output().or_else(|| self.outputs.pop_front())
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.deadline
    }
}
