use std::time::Instant;

use mcptt::Ssrc;
use mcptt::mcpc::*;

use crate::support::*;

struct Pair {
    now: Instant,
    client: Client,
    server: Server,
}

impl Pair {
    fn new() -> Self {
        let server = Server::new(ServerConfig::default(), Ssrc(2));
        Self { now: Instant::now(), client: Client::new(Ssrc(1)), server }
    }

    /// A call that the client has accepted.
    fn in_call(uri: &str) -> Self {
        let mut pair = Self::new();
        pair.offer(uri);
        pair.client.answer(pair.now, Answer::Accepted);
        assert_eq!(pair.up(), [ServerEvent::Accepted]);
        pair
    }

    fn offer(&mut self, uri: &str) {
        self.server.connect(self.now, connect(uri)).unwrap();
        assert_eq!(self.down(), [ClientEvent::Incoming(connect(uri))]);
    }

    fn down(&mut self) -> Vec<ClientEvent> {
        for datagram in drain(|| self.server.poll_transmit()) {
            self.client.handle_packet(self.now, &read_mcpc(&datagram));
        }
        drain(|| self.client.poll_event())
    }

    fn up(&mut self) -> Vec<ServerEvent> {
        for datagram in drain(|| self.client.poll_transmit()) {
            self.server.handle_packet(self.now, &read_mcpc(&datagram));
        }
        drain(|| self.server.poll_event())
    }

    fn lose_the_answer(&mut self) {
        assert_eq!(drain(|| self.client.poll_transmit()).len(), 1);
        self.wait(2000);
    }

    fn wait(&mut self, millis: u64) {
        advance(&mut self.now, millis, &mut self.server, Server::poll_timeout, Server::handle_timeout);
    }
}

fn connect(uri: &str) -> Connect {
    Connect { session: Some(Session { kind: SessionType::Prearranged, uri: uri.into() }), ..Connect::default() }
}

#[test]
fn a_call_is_connected_and_disconnected_and_the_session_serves_again() {
    let mut pair = Pair::in_call("sip:1");
    assert!(pair.client.in_use());
    assert_eq!((pair.server.state(), pair.server.poll_timeout()), (ServerState::InUse, None));
    let cause = Some(DisconnectCause::Inactivity);
    pair.server.disconnect(pair.now, cause);
    assert_eq!(pair.down(), [ClientEvent::Disconnected(Disconnect { session: connect("sip:1").session, cause })]);
    assert_eq!(pair.up(), [ServerEvent::Released { acknowledged: true }]);
    assert_eq!((pair.client.in_use(), pair.server.state()), (false, ServerState::NotInUse));
    pair.offer("sip:2");
}

#[test]
fn a_repeated_connect_is_acknowledged_again_without_an_event() {
    let mut pair = Pair::new();
    pair.offer("sip:1");
    pair.wait(2000);
    assert_eq!((pair.down(), pair.up()), (vec![], vec![]), "the owner has not decided");
    pair.client.answer(pair.now, Answer::Accepted);
    pair.lose_the_answer();
    assert_eq!((pair.down(), pair.up()), (vec![], vec![ServerEvent::Accepted]));
}

#[test]
fn a_refusal_is_repeated_without_an_event_and_draws_a_disconnect() {
    let mut pair = Pair::new();
    pair.offer("sip:1");
    pair.client.answer(pair.now, Answer::Busy);
    pair.lose_the_answer();
    assert_eq!((pair.down(), pair.up()), (vec![], vec![ServerEvent::Refused(Answer::Busy)]));
    assert_eq!((pair.down(), pair.up()), (vec![], vec![ServerEvent::Released { acknowledged: true }]));
    pair.offer("sip:1");
}

#[test]
fn a_repeated_disconnect_is_acknowledged_again_and_spares_the_next_call() {
    let mut pair = Pair::in_call("sip:1");
    pair.server.disconnect(pair.now, None);
    assert_eq!(pair.down().len(), 1);
    pair.lose_the_answer();
    pair.client.call_started();
    assert_eq!((pair.down(), pair.up()), (vec![], vec![ServerEvent::Released { acknowledged: true }]));
    assert!(pair.client.in_use());
}

#[test]
fn the_server_gives_up_after_three_connects() {
    let mut pair = Pair::new();
    pair.server.connect(pair.now, connect("sip:1")).unwrap();
    pair.wait(5999);
    assert_eq!(pair.up(), []);
    pair.wait(1);
    assert_eq!(drain(|| pair.server.poll_transmit()).len(), 3);
    assert_eq!((pair.up(), pair.server.state()), (vec![ServerEvent::GaveUp], ServerState::NotInUse));
}

#[test]
fn after_three_lost_disconnects_the_next_connect_ends_the_old_call() {
    let mut pair = Pair::in_call("sip:1");
    pair.server.disconnect(pair.now, None);
    pair.wait(6000);
    assert_eq!(drain(|| pair.server.poll_transmit()).len(), 3);
    assert_eq!(pair.up(), [ServerEvent::Released { acknowledged: false }]);
    pair.server.connect(pair.now, connect("sip:2")).unwrap();
    let ended = ClientEvent::Disconnected(Disconnect::default());
    assert_eq!(pair.down(), [ended, ClientEvent::Incoming(connect("sip:2"))]);
}

#[test]
fn the_connect_for_our_own_refer_needs_no_decision() {
    let mut pair = Pair::new();
    pair.server.reserve();
    pair.client.call_started();
    pair.server.connect(pair.now, connect("sip:1")).unwrap();
    assert_eq!(pair.down(), [ClientEvent::Connected(connect("sip:1"))]);
    assert_eq!(pair.up(), [ServerEvent::Accepted]);
}

#[test]
fn a_refer_that_fails_ends_with_a_disconnect() {
    let mut pair = Pair::new();
    pair.server.reserve();
    pair.client.call_started();
    pair.server.disconnect(pair.now, None);
    assert_eq!(pair.down(), [ClientEvent::Disconnected(Disconnect::default())]);
}

#[test]
fn a_late_copy_of_a_connect_does_not_revive_a_call_that_we_left() {
    let mut pair = Pair::in_call("sip:1");
    pair.client.call_ended(pair.now);
    pair.server.call_ended();
    let copy = Packet { ssrc: Ssrc(2), ack_required: true, message: Message::Connect(connect("sip:1")) };
    pair.client.handle_packet(pair.now, &copy);
    assert_eq!((pair.down(), pair.client.in_use()), (vec![], false));
    pair.wait(1000);
    pair.offer("sip:1");
}
