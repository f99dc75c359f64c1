//! tshark cannot read MCPC, so these bytes are worked out from the tables of TS 24.380 8.3.

use mcptt::control::FieldTooLong;
use mcptt::mcpc::*;
use mcptt::{GroupId, Ssrc};

use crate::support::*;

fn check(ack_required: bool, message: Message, lines: &[&str]) {
    let packet = Packet { ssrc: Ssrc(0x0102_0304), ack_required, message };
    let bytes = hex(&lines.concat());
    assert_eq!(packet.encode().unwrap(), bytes);
    assert_eq!(read_mcpc(&bytes), packet);
}

fn session(kind: SessionType) -> Option<Session> {
    Some(Session { kind, uri: "sip:s1@x".into() })
}

#[test]
fn a_connect_for_a_group_call_matches_table_8_3_4_1() {
    let connect = Connect {
        session: session(SessionType::Prearranged),
        group: Some(GroupId::new("sip:fire@x")),
        media_streams: Some(MediaStreams { audio: 1, control: 2 }),
        warning: Some("122 x".into()),
        confirmed: Some(true),
        inviting_user: Some(user("a")),
        pck_i_message: None,
    };
    let bytes = [
        // V=10, P=0, subtype 1 0000 (acknowledge, Connect): 1001 0000. PT 204.
        // 12 + 12 + 12 + 4 + 8 + 4 + 12 = 64 bytes are 16 words, less the first: 15.
        "90 cc 000f",
        // SSRC, "MCPC".
        "01020304 4d435043",
        // Session Identity (1): length 1 + 8, prearranged (3), "sip:s1@x" padded to 1 + 2 * 4.
        "01 09 03 7369703a73314078 00",
        // Group Identity (3): length 10, "sip:fire@x", which is 2 + 2 * 4 and needs no padding.
        "03 0a 7369703a666972654078",
        // Media Streams (0): audio in m-line 1, control in m-line 2.
        "00 02 01 02",
        // Warning Text (2): length 5, "122 x" padded to 2 + 4.
        "02 05 3132322078 00",
        // Answer State (4): confirmed (1).
        "04 02 0001",
        // Inviting User Identity (5): length 7, "sip:a@x" padded to 2 + 2 * 4.
        "05 07 7369703a614078 000000",
    ];
    check(true, Message::Connect(connect), &bytes);
}

#[test]
fn the_key_of_a_private_call_has_a_length_of_two_octets() {
    let connect =
        Connect { session: session(SessionType::Private), pck_i_message: Some(vec![0xee; 258]), ..Connect::default() };
    let bytes = [
        // Subtype 0 0000. 12 + 12 + 264 = 288 bytes are 72 words, less the first: 71.
        "80 cc 0047 01020304 4d435043",
        // Private (1).
        "01 09 01 7369703a73314078 00",
        // PCK I_MESSAGE (192): length 258. 3 + 258 = 261 bytes are padded to 264.
        "c0 0102",
        &"ee".repeat(258),
        "000000",
    ];
    check(false, Message::Connect(connect), &bytes);
}

#[test]
fn a_disconnect_matches_table_8_3_5_1() {
    let disconnect = Disconnect { session: session(SessionType::Chat), cause: Some(DisconnectCause::Inactivity) };
    let bytes = [
        // Subtype 1 0001 (acknowledge, Disconnect). 12 + 12 + 4 = 28 bytes are 7 words, less the first: 6.
        "91 cc 0006 01020304 4d435043",
        // Chat (4).
        "01 09 04 7369703a73314078 00",
        // Reason Cause (7): inactivity (4).
        "07 02 0004",
    ];
    check(true, Message::Disconnect(disconnect), &bytes);
}

#[test]
fn an_acknowledge_matches_table_8_3_6_1() {
    // Subtype 0 0010. 16 bytes are 4 words, less the first: 3. Then the Reason Code (6) of length 2.
    for (answer, code) in [(Answer::Accepted, "0000"), (Answer::Busy, "0001"), (Answer::NotAccepted, "0002")] {
        check(false, Message::Acknowledge(answer), &["82 cc 0003 01020304 4d435043 06 02", code]);
    }
}

#[test]
fn a_group_identity_that_does_not_fit_is_an_error() {
    let connect = Connect { group: Some(GroupId::new("g".repeat(256))), ..Connect::default() };
    let packet = Packet { ssrc: Ssrc(1), ack_required: true, message: Message::Connect(connect) };
    assert_eq!(packet.encode(), Err(FieldTooLong { id: 3, length: 256 }));
}
