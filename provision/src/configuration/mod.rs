//! Fetches the configuration and group documents, and keeps them current.

mod data;
mod groups;
mod library;
mod merge;
mod regroups;
mod round;
mod xcap;

use std::time::Duration;

use mcptt::xml::config::UserProfile;
use sip_agent::profile::Profile;
use sip_agent::provision::Provision;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep, sleep_until};

use crate::board::{Board, Endpoints, Token};
use crate::http::Client;
use crate::trouble::{ASK_OPERATOR, Failure, Retry};
use crate::{Options, Order, Report, Service, Trouble, identity};
pub use library::Library;
use round::{Fetcher, Stop};
use xcap::Xcap;

const MAX_GROUPS: usize = 2000;
const LONGEST_ALIAS: usize = 255;
/// How long a start waits for the servers before it goes on with the documents that it has.
const PATIENCE: Duration = Duration::from_millis(2500);
/// For servers that do not notify.
const POLL: Duration = Duration::from_secs(600);
/// How long a refused token has to be replaced before it is worth a message.
const RENEWAL: Duration = Duration::from_secs(5);

struct Configuration<'a> {
    profile: &'a Profile,
    board: &'a Board,
    fetcher: Fetcher<'a>,
    next_round: Instant,
    next_poll: Instant,
    /// The last round got all that there is.
    is_complete: bool,
    /// Rounds in a row that failed, and that ended with a refused token.
    failures: u32,
    refusals: u32,
}

pub async fn run(
    options: &Options,
    board: &Board,
    http: &Client,
    library: Library,
    mut orders: UnboundedReceiver<Order>,
) {
    let (profile, mut tokens) = (&options.profile, board.token.subscribe());
    let (user, can_start) = (library.user.clone(), library.profile().is_some());
    let xcap = Xcap { http, profile, ue: sip_agent::client::instance_id(&options.client_id) };
    let mut configuration = Configuration {
        profile,
        board,
        fetcher: Fetcher::new(xcap, library),
        next_round: Instant::now(),
        next_poll: Instant::now(),
        is_complete: false,
        failures: 0,
        refusals: 0,
    };
    configuration.share_endpoints();
    if let Some(trouble) = &configuration.fetcher.library.import_trouble {
        board.health(Service::Configuration, Some(trouble.clone()));
    }
    if can_start {
        configuration.offer(false);
    }

    let impatience = async {
        sleep(PATIENCE).await;
        if can_start {
            board.release(&user);
        }
    };
    let work = async {
        loop {
            tokio::select! {
                biased;
                Some(order) = orders.recv() => configuration.obey(order).await,
                _ = tokens.changed() => configuration.note_token(),
                () = sleep_until(configuration.next_round) => configuration.round().await,
            }
            http.close_idle();
        }
    };
    tokio::join!(impatience, work);
}

impl Configuration<'_> {
    async fn obey(&mut self, order: Order) {
        let outcome = match order {
            Order::Changed(changes) if !self.fetcher.note_changes(&changes) => return,
            Order::Changed(_) => Ok(()),
            Order::ChooseProfile(index) => self.choose(index),
            Order::SetAlias(alias) => self.set_alias(&alias).await,
            Order::ChangeGroup { ticket, change } => {
                let result = match self.token() {
                    Some(token) => self.fetcher.change_group(change, &token.access).await,
                    None => Err(Trouble::new("Nobody is signed in.", "Sign in first.")),
                };
                // The owner then has the documents that explain the answer.
                self.round().await;
                return self.board.report(Report::GroupChanged { ticket, result });
            }
            _ => {
                self.next_poll = Instant::now();
                Ok(())
            }
        };
        outcome.unwrap_or_else(|trouble| self.board.fail(trouble));
        self.next_round = Instant::now();
    }

    fn note_token(&mut self) {
        let Some(token) = self.token() else { return };
        let library = &mut self.fetcher.library;
        if library.turn_to(self.profile, token.user) | library.note_data_user(self.profile, token.data_user) {
            self.fetcher.doubt_all();
            self.is_complete = false;
        }
        if !self.is_complete {
            self.next_round = Instant::now();
        }
    }

    async fn round(&mut self) {
        self.note_token();
        if self.next_poll <= Instant::now() {
            self.next_poll = Instant::now() + POLL.mul_f64(rand::random_range(0.75..=1.0));
            self.fetcher.doubt_all();
        }
        self.fetcher.doubt_faulty();
        let token = self.token();
        let outcome = self.fetch(token.as_ref()).await;
        self.fetcher.library.save().unwrap_or_else(|trouble| self.board.fail(trouble));
        (self.is_complete, self.next_round) = (false, self.next_poll);

        let is_refused = matches!(outcome, Err(Stop::Unauthorised)) && token.is_some();
        self.refusals = if is_refused { self.refusals.saturating_add(1) } else { 0 };
        let failure = match (outcome, &token) {
            // The rest has to wait for a token.
            (Ok(()), None) if self.endpoints().is_some() => {
                if std::mem::take(&mut self.failures) > 0 {
                    self.board.health(Service::Configuration, self.fetcher.library.import_trouble.clone());
                }
                return;
            }
            (Ok(()), _) => self.fetcher.fault(),
            (Err(Stop::Failed(failure)), _) => Some(failure),
            (Err(Stop::Unauthorised), None) if self.can_sign_in() => {
                // An issuer with no discovery document must not wait for this one.
                return self.board.set_endpoints(self.endpoints().unwrap_or(Endpoints::Absent));
            }
            (Err(Stop::Unauthorised), None) => Some(
                Trouble::new(
                    "The configuration server wants a sign-in even for the initial configuration.",
                    "Add identity.issuer, or the identity server's two endpoints, to the profile.",
                )
                .into(),
            ),
            (Err(Stop::Unauthorised), Some(token)) => {
                if self.token().as_ref() == Some(token) {
                    self.board.refusal.notify_one();
                }
                if self.profile.mcptt.access_token.is_none() && (self.refusals == 1 || self.board.waits_for_person()) {
                    self.next_round = Instant::now() + RENEWAL;
                    return;
                }
                Some(self.refused(token).into())
            }
        };
        self.conclude(failure, token.is_some());
    }

    async fn fetch(&mut self, token: Option<&Token>) -> Result<(), Stop> {
        if !self.fetcher.has_servers() {
            return Ok(());
        }
        self.fetcher.fetch_initial(token.map(|token| &token.access)).await?;
        self.share_endpoints();
        match token {
            Some(token) => self.fetcher.fetch_rest(&token.access).await,
            None => Ok(()),
        }
    }

    fn conclude(&mut self, failure: Option<Failure>, had_token: bool) {
        let library = &self.fetcher.library;
        let has_service =
            self.profile.mcptt.service.is_some() || library.initial().is_some_and(|i| i.service.is_some());
        // With nothing to work with, the desk stays off the air, and shows why.
        let is_fit = failure.is_none() || (has_service && !library.group_ids(self.profile).is_empty());
        self.offer(is_fit && had_token);
        let settings = &self.profile.configuration;
        if settings.initial.is_some() || settings.import.is_some() {
            let trouble = library.import_trouble.clone().or(failure.as_ref().map(|failure| failure.trouble.clone()));
            self.board.health(Service::Configuration, trouble);
        }
        // With no token, it is the sign-in that has the last word.
        if had_token {
            self.board.settle();
        } else if self.endpoints().is_none() {
            self.board.set_endpoints(Endpoints::Delayed);
        }
        match failure.filter(|_| self.fetcher.has_servers()) {
            Some(Failure { retry, .. }) => {
                // A desk that can work has no need to press a server that keeps failing.
                let retry = if is_fit && self.failures > 20 { Retry::Later } else { retry };
                self.next_round = Instant::now() + retry.delay(self.failures);
                self.failures = self.failures.saturating_add(1);
            }
            None => (self.failures, self.is_complete) = (0, had_token),
        }
    }

    fn offer(&self, is_fit: bool) {
        let library = &self.fetcher.library;
        self.board.offer(Provision { watches: self.fetcher.watches(), ..library.provision(self.profile) }, is_fit);
        library.choices().into_iter().for_each(|choices| self.board.user_profiles(choices));
    }

    fn choose(&mut self, index: u32) -> Result<(), Trouble> {
        let library = &mut self.fetcher.library;
        if !library.choices().is_some_and(|offered| offered.choices.iter().any(|(other, _)| *other == index)) {
            return Err(Trouble::new(
                format!("There is no user profile {index} to choose."),
                "Choose one that is listed.",
            ));
        }
        library.choose(index);
        self.offer(false);
        Ok(())
    }

    /// TS 24.484 6.3.4.
    async fn set_alias(&mut self, alias: &str) -> Result<(), Trouble> {
        let (library, token) = (&self.fetcher.library, self.token());
        let absent =
            || Trouble::new("The user profile does not come from a server.", "Set name in the profile instead.");
        let key = library.profile().and_then(|(_, key, _)| key).ok_or_else(absent)?.clone();
        let token = token.ok_or_else(|| Trouble::new("Nobody is signed in.", "Sign in first."))?;
        // It is an xs:token.
        let alias = alias.split_whitespace().collect::<Vec<_>>().join(" ");
        let shortest = library.service().and_then(|service| service.shortest_alias).unwrap_or(1);
        if !(shortest..=LONGEST_ALIAS).contains(&alias.chars().count()) || alias.contains(char::is_control) {
            let message = format!("An alias must have from {shortest} to {LONGEST_ALIAS} printable characters.");
            return Err(Trouble::new(message, "Try another alias."));
        }
        let copy = library.copy(&key).ok_or_else(absent)?;
        let text = UserProfile::with_alias(copy.text.as_bytes(), &alias)
            .map_err(|error| Trouble::new(format!("The user profile cannot be changed: {error}."), ASK_OPERATOR))?;
        let request = self.fetcher.xcap.request(library, &key, Some(&token.access))?.ok_or_else(absent)?;
        let outcome = self.fetcher.xcap.put(request, copy.etag.clone(), text).await;
        self.fetcher.doubt(&key);
        outcome
    }

    fn refused(&self, token: &Token) -> Trouble {
        let is_fixed = self.profile.mcptt.access_token.is_some();
        let (message, remedy) = match token.expires {
            Some(at) if at <= identity::now() => ("The access token has expired.", "Sign in again."),
            _ => (
                "The configuration server did not accept the access token.",
                "Check identity.scope, or tell the system's operator.",
            ),
        };
        Trouble::new(message, if is_fixed { identity::NEW_TOKEN } else { remedy }).code("401 Unauthorized")
    }

    fn token(&self) -> Option<Token> {
        self.board.token.borrow().clone()
    }

    fn can_sign_in(&self) -> bool {
        let settings = &self.profile.identity;
        settings.issuer.is_some() || settings.token_endpoint.is_some() || self.endpoints().is_some()
    }

    /// `None` while the initial configuration is awaited.
    fn endpoints(&self) -> Option<Endpoints> {
        let Some(initial) = self.fetcher.library.initial() else {
            return self.profile.configuration.initial.is_none().then_some(Endpoints::Absent);
        };
        let both = initial.authorization_endpoint.clone().zip(initial.token_endpoint.clone());
        Some(both.map_or(Endpoints::Absent, |(authorization, token)| Endpoints::Known { authorization, token }))
    }

    fn share_endpoints(&self) {
        self.board.has_data.set(self.fetcher.library.data_service(self.profile).is_some());
        self.endpoints().into_iter().for_each(|endpoints| self.board.set_endpoints(endpoints));
    }
}
