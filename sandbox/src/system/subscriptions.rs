//! What devices subscribe to: their affiliations (TS 24.379 9.2.2.2.4, TS 24.282 8.3.2.4), their roles (9A.2.2.2.4),
//! their registration (RFC 3680), the configuration and group documents (RFC 5875), and who is in a call
//! (10.1.3.4).

use std::collections::{BTreeMap, BTreeSet};

use mcptt::xml::{
    AffiliationStatus, Affiliations, Binding, Bindings, Change, Changes, Conference, DataPresence, Ext, Info, Presence,
    ResourceList, Roles,
};
use mcptt::{ClientId, GroupId, Service, UserId};
use percent_encoding::percent_decode_str;
use sip_agent::service::Refusal;
use sip_agent::sip::{Body, Dialog, Incoming, Method, Part, Request, Response};

use super::affiliation::lasting;
use super::emergencies::Word;
use super::{Answered, DeviceId, Sent, System};

/// In seconds. A subscription ends with its device, so this only paces the refreshes.
const LONGEST: u32 = 3600;
const MAX_SUBSCRIPTIONS: usize = 512;

/// What the document servers hold.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Documents {
    /// The XCAP root.
    pub root: String,
    /// Each document's entity tag, by its path below the root. Neither is quoted or escaped.
    pub tags: BTreeMap<String, String>,
}

pub struct Subscription {
    dialog: Dialog,
    topic: Topic,
    seconds: u32,
    notified: u32,
}

#[derive(Clone, PartialEq, Eq)]
enum Topic {
    /// Another user's affiliations.
    User(UserId),
    /// A group's dynamic data.
    Group(GroupId),
    Presence,
    DataPresence,
    Roles,
    Registration,
    /// It is told once, and ends.
    Conference(GroupId),
    /// Documents, and folders of them.
    Documents(Vec<String>),
}

/// What a NOTIFY is about.
#[derive(Clone, Copy)]
pub enum News<'a> {
    Everything,
    /// Each with the PUBLISH that it answers.
    Affiliations(Option<&'a str>),
    DataAffiliations(Option<&'a str>),
    Roles(Option<&'a str>),
    User(&'a UserId, Option<&'a str>),
    Groups(&'a BTreeSet<GroupId>),
    Deregistered,
    /// With what was held before.
    Documents(&'a Documents),
}

impl System {
    pub(super) fn on_subscribe(&mut self, id: DeviceId, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        let (topic, seconds) = self.read_subscription(id, request)?;
        let response = request.response(200).with("Expires", seconds.to_string()).with("Contact", self.contact());
        let subscriptions = &mut self.devices.get_mut(&id).expect("the sender is registered").subscriptions;
        let mut subscription = if request.headers.tag("To").is_none() {
            if topic == Topic::Presence {
                // It has been out of touch, and may not know which calls it is missing.
                for call in self.calls.values_mut().filter(|call| call.absent.contains_key(&id)) {
                    call.absent.remove(&id);
                    call.invite_at = Some(self.now);
                }
            }
            subscriptions.retain(|earlier| earlier.topic != topic || matches!(topic, Topic::User(_)));
            if subscriptions.len() >= MAX_SUBSCRIPTIONS {
                return Err(request.response(486));
            }
            Subscription { dialog: self.endpoint.accept(self.now, incoming, response), topic, seconds, notified: 0 }
        } else {
            let place = subscriptions.iter().position(|subscription| subscription.dialog.owns(request));
            let earlier = subscriptions.remove(place.ok_or_else(|| request.response(481))?);
            self.respond(incoming, response);
            Subscription {
                topic: if topic == Topic::Documents(Vec::new()) { earlier.topic } else { topic },
                seconds,
                ..earlier
            }
        };
        self.notify_one(id, &mut subscription, News::Everything);
        if subscription.topic == Topic::Presence && request.headers.tag("To").is_none() {
            let listed = self
                .directory
                .made
                .iter()
                .filter(|(_, it)| it.is_regroup() && it.users.contains(&self.devices[&id].user));
            let groups: Vec<_> =
                self.devices[&id].affiliations.iter().chain(listed.map(|(id, _)| id)).cloned().collect();
            groups.iter().for_each(|group| self.brief(id, group));
        }
        self.devices.entry(id).and_modify(|device| device.subscriptions.extend((seconds > 0).then_some(subscription)));
        Ok(())
    }

    /// Tells each of the device's subscriptions that the news concerns.
    pub(super) fn notify(&mut self, id: DeviceId, news: News) {
        let mut subscriptions =
            self.devices.get_mut(&id).map(|device| std::mem::take(&mut device.subscriptions)).unwrap_or_default();
        subscriptions.iter_mut().for_each(|subscription| self.notify_one(id, subscription, news));
        self.devices.entry(id).and_modify(|device| device.subscriptions = subscriptions);
    }

    fn notify_one(&mut self, id: DeviceId, subscription: &mut Subscription, news: News) {
        let Some(device) = self.devices.get(&id) else { return };
        let publication = match news {
            News::Affiliations(answered)
            | News::DataAffiliations(answered)
            | News::Roles(answered)
            | News::User(_, answered) => answered.map(String::from),
            _ => None,
        };
        let presence = |client: &Option<ClientId>, groups: &BTreeSet<GroupId>| {
            let groups = || groups.iter().map(|group| (group.clone(), Some(AffiliationStatus::Affiliated))).collect();
            let clients = client.iter().map(|client| Affiliations { client: client.clone(), groups: groups() });
            Presence { user: device.user.clone(), clients: clients.collect(), publication: publication.clone() }
        };
        let (event, part) = match (&subscription.topic, news) {
            (Topic::Presence, News::Everything | News::Affiliations(_)) => {
                ("presence", Part::xml(&presence(&device.client, &device.affiliations)))
            }
            (Topic::User(user), News::User(changed, _)) if user != changed => return,
            (Topic::User(user), News::Everything | News::User(..)) => {
                ("presence", Part::xml(&self.presence_of(user, publication)))
            }
            (Topic::Group(group), News::Groups(changed)) if !changed.contains(group) => return,
            (Topic::Group(group), News::Everything | News::Groups(_)) => ("presence", Part::xml(&self.state_of(group))),
            (Topic::DataPresence, News::Everything | News::DataAffiliations(_)) => {
                ("presence", Part::xml(&DataPresence(presence(&device.data.client, &device.data.affiliations))))
            }
            (Topic::Roles, News::Everything | News::Roles(_)) => {
                let Some(client) = device.client.clone() else { return };
                let (user, roles) = (device.user.clone(), self.roles_of(id));
                ("presence", Part::xml(&Roles { user, client, roles, take_over: false, publication }))
            }
            (Topic::Registration, News::Everything | News::Deregistered) => {
                let active = matches!(news, News::Everything);
                let event = if active { "registered" } else { "deactivated" }.into();
                let contacts = vec![Binding { uri: device.contact.clone(), active, event, expires: None }];
                (
                    "reg",
                    Part::xml(&Bindings { version: subscription.notified, user: device.user.to_string(), contacts }),
                )
            }
            (Topic::Conference(group), News::Everything) => {
                let members = self.calls.get(group).into_iter().flat_map(|call| &call.members);
                let seated = members.filter(|(_, leg)| self.legs.get(leg).is_some_and(|leg| leg.held.is_none()));
                let users = seated.filter_map(|(id, _)| Some(self.devices.get(id)?.user.clone())).collect();
                ("conference", Part::xml(&Conference { group: group.clone(), users }))
            }
            (Topic::Documents(wanted), News::Everything) => {
                ("xcap-diff", Part::xml(&self.documents.since(&Documents::default(), wanted)))
            }
            (Topic::Documents(wanted), News::Documents(before)) => match self.documents.since(before, wanted) {
                changes if changes.documents.is_empty() => return,
                changes => ("xcap-diff", Part::xml(&changes)),
            },
            _ => return,
        };
        subscription.notified += 1;
        let state = match subscription.seconds {
            0 => "terminated;reason=timeout".into(),
            seconds => format!("active;expires={seconds}"),
        };
        let request =
            subscription.dialog.request(Method::Notify).with("Event", event).with("Subscription-State", state);
        let mut parts = vec![part];
        // 6.3.3.4.
        if let Topic::Conference(group) = &subscription.topic {
            parts.extend(Word::plain(Info::default()).parts(&device.user, group));
        }
        self.send(id, request.with("Contact", self.contact()).with_body(Body(parts)), Sent::Notify);
    }

    fn read_subscription(&self, id: DeviceId, request: &Request) -> Result<(Topic, u32), Response> {
        let seconds = request.headers.seconds("Expires").unwrap_or(LONGEST).min(LONGEST);
        match request.headers.value("Event").map(|event| event.text) {
            Some("presence") => {
                let mut subscriptions = self.devices[&id].subscriptions.iter();
                let earlier = subscriptions.find(|it| it.dialog.owns(request)).map(|it| &it.topic);
                let asked = request.content().xml::<Info>().unwrap_or_default().extensions;
                let (topic, service) = match earlier {
                    _ if earlier == Some(&Topic::DataPresence) || self.is_for_data(request) => {
                        (Topic::DataPresence, Service::Data)
                    }
                    Some(topic @ (Topic::User(_) | Topic::Group(_))) => return Ok((topic.clone(), lasting(request)?)),
                    Some(Topic::Roles) => (Topic::Roles, Service::Voice),
                    _ if asked.get(Ext::Request) == Some(Roles::REQUEST) => (Topic::Roles, Service::Voice),
                    _ => match self.other_subject(id, request) {
                        Some(uri) => return Ok((self.topic_of(id, request, &uri)?, lasting(request)?)),
                        None => (Topic::Presence, Service::Voice),
                    },
                };
                Ok((topic, self.check_own(id, request, service)?))
            }
            Some("reg") => Ok((Topic::Registration, seconds)),
            Some("conference") => {
                let group = request.content().xml::<Info>().and_then(|info| info.request_uri).map(GroupId::new);
                let is_in = |group: &GroupId| self.calls.get(group).is_some_and(|call| call.members.contains_key(&id));
                let group = group.filter(is_in).ok_or_else(|| self.refuse(request, Refusal::NO_SUCH_CALL))?;
                Ok((Topic::Conference(group), 0))
            }
            Some("xcap-diff") => {
                let (body, is_new) = (request.content(), request.headers.tag("To").is_none());
                let token = body.xml::<Info>().and_then(|info| info.access_token);
                if is_new && !self.is_token_of(&self.devices[&id].user, token.as_deref(), Service::Voice) {
                    return Err(request.response(403));
                }
                let paths = body.xml::<ResourceList>().into_iter().flat_map(|list| list.0);
                Ok((
                    Topic::Documents(paths.map(|path| percent_decode_str(&path).decode_utf8_lossy().into()).collect()),
                    seconds,
                ))
            }
            _ => Err(request.response(489).with("Allow-Events", "conference, presence, reg, xcap-diff")),
        }
    }

    /// A desk may follow any group, and only a supervisor another user.
    fn topic_of(&self, id: DeviceId, request: &Request, uri: &str) -> Result<Topic, Response> {
        let (device, group, user) = (&self.devices[&id], GroupId::new(uri), UserId::new(uri));
        if device.client.is_none() {
            Err(self.refuse(request, Refusal::UNKNOWN_USER))
        } else if self.directory.accounts[&device.user].is_desk && self.directory.groups.contains_key(&group) {
            Ok(Topic::Group(group))
        } else if self.supervises(id) && self.directory.accounts.contains_key(&user) {
            Ok(Topic::User(user))
        } else {
            Err(request.response(403))
        }
    }

    fn contact(&self) -> String {
        format!("<sip:{}>", self.config.sip)
    }
}

impl Documents {
    fn since(&self, before: &Documents, wanted: &[String]) -> Changes {
        let is_wanted = |path: &&String| {
            wanted.iter().any(|entry| *path == entry || entry.ends_with('/') && path.starts_with(entry))
        };
        let removed = before.tags.keys().filter(|path| !self.tags.contains_key(*path));
        let changes = self.tags.keys().chain(removed).filter(is_wanted).map(|path| Change {
            selector: path.clone(),
            previous: before.tags.get(path).cloned(),
            current: self.tags.get(path).cloned(),
        });
        Changes {
            root: self.root.clone(),
            documents: changes.filter(|change| change.previous != change.current).collect(),
        }
    }
}
