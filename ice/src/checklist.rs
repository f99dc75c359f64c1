//! The pairs of one stream: which to check next, which to send on, and whether that one still works
//! (RFC 8445 6.1.4, 7.2.5, 8.1, 11; consent as in RFC 7675).

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use crate::Candidate;

/// The least that 14.3 allows. It does not double, so that a verdict is both quick and safe under loss.
const REPEAT: Duration = Duration::from_millis(500);
/// How long checks may go unanswered.
const PATIENCE: Duration = Duration::from_secs(6);
/// How long a pair that works waits for a better one, before it is nominated.
const WAIT_FOR_BETTER: Duration = Duration::from_millis(200);
/// Tr of clause 11: well inside the 30 seconds after which a NAT may forget a UDP flow.
const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// A pair is not asked again sooner than this, whatever the doubt.
const FRESH: Duration = Duration::from_secs(2);
/// Bounds the packets that one description can make us send (6.1.2.5).
const MAX_PAIRS: usize = 16;

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// A pair is selected.
    Completed,
    /// A pair works, and none is selected yet.
    Connected,
    Checking,
    /// The peer now sees us at another address: a NAT has rebound. Only a restart makes the peer follow.
    Moved,
    /// The pair that worked has stopped answering.
    Silent,
    /// No pair has ever worked.
    Failed,
}

pub struct Checklist {
    pub base: SocketAddr,
    /// Best first. With one local candidate, that is the order of the remote ones in either role (6.1.2.3).
    pairs: Vec<Pair>,
    /// Where we sent before a restart.
    previous: Option<SocketAddr>,
    /// When to give up, if no pair works by then.
    deadline: Option<Instant>,
    trouble: Option<State>,
    next_slot: Instant,
}

pub struct Pair {
    pub remote: SocketAddr,
    /// Where the peer sees us. A pair that has this is valid.
    pub mapped: Option<SocketAddr>,
    priority: u32,
    turn: Turn,
    nominated: bool,
    /// The peer has sent a check on it.
    heard: bool,
    /// When its latest check began.
    asked: Instant,
    keep_alive_at: Instant,
    check: Option<Check>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Triggered,
    Waiting,
    Done,
}

pub struct Check {
    pub id: u128,
    pub controlling: bool,
    pub nominate: bool,
    pub bytes: Vec<u8>,
    repeat_at: Instant,
}

impl Check {
    pub fn new(now: Instant, id: u128, controlling: bool, nominate: bool, bytes: Vec<u8>) -> Self {
        Self { id, controlling, nominate, bytes, repeat_at: now + REPEAT }
    }
}

impl Checklist {
    pub fn new(now: Instant, base: SocketAddr) -> Self {
        Self { base, pairs: Vec::new(), previous: None, deadline: None, trouble: None, next_slot: now }
    }

    pub fn restart(&mut self) {
        (self.previous, self.trouble) = (self.destination(), None);
        self.pairs.clear();
    }

    pub fn start(&mut self, now: Instant, candidates: &[Candidate]) {
        self.deadline = Some(now + PATIENCE);
        let mut candidates: Vec<_> = candidates.iter().collect();
        candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.priority));
        candidates.into_iter().for_each(|candidate| _ = self.pair(now, candidate.address, candidate.priority));
    }

    pub fn state(&self) -> State {
        match (self.trouble, self.current()) {
            (Some(trouble), _) => trouble,
            (None, Some(index)) if self.pairs[index].nominated => State::Completed,
            (None, Some(_)) => State::Connected,
            (None, None) => State::Checking,
        }
    }

    pub fn selected(&self) -> Option<&Pair> {
        self.current().map(|index| &self.pairs[index]).filter(|pair| pair.nominated)
    }

    pub fn destination(&self) -> Option<SocketAddr> {
        self.current().map(|index| self.pairs[index].remote).or(self.previous)
    }

    /// Whether the peer has shown that this address is its own.
    pub fn knows(&self, from: SocketAddr) -> bool {
        let is_proven = |pair: &Pair| pair.remote == from && (pair.heard || pair.mapped.is_some());
        self.previous == Some(from) || self.pairs.iter().any(is_proven)
    }

    /// 7.3.1.3 to 7.3.1.5.
    pub fn handle_request(&mut self, now: Instant, from: SocketAddr, priority: u32, nominated: bool) {
        let Some(pair) = self.pair(now, from, priority) else { return };
        (pair.heard, pair.nominated) = (true, pair.nominated || nominated);
        if pair.mapped.is_none() {
            match &mut pair.check {
                // The peer's check may have just opened the way for ours.
                Some(check) => check.repeat_at = now,
                None => pair.turn = Turn::Triggered,
            }
        }
    }

    /// Ends the check that a response belongs to. One from another address counts for nothing (7.2.5.2.1).
    pub fn take_check(&mut self, from: SocketAddr, id: u128) -> Option<(usize, Check)> {
        let index = self.pairs.iter().position(|pair| pair.remote == from)?;
        Some((index, self.pairs[index].check.take_if(|check| check.id == id)?))
    }

    pub fn handle_success(&mut self, index: usize, check: &Check, mapped: SocketAddr) {
        let pair = &mut self.pairs[index];
        let moved = *pair.mapped.get_or_insert(mapped) != mapped;
        pair.nominated |= check.nominate;
        self.deadline = None;
        if self.current() == Some(index) {
            self.trouble = moved.then_some(State::Moved);
        }
        // 8.1.2.
        if self.selected().is_some() {
            let is_beaten = |pair: &&mut Pair| !pair.nominated;
            self.pairs.iter_mut().filter(is_beaten).for_each(|pair| (pair.check, pair.turn) = (None, Turn::Done));
        }
    }

    pub fn handle_conflict(&mut self, index: usize) {
        self.pairs[index].turn = Turn::Triggered;
    }

    pub fn handle_failure(&mut self, index: usize) {
        if self.current() == Some(index) {
            self.trouble = Some(State::Silent);
        }
    }

    /// Brings the next keep-alive forward.
    pub fn doubt(&mut self, at: Instant) {
        if let Some(pair) = self.current().map(|index| &mut self.pairs[index]) {
            pair.keep_alive_at = pair.keep_alive_at.min(at.max(pair.asked + FRESH));
        }
    }

    /// Forgets that checks went unanswered, and asks afresh.
    pub fn forgive(&mut self, at: Instant) {
        self.trouble.take_if(|trouble| *trouble == State::Silent);
        if let Some(pair) = self.current().map(|index| &mut self.pairs[index]) {
            (pair.check, pair.keep_alive_at) = (None, at);
        }
    }

    /// Repeats the checks that are due, and gives up on the old ones.
    pub fn handle_timeout(&mut self, now: Instant, mut send: impl FnMut(SocketAddr, &[u8])) {
        if self.deadline.take_if(|deadline| *deadline <= now).is_some() {
            self.trouble = Some(State::Failed);
        }
        for index in 0..self.pairs.len() {
            let pair = &mut self.pairs[index];
            let Some(check) = pair.check.as_mut().filter(|check| check.repeat_at <= now) else { continue };
            if now < pair.asked + PATIENCE {
                check.repeat_at = now + REPEAT;
                send(pair.remote, &check.bytes);
            } else {
                pair.check = None;
                self.handle_failure(index);
            }
        }
    }

    /// When the next new check is due, on which pair, and whether it nominates.
    pub fn next_check(&self, controlling: bool) -> Option<(Instant, usize, bool)> {
        let first = |turn| self.pairs.iter().position(|pair| pair.turn == turn);
        let queued =
            first(Turn::Triggered).or_else(|| first(Turn::Waiting)).map(|index| (self.next_slot, index, false));
        let current = self.current().filter(|&index| self.pairs[index].check.is_none()).map(|index| {
            let pair = &self.pairs[index];
            let nominate = controlling && !pair.nominated && !self.is_nominating() && self.trouble.is_none();
            let is_open = |better: &Pair| better.turn != Turn::Done || better.check.is_some();
            let at = match nominate {
                true if self.pairs[..index].iter().any(is_open) => pair.asked + WAIT_FOR_BETTER,
                true => pair.asked,
                false => pair.keep_alive_at,
            };
            (at.max(self.next_slot), index, nominate)
        });
        current.into_iter().chain(queued).min_by_key(|(at, ..)| *at)
    }

    /// Returns where the check is to go.
    pub fn begin_check(&mut self, now: Instant, index: usize, check: Check, pace: Duration) -> SocketAddr {
        self.next_slot = now + pace;
        let pair = &mut self.pairs[index];
        (pair.check, pair.turn, pair.asked, pair.keep_alive_at) = (Some(check), Turn::Done, now, now + KEEP_ALIVE);
        pair.remote
    }

    pub fn poll_timeout(&self, controlling: bool) -> Option<Instant> {
        let repeats = self.pairs.iter().filter_map(|pair| Some(pair.check.as_ref()?.repeat_at));
        repeats.chain(self.deadline).chain(self.next_check(controlling).map(|(at, ..)| at)).min()
    }

    /// The selected pair, or else the best valid one (12.1).
    fn current(&self) -> Option<usize> {
        let selected = self.pairs.iter().position(|pair| pair.nominated && pair.mapped.is_some());
        selected.or_else(|| self.pairs.iter().position(|pair| pair.mapped.is_some()))
    }

    fn is_nominating(&self) -> bool {
        self.pairs.iter().any(|pair| pair.check.as_ref().is_some_and(|check| check.nominate))
    }

    /// Finds the pair, or makes it if there is room and our socket can send there.
    fn pair(&mut self, now: Instant, remote: SocketAddr, priority: u32) -> Option<&mut Pair> {
        if let Some(index) = self.pairs.iter().position(|pair| pair.remote == remote) {
            return self.pairs.get_mut(index);
        }
        let is_a_host = !remote.ip().is_unspecified() && !remote.ip().is_multicast() && remote.port() != 0;
        if self.pairs.len() == MAX_PAIRS || remote.is_ipv4() != self.base.is_ipv4() || !is_a_host {
            return None;
        }
        let index = self.pairs.partition_point(|pair| pair.priority >= priority);
        let pair = Pair {
            remote,
            mapped: None,
            priority,
            turn: Turn::Waiting,
            nominated: false,
            heard: false,
            asked: now,
            keep_alive_at: now,
            check: None,
        };
        self.pairs.insert(index, pair);
        self.pairs.get_mut(index)
    }
}
