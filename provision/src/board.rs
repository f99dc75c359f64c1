//! Where sign-in and configuration meet, and from where the owner hears of each change once.

use std::cell::{Cell, RefCell};

use mcptt::UserId;
use sip_agent::Secret;
use sip_agent::provision::Provision;
use tokio::sync::{Notify, watch};

use crate::{Report, Service, SignIn, Trouble, UserProfiles};

pub struct Board {
    pub token: watch::Sender<Option<Token>>,
    /// Those of the initial configuration.
    pub endpoints: watch::Sender<Endpoints>,
    /// The configuration server did not take the token.
    pub refusal: Notify,
    /// The system has MCData, so a sign-in asks for that too.
    pub has_data: Cell<bool>,
    report: Box<dyn Fn(Report)>,
    /// Without a token.
    offered: RefCell<Provision>,
    released: Cell<bool>,
    settled: Cell<bool>,
    provision: RefCell<Option<Provision>>,
    sign_in: RefCell<Option<SignIn>>,
    profiles: RefCell<Option<UserProfiles>>,
    health: [RefCell<Option<Option<Trouble>>>; 2],
}

#[derive(Clone, PartialEq)]
pub struct Token {
    pub access: Secret,
    pub expires: Option<i64>,
    pub user: Option<UserId>,
    pub data_user: Option<UserId>,
}

#[derive(Clone, PartialEq)]
pub enum Endpoints {
    /// There is to be an initial configuration, and it has not come yet.
    Awaited,
    /// The first attempt to get it has failed.
    Delayed,
    Absent,
    Known {
        authorization: String,
        token: String,
    },
}

impl Board {
    /// The owner already has `provision`.
    pub fn new(provision: Provision, report: Box<dyn Fn(Report)>) -> Self {
        Self {
            token: watch::Sender::new(None),
            endpoints: watch::Sender::new(Endpoints::Awaited),
            refusal: Notify::new(),
            has_data: provision.data.is_some().into(),
            report,
            offered: provision.clone().into(),
            released: provision.access_token.is_some().into(),
            settled: false.into(),
            provision: Some(provision).into(),
            sign_in: None.into(),
            profiles: None.into(),
            health: Default::default(),
        }
    }

    pub fn set_token(&self, token: Option<Token>) {
        if *self.token.borrow() != token {
            self.token.send_replace(token);
            self.publish();
        }
    }

    pub fn set_endpoints(&self, endpoints: Endpoints) {
        if *self.endpoints.borrow() != endpoints {
            self.endpoints.send_replace(endpoints);
        }
    }

    /// The token goes along only if the provision is fit to start with. Once it has, it stays while the user does.
    pub fn offer(&self, provision: Provision, is_fit: bool) {
        let same_user = self.offered.borrow().user == provision.user;
        self.released.set(is_fit || (same_user && self.released.get()));
        self.offered.replace(provision);
        self.publish();
    }

    /// Goes on with what was last offered, if that is still this user's.
    pub fn release(&self, user: &UserId) {
        if self.offered.borrow().user == *user {
            self.released.set(true);
            self.publish();
        }
    }

    pub fn sign_in(&self, state: SignIn) {
        self.tell(&self.sign_in, state, Report::SignIn);
    }

    pub fn waits_for_person(&self) -> bool {
        matches!(*self.sign_in.borrow(), Some(SignIn::Waiting { .. }))
    }

    pub fn user_profiles(&self, profiles: UserProfiles) {
        self.tell(&self.profiles, profiles, Report::UserProfiles);
    }

    pub fn health(&self, service: Service, trouble: Option<Trouble>) {
        self.tell(&self.health[service as usize], trouble, |trouble| Report::Health { service, trouble });
    }

    pub fn fail(&self, trouble: Trouble) {
        (self.report)(Report::Failed(trouble));
    }

    pub fn report(&self, report: Report) {
        (self.report)(report);
    }

    pub fn settle(&self) {
        if !self.settled.replace(true) {
            (self.report)(Report::Settled);
        }
    }

    fn publish(&self) {
        let mut provision = self.offered.borrow().clone();
        let fits =
            |token: &Token| self.released.get() && token.user.as_ref().is_none_or(|user| *user == provision.user);
        let token = self.token.borrow().clone().filter(fits);
        provision.token_expires = token.as_ref().and_then(|token| token.expires);
        provision.access_token = token.map(|token| token.access);
        self.tell(&self.provision, provision, |provision| Report::Provision(Box::new(provision)));
    }

    fn tell<T: Clone + PartialEq>(&self, last: &RefCell<Option<T>>, news: T, report: impl FnOnce(T) -> Report) {
        if last.borrow().as_ref() != Some(&news) {
            last.replace(Some(news.clone()));
            (self.report)(report(news));
        }
    }
}
