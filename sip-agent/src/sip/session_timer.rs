//! Session timers (RFC 4028).

use std::time::{Duration, Instant};

use super::{Request, Response};

/// The interval that RFC 4028 4 recommends, in seconds.
const PREFERRED: u32 = 1800;
/// No peer may ask for less (RFC 4028 4).
const LEAST: u32 = 90;

#[derive(Clone, Copy, Debug)]
pub struct SessionTimer {
    seconds: u32,
    ours: bool,
    refresh: Option<Instant>,
    expiry: Instant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    Refresh,
    Expired,
}

impl SessionTimer {
    /// Asks for a timer in an initial INVITE. TS 24.379 wants the refresher left out.
    pub fn offer(request: Request) -> Request {
        request.with("Supported", "timer").with("Session-Expires", PREFERRED.to_string())
    }

    /// Marks a later INVITE or UPDATE as a refresh, keeping the roles (RFC 4028 7.4).
    pub fn renew(&self, request: Request) -> Request {
        let refresher = if self.ours { "uac" } else { "uas" };
        request.with("Supported", "timer").with("Session-Expires", format!("{};refresher={refresher}", self.seconds))
    }

    /// From the 2xx to our request. If the peer has no timers, we refresh for our own sake (RFC 4028 7.2).
    pub fn accepted(now: Instant, response: &Response) -> Self {
        let theirs = refresher(response.headers.get("Session-Expires")) == Some("uas");
        Self::start(now, response.headers.seconds("Session-Expires").unwrap_or(PREFERRED), !theirs)
    }

    /// Completes our 2xx to a peer's request (RFC 4028 9). `prefer` is our role if the peer leaves the choice.
    pub fn answer(now: Instant, request: &Request, response: &mut Response, prefer_to_refresh: bool) -> Self {
        let supported = request.headers.has("Supported", "timer") || request.headers.has("Require", "timer");
        let ours =
            !supported || refresher(request.headers.get("Session-Expires")).map_or(prefer_to_refresh, |r| r == "uas");
        let least = request.headers.seconds("Min-SE").unwrap_or(LEAST);
        let timer = Self::start(now, request.headers.seconds("Session-Expires").unwrap_or(PREFERRED.max(least)), ours);
        let refresher = if ours { "uas" } else { "uac" };
        response.headers.push("Session-Expires", format!("{};refresher={refresher}", timer.seconds));
        if supported {
            response.headers.push("Require", "timer");
        }
        timer
    }

    pub fn is_ours(&self) -> bool {
        self.ours
    }

    /// After a refresh that failed without ending the session.
    pub fn retry(&mut self, at: Instant) {
        self.refresh = self.ours.then_some(at);
    }

    pub fn handle_timeout(&mut self, now: Instant) -> Option<Due> {
        if self.expiry <= now {
            return Some(Due::Expired);
        }
        self.refresh.take_if(|at| *at <= now).map(|_| Due::Refresh)
    }

    pub fn poll_timeout(&self) -> Instant {
        self.refresh.map_or(self.expiry, |at| at.min(self.expiry))
    }

    /// RFC 4028 10: refresh at half time; the other side gives up a little before the end.
    fn start(now: Instant, seconds: u32, ours: bool) -> Self {
        let seconds = seconds.max(LEAST);
        let interval = Duration::from_secs(seconds.into());
        let margin = if ours { Duration::ZERO } else { (interval / 3).min(Duration::from_secs(32)) };
        Self { seconds, ours, refresh: ours.then(|| now + interval / 2), expiry: now + interval - margin }
    }
}

fn refresher(header: Option<&str>) -> Option<&'static str> {
    let named = super::field::Value::parse(header?).params.raw("refresher")?;
    ["uac", "uas"].into_iter().find(|role| role.eq_ignore_ascii_case(named))
}
