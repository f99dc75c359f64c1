//! The timers and rules of RFC 3261 17, on virtual time.

use std::time::{Duration, Instant};

use sip_agent::Secret;
use sip_agent::io::{Breakage, Flow, Output, Transport};
use sip_agent::sip::{Endpoint, Event, Failure, Login, Message, Method, Request, Response, parse};

/// An endpoint whose peer is played by the test. No packet leaves it.
struct Bench {
    endpoint: Endpoint<()>,
    start: Instant,
    now: Instant,
    flow: Flow,
}

impl Bench {
    fn new(transport: Transport) -> Self {
        let login = Login::new("desk".into(), Some(Secret::new("secret")), None);
        let (now, flow) = (Instant::now(), Flow { transport, peer: "192.0.2.1:40000".parse().unwrap() });
        Self { endpoint: Endpoint::new("192.0.2.9:5060".parse().unwrap(), Some(login), [0; 32]), start: now, now, flow }
    }

    fn send(&mut self, method: Method, amend: impl FnOnce(Request) -> Request) {
        let request = self.endpoint.new_request(
            method,
            "sip:fire@example.org",
            "sip:desk@example.org",
            "sip:fire@example.org",
            &[],
        );
        self.endpoint.send(self.now, amend(request), self.flow, Some(()));
    }

    fn sent(&mut self) -> Vec<(Flow, Message)> {
        let read = |output| match output {
            Output::Sip { flow, bytes } => Some((flow, parse::datagram(&bytes).unwrap())),
            _ => None,
        };
        std::iter::from_fn(|| self.endpoint.poll_output()).filter_map(read).collect()
    }

    fn requests(&mut self) -> Vec<Request> {
        self.sent().into_iter().filter_map(|(_, m)| if let Message::Request(r) = m { Some(r) } else { None }).collect()
    }

    fn answer(&mut self, response: Response) {
        self.endpoint.handle_bytes(self.now, self.flow, &response.to_bytes());
    }

    /// The milliseconds at which anything is sent, until no timer is left.
    fn sending_times(&mut self) -> Vec<u128> {
        let mut times = Vec::new();
        loop {
            let at = (self.now - self.start).as_millis();
            times.extend(self.sent().iter().map(|_| at));
            let Some(deadline) = self.endpoint.poll_timeout() else { return times };
            self.now = deadline;
            self.endpoint.handle_timeout(deadline);
        }
    }

    fn outcome(&mut self) -> Result<u16, Failure> {
        let Some(Event::Outcome { result, .. }) = self.endpoint.poll_event() else { panic!("no outcome") };
        result.map(|response| response.status)
    }

    /// Receives a sample request, and answers 200 if it is passed up.
    fn receive(&mut self, form: &str) -> bool {
        self.endpoint.handle_bytes(self.now, self.flow, &crate::forms::bytes(form));
        let Some(Event::Request(incoming)) = self.endpoint.poll_event() else { return false };
        self.endpoint.respond(self.now, &incoming, incoming.request.response(200));
        true
    }
}

fn tagged(request: &Request, status: u16, tag: &str) -> Response {
    let mut response = request.response(status);
    response.headers.set("To", format!("<sip:fire@example.org>;tag={tag}"));
    response
}

#[test]
fn an_unanswered_request_is_repeated_only_over_udp_and_fails_after_32_seconds() {
    for (transport, method, times) in [
        (Transport::Udp, Method::Invite, &[0, 500, 1500, 3500, 7500, 15500, 31500][..]),
        (Transport::Udp, Method::Register, &[0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500]),
        (Transport::Tcp, Method::Invite, &[0]),
    ] {
        let mut bench = Bench::new(transport);
        bench.send(method, |request| request);
        assert_eq!(bench.sending_times(), times);
        assert_eq!((bench.outcome(), bench.now - bench.start), (Err(Failure::Timeout), Duration::from_secs(32)));
    }
}

#[test]
fn a_2xx_is_acknowledged_along_its_route_each_time_and_told_once() {
    let mut bench = Bench::new(Transport::Udp);
    bench.send(Method::Invite, |request| request);
    let invite = bench.requests().remove(0);
    let accepted = tagged(&invite, 200, "a").with("Contact", "<sip:call@192.0.2.5>");
    let accepted = accepted.with("Record-Route", "<sip:far.example.org;lr>, <sip:near.example.org;lr>");
    bench.answer(accepted.clone());
    bench.answer(accepted);
    let acks = bench.requests();
    assert!(acks.len() == 2 && acks[0] == acks[1]);
    assert_eq!((&*acks[0].uri, acks[0].headers.get("CSeq")), ("sip:call@192.0.2.5", Some("1 ACK")));
    assert!(acks[0].headers.list("Route").eq(["<sip:near.example.org;lr>", "<sip:far.example.org;lr>"]));
    assert_ne!(acks[0].headers.get("Via"), invite.headers.get("Via"));
    assert!(bench.outcome() == Ok(200) && bench.endpoint.poll_event().is_none());

    bench.answer(tagged(&invite, 200, "second-fork"));
    assert!(bench.requests().iter().map(Request::method).eq([Some(Method::Ack), Some(Method::Bye)]));
}

#[test]
fn a_refusal_is_acknowledged_within_its_transaction() {
    let mut bench = Bench::new(Transport::Udp);
    bench.send(Method::Invite, |request| request);
    let invite = bench.requests().remove(0);
    bench.answer(tagged(&invite, 486, "a"));
    let ack = bench.requests().remove(0);
    assert_eq!((ack.method(), ack.headers.get("Via")), (Some(Method::Ack), invite.headers.get("Via")));
    assert_eq!((ack.headers.tag("To"), bench.outcome()), (Some("a"), Ok(486)));
}

#[test]
fn an_invite_that_rings_for_ever_is_cancelled() {
    let mut bench = Bench::new(Transport::Udp);
    bench.send(Method::Invite, |request| request);
    let invite = bench.requests().remove(0);
    bench.answer(tagged(&invite, 180, "a"));
    bench.endpoint.handle_timeout(bench.start + Duration::from_secs(32));
    let cancel = bench.requests().remove(0);
    assert_eq!((cancel.method(), cancel.headers.get("Via")), (Some(Method::Cancel), invite.headers.get("Via")));
    assert!(matches!(bench.endpoint.poll_event(), Some(Event::Ringing(()))));
    assert_eq!(bench.outcome(), Err(Failure::Timeout));
}

#[test]
fn a_cancel_waits_for_a_provisional_response_and_the_outcome_still_comes() {
    let mut bench = Bench::new(Transport::Udp);
    bench.send(Method::Invite, |request| request);
    let invite = bench.requests().remove(0);
    bench.endpoint.cancel(bench.now, Some("SIP;cause=200"), |()| true);
    assert!(bench.requests().is_empty());
    bench.answer(invite.response(100));
    let cancel = bench.requests().remove(0);
    assert_eq!((cancel.method(), cancel.headers.get("Reason")), (Some(Method::Cancel), Some("SIP;cause=200")));
    bench.answer(tagged(&invite, 487, "a"));
    assert_eq!(bench.outcome(), Ok(487));
}

#[test]
fn a_challenge_is_answered_once_unless_its_nonce_was_stale() {
    let mut bench = Bench::new(Transport::Udp);
    bench.send(Method::Register, |request| request);
    for (number, stale) in [(1, false), (2, true), (3, false)] {
        let request = bench.requests().remove(0);
        assert_eq!(
            (request.headers.cseq().unwrap().number, request.headers.get("Authorization").is_some()),
            (number, number > 1)
        );
        bench.answer(
            request.response(401).with("WWW-Authenticate", format!("Digest realm=\"r\", nonce=\"n\", stale={stale}")),
        );
    }
    assert!(bench.outcome() == Ok(401) && bench.requests().is_empty());
}

#[test]
fn a_long_request_goes_by_tcp_and_falls_back_to_udp() {
    let mut bench = Bench::new(Transport::Udp);
    bench.send(Method::Publish, |request| request.with("Subject", "x".repeat(1300)));
    let (flow, _) = bench.sent().remove(0);
    assert_eq!(flow.transport, Transport::Tcp);
    bench.endpoint.handle_failure(bench.now, flow, &Breakage::Connection("refused".into()));
    assert_eq!(bench.sent().remove(0).0.transport, Transport::Udp);
}

#[test]
fn on_loopback_only_a_request_that_no_datagram_holds_goes_by_tcp() {
    for (length, transport) in [(60_000, Transport::Udp), (66_000, Transport::Tcp)] {
        let mut bench = Bench::new(Transport::Udp);
        bench.flow.peer = "127.0.0.1:40000".parse().unwrap();
        bench.send(Method::Publish, |request| request.with("Subject", "x".repeat(length)));
        assert!(matches!(bench.endpoint.poll_output(), Some(Output::Sip { flow, .. }) if flow.transport == transport));
    }
}

#[test]
fn our_2xx_is_repeated_until_we_give_up_on_its_ack() {
    let mut bench = Bench::new(Transport::Udp);
    assert!(bench.receive("feature-tags"));
    assert_eq!(bench.sending_times(), [0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500]);
    assert!(matches!(bench.endpoint.poll_event(), Some(Event::NoAck { call_id }) if call_id == "a@example.org"));
}

#[test]
fn a_repeated_request_gets_the_same_answer_at_the_port_that_via_names() {
    let mut bench = Bench::new(Transport::Udp);
    assert!(bench.receive("refer-to-cid") && !bench.receive("refer-to-cid"));
    let sent = bench.sent();
    assert!(sent.len() == 2 && sent[0] == sent[1]);
    assert_eq!(sent[0].0.peer.port(), 5060);
}

#[test]
fn an_unknown_method_is_answered_501() {
    let mut bench = Bench::new(Transport::Udp);
    assert!(!bench.receive("unknown-method"));
    let (_, Message::Response(response)) = bench.sent().remove(0) else { panic!("no response") };
    assert_eq!((response.status, response.headers.get("CSeq")), (501, Some("1 PING")));
}

#[test]
fn a_stream_that_is_not_sip_is_closed_and_its_requests_fail() {
    let mut bench = Bench::new(Transport::Tcp);
    bench.send(Method::Register, |request| request);
    bench.sent();
    bench.endpoint.handle_bytes(bench.now, bench.flow, b"HTTP/1.1 400 Bad Request\r\n\r\n");
    assert!(matches!(bench.endpoint.poll_output(), Some(Output::Disconnect(_))));
    assert!(
        matches!(bench.outcome(), Err(Failure::Transport(Breakage::Connection(cause))) if cause.contains("not SIP"))
    );
}

#[test]
fn credentials_that_are_sent_again_have_the_next_nonce_count() {
    let mut bench = Bench::new(Transport::Udp);
    bench.send(Method::Register, |request| request.with("Expires", "5"));
    let first = bench.requests().remove(0);
    bench.answer(first.response(401).with("WWW-Authenticate", "Digest realm=\"r\", nonce=\"n\", qop=\"auth\""));
    let second = bench.requests().remove(0);
    bench.answer(second.response(423).with("Min-Expires", "60"));
    let third = bench.requests().remove(0);
    assert_eq!(third.headers.seconds("Expires"), Some(60));
    assert!(third.headers.get("Authorization").unwrap().contains("nc=00000002"));
}

#[test]
fn no_challenge_is_answered_unless_the_server_agrees_on_tls() {
    for (status, offered, verified) in
        [(401, "ipsec-3gpp;q=0.2, tls;q=0.1", true), (494, "tls", true), (401, "ipsec-3gpp", false)]
    {
        let mut bench = Bench::new(Transport::Tls);
        bench.send(Method::Register, |request| request.with("Security-Client", "tls"));
        let refusal = bench.requests()[0].response(status).with("Security-Server", offered);
        bench.answer(refusal.with("WWW-Authenticate", "Digest realm=\"r\", nonce=\"n\""));
        let again = bench.requests().pop();
        assert_eq!(
            again.as_ref().map(|request| request.headers.get("Security-Verify")),
            verified.then_some(Some(offered))
        );
    }
}
