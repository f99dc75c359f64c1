//! The full agent (RFC 8445 6 to 9).

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::checklist::{Check, Checklist, State};
use crate::stun::{Body, Message, ROLE_CONFLICT, Received, Request, Role};
use crate::{Candidate, Credentials, Kind, Parameters, STREAMS, Stream};

/// The Ta that we propose, and that of a full peer which proposes none, in milliseconds (14.2).
const PACING: u16 = 10;
const DEFAULT_PACING: u16 = 50;

/// After each call that takes `now`, take every [`Transmit`] and then ask for the deadline.
pub struct Agent {
    rng: StdRng,
    ours: Credentials,
    /// `None` until an offer and its answer have both had ICE.
    theirs: Option<Parameters>,
    role: Role,
    /// They run side by side, with none frozen: a call needs both at once.
    lists: [Checklist; STREAMS],
    /// How many of them the session has. A call without floor control has only the first.
    streams: usize,
    transmits: VecDeque<Transmit>,
}

pub struct Transmit {
    pub stream: usize,
    pub to: SocketAddr,
    pub bytes: Vec<u8>,
}

impl Agent {
    /// `bases` are the addresses of our sockets. Whoever makes the first offer controls (6.1.1).
    pub fn new(now: Instant, bases: [SocketAddr; STREAMS], offerer: bool, seed: [u8; 32]) -> Self {
        let mut rng = StdRng::from_seed(seed);
        Self {
            ours: Credentials::random(&mut rng),
            theirs: None,
            role: Role { controlling: offerer, tie_breaker: rng.random() },
            lists: bases.map(|base| Checklist::new(now, base)),
            streams: STREAMS,
            transmits: VecDeque::new(),
            rng,
        }
    }

    /// What to offer. Each stream has one candidate, which is its default (RFC 8839 4.4.1.2.2).
    pub fn offer(&self) -> Parameters {
        let mut offer = self.describe(&self.ours, self.is_selected());
        if self.role.controlling && self.is_selected() {
            for (stream, list) in offer.streams.iter_mut().zip(&self.lists) {
                stream.selected = list.destination();
            }
        }
        offer
    }

    /// An offer or answer that starts ICE again. Nothing changes until it comes back through [`Self::agree`].
    pub fn restart(&mut self) -> Parameters {
        let fresh = Credentials::random(&mut self.rng);
        self.describe(&fresh, false)
    }

    pub fn answer(&mut self, offered: &Parameters) -> Parameters {
        if self.theirs.as_ref().is_some_and(|theirs| offered.restarts(theirs)) {
            return self.restart();
        }
        self.describe(&self.ours, self.is_selected())
    }

    /// Takes the outcome of an offer and its answer. Checks start if the credentials are new.
    pub fn agree(&mut self, now: Instant, ours: &Parameters, theirs: &Parameters) {
        let ours = &ours.streams[0].credentials;
        self.streams = theirs.streams.iter().take_while(|stream| !stream.candidates.is_empty()).count().max(1);
        match &self.theirs {
            Some(known) if !theirs.restarts(known) && *ours == self.ours => return,
            Some(_) => self.lists.iter_mut().for_each(Checklist::restart),
            None => {}
        }
        self.role.controlling |= theirs.lite;
        self.lists.iter_mut().zip(&theirs.streams).for_each(|(list, stream)| list.start(now, &stream.candidates));
        (self.ours, self.theirs) = (ours.clone(), Some(theirs.clone()));
        self.handle_timeout(now);
    }

    /// That of the stream which is worse off.
    pub fn state(&self) -> State {
        self.lists[..self.streams].iter().map(Checklist::state).fold(State::Completed, State::max)
    }

    pub fn stream_state(&self, stream: usize) -> State {
        self.lists[stream].state()
    }

    pub fn is_controlling(&self) -> bool {
        self.role.controlling
    }

    /// `None` until a pair works.
    pub fn destination(&self, stream: usize) -> Option<SocketAddr> {
        self.lists[stream].destination()
    }

    /// Whether the peer has shown that this address is its own.
    pub fn knows(&self, stream: usize, from: SocketAddr) -> bool {
        self.lists[stream].knows(from)
    }

    /// Checks by `at` that the pairs in use still work, unless they have just been checked.
    pub fn doubt(&mut self, at: Instant) {
        self.lists.iter_mut().for_each(|list| list.doubt(at));
    }

    /// The whole network was down, so silence proved nothing. Asks afresh at `at`.
    pub fn forgive(&mut self, at: Instant) {
        self.lists.iter_mut().for_each(|list| list.forgive(at));
    }

    /// What is not signed gets no answer, not even an error, so a forged sender can have nothing sent to it.
    pub fn handle_packet(&mut self, now: Instant, stream: usize, from: SocketAddr, bytes: &[u8]) {
        let Some(received) = Received::read(bytes) else { return };
        if let Some(request) = received.request_for(&self.ours) {
            let body = self.on_request(now, stream, from, request);
            self.transmits.push_back(Transmit { stream, to: from, bytes: received.reply(body, &self.ours) });
        } else if let Some(theirs) = &self.theirs
            && received.is_signed_with(&theirs.streams[stream].credentials.password)
        {
            self.on_response(stream, from, &received.message);
        }
        self.handle_timeout(now);
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        let Some(theirs) = &self.theirs else { return };
        let pacing = theirs.pacing.unwrap_or(if theirs.lite { PACING } else { DEFAULT_PACING }).max(PACING);
        let pace = Duration::from_millis(pacing.into()) * STREAMS as u32;
        for (stream, (list, theirs)) in self.lists[..self.streams].iter_mut().zip(&theirs.streams).enumerate() {
            let mut send = |to, bytes: &[u8]| self.transmits.push_back(Transmit { stream, to, bytes: bytes.into() });
            list.handle_timeout(now, &mut send);
            let due = list.next_check(self.role.controlling).filter(|(at, ..)| *at <= now);
            let Some((_, index, nominate)) = due else { continue };
            let request = Request {
                username: format!("{}:{}", theirs.credentials.fragment, self.ours.fragment),
                priority: Kind::PeerReflexive.priority(),
                role: Some(self.role),
                nominate,
            };
            let id = self.rng.random::<u128>() >> 32;
            let bytes = Message { id, body: Body::Request(request) }.write(&theirs.credentials.password);
            let check = Check::new(now, id, self.role.controlling, nominate, bytes.clone());
            send(list.begin_check(now, index, check, pace), &bytes);
        }
    }

    pub fn poll_transmit(&mut self) -> Option<Transmit> {
        self.transmits.pop_front()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.theirs.as_ref()?;
        self.lists[..self.streams].iter().filter_map(|list| list.poll_timeout(self.role.controlling)).min()
    }

    fn on_request(&mut self, now: Instant, stream: usize, from: SocketAddr, request: &Request) -> Body {
        // Of two that claim the same role, the one with the larger number controls (7.3.1.1).
        if let Some(rival) = request.role.filter(|role| role.controlling == self.role.controlling) {
            let controlling = self.role.tie_breaker >= rival.tie_breaker;
            if controlling == self.role.controlling {
                return Body::Error(ROLE_CONFLICT);
            }
            self.role.controlling = controlling;
        }
        self.lists[stream].handle_request(now, from, request.priority, request.nominate && !self.role.controlling);
        Body::Success(from)
    }

    fn on_response(&mut self, stream: usize, from: SocketAddr, response: &Message) {
        let list = &mut self.lists[stream];
        let Some((index, check)) = list.take_check(from, response.id) else { return };
        match response.body {
            Body::Success(mapped) => list.handle_success(index, &check, mapped),
            // 7.2.5.1. The other stream's check may have made us change already.
            Body::Error(ROLE_CONFLICT) => {
                if self.role.controlling == check.controlling {
                    self.role = Role { controlling: !check.controlling, tie_breaker: self.rng.random() };
                }
                list.handle_conflict(index);
            }
            Body::Error(_) | Body::Request(_) => list.handle_failure(index),
        }
    }

    fn is_selected(&self) -> bool {
        self.lists[..self.streams].iter().all(|list| list.selected().is_some())
    }

    fn describe(&self, credentials: &Credentials, selected: bool) -> Parameters {
        let streams = self.lists.each_ref().map(|list| {
            let mapped = list.selected().filter(|_| selected).and_then(|pair| pair.mapped);
            let candidates = vec![Candidate::local(list.base, mapped.unwrap_or(list.base))];
            Stream { credentials: credentials.clone(), candidates, selected: None }
        });
        Parameters { lite: false, pacing: Some(PACING), streams }
    }
}
