//! The message service, and what the desk writes (TS 24.282 9.2.2.2.1, 14.2.1).

use std::time::Instant;

use mcptt::sds::{self, Payload};
use mcptt::{GroupId, UserId};
use sip_agent::client::{DataState, Recipient};
use sip_agent::provision::Data;

use super::Desk;
use super::permissions::allowed;
use crate::{Event, Message, MessageGroup, MessageState, Messaging, MessagingState, Problem, Service, Status};

impl Desk {
    pub(super) fn set_service(&mut self, service: Service, on: bool) -> Result<(), Problem> {
        let service = match service {
            Service::Messages => self.data().map(|_| mcptt::Service::Data)?,
            Service::Voice => {
                self.bulletin.tell(Event::Voice { logged_off: !on });
                mcptt::Service::Voice
            }
        };
        self.radio.machine.set_service(Instant::now(), service, on);
        Ok(())
    }

    pub(super) fn show_messaging(&mut self) {
        let data = self.provision().data.as_ref();
        let (state, problem, affiliated) = match &self.messages.service {
            None => return,
            Some(DataState::Connecting) => (MessagingState::Connecting, None, &[][..]),
            Some(DataState::Online(groups)) => (MessagingState::Online, None, &groups[..]),
            Some(DataState::Offline(fault)) => (MessagingState::Offline, Some(self.explain(fault)), &[][..]),
            Some(DataState::LoggedOff) => (MessagingState::LoggedOff, None, &[][..]),
        };
        let groups = data.iter().flat_map(|data| &data.groups).filter(|group| affiliated.contains(&group.id));
        let groups = groups.map(|group| MessageGroup {
            id: group.id.clone(),
            name: group.name.clone(),
            statuses: group.statuses.iter().map(|(&status, text)| Status { status, text: text.clone() }).collect(),
        });
        let messaging = Messaging { state, problem, groups: groups.collect(), longest: data.map_or(0, longest) as u32 };
        if self.messages.shown.as_ref() != Some(&messaging) {
            self.messages.shown = Some(messaging.clone());
            self.bulletin.tell(Event::Messaging(messaging));
        }
    }

    pub(super) fn send_message(
        &mut self,
        (user, group): (Option<UserId>, Option<GroupId>),
        text: Option<String>,
        status: Option<u16>,
    ) -> Result<(), Problem> {
        let to = self.recipient(user.clone(), group.clone())?;
        let (text, payload) = self.content(group.as_ref(), text, status)?;
        let new_id = || sds::new_id(rand::random());
        let conversation = self.messages.conversation_with(&to).unwrap_or_else(new_id);
        let since = self.bulletin.clock.now();
        let stamp = sds::Stamp { time: (since / 1000).cast_unsigned(), conversation, message: new_id() };
        let wants_reports = status.is_none();
        let message = sds::Message {
            stamp,
            wants_delivery_report: wants_reports,
            wants_read_report: wants_reports,
            for_application: false,
            payloads: vec![payload],
        };
        self.radio.machine.send_message(Instant::now(), &to, &message);
        self.file_message(Message {
            message: stamp.message.to_string(),
            conversation: conversation.to_string(),
            state: MessageState::Sending,
            sent: true,
            unit: user.map(|user| self.party(&user)),
            group_name: group.as_ref().map(|group| self.name_of_group(group)),
            group,
            text,
            status,
            wants_read_report: wants_reports,
            since,
            problem: None,
        });
        Ok(())
    }

    pub(super) fn status_text(&self, group: Option<&GroupId>, status: u16) -> Option<String> {
        self.provision().data.as_ref()?.group(group?)?.statuses.get(&status).cloned()
    }

    fn data(&self) -> Result<&Data, Problem> {
        let none = || Problem::new("This system has no message service.").remedy("Add mcdata.service to the profile.");
        self.provision().data.as_ref().ok_or_else(none)
    }

    fn recipient(&self, user: Option<UserId>, group: Option<GroupId>) -> Result<Recipient, Problem> {
        allowed(self.data()?.may_send, "send messages")?;
        let affiliated = match &self.messages.service {
            Some(DataState::Online(groups)) => groups,
            Some(DataState::LoggedOff) => return Err(Problem::new("Messages are logged off.").remedy("Log them on.")),
            _ => return Err(Problem::new("The message service cannot be reached.").remedy("Say it by voice.")),
        };
        match (user, group) {
            (Some(user), None) => self.check_other(&user).map(|()| Recipient::User(user)),
            (None, Some(group)) if affiliated.contains(&group) => Ok(Recipient::Group(group)),
            (None, Some(group)) => {
                let name = self.name_of_group(&group);
                Err(Problem::new(format!("This desk is not affiliated to the group {name} for messages.")))
            }
            _ => Err(Problem::new("A message goes to one user or to one group.")),
        }
    }

    fn content(
        &self,
        group: Option<&GroupId>,
        text: Option<String>,
        status: Option<u16>,
    ) -> Result<(String, Payload), Problem> {
        let limit = longest(self.data()?);
        match (text, status) {
            (Some(_), Some(_)) => Err(Problem::new("A message is a text or a status, not both.")),
            (None, Some(_)) if group.is_none() => Err(Problem::new("A status goes to a group.")),
            (None, Some(status)) => (self.status_text(group, status).map(|text| (text, Payload::Status(status))))
                .ok_or_else(|| Problem::new(format!("The group has no status {status}."))),
            (Some(text), None) if text.len() > limit => {
                Err(Problem::new(format!("The text has {} bytes, and the system takes {limit}.", text.len()))
                    .remedy("Shorten it, or send it in two."))
            }
            (Some(text), None) if !text.trim().is_empty() => Ok((text.clone(), Payload::Text(text))),
            _ => Err(Problem::new("The message is empty.")),
        }
    }
}

fn longest(data: &Data) -> usize {
    data.longest.min(sds::LONGEST_TEXT)
}
