//! ICE's attributes (RFC 8839 5).

use std::net::SocketAddr;

use ice::{Candidate, Credentials, Parameters, Stream};
use sdp_types::{Media, Session};

/// `None` without ICE, and where something on the way has put in an address that is no candidate (4.2.5). That
/// something relays the media itself. A stream that the session lacks has no candidates.
pub fn read(session: &Session, audio: (&Media, SocketAddr), floor: Option<(&Media, SocketAddr)>) -> Option<Parameters> {
    let shared = |name| session.get_attribute_values(name).flatten().next().map(str::trim);
    let stream = |(media, default): (&Media, SocketAddr)| {
        let own = |name| media.get_attribute_values(name).flatten().map(str::trim);
        let value = |name| own(name).next().or_else(|| shared(name));
        let candidates: Vec<_> = own("candidate").filter_map(Candidate::read).collect();
        candidates.iter().find(|candidate| candidate.address == default)?;
        let credentials = Credentials::new(value("ice-ufrag")?, value("ice-pwd")?)?;
        Some(Stream { credentials, candidates, selected: own("remote-candidates").next().and_then(read_selected) })
    };
    let audio = stream(audio)?;
    let floor =
        floor.map_or_else(|| Some(Stream { candidates: Vec::new(), selected: None, ..audio.clone() }), stream)?;
    let pacing = shared("ice-pacing").and_then(|number| number.parse().ok());
    Some(Parameters { lite: session.has_attribute("ice-lite"), pacing, streams: [audio, floor] })
}

/// Our two streams always have the same credentials.
pub fn write_session(session: &mut Session, ice: &Parameters) {
    if ice.lite {
        session.add_attribute_from_str("ice-lite");
    }
    ice.pacing.into_iter().for_each(|pacing| session.add_attribute_with_value("ice-pacing", pacing));
    session.add_attribute_with_value("ice-options", "ice2");
    session.add_attribute_with_value("ice-ufrag", &ice.streams[0].credentials.fragment);
    session.add_attribute_with_value("ice-pwd", &ice.streams[0].credentials.password);
}

pub fn write_stream(media: &mut Media, stream: &Stream) {
    stream.candidates.iter().for_each(|candidate| media.add_attribute_with_value("candidate", candidate));
    if let Some(address) = stream.selected {
        media.add_attribute_with_value("remote-candidates", format!("1 {} {}", address.ip(), address.port()));
    }
}

fn read_selected(text: &str) -> Option<SocketAddr> {
    let mut words = text.strip_prefix("1 ")?.split_whitespace();
    Some(SocketAddr::new(words.next()?.parse().ok()?, words.next()?.parse().ok()?))
}
