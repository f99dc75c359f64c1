//! A dual floor (TS 24.380 6.3.6) and a multi-talker group (6.3.4.4.7a): the server with its participants.

use std::time::Instant;

use mcptt::floor::*;
use mcptt::{Position, RoleId, Ssrc};
use proptest::prelude::*;

use crate::support::*;

const KEYS: [char; 4] = ['a', 'b', 'c', 'd'];
const PRE_EMPTIVE: u8 = 255;
const FRAME_MS: u64 = 100;

struct Call {
    now: Instant,
    server: Server<char>,
    radios: Vec<Radio>,
    /// The server's messages to this one are lost.
    deaf: Option<char>,
}

struct Radio {
    key: char,
    floor: Participant,
    /// Who else talks, going by its events.
    shown: String,
    is_shared: bool,
    packets: Vec<Packet>,
}

fn key_of(talker: &Talker) -> char {
    char::from_u32(talker.ssrc.unwrap().0).unwrap()
}

impl Call {
    fn new(sharing: Sharing) -> Self {
        let now = Instant::now();
        let server = Server::new(now, ServerConfig { sharing: Some(sharing), ..Default::default() }, Ssrc(9));
        let mut call = Self { now, server, radios: Vec::new(), deaf: None };
        KEYS.into_iter().for_each(|key| call.join(key));
        call
    }

    fn join(&mut self, key: char) {
        let (negotiated, ssrc) = (Negotiated { queueing: true, max_priority: 255 }, Ssrc(key.into()));
        let mut floor = Participant::new(ParticipantConfig::default(), user(key), ssrc);
        floor.start(self.now, Start::Listening, negotiated);
        self.radios.push(Radio { key, floor, shown: String::new(), is_shared: false, packets: Vec::new() });
        let (audio_ssrc, role, position) = (Some(ssrc), None, None);
        let member = Member { user: user(key), negotiated, receive_only: false, audio_ssrc, role, position };
        self.server.join(self.now, key, member, false);
        self.flush();
    }

    fn radio(&mut self, key: char) -> &mut Radio {
        self.radios.iter_mut().find(|radio| radio.key == key).unwrap()
    }

    fn press(&mut self, key: char, priority: u8) -> &mut Self {
        let now = self.now;
        self.radio(key).floor.press(now, priority);
        self.run(300)
    }

    fn release(&mut self, key: char) -> &mut Self {
        let now = self.now;
        self.radio(key).floor.release(now);
        self.run(300)
    }

    /// Whoever believes that it has the floor talks.
    fn run(&mut self, millis: u64) -> &mut Self {
        for _ in 0..millis / FRAME_MS {
            self.flush();
            for key in self.senders().chars() {
                let is_heard = self.server.handle_media(self.now, &key);
                let listeners = self.radios.iter_mut().filter(|radio| is_heard && radio.key != key);
                listeners.for_each(|radio| radio.floor.handle_media(self.now, Ssrc(key.into())));
            }
            self.now += ms(FRAME_MS);
            self.server.handle_timeout(self.now);
            self.radios.iter_mut().for_each(|radio| radio.floor.handle_timeout(self.now));
        }
        self.flush();
        self
    }

    fn flush(&mut self) {
        loop {
            for Radio { key, floor, shown, is_shared, .. } in &mut self.radios {
                for bytes in drain(|| floor.poll_transmit()) {
                    self.server.handle_packet(self.now, key, &read_floor(&bytes));
                }
                for event in drain(|| floor.poll_event()) {
                    match event {
                        Event::Shared(all) => {
                            (*is_shared, *shown) = (!all.is_empty(), all.iter().map(key_of).collect())
                        }
                        Event::Taken(talker) if !*is_shared => *shown = key_of(&talker).into(),
                        Event::Idle | Event::Granted(_) if !*is_shared => shown.clear(),
                        _ => {}
                    }
                }
            }
            let Some((key, bytes)) = self.server.poll_transmit() else { return };
            if self.deaf != Some(key) {
                let (now, radio) = (self.now, self.radio(key));
                radio.floor.handle_packet(now, &read_floor(&bytes));
                radio.packets.push(read_floor(&bytes));
            }
        }
    }

    fn senders(&self) -> String {
        self.radios.iter().filter(|radio| radio.floor.may_send()).map(|radio| radio.key).collect()
    }

    /// These have the floor and are forwarded, and every radio shows all of them but itself.
    #[track_caller]
    fn talking(&mut self, keys: &str) -> &mut Self {
        assert_eq!(self.senders(), keys);
        assert!(keys.chars().all(|key| self.server.handle_media(self.now, &key)));
        for radio in &self.radios {
            let mut shown: Vec<_> = radio.shown.chars().collect();
            shown.sort();
            assert_eq!(String::from_iter(shown), keys.replace(radio.key, ""), "at {}", radio.key);
        }
        self
    }

    /// The newest message of a kind that a radio has had.
    fn last(&mut self, key: char, is_it: fn(&Message) -> bool) -> Packet {
        self.radio(key).packets.iter().rfind(|packet| is_it(&packet.message)).unwrap().clone()
    }
}

fn overridden() -> Call {
    let mut call = Call::new(Sharing::DualFloor);
    call.press('a', 0).talking("a").press('b', PRE_EMPTIVE).talking("ab");
    call
}

fn full() -> Call {
    let mut call = Call::new(Sharing::MultiTalker(2));
    call.press('a', 5).talking("a").press('b', 1).talking("ab");
    call
}

#[test]
fn either_half_of_a_dual_floor_may_end_first() {
    overridden().release('b').talking("a").release('a').talking("");
    overridden().release('a').talking("b").release('b').talking("");
}

#[test]
fn only_the_overriding_talkers_messages_have_the_g_bit() {
    let mut call = overridden();
    let is_grant = |message: &Message| matches!(message, Message::Granted(_));
    assert_eq!(call.last('a', is_grant).indicator, Indicator::default());
    assert_eq!(call.last('b', is_grant).indicator, Indicator::DUAL_FLOOR);
    assert_eq!(call.last('c', |it| matches!(it, Message::Taken { .. })).indicator, Indicator::DUAL_FLOOR);
    assert_eq!(call.release('b').last('c', |it| matches!(it, Message::Idle { .. })).indicator, Indicator::DUAL_FLOOR);
}

#[test]
fn on_a_dual_floor_all_others_wait_their_turn() {
    Call::new(Sharing::DualFloor).press('a', 0).press('b', 9).talking("a").release('a').talking("b");
    Call::new(Sharing::DualFloor).press('a', PRE_EMPTIVE).press('b', PRE_EMPTIVE).talking("a");
    overridden().press('c', PRE_EMPTIVE).talking("ab").release('b').talking("ac");
}

#[test]
fn a_multi_talker_group_takes_so_many_and_queues_the_rest() {
    let mut call = full();
    assert_eq!(call.press('c', 9).talking("ab").radio('c').floor.state(), State::Queued { position: Some(1) });
    call.release('a').talking("bc").release('c').talking("b").release('b').talking("");
}

#[test]
fn in_a_full_group_the_lowest_priority_is_pre_empted() {
    let mut call = full();
    let revoke = call.press('c', PRE_EMPTIVE).talking("ac").last('b', |it| matches!(it, Message::Revoke(_)));
    assert_eq!(revoke.message, Message::Revoke(RevokeCause::PreEmpted.into()));
    call.press('d', PRE_EMPTIVE).talking("cd");
}

#[test]
fn whoever_joins_late_learns_of_every_talker() {
    for mut call in [overridden(), full()] {
        call.join('e');
        call.talking("ab");
    }
}

#[test]
fn each_talker_has_its_own_longest_burst() {
    for sharing in [Sharing::DualFloor, Sharing::MultiTalker(2)] {
        let mut call = Call::new(sharing);
        call.press('a', 0).run(10_000).press('b', PRE_EMPTIVE).run(19_000).talking("ab");
        call.run(2000).talking("b").run(8000).talking("b").run(2000).talking("");
    }
}

#[test]
fn a_talker_who_leaves_the_call_makes_room() {
    let mut call = full();
    call.press('c', 0).radios.retain(|radio| radio.key != 'b');
    call.server.leave(call.now, &'b');
    call.run(300).talking("ac");
}

#[test]
fn a_lost_grant_from_the_queue_is_repeated() {
    let mut call = full();
    call.press('c', 0).deaf = Some('c');
    call.release('b').deaf = None;
    assert_eq!(call.senders(), "a");
    assert_eq!(call.run(1000).senders(), "ac");
}

#[test]
fn a_talker_whose_end_was_lost_is_dropped_after_t103() {
    for mut call in [overridden(), full()] {
        call.deaf = Some('c');
        call.release('b').deaf = None;
        assert_eq!(call.radio('c').shown, "ab");
        call.run(4000).talking("a");
    }
}

#[test]
fn the_lists_of_a_floor_taken_have_the_layout_of_clause_8_2_3() {
    let a = Talker { user: Some(user('a')), ssrc: Some(Ssrc(10)), ..Talker::default() };
    let (role, position) = (Some(RoleId::new("sip:r@x")), Some(Position { latitude: 45.0, longitude: 90.0 }));
    let b = Talker { user: Some(user('b')), ssrc: Some(Ssrc(11)), role, position };
    let taken = Message::Taken { talker: b.clone(), all: vec![a, b], may_request: true, sequence: None };
    let packet = Packet { indicator: Indicator::MULTI_TALKER, ..Packet::new(Ssrc(9), taken) };
    let bytes = hex("82cc001d 00000009 4d435054 04077369 703a6240 78000000 05020001 0e060000 000b0000
        11077369 703a7240 78000000 13070640 00004000 00000000
        0f110207 7369703a 61407807 7369703a 62407800 120a0200 07736970 3a724078
        14090200 06400000 40000000 100a0200 0000000a 0000000b 0d020080");
    assert_eq!(packet.encode(), bytes);
    assert_eq!(read_floor(&bytes), packet);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..Default::default() })]

    #[test]
    fn whatever_is_pressed_or_lost_all_come_to_agree(
        sharing in prop::sample::select(&[Sharing::DualFloor, Sharing::MultiTalker(2), Sharing::MultiTalker(3)]),
        moves in prop::collection::vec((0..4usize, prop::sample::select(&[None, Some(0), Some(PRE_EMPTIVE)]), 0..12usize), 1..30),
    ) {
        let mut call = Call::new(sharing);
        for (key, priority, deaf) in moves {
            call.deaf = KEYS.get(deaf).copied();
            match priority {
                Some(priority) => call.press(KEYS[key], priority),
                None => call.release(KEYS[key]),
            };
        }
        call.deaf = None;
        KEYS.into_iter().for_each(|key| _ = call.release(key));
        call.run(5000).talking("").press('c', 0).talking("c").press('d', PRE_EMPTIVE).talking("cd");
    }
}
