//! The octets here are worked out from the tables of TS 24.282 15.

use mcptt::Position;
use mcptt::sds::*;
use proptest::prelude::*;

use crate::support::*;

/// Date and time, Conversation ID and Message ID.
const STAMP: &str = "00 6553f100 11111111111111111111111111111111 22222222222222222222222222222222";
/// One payload: the text "Hi".
const HI: &str = "03 01 78 0003 01 4869";

fn stamp() -> Stamp {
    Stamp { time: 1_700_000_000, conversation: Uuid::from_bytes([0x11; 16]), message: Uuid::from_bytes([0x22; 16]) }
}

fn message(payloads: Vec<Payload>) -> Message {
    Message { stamp: stamp(), wants_delivery_report: false, wants_read_report: false, for_application: false, payloads }
}

fn hi() -> Message {
    message(vec![Payload::Text("Hi".into())])
}

fn read(elements: &str, data: &str) -> Result<Message, Error> {
    Message::read(&hex(&format!("01 {STAMP} {elements}")), &hex(data))
}

#[test]
fn signalling_asks_for_each_kind_of_report() {
    for (wants_delivery_report, wants_read_report, element) in
        [(false, false, ""), (true, false, "81"), (false, true, "82"), (true, true, "83")]
    {
        let message = Message { wants_delivery_report, wants_read_report, ..hi() };
        assert_eq!(message.signalling(), hex(&format!("01 {STAMP} {element}")));
        assert_eq!(read(element, HI), Ok(message));
    }
}

#[test]
fn every_payload_has_the_layout_of_clause_15_2_13() {
    let position = Payload::Position(Position { latitude: -22.5, longitude: -45.0 });
    for (payloads, data) in [
        (vec![Payload::Text("Süd".into())], "03 01 78 0005 01 53c3bc64"),
        (vec![Payload::Status(258), position], "03 02 78 0003 06 0102 78 0007 05 a00000 e00000"),
    ] {
        assert_eq!(message(payloads.clone()).data(), hex(data));
        assert_eq!(read("", data), Ok(message(payloads)));
    }
}

#[test]
fn payloads_that_we_never_send_are_read() {
    for (data, payloads) in [
        ("03 02 78 0002 03 61 78 0002 04 62", vec![Payload::Text("a".into()), Payload::Text("b".into())]),
        ("03 01 78 0002 01 ff", vec![Payload::Text("\u{fffd}".into())]),
        ("03 01 78 0002 06 07", vec![Payload::Status(7)]),
        ("03 03 78 0002 02 00 78 0003 08 0064 78 0002 09 00", vec![Payload::Other]),
    ] {
        assert_eq!(read("", data), Ok(message(payloads)), "{data}");
    }
}

#[test]
fn optional_elements_are_stepped_over_by_their_own_lengths() {
    let elements = format!("21 {} 82 7e 0002 8122 51 0003 818181 53 0001 22", "83".repeat(16));
    assert_eq!(read(&elements, HI), Ok(Message { wants_read_report: true, ..hi() }));
    for application in ["22 83", "7d 0002 0183"] {
        assert_eq!(read(application, HI), Ok(Message { for_application: true, ..hi() }));
    }
}

#[test]
fn a_report_has_the_layout_of_clause_15_1_5() {
    use Disposition::*;
    for (code, disposition) in (1..).zip([Undelivered, Delivered, Read, DeliveredAndRead, Prevented]) {
        let (report, bare) = (Report { stamp: stamp(), disposition }, format!("05 {code:02x} {STAMP}"));
        let named = hex(&format!("{bare} 51 0007 7369703a614078"));
        assert_eq!(report.signalling(&user("a")), named);
        assert_eq!(Report::read(&named), Ok((report, Some(user("a")))));
        assert_eq!(Report::read(&hex(&bare)), Ok((report, None)));
    }
}

#[test]
fn what_cannot_be_read_says_why() {
    assert_eq!(read("84", HI), Err(Error::Reserved(0x84)));
    assert_eq!(read("", "03 01 78 0002 0a 00"), Err(Error::Reserved(10)));
    assert_eq!(read("", "03 01 7a 0002 0000"), Err(Error::Protected));
    assert_eq!(read("", "03 00"), Err(Error::Short));
    for (kind, error) in [("41", Error::Protected), ("81", Error::Protected), ("02", Error::Type(2))] {
        assert_eq!(Message::read(&hex(&format!("{kind} {STAMP}")), &hex(HI)), Err(error));
    }
    assert_eq!(Report::read(&hex(&format!("05 06 {STAMP}"))), Err(Error::Reserved(6)));
}

#[test]
fn text_that_is_too_long_is_cut_between_characters() {
    let long = message(vec![Payload::Text("€".repeat(30_000))]);
    let cut = message(vec![Payload::Text("€".repeat(LONGEST_TEXT / 3))]);
    assert_eq!(Message::read(&long.signalling(), &long.data()), Ok(cut));
}

fn messages() -> impl Strategy<Value = Message> {
    let payload = prop_oneof![any::<String>().prop_map(Payload::Text), any::<u16>().prop_map(Payload::Status)];
    (0..1u64 << 40, any::<([[u8; 16]; 2], [bool; 2])>(), prop::collection::vec(payload, 1..4)).prop_map(
        |(time, ([conversation, id], [wants_delivery_report, wants_read_report]), payloads)| Message {
            stamp: Stamp { time, conversation: new_id(conversation), message: new_id(id) },
            wants_delivery_report,
            wants_read_report,
            ..message(payloads)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_message_is_read_back_whole_or_not_at_all(message in messages()) {
        let (signalling, data) = (message.signalling(), message.data());
        prop_assert_eq!(Message::read(&signalling, &data), Ok(message));
        for end in 0..data.len() {
            prop_assert_eq!(Message::read(&signalling, &data[..end]), Err(Error::Short));
        }
        for end in 0..38 {
            prop_assert_eq!(Message::read(&signalling[..end], &data), Err(Error::Short));
        }
    }

    #[test]
    fn damaged_octets_never_give_more_than_they_hold(
        message in messages(),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        tail in prop::collection::vec(any::<u8>(), 0..8),
    ) {
        let mut data = message.data();
        damage.into_iter().for_each(|(at, octet)| *at.get_mut(&mut data) = octet);
        for signalling in [message.signalling(), [message.signalling(), tail.clone()].concat()] {
            if let Ok(read) = Message::read(&signalling, &data) {
                prop_assert_eq!(read.stamp, message.stamp);
                prop_assert!(read.payloads.len() <= data.len() / 4);
            }
        }
        let report = Report { stamp: stamp(), disposition: Disposition::Read };
        let read = Report::read(&[hex(&format!("05 03 {STAMP}")), tail].concat()).map(|(read, _)| read);
        prop_assert!([Ok(report), Err(Error::Short)].contains(&read));
    }
}
