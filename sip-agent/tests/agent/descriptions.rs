//! Offers and answers.

use sip_agent::io::Ports;
use sip_agent::sdp::{Codec, Description, Error, FloorOptions, MEDIA_TYPE};
use sip_agent::sip::Part;

fn read(media: &str) -> Result<Description, Error> {
    let text = format!("v=0\no=- 1 1 IN IP6 2001:db8::5\ns=-\nc=IN IP6 2001:db8::5\nt=0 0\n{media}");
    Description::read(&Part::new(MEDIA_TYPE, text.replace('\n', "\r\n")).into())
}

fn ours(codecs: &[Codec]) -> Description {
    Description::offer(
        "2001:db8::9".parse().unwrap(),
        Ports { audio: 4000, floor: 4003 },
        7,
        codecs,
        FloorOptions::default(),
    )
}

const FLOOR: &str = "m=application 5002 udp MCPTT\n";

#[test]
fn an_answer_keeps_the_offers_lines_number_and_packing() {
    let offer = read(&format!(
        "m=video 5004 RTP/AVP 99\n{FLOOR}m=audio 5000 RTP/AVP 0 101 102\na=rtpmap:101 AMR-WB/16000\na=fmtp:101 crc=1\n\
         a=rtpmap:102 amr-wb/16000/1\na=fmtp:102 octet-align=1; mode-set=0,2\n"
    ));
    let answer = String::from_utf8(ours(&Codec::ALL).answering(&offer.unwrap()).unwrap().part().bytes).unwrap();
    let lines = answer.lines().filter(|line| line.starts_with("m="));
    assert!(lines.eq(["m=video 0 RTP/AVP 99", "m=application 4003 udp MCPTT", "m=audio 4000 RTP/AVP 102"]), "{answer}");
    assert!(
        answer.contains("a=fmtp:102 octet-align=1;mode-change-capability=2;max-red=0;mode-set=0,2\r\n"),
        "{answer}"
    );
    assert!(answer.contains("c=IN IP6 2001:db8::9\r\n"), "{answer}");
}

#[test]
fn no_rtpmap_means_amr_wb_and_a_repeated_token_is_passed_over() {
    let offer =
        read(&format!("m=audio 5000 RTP/AVP 96\n{FLOOR}a=fmtp:MCPTT MCPTT mc_priority=7;mc_queueing\n")).unwrap();
    assert_eq!((offer.payloads[0].codec, offer.floor.to_string()), (Codec::AmrWb, "[2001:db8::5]:5002".into()));
    assert_eq!(offer.options, FloorOptions { queueing: true, priority: Some(7), ..FloorOptions::default() });
}

#[test]
fn what_is_lacking_is_named() {
    let opus = "m=audio 5000 RTP/AVP 111\na=rtpmap:111 opus/48000/2\n";
    let lacks =
        |read: Result<Description, Error>| read.unwrap_err().to_string().replace("the session description has no ", "");
    assert_eq!(lacks(read(opus).unwrap().needing_floor(true)), "floor control");
    assert!(!read(opus).unwrap().needing_floor(false).unwrap().has_floor());
    assert_eq!(lacks(read(FLOOR)), "speech stream");
    assert_eq!(lacks(read(&format!("m=audio 5000 RTP/AVP 0\n{FLOOR}"))), "Opus or AMR-WB");
    assert_eq!(
        lacks(ours(&[Codec::AmrWb]).answering(&read(&format!("{opus}{FLOOR}")).unwrap())),
        "codec that we allow"
    );
}

const FULL_PEER: &str = "a=ice-pacing:20\na=ice-ufrag:both\na=ice-pwd:0123456789012345678901\n\
    m=audio 5000 RTP/AVP 96\na=candidate:1 1 UDP 9 2001:db8::6 5000 typ host\n\
    a=candidate:2 1 udp 5 2001:db8::5 5000 typ relay raddr :: rport 0\na=candidate:2 2 udp 4 2001:db8::5 5001 typ relay\n\
    m=application 5002 udp MCPTT\na=ice-ufrag:mine\na=candidate:2 1 UDP 5 2001:db8::5 5002 typ srflx\n";

#[test]
fn ice_attributes_of_a_stream_go_before_those_of_the_session() {
    let ice = read(FULL_PEER).unwrap().ice.unwrap();
    assert_eq!((ice.lite, ice.pacing), (false, Some(20)));
    let streams = ice.streams.each_ref().map(|stream| (&*stream.credentials.fragment, stream.candidates.len()));
    assert_eq!(streams, [("both", 2), ("mine", 1)]);
}

#[test]
fn there_is_no_ice_without_a_password_or_where_a_relay_has_changed_the_address() {
    for (right, wrong) in [("ice-pwd", "ice-key"), ("m=application 5002", "m=application 7002")] {
        assert_eq!(read(&FULL_PEER.replace(right, wrong)).unwrap().ice, None);
    }
}

#[test]
fn the_addresses_that_ice_found_become_the_defaults_and_the_origin_stays() {
    let found = ["[2001:db8::a]:6000", "[2001:db8::b]:6002"].map(|address| address.parse().unwrap());
    let ice = ice::Parameters::lite(found, &ice::Credentials::new("four", "0123456789012345678901").unwrap());
    let part = ours(&Codec::ALL).with_ice(ice.clone()).part();
    assert!(String::from_utf8_lossy(&part.bytes).contains("o=- 7 1 IN IP6 2001:db8::9\r\n"));
    let read = Description::read(&part.into()).unwrap();
    assert_eq!(([read.audio, read.floor], read.ice), (found, Some(ice)));
}
