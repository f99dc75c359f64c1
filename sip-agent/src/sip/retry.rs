//! Refusals that say how to amend a request and send it again (RFC 3261 8.1.3.5).

use super::digest::{self, Challenge};
use super::{Login, Request, Response};

/// Enough for a security agreement, a proxy's challenge, a server's, a stale nonce and an interval.
pub const MAX_ATTEMPTS: u8 = 5;

/// The amended request, with the next CSeq, or `None` if the response stands.
pub fn amend(request: &Request, response: &Response, mut login: Option<&mut Login>, cnonce: &str) -> Option<Request> {
    if !matches!(response.status, 401 | 407 | 421 | 422 | 423 | 494) {
        return None;
    }
    let mut amended = request.clone();
    for name in ["Authorization", "Proxy-Authorization"] {
        let earlier = request.headers.get(name).zip(login.as_deref_mut());
        if let Some(again) = earlier.and_then(|(earlier, login)| login.answer_again(earlier, request, cnonce)) {
            amended.headers.set(name, again);
        }
    }
    let agreed_now = agree(&mut amended, response)?;
    match response.status {
        401 => authorise(&mut amended, response, ["WWW-Authenticate", "Authorization"], login?, cnonce)?,
        407 => authorise(&mut amended, response, ["Proxy-Authenticate", "Proxy-Authorization"], login?, cnonce)?,
        // RFC 4028 7.3.
        422 => {
            let least = response.headers.seconds("Min-SE")?.to_string();
            amended.headers.set("Session-Expires", &least);
            amended.headers.set("Min-SE", &least);
        }
        423 => {
            let least = response.headers.seconds("Min-Expires")?;
            request.headers.seconds("Expires").filter(|&asked| asked != 0 && asked != least)?;
            amended.headers.set("Expires", least.to_string());
        }
        _ => agreed_now.then_some(())?,
    }
    let cseq = request.headers.cseq()?;
    amended.headers.set("CSeq", format!("{} {}", cseq.number.checked_add(1)?, cseq.method));
    Some(amended)
}

/// Mirrors the server's mechanisms, if we asked for them (RFC 3329 2.3.1). Returns whether it did, or `None` if TLS is
/// not among them: then no challenge may be answered (TS 24.229 5.1.1.5.6).
fn agree(request: &mut Request, response: &Response) -> Option<bool> {
    if request.headers.get("Security-Client").is_none() || request.headers.get("Security-Verify").is_some() {
        return Some(false);
    }
    if !response.headers.has("Security-Server", "tls") {
        return matches!(response.status, 422 | 423).then_some(false);
    }
    response.headers.lines("Security-Server").for_each(|line| request.headers.push("Security-Verify", line));
    Some(true)
}

fn authorise(
    request: &mut Request,
    response: &Response,
    [asked, answered]: [&str; 2],
    login: &mut Login,
    cnonce: &str,
) -> Option<()> {
    let tried = request.headers.get(answered).is_some_and(digest::is_answer);
    // The topmost challenge that we support (RFC 8760 2.4). A second one means a wrong password, unless it is stale.
    let mut challenges = response.headers.lines(asked).filter_map(Challenge::parse).filter(|c| c.stale || !tried);
    let answer = challenges.find_map(|challenge| login.answer(&challenge, 1, request, cnonce))?;
    request.headers.set(answered, answer);
    Some(())
}
