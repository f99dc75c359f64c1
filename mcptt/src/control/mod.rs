//! The media plane's control port (TS 24.380 8.1): RTCP APP packets, among whatever other RTCP arrives.

pub(crate) mod fields;

use rtcp_types::prelude::*;
use rtcp_types::{App, ReceiverReport};

use crate::{Ssrc, floor, mcpc};
use fields::Fields;

/// One packet of a datagram.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Packet {
    Floor(floor::Packet),
    Mcpc(mcpc::Packet),
    /// A report, a keep-alive, or a message that we do not know (8.1.4). It shows only that the path works.
    Other,
}

/// Why a datagram could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the datagram is not RTCP")]
    NotRtcp,
    #[error("the RTCP packet has {actual} bytes and needs {expected}")]
    Truncated { expected: usize, actual: usize },
    #[error("the RTCP packet's padding does not fit it")]
    Padding,
}

/// A value does not fit the length octet of its field (8.1.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("field {id} cannot hold {length} bytes")]
pub struct FieldTooLong {
    pub id: u8,
    pub length: usize,
}

/// Reads a datagram from the control port. Damage after the first packet loses only what follows it.
pub fn classify(datagram: &[u8]) -> Result<Vec<Packet>, Error> {
    let (first, mut rest) = read_packet(datagram)?;
    let mut packets = vec![first];
    while let Ok((packet, after)) = read_packet(rest) {
        packets.push(packet);
        rest = after;
    }
    Ok(packets)
}

/// An empty receiver report, which keeps a path through NAT open and means nothing to floor control.
pub fn keep_alive(ssrc: Ssrc) -> Vec<u8> {
    write(&ReceiverReport::builder(ssrc.0))
}

/// The first bit of a subtype (8.2.2.1, 8.3.2).
pub(crate) const ACK_REQUIRED: u8 = 0x10;

pub(crate) fn write_app(name: &str, subtype: u8, ssrc: Ssrc, fields: &fields::Writer) -> Vec<u8> {
    write(&App::builder(ssrc.0, name).subtype(subtype).data(fields.as_bytes()))
}

fn write(packet: &impl RtcpPacketWriter) -> Vec<u8> {
    let size = packet.calculate_size().expect("names and subtypes are constants, and fields are padded to words");
    let mut bytes = vec![0; size];
    packet.write_into_unchecked(&mut bytes);
    bytes
}

/// Splits by hand, since `rtcp_types::Compound` gives up on a whole datagram for one report that it dislikes.
fn read_packet(bytes: &[u8]) -> Result<(Packet, &[u8]), Error> {
    let truncated = |expected| Error::Truncated { expected, actual: bytes.len() };
    let &[first, packet_type, high, low] = bytes.first_chunk().ok_or(truncated(4))?;
    // RFC 5761 4 keeps these packet types for RTCP.
    if first >> 6 != 2 || !(192..=223).contains(&packet_type) {
        return Err(Error::NotRtcp);
    }
    let length = 4 * (usize::from(u16::from_be_bytes([high, low])) + 1);
    let (packet, rest) = bytes.split_at_checked(length).ok_or(truncated(length))?;
    Ok((if packet_type == App::PACKET_TYPE { read_app(packet)? } else { Packet::Other }, rest))
}

fn read_app(bytes: &[u8]) -> Result<Packet, Error> {
    let room = bytes.len().checked_sub(App::MIN_PACKET_LEN);
    let room = room.ok_or(Error::Truncated { expected: App::MIN_PACKET_LEN, actual: bytes.len() })?;
    // The header is checked by now, so only the padding can be wrong. `App::data` panics if it is too long.
    let app = App::parse(bytes).ok().filter(|app| usize::from(app.padding().unwrap_or(0)) <= room);
    let app = app.ok_or(Error::Padding)?;
    let (ssrc, fields) = (Ssrc(app.ssrc()), Fields(app.data()));
    let packet = match str::from_utf8(&app.name()) {
        Ok(floor::NAME) => floor::Packet::decode(app.subtype(), ssrc, fields).map(Packet::Floor),
        Ok(mcpc::NAME) => mcpc::Packet::decode(app.subtype(), ssrc, fields).map(Packet::Mcpc),
        _ => None,
    };
    Ok(packet.unwrap_or(Packet::Other))
}
