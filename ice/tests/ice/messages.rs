//! The vectors are those of RFC 5769 2.1 to 2.3.

use ice::stun::{Body, Message, Received, Request, Role, is_stun};
use ice::{Candidate, Credentials, Kind};

const PASSWORD: &str = "VOkJxbRl1RmTxUk/WvJxBt";
const ID: u128 = 0xb7e7_a701_bc34_d686_fa87_dfae;
const REQUEST: &str = "000100582112a442b7e7a701bc34d686fa87dfae802200105354554e207465737420636c69656e74\
    002400046e0001ff80290008932ff9b151263b36000600096576746a3a68367659202020\
    000800149aeaa70cbfd8cb56781ef2b5b2d3f249c1b571a280280004e57a3bcf";
const IPV4: &str = "0101003c2112a442b7e7a701bc34d686fa87dfae8022000b7465737420766563746f7220\
    002000080001a147e112a643000800142b91f599fd9e90c38c7489f92af9ba53f06be7d780280004c07d4c96";
const IPV6: &str = "010100482112a442b7e7a701bc34d686fa87dfae8022000b7465737420766563746f7220\
    002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d900080014a382954e4be67bf11784c97c8292c275bfe3ed4180280004c8fb0b4c";

#[test]
fn the_published_vectors_are_read_and_their_signatures_hold() {
    let role = Some(Role { controlling: false, tie_breaker: 0x932f_f9b1_5126_3b36 });
    let request = Request { username: "evtj:h6vY".into(), priority: 0x6e00_01ff, role, nominate: false };
    for (vector, body) in [
        (REQUEST, Body::Request(request)),
        (IPV4, Body::Success("192.0.2.1:32853".parse().unwrap())),
        (IPV6, Body::Success("[2001:db8:1234:5678:11:2233:4455:6677]:32853".parse().unwrap())),
    ] {
        let message = Message { id: ID, body };
        for bytes in [hex::decode(vector).unwrap(), message.write(PASSWORD)] {
            let received = Received::read(&bytes).unwrap();
            assert_eq!(received.message, message);
            assert!(is_stun(&bytes) && received.is_signed_with(PASSWORD) && !received.is_signed_with("another"));
        }
    }
}

#[test]
fn no_check_that_is_cut_short_or_has_a_wrong_bit_is_believed() {
    let (whole, ours) = (hex::decode(REQUEST).unwrap(), Credentials::new("evtj", PASSWORD).unwrap());
    let is_believed = |bytes: &[u8]| Received::read(bytes).is_some_and(|check| check.request_for(&ours).is_some());
    assert!(is_believed(&whole));
    assert!((0..whole.len()).all(|length| !is_believed(&whole[..length])));
    for bit in 0..whole.len() * 8 {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(!is_believed(&bytes), "bit {bit}");
    }
}

#[test]
fn the_longest_fragment_that_we_take_fits_in_a_check() {
    let theirs = Credentials::new(&"f".repeat(256), PASSWORD).unwrap();
    let request =
        Request { username: format!("{}:12345678", theirs.fragment), priority: 1, role: None, nominate: true };
    let bytes = Message { id: ID, body: Body::Request(request.clone()) }.write(PASSWORD);
    assert_eq!(Received::read(&bytes).unwrap().request_for(&theirs), Some(&request));
    assert_eq!(Credentials::new(&"f".repeat(257), PASSWORD), None);
    assert!(!format!("{theirs:?}").contains(PASSWORD));
}

#[test]
fn candidates_that_we_cannot_use_are_passed_over() {
    let relayed = Candidate::read("x/9 1 udp 16777215 192.0.2.7 4000 typ relay raddr 192.0.2.8 rport 9 generation 0");
    assert_eq!(relayed.map(|it| (it.kind, it.related)), Some((Kind::Relayed, "192.0.2.8:9".parse().ok())));
    for text in [
        "1 2 UDP 1 192.0.2.7 4001 typ host",
        "1 1 TCP 1 192.0.2.7 9 typ host tcptype active",
        "1 1 UDP 1 desk.local 4000 typ host",
        "1 1 UDP 1 192.0.2.7 70000 typ host",
        "1 1 UDP",
    ] {
        assert_eq!(Candidate::read(text), None, "{text}");
    }
}
