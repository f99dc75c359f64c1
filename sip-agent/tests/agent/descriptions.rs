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
    assert_eq!(lacks(read(opus)), "floor control");
    assert_eq!(lacks(read(FLOOR)), "speech stream");
    assert_eq!(lacks(read(&format!("m=audio 5000 RTP/AVP 0\n{FLOOR}"))), "Opus or AMR-WB");
    assert_eq!(
        lacks(ours(&[Codec::AmrWb]).answering(&read(&format!("{opus}{FLOOR}")).unwrap())),
        "codec that we allow"
    );
}
