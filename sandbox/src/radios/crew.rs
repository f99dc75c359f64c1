//! The people at a radio: they pick up calls, read messages and reply, each after a moment.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mcptt::sds::{self, Disposition};
use mcptt::{GroupId, Position, UserId, floor};
use sip_agent::client::{Client, DataEvent, Dial, Event, PrivateCall, PrivateState, Recipient};

use super::REACTION;
use super::radio::Repeat;

const PICK_UP: Duration = Duration::from_millis(1500);
const READING: Duration = Duration::from_millis(1500);
const CALLING_BACK: Duration = Duration::from_secs(3);
const REPLY: &str = "Received.";
const MAX_PLANS: usize = 256;

pub struct Crew {
    position: Option<Position>,
    plans: Vec<(Instant, Deed)>,
    /// With whether the other end is talking.
    calls: BTreeMap<GroupId, (PrivateCall, bool)>,
}

pub enum Deed {
    Dial(Dial),
    HangUp,
    AskForCall(UserId),
    Write(Recipient, sds::Payload),
    Monitor(GroupId, bool),
    Answer(GroupId),
    Speak(GroupId, Repeat),
    Report(UserId, Option<GroupId>, sds::Stamp, Disposition),
}

impl Crew {
    pub fn new(position: Option<Position>) -> Self {
        Self { position, plans: Vec::new(), calls: BTreeMap::new() }
    }

    pub fn is_in(&self, call: &GroupId) -> bool {
        self.calls.contains_key(call)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.plans.iter().map(|(at, _)| *at).min()
    }

    pub fn plan(&mut self, after: Duration, deed: Deed) {
        if self.plans.len() < MAX_PLANS {
            self.plans.push((Instant::now() + after, deed));
        }
    }

    pub fn notice(&mut self, event: &Event) {
        match event {
            Event::Private { call, state } => self.notice_call(call, state),
            Event::Floor { group, event } => {
                let Some((_, is_talking)) = self.calls.get_mut(group) else { return };
                let has_finished = *is_talking && *event == floor::Event::Idle;
                *is_talking = matches!(event, floor::Event::Taken(_));
                if has_finished {
                    self.plan(REACTION, Deed::Speak(group.clone(), Repeat::Never));
                }
            }
            Event::Prompted(group) => self.plan(Duration::ZERO, Deed::Speak(group.clone(), Repeat::Never)),
            Event::AffiliationAsked { command, .. } => {
                command.affiliate.iter().for_each(|group| self.plan(PICK_UP, Deed::Monitor(group.clone(), true)));
                command.deaffiliate.iter().for_each(|group| self.plan(PICK_UP, Deed::Monitor(group.clone(), false)));
            }
            Event::CallBackAsked { user, .. } => self.plan(CALLING_BACK, Deed::Dial(Dial::to(user.clone()))),
            Event::CallBackWithdrawn(user) => {
                self.plans
                    .retain(|(_, deed)| !matches!(deed, Deed::Dial(dial) if dial.callee.only_user() == Some(user)));
            }
            Event::Data(DataEvent::Received { from, group, message }) => {
                let report = |disposition| Deed::Report(from.clone(), group.clone(), message.stamp, disposition);
                if message.wants_delivery_report {
                    self.plan(Duration::ZERO, report(Disposition::Delivered));
                }
                if message.wants_read_report {
                    self.plan(READING, report(Disposition::Read));
                }
                if group.is_none() {
                    self.plan(READING, Deed::Write(Recipient::User(from.clone()), sds::Payload::Text(REPLY.into())));
                }
            }
            _ => {}
        }
    }

    /// Does what is due. Returns the calls in which something is to be said.
    pub fn act(&mut self, client: &mut Client) -> Vec<(GroupId, Repeat)> {
        let (now, utc, mut speech) = (Instant::now(), jiff::Timestamp::now(), Vec::new());
        let time = utc.as_second().unsigned_abs();
        for (_, deed) in self.plans.extract_if(.., |(at, _)| *at <= now) {
            match deed {
                Deed::Dial(dial) => _ = client.dial(now, dial),
                Deed::Monitor(group, on) => client.monitor(now, &group, on),
                Deed::Answer(call) => client.answer(now, &call),
                Deed::HangUp => self.calls.keys().for_each(|call| client.hang_up(now, call)),
                Deed::AskForCall(user) => client.request_call_back(now, &user, "normal", utc),
                Deed::Speak(call, repeat) => speech.push((call, repeat)),
                Deed::Report(to, group, stamp, disposition) => {
                    client.send_report(
                        now,
                        to,
                        group,
                        sds::Report { stamp: sds::Stamp { time, ..stamp }, disposition },
                    );
                }
                Deed::Write(to, payload) => {
                    let is_text = matches!(payload, sds::Payload::Text(_));
                    let [conversation, message] = [(); 2].map(|()| sds::new_id(rand::random()));
                    let message = sds::Message {
                        stamp: sds::Stamp { time, conversation, message },
                        wants_delivery_report: is_text,
                        wants_read_report: is_text,
                        for_application: false,
                        payloads: [payload].into_iter().chain(self.position.map(sds::Payload::Position)).collect(),
                    };
                    client.send_message(now, &to, &message);
                }
            }
        }
        speech
    }

    fn notice_call(&mut self, id: &GroupId, call: &PrivateCall) {
        if self.calls.get(id).is_some_and(|(known, _)| known.state == call.state) {
            return;
        }
        self.calls.insert(id.clone(), (call.clone(), false));
        match call.state {
            PrivateState::Ringing if call.callee.is_none() => self.plan(PICK_UP, Deed::Answer(id.clone())),
            PrivateState::Active if call.overheard => {
                self.plan(Duration::ZERO, Deed::Speak(id.clone(), Repeat::WithoutKey))
            }
            PrivateState::Active => self.plan(REACTION, Deed::Speak(id.clone(), Repeat::Never)),
            PrivateState::Ended(_) => _ = self.calls.remove(id),
            PrivateState::Calling | PrivateState::Ringing => {}
        }
    }
}
