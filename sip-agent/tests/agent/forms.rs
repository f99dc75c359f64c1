//! Legal messages in the forms that rsip alone rejects or misreads.

use proptest::prelude::*;
use sip_agent::sip::digest::Challenge;
use sip_agent::sip::field::{Address, Via};
use sip_agent::sip::{Body, Headers, Message, Method, Part, Request, Uri, parse};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/agent/sip-forms");

pub fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("{FOLDER}/{name}.sip")).unwrap()
}

fn write(message: &Message) -> Vec<u8> {
    match message {
        Message::Request(request) => request.to_bytes(),
        Message::Response(response) => response.to_bytes(),
    }
}

/// Checks a message's request URI, headers and body as read, as written again, and as read from a stream.
fn check(name: &str, expect: impl Fn(&str, &Headers, &[u8])) {
    let first = parse::datagram(&bytes(name)).unwrap();
    let (mut stream, mut streamed) = (Vec::new(), None);
    for byte in bytes(name) {
        stream.push(byte);
        streamed = streamed.or_else(|| parse::stream(&mut stream).unwrap());
    }
    for message in [parse::datagram(&write(&first)).unwrap(), streamed.unwrap(), first] {
        match message {
            Message::Request(request) => expect(&request.uri, &request.headers, &request.body),
            Message::Response(response) => expect("", &response.headers, &response.body),
        }
    }
}

fn contacts(headers: &Headers) -> Vec<Address<'_>> {
    headers.list("Contact").map(|contact| Address::parse(contact).unwrap()).collect()
}

#[test]
fn bodies_keep_their_bytes_and_their_length() {
    check("binary-multipart", |_, headers, body| {
        let part = Body::read(headers, body).part("application/vnd.3gpp.mcdata-signalling").map(<[u8]>::to_vec);
        assert_eq!(part.unwrap(), b"\x01\x00\xff\xfe\r\n\r\n\x80");
    });
    check("bytes-after-body", |_, _, body| assert_eq!(body, b"hi"));
}

#[test]
fn header_names_may_be_compact_or_spaced() {
    check("compact-names", |_, headers, _| {
        assert_eq!((headers.via().unwrap().host, headers.call_id()), ("192.0.2.1", "a@example.org"));
        assert_eq!((headers.tag("From"), headers.address("To").unwrap().uri), (Some("1"), "sip:fire@example.org"));
        assert_eq!(contacts(headers)[0].uri, "sip:desk@192.0.2.1");
    });
    check("space-before-colon", |_, headers, _| assert_eq!(headers.call_id(), "a@example.org"));
}

#[test]
fn lists_are_split_outside_quotes_and_across_folds() {
    check("brackets-in-name", |_, headers, _| {
        let to = headers.address("To").unwrap();
        assert_eq!((&*to.name, to.uri, headers.tag("To")), ("Desk, North <HQ>", "sip:north@example.org", Some("2")));
    });
    check("folded-route", |_, headers, _| {
        assert!(headers.list("Route").eq(["<sip:p1.example.org;lr>", "<sip:p2.example.org;lr>"]));
    });
    check("two-contacts-one-line", |_, headers, _| {
        let found: Vec<_> = contacts(headers).iter().map(|c| (c.uri, c.params.seconds("expires"))).collect();
        assert_eq!(found, [("sip:desk@192.0.2.1", Some(600)), ("sip:desk@192.0.2.2", Some(30))]);
    });
    check("two-vias-one-line", |_, headers, _| {
        let vias =
            headers.list("Via").map(|via| Via::parse(via).unwrap()).map(|via| (via.host, via.params.raw("branch")));
        assert!(vias.eq([("p.example.org", Some("z9hG4bK2")), ("192.0.2.1", Some("z9hG4bK1"))]));
    });
}

#[test]
fn contacts_keep_their_feature_tags() {
    check("feature-tags", |_, headers, _| {
        let params = &contacts(headers)[0].params;
        assert!(params.has("+g.3gpp.mcptt") && params.has("isfocus"));
        assert_eq!(params.get("+g.3gpp.icsi-ref").unwrap(), "urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt");
    });
    check("instance-and-gruu", |_, headers, _| {
        let (params, urn) = (&contacts(headers)[0].params, "urn:uuid:00000000-0000-4000-8000-000000000001");
        assert_eq!(params.get("+sip.instance").unwrap(), format!("<{urn}>"));
        assert_eq!(params.get("pub-gruu").unwrap(), format!("sip:desk@example.org;gr={urn}"));
        assert_eq!(params.seconds("expires"), Some(600));
    });
}

#[test]
fn challenges_keep_their_algorithm_and_their_qop_list() {
    for (name, algorithm, nonce, qop) in [
        ("challenge-aka", "AKAv1-MD5", "I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M=", &["auth"][..]),
        ("challenge-qop-list", "MD5", "n", &["auth", "auth-int"]),
        ("challenge-sha-256", "SHA-256", "n", &["auth"]),
    ] {
        check(name, |_, headers, _| {
            let challenge = Challenge::parse(headers.get("WWW-Authenticate").unwrap()).unwrap();
            assert_eq!(
                (&*challenge.realm, &*challenge.algorithm, &*challenge.nonce),
                ("example.org", algorithm, nonce)
            );
            assert_eq!(challenge.qop, qop);
        });
    }
}

#[test]
fn uris_may_be_ipv6_or_of_other_schemes_or_have_headers() {
    check("ipv6", |uri, headers, _| {
        let (uri, via) = (Uri::parse(uri).unwrap(), headers.via().unwrap());
        assert_eq!(
            [(uri.host, uri.port), (via.host, via.port)],
            [("2001:db8::1", Some(5060)), ("2001:db8::2", Some(5060))]
        );
    });
    check("tel-uris", |uri, headers, _| {
        assert_eq!((uri, headers.address("From").unwrap().uri), ("tel:+15555550100", "tel:+15555550101"));
    });
    check("refer-to-cid", |_, headers, _| {
        assert_eq!(headers.address("Refer-To").unwrap().uri, "cid:list@example.org");
        assert!(headers.has("Refer-Sub", "false"));
    });
    check("uri-headers", |_, headers, _| {
        let uri = Uri::parse(contacts(headers)[0].uri).unwrap();
        assert_eq!((uri.target, uri.header("Priv-Answer-Mode")), ("sip:fire@example.org", Some(b"Auto".to_vec())));
    });
}

#[test]
fn text_cannot_start_a_header_or_a_part_of_its_own() {
    let parts = vec![Part::new("text/plain", "\r\n--part0\r\nContent-Type: x\r\n\r\n"), Part::new("text/html", "b")];
    let Message::Request(sample) = parse::datagram(&bytes("feature-tags")).unwrap() else { panic!() };
    let mut request = Request::new(Method::Invite, "sip:a@b\r\nEvil: 1").with("Subject", "x\r\nEvil: 2");
    request.headers.copy_from(&sample.headers, &["Via", "From", "To", "Call-ID", "CSeq"]);
    let Message::Request(read) = parse::datagram(&request.with_body(Body(parts.clone())).to_bytes()).unwrap() else {
        panic!()
    };
    assert_eq!(read.headers.get("Evil"), None);
    assert!(read.content() == Body(parts));
}

proptest! {
    #[test]
    fn a_damaged_message_is_an_error_or_can_be_written_again(
        file in 0..18_usize,
        damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6),
    ) {
        let mut files: Vec<_> = std::fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.sort();
        let mut bytes = std::fs::read(&files[file]).unwrap();
        damage.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        if let Ok(Message::Request(request)) = parse::datagram(&bytes) {
            request.content();
            let written = request.response(200).to_bytes();
            prop_assert_eq!(written.windows(4).filter(|window| window == b"\r\n\r\n").count(), 1);
        }
    }
}
