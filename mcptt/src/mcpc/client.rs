//! The client's end of a pre-established session (TS 24.380 9.2.2).

use std::collections::VecDeque;
use std::mem;
use std::time::{Duration, Instant};

use super::{Answer, Connect, Disconnect, Message, Packet, Session};
use crate::Ssrc;

/// It has no timers: the server repeats itself until it is acknowledged.
#[derive(Debug)]
pub struct Client {
    ssrc: Ssrc,
    state: State,
    past: Option<PastCall>,
    transmits: VecDeque<Vec<u8>>,
    events: VecDeque<ClientEvent>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ClientEvent {
    /// A Connect on a free session, which waits for [`Client::answer`]. It may also confirm a REFER whose 2xx is late.
    Incoming(Connect),
    /// The first Connect after [`Client::call_started`]. It is already acknowledged.
    Connected(Connect),
    /// The call is over and the session is free.
    Disconnected(Disconnect),
}

/// A call is known by its session URI, which a server may leave out.
type Uri = Option<String>;

#[derive(Debug, PartialEq, Eq)]
enum State {
    Free,
    Deciding(Uri),
    /// In use through SIP, with no Connect so far. Some servers never send one.
    Started,
    Connected(Uri),
}

#[derive(Debug)]
struct PastCall {
    uri: Uri,
    ended_at: Instant,
    /// Our answer, until the server shows by a Disconnect that it has it.
    refusal: Option<Answer>,
}

/// How long a server may repeat a message: three times the longest T55 or T56 (11.1.4).
const REPEATS: Duration = Duration::from_secs(12);
/// How long after the end of a call its Connect is a late copy, not a new invitation to the same call.
const LATE_COPY: Duration = Duration::from_millis(500);

impl Client {
    pub fn new(ssrc: Ssrc) -> Self {
        Self { ssrc, state: State::Free, past: None, transmits: VecDeque::new(), events: VecDeque::new() }
    }

    pub fn handle_packet(&mut self, now: Instant, packet: &Packet) {
        let acknowledge = match &packet.message {
            Message::Connect(connect) => self.on_connect(now, connect),
            Message::Disconnect(disconnect) => {
                self.on_disconnect(now, disconnect);
                true
            }
            Message::Acknowledge(_) => false,
        };
        if acknowledge && packet.ack_required {
            self.acknowledge(Answer::Accepted);
        }
    }

    /// Answers [`ClientEvent::Incoming`] (9.2.2.3.2).
    pub fn answer(&mut self, now: Instant, answer: Answer) {
        let State::Deciding(uri) = &self.state else { return };
        if answer == Answer::Accepted {
            self.state = State::Connected(uri.clone());
        } else {
            self.free(now, Some(answer));
        }
        self.acknowledge(answer);
    }

    /// SIP began a call on this session: our REFER got a 2xx, or we accepted a re-INVITE (9.2.2.3.5, 9.2.2.3.6).
    pub fn call_started(&mut self) {
        if self.state == State::Free {
            self.state = State::Started;
        }
    }

    /// We left the call and kept the session (9.2.2.4.6).
    pub fn call_ended(&mut self, now: Instant) {
        self.free(now, None);
    }

    /// The next datagram for the server's control port.
    pub fn poll_transmit(&mut self) -> Option<Vec<u8>> {
        self.transmits.pop_front()
    }

    pub fn poll_event(&mut self) -> Option<ClientEvent> {
        self.events.pop_front()
    }

    pub fn in_use(&self) -> bool {
        self.state != State::Free
    }

    /// Returns whether the Connect is accepted without asking the owner.
    fn on_connect(&mut self, now: Instant, connect: &Connect) -> bool {
        let uri = uri_of(connect.session.as_ref());
        let past = self.past.as_ref().filter(|past| past.uri == uri).map(|past| (now - past.ended_at, past.refusal));
        match (&self.state, past) {
            (State::Connected(current), _) if *current == uri => return true,
            (State::Deciding(current), _) if *current == uri => {}
            (State::Started, _) => {
                self.state = State::Connected(uri);
                self.events.push_back(ClientEvent::Connected(connect.clone()));
                return true;
            }
            (State::Free, Some((age, Some(refusal)))) if age < REPEATS => self.acknowledge(refusal),
            (_, Some((age, _))) if age < LATE_COPY => {}
            _ => {
                // The server connects only a free session, so the Disconnect of any call that we have was lost.
                if self.in_use() {
                    self.free(now, None);
                    self.events.push_back(ClientEvent::Disconnected(Disconnect::default()));
                }
                self.state = State::Deciding(uri);
                self.events.push_back(ClientEvent::Incoming(connect.clone()));
            }
        }
        false
    }

    fn on_disconnect(&mut self, now: Instant, disconnect: &Disconnect) {
        let uri = uri_of(disconnect.session.as_ref());
        let past = self.past.as_mut().filter(|past| past.uri == uri && now - past.ended_at < REPEATS);
        let is_repeat = past.map(|past| past.refusal = None).is_some();
        let ends_our_call = match &self.state {
            State::Free => false,
            State::Started => !is_repeat || uri.is_none(),
            State::Deciding(current) | State::Connected(current) => {
                uri.is_none() || current.is_none() || *current == uri
            }
        };
        if ends_our_call {
            self.state = State::Free;
            self.past = Some(PastCall { uri, ended_at: now, refusal: None });
            self.events.push_back(ClientEvent::Disconnected(disconnect.clone()));
        }
    }

    fn free(&mut self, now: Instant, refusal: Option<Answer>) {
        if let State::Deciding(uri) | State::Connected(uri) = mem::replace(&mut self.state, State::Free) {
            self.past = Some(PastCall { uri, ended_at: now, refusal });
        }
    }

    fn acknowledge(&mut self, answer: Answer) {
        let packet = Packet { ssrc: self.ssrc, ack_required: false, message: Message::Acknowledge(answer) };
        self.transmits.push_back(packet.encode().expect("an Acknowledge has one field of two bytes"));
    }
}

fn uri_of(session: Option<&Session>) -> Uri {
    session.map(|session| session.uri.clone())
}
