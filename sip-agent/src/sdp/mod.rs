//! An MCPTT session description: speech and floor control (TS 24.379 6.2.1, TS 24.380 14).

mod candidates;

use std::net::{IpAddr, SocketAddr};

use mcptt::floor::Negotiated;
use sdp_types::{Connection, Media, MediaType, Origin, Session, Time, TransportProto};
use serde::{Deserialize, Serialize};

use crate::io::{Channel, Ports};
use crate::sip::field::Params;
use crate::sip::{Body, Part};

pub const MEDIA_TYPE: &str = "application/sdp";
/// `b=AS` in kbit/s (TS 24.229 6.1.1): the larger codec, with RTP, UDP and IPv6 headers 50 times a second.
const BANDWIDTH: u64 = 56;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    pub audio: SocketAddr,
    /// That of speech, if there is [no floor control](Self::has_floor).
    pub floor: SocketAddr,
    /// Those that we know, in the order of preference.
    pub payloads: Vec<Payload>,
    pub options: FloorOptions,
    /// The session ID and version of the `o=` line.
    pub origin: (u32, u64),
    /// Its streams are numbered as [`Channel`] is.
    pub ice: Option<ice::Parameters>,
    /// The address of the `o=` line, which stays when ICE finds others (RFC 3264 8).
    host: IpAddr,
    direction: &'static str,
    /// An answer has the offer's `m=` lines in the offer's order (RFC 3264 6).
    lines: Vec<Line>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Codec {
    Opus,
    /// RFC 4867's bandwidth-efficient packing.
    AmrWb,
    AmrWbOctetAligned,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payload {
    pub number: u8,
    pub codec: Codec,
    /// AMR-WB's `mode-set`. Empty allows every mode.
    pub modes: Vec<u8>,
}

/// The parameters of `a=fmtp:MCPTT` (TS 24.380 12.1.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FloorOptions {
    pub queueing: bool,
    pub priority: Option<u8>,
    pub granted: bool,
    pub implicit_request: bool,
    pub ssrc: Option<u32>,
    /// What the side that says this wants to see in the header of the RTCP that it receives (4.3.3.1).
    pub floor_ssrc: Option<u32>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no session description")]
    Absent,
    #[error("the session description cannot be read: {0}")]
    Syntax(#[from] sdp_types::ParserError),
    #[error("the session description has no {0}")]
    Missing(&'static str),
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Line {
    Audio,
    Floor,
    Refused(Box<Media>),
}

impl Codec {
    pub const ALL: [Self; 3] = [Self::Opus, Self::AmrWb, Self::AmrWbOctetAligned];

    pub fn name(self) -> &'static str {
        match self {
            Self::Opus => "opus",
            Self::AmrWb => "amr-wb",
            Self::AmrWbOctetAligned => "amr-wb-octet-aligned",
        }
    }

    pub fn clock_rate(self) -> u32 {
        if self == Self::Opus { 48_000 } else { 16_000 }
    }

    /// A server that sends no `rtpmap` means AMR-WB by 96, so that is our number for it too.
    pub fn payload(self) -> Payload {
        let number = match self {
            Self::AmrWb => 96,
            Self::AmrWbOctetAligned => 97,
            Self::Opus => 111,
        };
        Payload { number, codec: self, modes: Vec::new() }
    }
}

impl Description {
    pub fn offer(ip: IpAddr, ports: Ports, id: u32, codecs: &[Codec], options: FloorOptions) -> Self {
        Self {
            audio: SocketAddr::new(ip, ports.audio),
            floor: SocketAddr::new(ip, ports.floor),
            payloads: codecs.iter().map(|codec| codec.payload()).collect(),
            options,
            origin: (id, 1),
            ice: None,
            host: ip,
            direction: "sendrecv",
            lines: vec![Line::Audio, Line::Floor],
        }
    }

    /// For a private call in which both talk at once (TS 24.379 11.1.2.2).
    pub fn without_floor(mut self) -> Self {
        self.lines.retain(|line| *line != Line::Floor);
        self
    }

    pub fn receiving_only(self) -> Self {
        Self { direction: "recvonly", ..self }
    }

    pub fn has_floor(&self) -> bool {
        self.lines.contains(&Line::Floor)
    }

    /// Passes a description that has floor control, or need not.
    pub fn needing_floor(self, needed: bool) -> Result<Self, Error> {
        if needed && !self.has_floor() { Err(Error::Missing("floor control")) } else { Ok(self) }
    }

    /// Turns what we would have offered into the answer to `offer`, with the first of its codecs that we have.
    pub fn answering(self, offer: &Description) -> Result<Self, Error> {
        let shared = offer.payloads.iter().find(|offered| self.payload_for(offered.codec).is_some());
        let direction = match offer.direction {
            "sendonly" => "recvonly",
            "recvonly" => "sendonly",
            both_or_none => both_or_none,
        };
        let payloads = vec![shared.ok_or(Error::Missing("codec that we allow"))?.clone()];
        Ok(Self { payloads, direction, lines: offer.lines.clone(), ..self })
    }

    /// Each stream's first candidate becomes its default.
    pub fn with_ice(self, ice: ice::Parameters) -> Self {
        let default = |channel| {
            let first = ice.streams[channel as usize].candidates.first();
            first.map_or(self.address(channel), |candidate| candidate.address)
        };
        Self { audio: default(Channel::Audio), floor: default(Channel::Floor), ice: Some(ice), ..self }
    }

    pub fn address(&self, channel: Channel) -> SocketAddr {
        if channel == Channel::Audio { self.audio } else { self.floor }
    }

    pub fn payload_for(&self, codec: Codec) -> Option<&Payload> {
        self.payloads.iter().find(|payload| payload.codec == codec)
    }

    pub fn read(body: &Body) -> Result<Self, Error> {
        let bytes = body.part(MEDIA_TYPE).ok_or(Error::Absent)?;
        let session = Session::parse(&[bytes.trim_ascii(), b"\r\n"].concat())?;
        let open =
            |wanted: fn(&Media) -> bool| session.medias.iter().position(|media| media.port != 0 && wanted(media));
        let audio = open(|m| m.media == "audio" && m.proto == "RTP/AVP").ok_or(Error::Missing("speech stream"))?;
        let floor = open(|m| m.media == "application" && m.fmt.trim() == "MCPTT");
        let address = |media: &Media| {
            let connection = media.connections.first().or(session.connection.as_ref());
            let ip = connection.and_then(|connection| connection.try_address().ok()).map(|address| address.ip);
            Ok::<_, Error>(SocketAddr::new(ip.ok_or(Error::Missing("IP address"))?, media.port))
        };
        let lines = session.medias.iter().enumerate().map(|(index, media)| match index {
            _ if index == audio => Line::Audio,
            _ if Some(index) == floor => Line::Floor,
            _ => Line::Refused(Box::new(refused(media))),
        });
        let (audio, floor) = (&session.medias[audio], floor.map(|floor| &session.medias[floor]));
        let payloads: Vec<_> = audio.fmt.split_whitespace().filter_map(|number| read_payload(audio, number)).collect();
        if payloads.is_empty() {
            return Err(Error::Missing("Opus or AMR-WB"));
        }
        let direction = ["sendonly", "recvonly", "inactive"].into_iter().find(|name| audio.has_attribute(name));
        let defaults = [address(audio)?, address(floor.unwrap_or(audio))?];
        Ok(Self {
            audio: defaults[0],
            floor: defaults[1],
            ice: candidates::read(&session, (audio, defaults[0]), floor.map(|floor| (floor, defaults[1]))),
            host: defaults[0].ip(),
            payloads,
            options: FloorOptions::read(floor.and_then(|floor| attribute(floor, "fmtp", "MCPTT")).unwrap_or_default()),
            origin: (session.origin.sess_id.parse().unwrap_or(0), session.origin.sess_version),
            direction: direction.unwrap_or("sendrecv"),
            lines: lines.collect(),
        })
    }

    pub fn part(&self) -> Part {
        let mut session = Session::new(Origin::with_ip_addr(self.origin.0, self.origin.1, self.host), "-");
        session.set_connection(Connection::from_ip_addr(self.audio.ip()));
        session.add_time(Time::new(0, 0));
        self.ice.iter().for_each(|ice| candidates::write_session(&mut session, ice));
        let located = |mut media: Media, channel| {
            let ip = Some(self.address(channel).ip()).filter(|ip| *ip != self.audio.ip());
            media.connections.extend(ip.map(Connection::from_ip_addr));
            self.ice.iter().for_each(|ice| candidates::write_stream(&mut media, &ice.streams[channel as usize]));
            media
        };
        session.medias.extend(self.lines.iter().map(|line| match line {
            Line::Audio => located(self.audio_line(), Channel::Audio),
            Line::Floor => located(self.floor_line(), Channel::Floor),
            Line::Refused(media) => (**media).clone(),
        }));
        let mut bytes = Vec::new();
        session.write(&mut bytes).expect("a Vec takes any write");
        Part::new(MEDIA_TYPE, bytes)
    }

    fn audio_line(&self) -> Media {
        let numbers = join(self.payloads.iter().map(|payload| payload.number), " ");
        let mut media = Media::new(MediaType::Audio, self.audio.port(), TransportProto::RtpAvp, numbers);
        media.set_media_title("speech");
        media.bandwidths.push(sdp_types::Bandwidth { bwtype: "AS".into(), bandwidth: BANDWIDTH });
        // Speech has no RTCP, and so no second component to check (RFC 8839 4.2.2).
        if self.ice.is_some() {
            media
                .bandwidths
                .extend(["RS", "RR"].map(|name| sdp_types::Bandwidth { bwtype: name.into(), bandwidth: 0 }));
        }
        for Payload { number, codec, modes } in &self.payloads {
            let (map, mut format) = match codec {
                Codec::Opus => ("opus/48000/2", String::from("stereo=0")),
                Codec::AmrWb => ("AMR-WB/16000", "mode-change-capability=2;max-red=0".into()),
                Codec::AmrWbOctetAligned => ("AMR-WB/16000", "octet-align=1;mode-change-capability=2;max-red=0".into()),
            };
            if !modes.is_empty() {
                format.push_str(&format!(";mode-set={}", join(modes.iter().copied(), ",")));
            }
            media.add_attribute_with_value("rtpmap", format!("{number} {map}"));
            media.add_attribute_with_value("fmtp", format!("{number} {format}"));
        }
        media.add_attribute_with_value("ptime", 20);
        media.add_attribute_with_value("maxptime", 240);
        media.add_attribute_from_str(self.direction);
        media
    }

    fn floor_line(&self) -> Media {
        let mut media = Media::new(MediaType::Application, self.floor.port(), TransportProto::Udp, "MCPTT");
        media.proto = "udp".into();
        let FloorOptions { queueing, priority, granted, implicit_request, ssrc, floor_ssrc } = self.options;
        let parameters = [
            queueing.then(|| "mc_queueing".into()),
            priority.map(|priority| format!("mc_priority={priority}")),
            granted.then(|| "mc_granted".into()),
            implicit_request.then(|| "mc_implicit_request".into()),
            ssrc.map(|ssrc| format!("mc_ssrc={ssrc}")),
            floor_ssrc.map(|ssrc| format!("mc_floor_ssrc={ssrc}")),
        ];
        let parameters = parameters.into_iter().flatten().collect::<Vec<String>>().join(";");
        if !parameters.is_empty() {
            media.add_attribute_with_value("fmtp", format!("MCPTT {parameters}"));
        }
        media
    }
}

impl FloorOptions {
    pub fn negotiated(self) -> Negotiated {
        Negotiated { queueing: self.queueing, max_priority: self.priority.unwrap_or(0) }
    }

    /// Some servers repeat the `MCPTT` token, so a space separates too.
    fn read(text: &str) -> Self {
        let text = text.replace(' ', ";");
        let params = Params::parse(&text, ';');
        Self {
            queueing: params.has("mc_queueing"),
            priority: params.raw("mc_priority").and_then(|number| number.parse().ok()),
            granted: params.has("mc_granted"),
            implicit_request: params.has("mc_implicit_request"),
            ssrc: params.raw("mc_ssrc").and_then(|number| number.parse().ok()),
            floor_ssrc: params.raw("mc_floor_ssrc").and_then(|number| number.parse().ok()),
        }
    }
}

fn read_payload(media: &Media, name: &str) -> Option<Payload> {
    let number = name.parse().ok().filter(|number| (96..128).contains(number))?;
    let params = Params::parse(attribute(media, "fmtp", name).unwrap_or_default(), ';');
    let on = |name| params.raw(name).is_some_and(|value| value != "0");
    let codec = match attribute(media, "rtpmap", name).map(str::to_ascii_lowercase).as_deref() {
        Some("opus/48000/2" | "opus/48000") => Codec::Opus,
        // Each of these changes the packing (RFC 4867 8.1).
        Some(_) if on("crc") || on("robust-sorting") || on("interleaving") => return None,
        Some("amr-wb/16000" | "amr-wb/16000/1") | None if on("octet-align") => Codec::AmrWbOctetAligned,
        Some("amr-wb/16000" | "amr-wb/16000/1") => Codec::AmrWb,
        Some(_) => return None,
        None => Codec::ALL.into_iter().find(|codec| codec.payload().number == number).unwrap_or(Codec::AmrWb),
    };
    let modes = params.raw("mode-set").unwrap_or_default().split(',').filter_map(|mode| mode.trim().parse().ok());
    Some(Payload { number, codec, modes: modes.collect() })
}

/// What follows `a=NAME:FORMAT `.
fn attribute<'a>(media: &'a Media, name: &'a str, format: &str) -> Option<&'a str> {
    let mut values = media.get_attribute_values(name).flatten().filter_map(|value| value.trim().split_once(' '));
    values.find(|(other, _)| *other == format).map(|(_, rest)| rest.trim())
}

fn refused(media: &Media) -> Media {
    let bare = Media::new(MediaType::Audio, 0, TransportProto::RtpAvp, &media.fmt);
    Media { media: media.media.clone(), proto: media.proto.clone(), ..bare }
}

fn join(numbers: impl Iterator<Item = u8>, separator: &str) -> String {
    numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(separator)
}
