//! The messages that the desk holds, those that come in, and the reports both ways (TS 24.282 9.2.1, 12.2.1).

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use audio::Tone;
use mcptt::sds::{self, Disposition, Payload, Uuid};
use mcptt::{GroupId, UserId};
use sip_agent::client::{DataEvent, DataState, Recipient};

use super::Desk;
use crate::{Event, Message, MessageState, Messaging, PositionSource, Problem, Receipt, Stamped};

/// Older ones are only in the journal.
const HELD: usize = 1000;
/// How many of the journal's last message events, and of its reports, are looked through at the start.
const RECALLED: usize = 2 * HELD;

#[derive(Default)]
pub struct Messages {
    /// `None` on a system without MCData.
    pub service: Option<DataState>,
    pub shown: Option<Messaging>,
    /// Oldest first.
    held: VecDeque<Held>,
    /// A sender is told that we have a message only once the journal has.
    owed: Vec<(UserId, Option<GroupId>, sds::Report)>,
}

struct Held {
    message: Message,
    receipts: BTreeMap<UserId, Receipt>,
}

impl Messages {
    pub fn conversation_with(&self, to: &Recipient) -> Option<Uuid> {
        let is_with = |message: &&Message| match to {
            Recipient::Group(group) => message.group.as_ref() == Some(group),
            Recipient::User(user) => message.group.is_none() && message.unit.as_ref().is_some_and(|it| it.id == *user),
        };
        self.held.iter().map(|held| &held.message).rfind(is_with)?.conversation.parse().ok()
    }

    fn find(&mut self, id: &str) -> Option<&mut Held> {
        self.held.iter_mut().rfind(|held| held.message.message == id)
    }

    /// Returns the id of the one that made room for it. An unread text goes last.
    fn hold(&mut self, message: Message) -> Option<String> {
        if let Some(held) = self.find(&message.message) {
            held.message = message;
            return None;
        }
        let is_seen = |Held { message, .. }: &Held| message.state != MessageState::Unread || message.status.is_some();
        let oldest = (self.held.len() >= HELD).then(|| self.held.iter().position(is_seen).unwrap_or(0));
        self.held.push_back(Held { message, receipts: BTreeMap::new() });
        Some(self.held.remove(oldest?)?.message.message)
    }

    /// Returns whether it is news of a message of ours.
    fn note_receipt(&mut self, id: &str, user: &UserId, receipt: Receipt) -> bool {
        let held = self.find(id).filter(|held| held.message.sent && held.receipts.get(user) < Some(&receipt));
        held.map(|held| held.receipts.insert(user.clone(), receipt)).is_some()
    }
}

impl Desk {
    /// Brings back the last run's messages, each as it last stood.
    pub(super) fn recall_messages(&mut self) {
        let mut times = BTreeMap::new();
        for Stamped { event, at } in self.bulletin.stored("message", RECALLED) {
            let Event::Message(message) = event else { continue };
            times.insert(message.message.clone(), at);
            self.messages.hold(*message);
        }
        for message in self.messages.held.iter().map(|held| held.message.clone()).collect::<Vec<_>>() {
            if message.state == MessageState::Sending {
                let problem = Problem::new("The console stopped before the system had confirmed this message.");
                self.file_message(Message { state: MessageState::Failed, problem: Some(problem), ..message });
            } else {
                self.bulletin.recall(Stamped { at: times[&message.message], event: Event::Message(Box::new(message)) });
            }
        }
        for stamped in self.bulletin.stored("message_report", RECALLED) {
            if let Event::MessageReport { message, unit, receipt } = &stamped.event
                && self.messages.note_receipt(message, &unit.id, *receipt)
            {
                self.bulletin.recall(stamped);
            }
        }
    }

    pub(super) fn on_data(&mut self, event: DataEvent) {
        match event {
            DataEvent::State(state) => {
                self.messages.service = Some(state);
                self.show_messaging();
            }
            DataEvent::Received { from, group, message } => self.on_message(&from, group, message),
            DataEvent::Unreadable { from, error } => {
                let name = self.name_of(Some(&from));
                let problem = Problem::new(format!("A message from {name} cannot be read: {error}."));
                self.bulletin.error(problem.remedy("Ask them by voice."));
            }
            DataEvent::Report { from, report } => {
                let receipt = match report.disposition {
                    Disposition::Undelivered => Receipt::Undelivered,
                    Disposition::Delivered => Receipt::Delivered,
                    Disposition::Read | Disposition::DeliveredAndRead => Receipt::Read,
                    Disposition::Prevented => return,
                };
                let message = report.stamp.message.to_string();
                if self.messages.note_receipt(&message, &from, receipt) {
                    self.bulletin.tell(Event::MessageReport { message, unit: self.party(&from), receipt });
                }
            }
            DataEvent::Sent { message, result } => {
                let Some(message) = self.messages.find(&message.to_string()).map(|it| it.message.clone()) else {
                    return;
                };
                let state = if result.is_ok() { MessageState::Sent } else { MessageState::Failed };
                let problem = result.err().map(|fault| self.explain(&fault));
                if problem.is_some() {
                    self.sound.engine.tone(Tone::Deny);
                }
                self.file_message(Message { state, problem, ..message });
            }
        }
    }

    pub(super) fn read_message(&mut self, id: &str) -> Result<(), Problem> {
        let held = self.messages.find(id).filter(|held| !held.message.sent);
        let message = held.ok_or_else(|| Problem::new("This desk has received no such message."))?.message.clone();
        if message.state == MessageState::Unread {
            if message.wants_read_report {
                self.owe_report(&message, Disposition::Read);
            }
            self.file_message(Message { state: MessageState::Read, ..message });
        }
        Ok(())
    }

    pub(super) fn send_reports(&mut self) {
        if !self.bulletin.is_waiting_for_disk() {
            for (to, group, report) in self.messages.owed.drain(..) {
                self.radio.machine.send_report(Instant::now(), to, group, report);
            }
        }
    }

    pub(super) fn file_message(&mut self, message: Message) {
        if let Some(oldest) = self.messages.hold(message.clone()) {
            self.bulletin.snapshot.forget_message(&oldest);
        }
        match message.state {
            MessageState::Unread => self.bulletin.tell_once_stored([Event::Message(Box::new(message))]),
            _ => self.bulletin.tell(Event::Message(Box::new(message))),
        }
    }

    fn on_message(&mut self, from: &UserId, group: Option<GroupId>, came: sds::Message) {
        let id = came.stamp.message.to_string();
        // 9.2.1.2: this desk runs no applications.
        if came.for_application || self.messages.find(&id).is_some() {
            return;
        }
        let (mut lines, mut status, mut place) = (Vec::new(), None, None);
        for payload in came.payloads {
            match payload {
                Payload::Text(text) => lines.push(text),
                Payload::Position(position) => place = Some(position),
                Payload::Status(number) => {
                    // 14.2.1.2: one that the group does not have is discarded.
                    let Some(text) = self.status_text(group.as_ref(), number) else { continue };
                    lines.push(text);
                    status = Some(number);
                }
                Payload::Other => lines.push("(Data that this desk cannot show.)".into()),
            }
        }
        let message = Message {
            message: id,
            conversation: came.stamp.conversation.to_string(),
            state: MessageState::Unread,
            sent: false,
            unit: Some(self.party(from)),
            group_name: group.as_ref().map(|group| self.name_of_group(group)),
            group,
            status: status.filter(|_| lines.len() == 1),
            text: lines.join("\n"),
            wants_read_report: came.wants_read_report,
            since: self.bulletin.clock.now(),
            problem: None,
        };
        if came.wants_delivery_report {
            self.owe_report(&message, Disposition::Delivered);
        }
        if !lines.is_empty() {
            if message.status.is_none() {
                self.sound.engine.tone(Tone::Notice);
            }
            self.file_message(message);
        }
        place.into_iter().for_each(|position| self.note_position(from, position, PositionSource::Message));
    }

    fn owe_report(&mut self, about: &Message, disposition: Disposition) {
        let (Some(unit), Ok(conversation), Ok(message)) =
            (&about.unit, about.conversation.parse(), about.message.parse())
        else {
            return;
        };
        let stamp = sds::Stamp { time: (self.bulletin.clock.now() / 1000).cast_unsigned(), conversation, message };
        self.messages.owed.push((unit.id.clone(), about.group.clone(), sds::Report { stamp, disposition }));
    }
}
