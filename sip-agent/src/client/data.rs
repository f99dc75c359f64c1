//! MCData's short messages (TS 24.282 9.2.2, 12.2.1), and its own authorisation (7.2) on the shared registration.

use std::collections::{BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use mcptt::xml::{DataInfo, Settings};
use mcptt::{GroupId, Service, UserId, sds};

use super::affiliation::Affiliation;
use super::agent::{Agent, Purpose};
use super::publication::Publication;
use super::{Cause, Event, Fault, Step};
use crate::profile::AuthoriseBy;
use crate::service::{Refusal, SHORT_DATA_ICSI, for_short_data};
use crate::sip::{Body, Failure, Method, Part, Request, Response};

const RETRY: Duration = Duration::from_secs(60);
const MAX_OWED_REPORTS: usize = 1000;

/// Users are named by their MCPTT IDs, as everywhere else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DataEvent {
    State(DataState),
    Received {
        from: UserId,
        group: Option<GroupId>,
        message: sds::Message,
    },
    Unreadable {
        from: UserId,
        error: sds::Error,
    },
    Report {
        from: UserId,
        report: sds::Report,
    },
    /// The system has taken our message, or not.
    Sent {
        message: sds::Uuid,
        result: Result<(), Fault>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DataState {
    Connecting,
    /// With the groups that we are affiliated to.
    Online(Vec<GroupId>),
    Offline(Fault),
    LoggedOff,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Recipient {
    User(UserId),
    Group(GroupId),
}

pub struct Data {
    pub affiliation: Affiliation,
    stage: Stage,
    settings: Publication,
    /// The server and the user that `stage` is about.
    account: Option<(String, UserId)>,
    fault: Option<Fault>,
    failures: u32,
    sending: BTreeSet<sds::Uuid>,
    /// They wait until we are authorised.
    reports: VecDeque<(UserId, Option<GroupId>, sds::Report)>,
    shown: Option<DataState>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Idle,
    Resting(Instant),
    Authorising,
    Authorised,
}

impl Data {
    pub fn new() -> Self {
        Self {
            affiliation: Affiliation::new(Service::Data),
            stage: Stage::Idle,
            settings: Publication::new(Service::Data, "poc-settings"),
            account: None,
            fault: None,
            failures: 0,
            sending: BTreeSet::new(),
            reports: VecDeque::new(),
            shown: None,
        }
    }

    /// A group that is not monitored for voice is not wanted for messages either.
    pub fn follow_provision(&mut self, agent: &mut Agent) {
        let account = agent.provision.data.as_ref().map(|data| (data.service.clone(), data.user.clone()));
        if self.account.is_some() && self.account != account {
            self.reset(agent, Step::Link.fault(Cause::Reconfigured));
        }
        self.account = account;
        let unwanted: BTreeSet<_> = agent.provision.groups.iter().filter(|it| !it.monitor).map(|it| &it.id).collect();
        let groups = agent.provision.data.iter().flat_map(|data| &data.groups).map(|group| &group.id);
        self.affiliation.want_only(groups.filter(|id| !unwanted.contains(id)).cloned().collect());
    }

    /// The token is new.
    pub fn reauthorise(&mut self, now: Instant) {
        match self.stage {
            Stage::Resting(_) => self.stage = Stage::Idle,
            _ => self.settings.renew(now),
        }
    }

    /// We are no longer authorised, and what was under way is abandoned.
    pub fn reset(&mut self, agent: &mut Agent, fault: Fault) {
        agent.endpoint.abandon(agent.now, is_ours);
        for message in std::mem::take(&mut self.sending) {
            agent.tell(Event::Data(DataEvent::Sent { message, result: Err(Step::Message.fault(Cause::Lost)) }));
        }
        self.affiliation.reset(agent);
        (self.stage, self.fault, self.settings.refresh_at) = (Stage::Idle, Some(fault), None);
    }

    pub fn log_off(&mut self, agent: &mut Agent) {
        if matches!(self.stage, Stage::Authorising | Stage::Authorised) {
            self.affiliation.log_off(agent);
            let request = self.settings.request(agent, false).with_body(Part::xml(&identity(agent)).into());
            agent.send(request, None);
        }
        self.reset(agent, Step::Link.fault(Cause::LoggedOff));
        *self = Self { account: self.account.take(), shown: self.shown.take(), ..Self::new() };
    }

    /// 9.2.2.2.1.
    pub fn send(&mut self, agent: &mut Agent, to: &Recipient, message: &sds::Message) {
        let id = message.stamp.message;
        let Some(data) = agent.provision.data.as_ref().filter(|_| self.stage == Stage::Authorised) else {
            return agent
                .tell(Event::Data(DataEvent::Sent { message: id, result: Err(Step::Message.fault(Cause::Lost)) }));
        };
        let mut parts = match to {
            Recipient::User(user) => vec![
                Part::recipients(vec![data.data_id(user).to_string()]),
                Part::xml(&DataInfo { request_type: Some(DataInfo::TO_ONE.into()), ..DataInfo::default() }),
            ],
            Recipient::Group(group) => vec![Part::xml(&DataInfo {
                request_type: Some(DataInfo::TO_GROUP.into()),
                request_uri: Some(group.to_string()),
                client: Some(agent.client_id.clone()),
                ..DataInfo::default()
            })],
        };
        parts.extend([Part::new(sds::SIGNALLING, message.signalling()), Part::new(sds::PAYLOAD, message.data())]);
        self.sending.insert(id);
        post(agent, parts, Some(Purpose::ShortData(id)));
    }

    pub fn report(&mut self, to: UserId, group: Option<GroupId>, report: sds::Report) {
        self.reports.drain(..(self.reports.len() + 1).saturating_sub(MAX_OWED_REPORTS));
        self.reports.push_back((to, group, report));
    }

    /// `None` if the MESSAGE is not MCData's.
    pub fn handle_message(&mut self, agent: &mut Agent, request: &Request) -> Option<Response> {
        let body = request.content();
        let signalling = body.part(sds::SIGNALLING)?;
        let Some(data) = agent.provision.data.as_ref().filter(|_| agent.has(Service::Data)) else {
            return Some(request.response(480));
        };
        let info = body.xml::<DataInfo>().unwrap_or_default();
        let Some(from) = info.calling_user.map(|user| data.voice_id(&user)) else { return Some(request.response(400)) };
        let events = match body.part(sds::PAYLOAD) {
            Some(payload) => vec![match sds::Message::read(signalling, payload) {
                Ok(message) => DataEvent::Received { from, group: info.calling_group, message },
                Err(error) => DataEvent::Unreadable { from, error },
            }],
            // A server may gather the reports of a group's members (12.2.3).
            None => (body.parts(sds::SIGNALLING).filter_map(|part| sds::Report::read(&part.bytes).ok()))
                .map(|(report, sender)| DataEvent::Report {
                    from: sender.map_or_else(|| from.clone(), |user| data.voice_id(&user)),
                    report,
                })
                .collect(),
        };
        agent.events.extend(events.into_iter().map(Event::Data));
        Some(request.response(200))
    }

    pub fn handle_outcome(
        &mut self,
        agent: &mut Agent,
        purpose: Purpose,
        request: &Request,
        result: &Result<Response, Failure>,
    ) {
        match purpose {
            Purpose::DataSettings => return self.on_settings(agent, request, result),
            Purpose::ShortData(message) => {
                self.sending.remove(&message);
                agent.tell(Event::Data(DataEvent::Sent { message, result: Step::Message.check(result).map(drop) }));
            }
            Purpose::Subscribe(_) => self.affiliation.handle_subscribed(agent, request, result),
            _ => self.affiliation.handle_published(agent, request, result),
        }
        let Err(fault) = Step::DataAuthorisation.check(result) else { return };
        match fault.refused().and_then(|refused| refused.code) {
            code if code == Some(Refusal::UNKNOWN_USER.warning) => self.fail(agent, fault),
            code if code == Some(Refusal::NOT_AFFILIATED.warning) => self.affiliation.audit(agent.now),
            _ if fault.has_status(&[481]) => self.fail(agent, fault),
            _ => {}
        }
    }

    /// `registered` is whether the registration has MCData's feature tags.
    pub fn reconcile(&mut self, agent: &mut Agent, registered: bool) {
        match self.stage {
            Stage::Resting(until) if until <= agent.now => self.stage = Stage::Idle,
            Stage::Authorised if agent.is_due(self.settings.refresh_at) => self.publish(agent),
            _ => {}
        }
        if self.stage == Stage::Idle && registered && agent.has(Service::Data) {
            self.stage = Stage::Authorising;
            self.publish(agent);
        }
        if self.stage == Stage::Authorised {
            self.affiliation.reconcile(agent, true);
            self.reports.drain(..).for_each(|(to, group, report)| send_report(agent, &to, group, report));
        }
        self.show(agent);
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        match self.stage {
            Stage::Resting(until) => Some(until),
            Stage::Authorised => self.settings.refresh_at.into_iter().chain(self.affiliation.poll_timeout()).min(),
            Stage::Idle | Stage::Authorising => None,
        }
    }

    /// 7.2.2, 7.2.3.
    fn publish(&mut self, agent: &mut Agent) {
        let by_publish = agent.profile.mcptt.authorise_by == AuthoriseBy::Publish;
        let info = if by_publish { agent.data_token() } else { identity(agent) };
        let profile_index = agent.provision.data.as_ref().map_or(0, |data| data.profile_index);
        let settings = Settings { client: agent.client_id.clone(), answer_mode: None, profile_index };
        let request = self.settings.request(agent, true).with_body(Body(vec![Part::xml(&info), Part::xml(&settings)]));
        agent.send(request, Purpose::DataSettings);
    }

    fn on_settings(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        if self.settings.handle_outcome(agent.now, request, result) {
            self.publish(agent);
        } else if let Err(fault) = Step::DataAuthorisation.check(result) {
            self.failures = self.failures.max(if fault.refused().is_some_and(|it| it.is_lasting()) { 5 } else { 0 });
            self.fail(agent, fault);
        } else if self.stage == Stage::Authorising {
            self.stage = Stage::Authorised;
            self.affiliation.start(agent);
        }
    }

    fn fail(&mut self, agent: &mut Agent, fault: Fault) {
        let again = agent.retry_time(&fault).unwrap_or_else(|| agent.back_off(self.failures, RETRY));
        self.reset(agent, fault);
        (self.stage, self.failures) = (Stage::Resting(again), self.failures.saturating_add(1));
    }

    fn show(&mut self, agent: &mut Agent) {
        if self.account.is_none() && self.shown.is_none() {
            return;
        }
        let is_settled = self.affiliation.outcome().is_some() || matches!(self.shown, Some(DataState::Online(_)));
        let state = match &self.fault {
            _ if agent.logged_off.contains(&Service::Data) => DataState::LoggedOff,
            _ if self.stage == Stage::Authorised && is_settled => {
                (self.fault, self.failures) = (None, 0);
                let groups = self.affiliation.wanted().iter().filter(|id| self.affiliation.is_affiliated(id));
                DataState::Online(groups.cloned().collect())
            }
            Some(fault) => DataState::Offline(fault.clone()),
            None => DataState::Connecting,
        };
        if self.shown.as_ref() != Some(&state) {
            self.shown = Some(state.clone());
            agent.tell(Event::Data(DataEvent::State(state)));
        }
    }
}

fn is_ours(purpose: &Purpose) -> bool {
    use Purpose::{Affiliate, DataSettings, ShortData, Subscribe};
    matches!(purpose, DataSettings | ShortData(_) | Subscribe(Service::Data) | Affiliate(Service::Data))
}

/// Names an authorised user to the server (7.2.3).
fn identity(agent: &Agent) -> DataInfo {
    let request_uri = Some(agent.user_of(Service::Data).to_string());
    DataInfo { request_uri, client: Some(agent.client_id.clone()), ..DataInfo::default() }
}

/// 12.2.1.1.
fn send_report(agent: &mut Agent, to: &UserId, group: Option<GroupId>, report: sds::Report) {
    let Some(data) = &agent.provision.data else { return };
    let signalling = Part::new(sds::SIGNALLING, report.signalling(&data.user));
    let info = group.map(|group| Part::xml(&DataInfo { calling_group: Some(group), ..DataInfo::default() }));
    let parts = [Part::recipients(vec![data.data_id(to).to_string()])].into_iter().chain(info).chain([signalling]);
    post(agent, parts.collect(), None);
}

/// 6.2.4.1.
fn post(agent: &mut Agent, parts: Vec<Part>, purpose: Option<Purpose>) {
    let mut request = for_short_data(agent.request_for(Service::Data, Method::Message));
    request.headers.set("P-Preferred-Service", SHORT_DATA_ICSI);
    agent.send(request.with_body(Body(parts)), purpose);
}
