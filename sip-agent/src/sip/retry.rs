//! Refusals that say how to amend a request and send it again (RFC 3261 8.1.3.5).

use super::digest::{Challenge, Credentials};
use super::{Request, Response};

/// Enough for a proxy's challenge, a server's, a stale nonce and an interval.
pub const MAX_ATTEMPTS: u8 = 4;

/// The amended request, with the next CSeq, or `None` if the response stands.
pub fn amend(
    request: &Request,
    response: &Response,
    credentials: Option<&Credentials>,
    cnonce: &str,
) -> Option<Request> {
    let mut amended = request.clone();
    for name in ["Authorization", "Proxy-Authorization"] {
        let earlier = request.headers.get(name).zip(credentials);
        if let Some(again) = earlier.and_then(|(earlier, who)| Challenge::answer_again(earlier, who, request, cnonce)) {
            amended.headers.set(name, again);
        }
    }
    match response.status {
        401 => authorise(&mut amended, response, ["WWW-Authenticate", "Authorization"], credentials?, cnonce)?,
        407 => authorise(&mut amended, response, ["Proxy-Authenticate", "Proxy-Authorization"], credentials?, cnonce)?,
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
        _ => return None,
    }
    let cseq = request.headers.cseq()?;
    amended.headers.set("CSeq", format!("{} {}", cseq.number.checked_add(1)?, cseq.method));
    Some(amended)
}

fn authorise(
    request: &mut Request,
    response: &Response,
    [asked, answered]: [&str; 2],
    credentials: &Credentials,
    cnonce: &str,
) -> Option<()> {
    let tried = request.headers.get(answered).is_some();
    // The topmost challenge that we support (RFC 8760 2.4). A second one means a wrong password, unless it is stale.
    let mut challenges = response.headers.lines(asked).filter_map(Challenge::parse).filter(|c| c.stale || !tried);
    let answer = challenges.find_map(|challenge| challenge.answer(credentials, request, cnonce))?;
    request.headers.set(answered, answer);
    Some(())
}
