use std::time::Instant;

use mcptt::Ssrc;
use mcptt::floor::*;

use crate::support::*;

const QUEUEING: Negotiated = Negotiated { queueing: true, max_priority: 5 };
const REQUEST: Message = Message::Request { priority: None, position: None };
const GRANT: Grant = Grant { duration: Some(std::time::Duration::from_secs(30)), priority: Some(0), ssrc: None };
const IDLE: Message = Message::Idle { sequence: None };

struct Desk {
    now: Instant,
    floor: Participant,
}

impl Desk {
    fn unstarted(config: ParticipantConfig) -> Self {
        Self { now: Instant::now(), floor: Participant::new(config, user("me"), Ssrc(1)) }
    }

    fn started(start: Start, negotiated: Negotiated) -> Self {
        let mut desk = Self::unstarted(ParticipantConfig::default());
        desk.floor.start(desk.now, start, negotiated);
        desk
    }

    fn listening() -> Self {
        Self::started(Start::Listening, QUEUEING)
    }

    fn requesting() -> Self {
        let mut desk = Self::listening();
        desk.press().did(&[REQUEST], &[]);
        desk
    }

    fn talking() -> Self {
        let mut desk = Self::requesting();
        desk.get(Message::Granted(GRANT)).did(&[], &[Event::Granted(GRANT)]);
        desk
    }

    fn queued() -> Self {
        let mut desk = Self::requesting();
        desk.get(place(QueuePosition::At(2))).did(&[], &[Event::Queued { position: Some(2) }]);
        desk
    }

    fn press(&mut self) -> &mut Self {
        self.floor.press(self.now, 0);
        self
    }

    fn release(&mut self) -> &mut Self {
        self.floor.release(self.now);
        self
    }

    fn get(&mut self, message: Message) -> &mut Self {
        self.get_marked(Indicator::default(), message)
    }

    fn get_marked(&mut self, indicator: Indicator, message: Message) -> &mut Self {
        self.floor.handle_packet(self.now, &Packet { indicator, ..Packet::new(Ssrc(9), message) });
        self
    }

    fn hear(&mut self, ssrc: u32) -> &mut Self {
        self.floor.handle_media(self.now, Ssrc(ssrc));
        self
    }

    fn wait(&mut self, millis: u64) -> &mut Self {
        advance(&mut self.now, millis, &mut self.floor, Participant::poll_timeout, Participant::handle_timeout);
        self
    }

    /// Checks all output since the last check.
    #[track_caller]
    fn did(&mut self, sent: &[Message], events: &[Event]) -> &mut Self {
        assert_eq!(drain(|| Some(read_floor(&self.floor.poll_transmit()?).message)), sent);
        assert_eq!(drain(|| self.floor.poll_event()), events);
        self
    }

    #[track_caller]
    fn is(&mut self, state: State) -> &mut Self {
        assert_eq!((self.floor.state(), self.floor.may_send()), (state, matches!(state, State::Granted(_))));
        self
    }
}

fn named(name: &str) -> Talker {
    Talker { user: Some(user(name)), ..Talker::default() }
}

fn unknown(ssrc: u32) -> Talker {
    Talker { ssrc: Some(Ssrc(ssrc)), ..Talker::default() }
}

fn taken(name: &str, sequence: Option<u16>) -> Message {
    Message::Taken { talker: named(name), all: Vec::new(), may_request: true, sequence }
}

fn place(position: QueuePosition) -> Message {
    Message::QueuePositionInfo { position, priority: 0 }
}

#[test]
fn a_burst_is_requested_granted_and_released() {
    let mut desk = Desk::talking();
    desk.is(State::Granted(GRANT)).press().get(Message::Granted(GRANT)).did(&[], &[]);
    desk.release().did(&[Message::Release], &[]).is(State::Releasing);
    desk.get(IDLE).wait(60_000).did(&[], &[Event::Idle]).is(State::Listening);
}

#[test]
fn a_request_is_sent_three_times_and_then_times_out() {
    let mut desk = Desk::requesting();
    desk.wait(2999).did(&[REQUEST, REQUEST], &[]).wait(1).did(&[], &[Event::RequestTimedOut]).is(State::Listening);
}

#[test]
fn a_release_is_sent_three_times_and_then_times_out() {
    Desk::talking().release().wait(3000).did(&vec![Message::Release; 3], &[Event::ReleaseTimedOut, Event::Idle]);
}

#[test]
fn priority_is_capped_at_what_was_negotiated() {
    let mut desk = Desk::listening();
    desk.floor.press(desk.now, 200);
    desk.did(&[Message::Request { priority: Some(5), position: None }], &[]);
}

#[test]
fn a_denial_gives_its_cause_and_only_a_new_press_asks_again() {
    let denial = Rejection { cause: DenyCause::ReceiveOnly, phrase: Some("no".into()) };
    let mut desk = Desk::requesting();
    desk.get(Message::Deny(denial.clone())).press().wait(9000).did(&[], &[Event::Denied(denial)]);
    desk.release().press().did(&[REQUEST], &[]);
}

#[test]
fn a_message_that_asks_for_an_ack_gets_one_every_time() {
    let mut desk = Desk::talking();
    desk.floor.handle_packet(desk.now, &Packet { ack_required: true, ..Packet::new(Ssrc(9), Message::Granted(GRANT)) });
    desk.did(&[Message::Ack { source: Some(0), message_type: Some(1) }], &[]);
}

#[test]
fn an_implicit_request_is_repeated_only_when_t101_expires() {
    Desk::started(Start::ImplicitRequest, QUEUEING).did(&[], &[]).is(State::Requesting).wait(1000).did(&[REQUEST], &[]);
}

#[test]
fn a_grant_that_overtakes_the_sip_answer_is_kept() {
    let mut desk = Desk::unstarted(ParticipantConfig::default());
    desk.get(Message::Granted(GRANT)).did(&[], &[]).is(State::Starting);
    desk.floor.start(desk.now, Start::ImplicitRequest, QUEUEING);
    desk.did(&[], &[Event::Granted(GRANT)]);
}

#[test]
fn a_grant_in_the_sdp_answer_learns_its_duration_later() {
    let mut desk = Desk::started(Start::Granted, QUEUEING);
    desk.did(&[], &[Event::Granted(Grant::default())]).get(Message::Granted(GRANT)).did(&[], &[Event::Granted(GRANT)]);
}

#[test]
fn the_key_is_followed_while_the_call_is_set_up() {
    let mut desk = Desk::unstarted(ParticipantConfig::default());
    desk.press().release();
    desk.floor.start(desk.now, Start::Granted, QUEUEING);
    desk.did(&[Message::Release], &[]);

    let mut desk = Desk::unstarted(ParticipantConfig::default());
    desk.press();
    desk.floor.start(desk.now, Start::Listening, QUEUEING);
    desk.did(&[REQUEST], &[]);
}

#[test]
fn a_press_right_after_a_release_waits_for_stray_packets_and_is_not_lost() {
    let mut desk = Desk::talking();
    desk.release().press().did(&[Message::Release], &[]).is(State::Requesting);
    desk.get(Message::Granted(GRANT)).wait(199).did(&[], &[]).wait(1).did(&[REQUEST], &[]);
    desk.get(IDLE).get(Message::Granted(GRANT)).wait(5000).did(&[], &[Event::Granted(GRANT)]);
}

#[test]
fn a_grant_that_comes_while_the_key_is_up_is_released_at_once() {
    Desk::listening().get(Message::Granted(GRANT)).did(&[Message::Release], &[]).is(State::Releasing);
    Desk::requesting()
        .release()
        .did(&[Message::Release], &[])
        .get(Message::Granted(GRANT))
        .did(&[Message::Release], &[]);
}

#[test]
fn a_revoke_stops_the_burst_and_is_answered_with_a_release() {
    let revoke = Message::Revoke(RevokeCause::PreEmpted.into());
    let mut desk = Desk::talking();
    desk.get(revoke.clone()).get(revoke).did(&[Message::Release], &[Event::Revoked(RevokeCause::PreEmpted.into())]);
    desk.get(taken("boss", None)).wait(1000).did(&[], &[Event::Taken(named("boss"))]).is(State::Listening);
}

#[test]
fn a_revoke_for_an_earlier_burst_does_not_lose_the_press() {
    let revoke = Message::Revoke(RevokeCause::NoPermission.into());
    Desk::requesting().get(revoke).wait(200).did(&[Message::Release, REQUEST], &[]);
}

#[test]
fn the_burst_ends_with_its_duration_even_if_no_revoke_comes() {
    let too_long = Event::Revoked(RevokeCause::TooLong.into());
    Desk::talking().wait(29_999).did(&[], &[]).wait(1).did(&[Message::Release], &[too_long]);
}

#[test]
fn an_idle_or_taken_ends_our_burst_unless_the_grant_may_have_overtaken_it() {
    Desk::talking().get(IDLE).get(taken("a", None)).wait(500).get(taken("me", None)).did(&[], &[]);
    Desk::talking().wait(500).get(IDLE).did(&[Message::Release], &[Event::Lost]);
    Desk::talking().wait(500).get(taken("a", None)).did(&[Message::Release], &[Event::Lost, Event::Taken(named("a"))]);
}

#[test]
fn a_dual_floor_or_a_second_talker_does_not_end_our_burst() {
    let mut desk = Desk::talking();
    desk.wait(500).get_marked(Indicator::DUAL_FLOOR, taken("a", None));
    desk.did(&[], &[Event::Shared(vec![named("a")]), Event::Taken(named("a"))]);
    desk.get_marked(Indicator::DUAL_FLOOR, IDLE).get_marked(Indicator::MULTI_TALKER, taken("b", None));
    desk.get(Message::ReleaseMultiTalker { user: Some(user("b")) }).is(State::Granted(GRANT));
    assert_eq!(desk.floor.talker(), None);
}

#[test]
fn an_overriding_talker_marks_its_release() {
    let mut desk = Desk::requesting();
    desk.get_marked(Indicator::DUAL_FLOOR, Message::Granted(GRANT)).release();
    assert_eq!(read_floor(&desk.floor.poll_transmit().unwrap()).indicator, Indicator::DUAL_FLOOR);
}

#[test]
fn a_taken_ends_a_request_that_can_neither_queue_nor_pre_empt() {
    let events = [Event::Taken(named("a")), Event::Denied(DenyCause::AnotherHasPermission.into())];
    Desk::started(Start::ImplicitRequest, Negotiated::default()).get(taken("a", None)).did(&[], &events);
    Desk::requesting().get(taken("a", None)).is(State::Requesting).wait(3000).did(&[REQUEST, REQUEST], &events);
}

#[test]
fn a_queued_request_moves_up_and_is_granted() {
    let mut desk = Desk::queued();
    desk.get(place(QueuePosition::At(2))).get(place(QueuePosition::At(1)));
    desk.get(Message::Granted(GRANT)).did(&[], &[Event::Queued { position: Some(1) }, Event::Granted(GRANT)]);
}

#[test]
fn a_queued_request_ends_by_release_or_by_cancellation() {
    Desk::queued().release().did(&[Message::Release], &[]);
    Desk::queued().get(Message::QueueCancelled).did(&[], &[Event::QueueCancelled]).is(State::Listening);
}

#[test]
fn an_idle_just_before_a_queued_grant_does_not_lose_it() {
    Desk::queued().get(IDLE).get(Message::Granted(GRANT)).did(&[], &[Event::Granted(GRANT)]);
    Desk::queued().get(IDLE).wait(1000).did(&[REQUEST], &[]);
}

#[test]
fn a_queued_participant_that_hears_nobody_asks_for_its_position() {
    let mut desk = Desk::queued();
    desk.wait(3000).hear(7).wait(3000).did(&[], &[Event::Taken(unknown(7))]);
    desk.wait(1000).did(&[Message::QueuePositionRequest], &[Event::Idle]);
    desk.get(place(QueuePosition::NotQueued)).did(&[REQUEST], &[]);

    let sent = [vec![Message::QueuePositionRequest; 3], vec![Message::Release]].concat();
    Desk::queued().wait(7000).did(&sent, &[Event::RequestTimedOut]);
}

#[test]
fn an_offered_grant_must_be_accepted_within_t132() {
    let offered = || {
        let mut desk = Desk::unstarted(ParticipantConfig { confirm_queued_grant: true, ..Default::default() });
        desk.floor.start(desk.now, Start::ImplicitRequest, QUEUEING);
        desk.get(place(QueuePosition::Undisclosed)).get(Message::Granted(GRANT)).is(State::Offered(GRANT));
        desk.did(&[], &[Event::Queued { position: None }, Event::Offered(GRANT)]);
        desk
    };
    offered().wait(2000).did(&[Message::Release], &[Event::Lost]);
    let mut desk = offered();
    desk.floor.accept(desk.now);
    desk.wait(2000).did(&[], &[Event::Granted(GRANT)]);
}

#[test]
fn a_remote_talker_times_out_when_media_stops() {
    let mut desk = Desk::listening();
    desk.get(taken("a", None))
        .get(taken("a", None))
        .wait(3000)
        .hear(7)
        .wait(3999)
        .did(&[], &[Event::Taken(named("a"))]);
    desk.wait(1).did(&[], &[Event::Idle]);
    assert_eq!(desk.floor.talker(), None);
}

#[test]
fn media_before_its_taken_is_an_unknown_talker_who_is_then_named() {
    let both = Talker { ssrc: Some(Ssrc(7)), ..named("a") };
    Desk::listening().hear(7).get(taken("a", None)).hear(7).did(&[], &[Event::Taken(unknown(7)), Event::Taken(both)]);
}

#[test]
fn a_new_stream_is_not_credited_to_the_last_talker() {
    let mut desk = Desk::listening();
    desk.get(taken("a", None)).hear(7).wait(500).hear(8).hear(7).hear(8);
    desk.did(&[], &[Event::Taken(named("a")), Event::Taken(unknown(8))]);
}

#[test]
fn the_tail_of_a_burst_does_not_light_its_talker_again() {
    Desk::listening().hear(7).get(IDLE).wait(50).hear(7).did(&[], &[Event::Taken(unknown(7)), Event::Idle]);
}

#[test]
fn an_overtaken_message_is_ignored_but_wrapping_and_a_fresh_count_are_not() {
    let idle = |sequence| Message::Idle { sequence: Some(sequence) };
    let mut desk = Desk::listening();
    desk.get(taken("a", Some(65535))).get(idle(65534)).did(&[], &[Event::Taken(named("a"))]);
    desk.get(idle(0)).get(taken("a", Some(65535))).did(&[], &[Event::Idle]);
    desk.get(idle(900)).wait(1000).get(taken("b", Some(1))).did(&[], &[Event::Taken(named("b"))]);
}
