use std::time::Instant;

use mcptt::Ssrc;
use mcptt::floor::*;

use crate::support::*;

struct Call {
    now: Instant,
    server: Server<char>,
}

fn member(key: char, queueing: bool, max_priority: u8) -> Member {
    let negotiated = Negotiated { queueing, max_priority };
    Member {
        user: user(key),
        negotiated,
        receive_only: false,
        audio_ssrc: Some(Ssrc(key.into())),
        role: None,
        position: None,
    }
}

impl Call {
    fn empty(config: ServerConfig) -> Self {
        let now = Instant::now();
        Self { now, server: Server::new(now, config, Ssrc(9)) }
    }

    /// Members a, b and c, of whom a has the floor.
    fn taken(config: ServerConfig, queueing: bool) -> Self {
        let mut call = Self::empty(config);
        for key in ['a', 'b', 'c'] {
            call.join(key, member(key, queueing, 255), false);
        }
        call.sent("a:idle b:idle c:idle").ask('a', 0).sent("a:granted/30 b:taken/a c:taken/a");
        assert_eq!(call.events(), [ServerEvent::Holder(Some('a'))]);
        call
    }

    fn queueing() -> Self {
        Self::taken(ServerConfig::default(), true)
    }

    fn join(&mut self, key: char, member: Member, implicit_request: bool) -> &mut Self {
        self.server.join(self.now, key, member, implicit_request);
        self
    }

    fn leave(&mut self, key: char) {
        self.server.leave(self.now, &key);
    }

    fn get(&mut self, key: char, message: Message) -> &mut Self {
        self.server.handle_packet(self.now, &key, &Packet::new(Ssrc(1), message));
        self
    }

    fn ask(&mut self, key: char, priority: u8) -> &mut Self {
        self.get(key, Message::Request { priority: Some(priority), position: None })
    }

    fn forwards(&mut self, key: char) -> bool {
        self.server.handle_media(self.now, &key)
    }

    fn talk(&mut self, key: char, seconds: u32) -> &mut Self {
        for _ in 0..seconds {
            assert!(self.forwards(key));
            self.wait(1000);
        }
        self
    }

    fn wait(&mut self, millis: u64) -> &mut Self {
        advance(&mut self.now, millis, &mut self.server, Server::poll_timeout, Server::handle_timeout);
        self
    }

    fn events(&mut self) -> Vec<ServerEvent<char>> {
        drain(|| self.server.poll_event())
    }

    /// Checks all that was sent since the last check, each as `receiver:message/detail`.
    #[track_caller]
    fn sent(&mut self, expected: &str) -> &mut Self {
        let sent = drain(|| self.server.poll_transmit().map(|(to, bytes)| format!("{to}:{}", describe(&bytes))));
        assert_eq!(sent.join(" "), expected);
        self
    }
}

fn describe(datagram: &[u8]) -> String {
    match read_floor(datagram).message {
        Message::Granted(grant) => format!("granted/{}", grant.duration.unwrap().as_secs()),
        Message::Taken { talker, .. } => {
            let key = char::from_u32(talker.ssrc.unwrap().0).unwrap();
            assert_eq!(talker.user, Some(user(key)));
            format!("taken/{key}")
        }
        Message::Idle { .. } => "idle".into(),
        Message::Deny(rejection) => format!("deny/{}", rejection.cause.code()),
        Message::Revoke(rejection) => format!("revoke/{}", rejection.cause.code()),
        Message::QueuePositionInfo { position: QueuePosition::At(place), .. } => format!("queued/{place}"),
        Message::QueuePositionInfo { position: QueuePosition::NotQueued, .. } => "unqueued".into(),
        Message::Ack { source: Some(2), message_type: Some(subtype) } => format!("ack/{subtype}"),
        other => panic!("a server does not send {other:?}"),
    }
}

#[test]
fn only_the_holder_is_forwarded_and_a_release_frees_the_floor() {
    let mut call = Call::queueing();
    assert!(call.forwards('a'));
    call.server.handle_packet(call.now, &'a', &Packet { ack_required: true, ..Packet::new(Ssrc(1), Message::Release) });
    assert!(!call.forwards('a'));
    assert_eq!(call.sent("a:ack/4 a:idle b:idle c:idle").events(), [ServerEvent::Holder(None)]);
}

#[test]
fn media_without_the_floor_draws_a_revoke_every_t8() {
    let mut call = Call::queueing();
    for _ in 0..4 {
        assert!(!call.forwards('b'));
        call.wait(400);
    }
    call.sent("b:revoke/3 b:revoke/3").get('b', Message::Release).sent("b:taken/a");
}

#[test]
fn a_stranger_is_ignored() {
    let mut call = Call::queueing();
    assert!(!call.forwards('z'));
    call.ask('z', 255).get('z', Message::Release).sent("");
}

#[test]
fn requests_are_denied_with_the_right_cause() {
    Call::taken(ServerConfig::default(), false).ask('b', 9).sent("b:deny/1");
    let mut call = Call::taken(ServerConfig { max_queue: 1, ..Default::default() }, true);
    call.ask('b', 0).ask('c', 0).sent("b:queued/1 c:deny/7");
    let listener = Member { receive_only: true, ..member('d', true, 0) };
    call.join('d', listener, false).ask('d', 0).sent("d:taken/a d:deny/5");
}

#[test]
fn a_lone_member_talks_only_if_the_switch_allows_it() {
    Call::empty(ServerConfig::default()).join('a', member('a', true, 0), true).sent("a:deny/3");
    let mut call = Call::empty(ServerConfig { allow_lone_talker: true, ..Default::default() });
    call.join('a', member('a', true, 0), true).sent("a:granted/30");
    assert_eq!(call.server.holder(), Some(&'a'));
}

#[test]
fn the_queue_goes_by_priority_then_by_arrival() {
    let mut call = Call::queueing();
    call.ask('b', 1).ask('c', 1).ask('b', 1).sent("b:queued/1 c:queued/2 b:queued/1");
    call.ask('c', 2).sent("c:queued/1 b:queued/2");
    call.get('a', Message::Release).sent("c:granted/30 a:taken/c b:taken/c b:queued/1");
    call.get('b', Message::Release).get('b', Message::QueuePositionRequest).sent("b:taken/c b:unqueued");
}

#[test]
fn a_priority_above_the_negotiated_one_gains_nothing() {
    let mut call = Call::queueing();
    call.ask('b', 3).join('d', member('d', true, 3), false).ask('d', 255).sent("b:queued/1 d:taken/a d:queued/2");
}

#[test]
fn an_implicit_request_in_a_running_burst_queues_and_never_pre_empts() {
    let mut call = Call::queueing();
    call.join('d', member('d', true, 255), true).sent("d:taken/a d:queued/1");
    call.join('e', member('e', false, 255), true).sent("e:taken/a");
}

#[test]
fn a_pre_emptive_request_revokes_the_talker_but_not_another_pre_emptor() {
    let mut call = Call::taken(ServerConfig::default(), false);
    call.ask('b', 255).ask('b', 255).ask('c', 255).sent("a:revoke/4 c:deny/1");
    call.get('a', Message::Release).sent("b:granted/30 a:taken/b c:taken/b").ask('c', 255).sent("c:deny/1");
}

#[test]
fn a_burst_that_is_too_long_is_revoked_and_cut_after_the_grace() {
    let mut call = Call::queueing();
    call.wait(2000).talk('a', 10).ask('a', 0).sent("a:granted/20").talk('a', 19).sent("");
    call.talk('a', 3).sent("a:revoke/2 a:revoke/2 a:revoke/2").talk('a', 1).sent("a:idle b:idle c:idle");
    assert!(!call.forwards('a'));
}

#[test]
fn a_silent_holder_loses_the_floor_t1_after_its_last_grant() {
    let mut call = Call::queueing();
    call.wait(3000).ask('a', 0).wait(3999).sent("a:granted/30").wait(1).sent("a:idle b:idle c:idle");
}

#[test]
fn a_grant_from_the_queue_is_repeated_until_media_comes() {
    let granted = || {
        let mut call = Call::queueing();
        call.ask('b', 0).leave('a');
        call.sent("b:queued/1 b:granted/30 c:taken/b");
        call
    };
    granted().wait(5000).sent("b:granted/30 b:granted/30");
    granted().talk('b', 5).sent("");
    granted().get('b', Message::QueuePositionRequest).sent("b:granted/30");
}

#[test]
fn a_member_who_leaves_gives_up_its_place() {
    let mut call = Call::queueing();
    call.ask('b', 0).ask('c', 0).sent("b:queued/1 c:queued/2").leave('b');
    call.sent("c:queued/1");
}

#[test]
fn an_idle_floor_is_announced_ten_times_with_rising_numbers_and_reported_every_t4() {
    let mut call = Call::queueing();
    call.get('a', Message::Release).wait(60_000);
    let to_b = drain(|| call.server.poll_transmit()).into_iter().filter(|(to, _)| *to == 'b');
    let idles: Vec<_> = to_b.map(|(_, bytes)| read_floor(&bytes).message).collect();
    assert_eq!(idles, (5..15).map(|number| Message::Idle { sequence: Some(number) }).collect::<Vec<_>>());
    assert_eq!(call.events(), [ServerEvent::Holder(None), ServerEvent::Inactive, ServerEvent::Inactive]);
}
