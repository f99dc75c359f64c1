//! Gets a token, and keeps it fresh for as long as the console runs.

mod form;
mod jwt;
mod loopback;
mod oidc;
mod session;

use std::time::{Duration, Instant};

use sip_agent::profile::Profile;
use tokio::sync::mpsc::UnboundedReceiver;
use url::Url;

use crate::board::{Board, Endpoints};
use crate::http::Client;
use crate::store::Store;
use crate::trouble::{Failure, Retry};
use crate::{Order, Service, SignIn, Trouble};
use loopback::Loopback;
use oidc::{Attempt, Provider};
pub use session::{Session, now};

pub const NEW_TOKEN: &str = "Put a current mcptt.access_token in the profile.";
/// How often the wall clock is read, since it can jump.
const TICK: Duration = Duration::from_secs(1);
/// A token that is refused before it is this many seconds old was not refused for its age.
const YOUNG: i64 = 120;

struct Identity<'a> {
    profile: &'a Profile,
    board: &'a Board,
    http: &'a Client,
    store: Store,
    session: Option<Session>,
    waiting: Option<Waiting<'a>>,
    /// A new sign-in was ordered.
    asked: bool,
    signed_out: bool,
    /// The browser opens unasked only once for each sign-in, so that it never opens over and over.
    offered: bool,
    /// The next sign-in follows a sign-out, so it may be somebody else's.
    afresh: bool,
    /// A server has refused the token: when to get another.
    replace_at: Option<Instant>,
    /// How many young tokens in a row were refused.
    refusals: u32,
    failure: Option<Failure>,
    failures: u32,
    not_before: Instant,
}

/// A sign-in that somebody has to finish in a browser.
struct Waiting<'a> {
    provider: Provider<'a>,
    attempt: Attempt,
    loopback: Loopback,
}

pub async fn run(
    profile: &Profile,
    board: &Board,
    http: &Client,
    store: Store,
    session: Option<Session>,
    mut orders: UnboundedReceiver<Order>,
) {
    if let Some(session) = session.as_ref().filter(|_| profile.mcptt.access_token.is_some()) {
        return watch_fixed(profile, board, session, orders).await;
    }
    board.set_token(session.as_ref().filter(|session| !session.has_expired()).map(|session| session.token(profile)));
    let mut endpoints = board.endpoints.subscribe();
    let mut identity = Identity {
        profile,
        board,
        http,
        store,
        session,
        waiting: None,
        asked: false,
        signed_out: false,
        offered: false,
        afresh: false,
        replace_at: None,
        refusals: 0,
        failure: None,
        failures: 0,
        not_before: Instant::now(),
    };
    loop {
        identity.advance().await;
        let pause = identity.not_before.checked_duration_since(Instant::now()).map_or(TICK, |left| left.min(TICK));
        let browser = async {
            match &mut identity.waiting {
                Some(waiting) => waiting.loopback.redirect(&waiting.attempt.state).await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            Some(order) = orders.recv() => identity.obey(order).await,
            redirect = browser => identity.finish(&redirect).await,
            () = board.refusal.notified() => identity.note_refusal(),
            _ = endpoints.changed() => identity.hurry(),
            () = tokio::time::sleep(pause) => {}
        }
    }
}

/// The profile's own token cannot be renewed, only watched.
async fn watch_fixed(profile: &Profile, board: &Board, session: &Session, mut orders: UnboundedReceiver<Order>) {
    board.set_token(Some(session.token(profile)));
    loop {
        if session.expires.is_some() {
            board.sign_in(SignIn::SignedIn { ends_at: session.expires });
            board.health(Service::Identity, session.warning("The access token", NEW_TOKEN));
        }
        tokio::select! {
            Some(order) = orders.recv() => if !matches!(order, Order::TokenRefused | Order::Wake) {
                let remedy = "To sign in, replace mcptt.access_token by identity.issuer or configuration.initial.";
                board.fail(Trouble::new("This profile has a fixed access token, and no sign-in.", remedy));
            },
            () = tokio::time::sleep(TICK) => {}
        }
    }
}

impl<'a> Identity<'a> {
    async fn obey(&mut self, order: Order) {
        match order {
            Order::SignIn => (self.asked, self.signed_out, self.not_before) = (true, false, Instant::now()),
            Order::Redirected(text) => match (Url::parse(text.trim()), &self.waiting) {
                (Ok(url), Some(waiting)) if oidc::is_answer(&waiting.attempt.state, &url) => self.finish(&url).await,
                (_, Some(_)) => self.board.fail(Trouble::new(
                    "That address is not the answer to this sign-in.",
                    "Give the whole address at which the browser ended up.",
                )),
                (_, None) => self.board.fail(Trouble::new("No sign-in is waiting.", "Start one first.")),
            },
            Order::SignOut => {
                (self.session, self.waiting, self.failure, self.replace_at) = (None, None, None, None);
                (self.signed_out, self.afresh, self.asked) = (true, true, false);
                self.board.set_token(None);
                if let Err(error) = self.store.remove(session::FILE) {
                    let trouble = Trouble::new("The kept tokens cannot be deleted.", "Check the data folder.");
                    self.board.fail(trouble.code(error));
                }
            }
            Order::TokenRefused => self.note_refusal(),
            _ => self.hurry(),
        }
    }

    fn hurry(&mut self) {
        if self.failure.as_ref().is_none_or(|failure| failure.retry != Retry::Rarely) {
            self.not_before = Instant::now();
        }
    }

    /// A new token may do better. If new ones are refused too, it is the user who is not wanted: ask ever less often.
    fn note_refusal(&mut self) {
        let Some(session) = self.session.as_ref().filter(|_| self.replace_at.is_none()) else { return };
        self.refusals = if now() - session.obtained < YOUNG { self.refusals + 1 } else { 0 };
        let seconds = if self.refusals < 2 { 0 } else { 1 << (self.refusals - 2).min(6) };
        self.replace_at = Some(Instant::now() + Duration::from_secs(seconds));
    }

    async fn advance(&mut self) {
        let is_refused = self.replace_at.is_some_and(|at| at <= Instant::now());
        let is_due = self.asked || is_refused || self.session.as_ref().is_none_or(Session::is_due);
        if is_due && !self.signed_out && self.not_before <= Instant::now() {
            if let Err(failure) = self.renew(is_refused).await {
                self.note_failure(failure);
            }
            self.http.close_idle();
        }
        self.show();
    }

    async fn renew(&mut self, is_refused: bool) -> Result<(), Failure> {
        // A check that shares the data folder may have used up our refresh token, and left its successor.
        let kept = self.store.load::<Session>(session::FILE);
        if let (Some(ours), Some(kept)) = (&mut self.session, kept)
            && kept.obtained > ours.obtained
            && kept.user == ours.user
        {
            ours.refresh = kept.refresh;
        }
        let refresh = self.session.clone().and_then(|old| Some((old.refresh.clone()?, old))).filter(|_| !self.asked);
        let is_over = self.session.as_ref().is_none_or(Session::has_expired) || (is_refused && self.refusals == 0);
        if refresh.is_none() && self.credentials().is_none() && !self.asked && (self.offered || !is_over) {
            self.replace_at.take_if(|_| self.waiting.is_none());
            return Ok(());
        }

        let initial = self.board.endpoints.borrow().clone();
        let Some(provider) = Provider::find(self.http, &self.profile.identity, initial.clone()).await? else {
            if initial == Endpoints::Delayed {
                self.board.settle();
            }
            return Ok(());
        };
        if let Some((token, old)) = refresh {
            if let Some(new) = provider.refresh(&old, &token).await? {
                self.adopt(new);
                return Ok(());
            }
            // The server has forgotten us, which explains any refusal so far.
            (self.session, self.refusals, self.offered) = (Some(Session { refresh: None, ..old }), 0, false);
        }

        let given = self.profile.identity.redirect_uri.as_deref();
        if let Some((username, password)) = self.credentials() {
            let redirect_uri = match given {
                Some(given) => given.into(),
                None => Loopback::open(None).await?.redirect_uri,
            };
            let attempt = provider.attempt(redirect_uri, false, self.board.has_data.get());
            self.asked = false;
            let redirect = form::fill_in(self.http, &attempt, username, password).await?;
            self.adopt(provider.finish(&attempt, &redirect).await?);
        } else if self.asked || !self.offered {
            // The one before may hold the port.
            self.waiting = None;
            let loopback = Loopback::open(given).await?;
            let attempt = provider.attempt(loopback.redirect_uri.clone(), self.afresh, self.board.has_data.get());
            self.waiting = Some(Waiting { provider, attempt, loopback });
            (self.asked, self.offered, self.failure) = (false, true, None);
        }
        Ok(())
    }

    async fn finish(&mut self, redirect: &Url) {
        let Some(Waiting { provider, attempt, .. }) = self.waiting.take() else { return };
        match provider.finish(&attempt, redirect).await {
            Ok(session) => self.adopt(session),
            // A code is good only once, so there is nothing to keep trying.
            Err(Failure { trouble, retry: Retry::Soon }) => {
                self.note_failure(Trouble { remedy: Some("Sign in again.".into()), ..trouble }.into())
            }
            Err(failure) => self.note_failure(failure),
        }
        self.http.close_idle();
    }

    fn adopt(&mut self, session: Session) {
        if let Err(error) = self.store.save(session::FILE, &session) {
            let message = format!("The sign-in will not outlast this run: {error}.");
            self.board.fail(Trouble::new(message, "Check the data folder."));
        }
        let token = session.token(self.profile);
        // Should this one be refused too, another visit to the browser would not help.
        self.offered = self.replace_at.take().is_some();
        (self.session, self.failure, self.failures, self.afresh) = (Some(session), None, 0, false);
        self.show();
        self.board.set_token(Some(token));
    }

    fn note_failure(&mut self, failure: Failure) {
        self.not_before = Instant::now() + failure.retry.delay(self.failures);
        (self.failure, self.failures) = (Some(failure), self.failures.saturating_add(1));
    }

    fn show(&self) {
        let renews = |session: &&Session| session.refresh.is_some() || self.credentials().is_some();
        let (session, renewing) = (self.session.as_ref(), self.session.as_ref().filter(renews));
        match (&self.waiting, session) {
            (Some(waiting), _) => self.board.sign_in(SignIn::Waiting { url: waiting.attempt.url.to_string() }),
            (None, Some(session)) if !session.has_expired() => {
                self.board.sign_in(SignIn::SignedIn { ends_at: session.expires.filter(|_| renewing.is_none()) })
            }
            // A desk that signs in by itself needs nobody to do it.
            (None, _) if self.signed_out || (self.offered && renewing.is_none()) => {
                self.board.sign_in(SignIn::SignedOut)
            }
            (None, _) => {}
        }
        let trouble = match (self.failure.as_ref().map(|failure| failure.trouble.clone()), session) {
            (Some(trouble), Some(session)) if session.has_expired() => {
                Some(Trouble { message: format!("The sign-in has expired. {}", trouble.message), ..trouble })
            }
            (Some(trouble), _) => Some(trouble),
            (None, Some(_)) if renewing.is_some() => None,
            (None, Some(session)) => session.warning("The sign-in", "Sign in again."),
            (None, None) if self.signed_out || self.waiting.is_some() => None,
            (None, None) => return,
        };
        self.board.health(Service::Identity, trouble);
        // With a token, it is the configuration that has the last word.
        if self.failure.is_some() && self.board.token.borrow().is_none() {
            self.board.settle();
        }
    }

    fn credentials(&self) -> Option<(&'a str, &'a str)> {
        let settings = &self.profile.identity;
        Some((settings.username.as_deref()?, settings.password.as_ref()?.reveal()))
    }
}
