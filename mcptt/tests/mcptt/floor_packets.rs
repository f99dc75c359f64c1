use mcptt::Ssrc;
use mcptt::control::{self, Error, classify};
use mcptt::floor::*;
use proptest::prelude::*;

use crate::support::*;

fn packet(message: Message) -> Packet {
    Packet::new(Ssrc(0x0102_0304), message)
}

/// An APP packet named MCPT (4d435054) from SSRC 01020304. `head` is V, P and the subtype.
fn app(head: &str, fields: &str) -> Vec<u8> {
    let words = 2 + hex(fields).len() / 4;
    hex(&format!("{head} cc {words:04x} 01020304 4d435054 {fields}"))
}

#[test]
fn every_message_has_the_layout_of_clause_8_2() {
    let ssrc = Some(Ssrc(0xaabb_ccdd));
    let phrase = Some("Full".to_owned());
    let cases = [
        (Message::Request { priority: Some(7), position: None }, "80", "00020700 13010000"),
        (Message::Request { priority: None, position: None }, "80", "13010000"),
        (
            Message::Granted(Grant { duration: Some(ms(30_000)), priority: Some(7), ssrc }),
            "81",
            "0102001e 0e06aabb ccdd0000 00020700",
        ),
        (
            Message::Taken {
                talker: Talker { user: Some(user("a")), ssrc, ..Talker::default() },
                all: Vec::new(),
                may_request: true,
                sequence: Some(258),
            },
            "82",
            "04077369 703a6140 78000000 05020001 08020102 0e06aabb ccdd0000",
        ),
        (Message::Deny(Rejection { cause: DenyCause::QueueFull, phrase }), "83", "02060007 46756c6c"),
        (Message::Release, "84", ""),
        (Message::Idle { sequence: Some(65535) }, "85", "0802ffff"),
        (Message::Revoke(RevokeCause::PreEmpted.into()), "86", "02020004"),
        (Message::QueuePositionRequest, "88", ""),
        (Message::QueuePositionInfo { position: QueuePosition::At(2), priority: 7 }, "89", "03020207"),
        (Message::QueuePositionInfo { position: QueuePosition::NotQueued, priority: 0 }, "89", "0302fe00"),
        (Message::Ack { source: Some(2), message_type: Some(4) }, "8a", "0a020002 0c020400"),
        (Message::QueueCancelled, "8e", "15020002"),
        (Message::ReleaseMultiTalker { user: Some(user("a")) }, "8f", "06077369 703a6140 78000000"),
    ];
    for (message, head, fields) in cases {
        assert_eq!(packet(message.clone()).encode(), app(head, fields), "{message:?}");
        assert_eq!(read_floor(&app(head, fields)), packet(message));
    }
}

#[test]
fn the_ack_bit_and_the_indicator_are_written_only_where_they_are_allowed() {
    let marked = |message| Packet { ack_required: true, indicator: Indicator::EMERGENCY, ..packet(message) };
    assert_eq!(marked(Message::Release).encode(), app("94", "0d021000"));
    assert_eq!(read_floor(&app("94", "0d021000")), marked(Message::Release));
    assert_eq!(marked(Message::QueuePositionRequest).encode(), app("88", ""));
}

#[test]
fn unknown_short_and_long_fields_are_skipped() {
    let idle = read_floor(&app("85", "63030102 03000000 c8000201 02000000 08020009"));
    assert_eq!(idle.message, Message::Idle { sequence: Some(9) });
}

#[test]
fn missing_and_malformed_fields_read_as_absent() {
    let anonymous = Message::Taken { talker: Talker::default(), all: Vec::new(), may_request: true, sequence: None };
    assert_eq!(read_floor(&app("85", "")).message, Message::Idle { sequence: None });
    assert_eq!(read_floor(&app("82", "0402ffff 08010100 0e400000")).message, anonymous);
    assert_eq!(read_floor(&app("81", "01020000")).message, Message::Granted(Grant::default()));
    assert_eq!(read_floor(&app("83", "")).message, Message::Deny(DenyCause::Other(255).into()));
}

#[test]
fn padding_counted_in_a_length_is_not_part_of_the_identity() {
    let Message::Taken { talker, .. } = read_floor(&app("82", "040a7369 703a6140 78000000")).message else { panic!() };
    assert_eq!(talker.user, Some(user("a")));
}

#[test]
fn a_long_phrase_is_cut_between_characters_and_a_long_identity_is_left_out() {
    let deny = |phrase| Message::Deny(Rejection { cause: DenyCause::ServerError, phrase: Some(phrase) });
    assert_eq!(read_floor(&packet(deny("é".repeat(200))).encode()).message, deny("é".repeat(126)));
    let left = packet(Message::ReleaseMultiTalker { user: Some(user("a".repeat(300))) });
    assert_eq!(left.encode(), app("8f", ""));
}

#[test]
fn a_datagram_may_mix_reports_messages_and_trailing_damage() {
    let datagram = [control::keep_alive(Ssrc(1)), app("87", ""), app("84", ""), vec![0x80]].concat();
    let release = control::Packet::Floor(packet(Message::Release));
    assert_eq!(classify(&datagram), Ok(vec![control::Packet::Other, control::Packet::Other, release]));
}

#[test]
fn the_keep_alive_is_an_empty_receiver_report() {
    assert_eq!(control::keep_alive(Ssrc(0x0102_0304)), hex("80c90001 01020304"));
}

#[test]
fn an_unreadable_datagram_names_its_fault() {
    assert_eq!(classify(&[]), Err(Error::Truncated { expected: 4, actual: 0 }));
    assert_eq!(classify(b"INVITE sip:"), Err(Error::NotRtcp));
    assert_eq!(classify(&hex("80600001 00000000 00000000")), Err(Error::NotRtcp));
    assert_eq!(classify(&app("85", "08020001")[..14]), Err(Error::Truncated { expected: 16, actual: 14 }));
    assert_eq!(classify(&hex("85cc0001 01020304")), Err(Error::Truncated { expected: 12, actual: 8 }));
    assert_eq!(classify(&app("a5", "000000ff")), Err(Error::Padding));
}

#[test]
fn the_same_number_means_different_things_in_a_deny_and_a_revoke() {
    assert_eq!(DenyCause::from_code(1).to_string(), "Somebody else is talking.");
    assert_eq!(RevokeCause::from_code(1).to_string(), "Everybody else has left the call.");
    assert_eq!(RevokeCause::from_code(999).code(), 999);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, failure_persistence: None, ..Default::default() })]

    #[test]
    fn garbage_gives_an_error_or_at_least_one_packet(bytes in prop::collection::vec(any::<u8>(), 0..64)) {
        prop_assert_ne!(classify(&bytes), Ok(Vec::new()));
    }

    /// Small numbers look like field IDs and lengths, so they reach the field readers.
    #[test]
    fn whatever_is_read_from_garbage_fields_can_be_written_and_read_again(
        head in 0x80..=0xbf_u8,
        name in prop_oneof![Just(*b"MCPT"), Just(*b"MCPC")],
        words in prop::collection::vec(prop::array::uniform4(prop_oneof![4 => 0..22_u8, 1 => any::<u8>()]), 0..12),
    ) {
        let header = [head, 204, 0, 2 + words.len() as u8, 0, 0, 0, 1];
        match classify(&[&header[..], &name, words.as_flattened()].concat()).as_deref() {
            Ok([control::Packet::Floor(read)]) => {
                let again = read_floor(&read.encode());
                prop_assert_eq!(std::mem::discriminant(&again.message), std::mem::discriminant(&read.message));
            }
            Ok([control::Packet::Mcpc(read)]) => {
                let again = read_mcpc(&read.encode().unwrap());
                prop_assert_eq!(std::mem::discriminant(&again.message), std::mem::discriminant(&read.message));
            }
            other => prop_assert!(matches!(other, Ok([control::Packet::Other]) | Err(Error::Padding))),
        }
    }
}
