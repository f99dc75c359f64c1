//! Two full agents. The lite one meets the client in the sandbox's tests.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use ice::stun::{Body, Message, Received};
use ice::{Agent, Candidate, Kind, Lite, Parameters, State};

/// Agent 0 is behind a NAT that adds `shift` to its ports, and lets in only the addresses that it has sent to.
struct Pair {
    now: Instant,
    agents: [Agent; 2],
    shift: u16,
    opened: Vec<SocketAddr>,
    cut: bool,
    sent: usize,
}

fn addresses(host: u8, first_port: u16) -> [SocketAddr; 2] {
    [0, 2].map(|offset| SocketAddr::from(([192, 0, 2, host], first_port + offset)))
}

impl Pair {
    fn new(seed: u8, offerers: [bool; 2]) -> Self {
        let now = Instant::now();
        let agent = |side: u8| Agent::new(now, addresses(side + 1, 4000), offerers[side as usize], [seed + side; 32]);
        Self { now, agents: [agent(0), agent(1)], shift: 100, opened: Vec::new(), cut: false, sent: 0 }
    }

    fn connected() -> Self {
        let mut pair = Self::new(0, [true, false]);
        pair.exchange(pair.agents[0].offer(), |_| {});
        assert_eq!(pair.run(1), [State::Completed; 2]);
        pair
    }

    fn outside(&self) -> [SocketAddr; 2] {
        addresses(9, 4000 + self.shift)
    }

    fn exchange(&mut self, offer: Parameters, amend: impl FnOnce(&mut Parameters)) {
        let mut answer = self.agents[1].answer(&offer);
        self.agents[1].agree(self.now, &answer, &offer);
        amend(&mut answer);
        self.agents[0].agree(self.now, &offer, &answer);
    }

    fn run(&mut self, seconds: u32) -> [State; 2] {
        for _ in 0..seconds * 100 {
            self.now += Duration::from_millis(10);
            for side in [0, 1] {
                if self.agents[side].poll_timeout().is_some_and(|at| at <= self.now) {
                    self.agents[side].handle_timeout(self.now);
                }
                while let Some(packet) = self.agents[side].poll_transmit() {
                    let ends = [self.outside()[packet.stream], addresses(2, 4000)[packet.stream]];
                    self.sent += 1;
                    self.opened.extend((side == 0).then_some(packet.to));
                    if packet.to == ends[1 - side] && self.opened.contains(&ends[1]) && !self.cut {
                        self.agents[1 - side].handle_packet(self.now, packet.stream, ends[side], &packet.bytes);
                    }
                }
            }
        }
        self.agents.each_ref().map(Agent::state)
    }
}

#[test]
fn whatever_roles_they_start_in_one_ends_up_in_control_and_both_find_the_way_through_the_nat() {
    for (seed, offerers) in
        (0..6).flat_map(|seed| [[true, false], [false, true], [true; 2], [false; 2]].map(|o| (seed, o)))
    {
        let mut pair = Pair::new(seed, offerers);
        pair.exchange(pair.agents[0].offer(), |_| {});
        assert_eq!(pair.run(2), [State::Completed; 2], "{seed} {offerers:?}");
        assert_ne!(pair.agents[0].is_controlling(), pair.agents[1].is_controlling());
        assert_eq!([0, 1].map(|stream| pair.agents[1].destination(stream)), pair.outside().map(Some));
    }
}

#[test]
fn a_later_offer_names_the_selected_pair() {
    let pair = Pair::connected();
    let [_, floor] = pair.agents[0].offer().streams;
    assert_eq!(
        floor.candidates[0].to_string(),
        "2 1 UDP 1862270975 192.0.2.9 4102 typ prflx raddr 192.0.2.1 rport 4002"
    );
    assert_eq!(floor.selected, Some(addresses(2, 4000)[1]));
}

#[test]
fn a_relayed_candidate_is_taken_when_the_better_ones_do_not_answer() {
    let mut pair = Pair::new(0, [true, false]);
    pair.exchange(pair.agents[0].offer(), |answer| {
        for stream in &mut answer.streams {
            (stream.candidates[0].kind, stream.candidates[0].priority) = (Kind::Relayed, 5);
            let dead = [
                "1 1 UDP 99 192.0.2.50 1 typ host",
                "1 1 UDP 98 2001:db8::1 1 typ host",
                "2 1 UDP 9 192.0.2.51 1 typ srflx",
            ];
            stream.candidates.extend(dead.map(|text| Candidate::read(text).unwrap()));
        }
    });
    assert_eq!(pair.run(1), [State::Completed; 2]);
    assert_eq!(pair.agents[0].destination(0), Some(addresses(2, 4000)[0]));
    assert!(pair.opened.iter().all(SocketAddr::is_ipv4) && pair.opened[0].ip().to_string() == "192.0.2.50");
}

#[test]
fn at_rest_each_agent_asks_once_on_each_stream_in_fifteen_seconds() {
    let mut pair = Pair::connected();
    pair.sent = 0;
    assert_eq!((pair.run(60), pair.sent), ([State::Completed; 2], 4 * 2 * 2 * 2));
}

#[test]
fn a_path_that_never_works_fails_and_one_that_stops_is_silent() {
    let mut pair = Pair::new(0, [true, false]);
    pair.cut = true;
    pair.exchange(pair.agents[0].offer(), |_| {});
    assert_eq!([pair.run(5), pair.run(1)], [[State::Checking; 2], [State::Failed; 2]]);

    let mut pair = Pair::connected();
    pair.cut = true;
    assert_eq!([pair.run(19), pair.run(2)], [[State::Completed; 2], [State::Silent; 2]]);
}

#[test]
fn a_nat_that_rebinds_is_noticed_and_a_restart_mends_it() {
    let mut pair = Pair::connected();
    let old = pair.outside()[0];
    pair.shift = 200;
    pair.agents[0].doubt(pair.now);
    assert_eq!((pair.run(2)[0], pair.agents[1].destination(0)), (State::Moved, Some(old)));
    let offer = pair.agents[0].restart();
    pair.exchange(offer, |_| {});
    assert_eq!(pair.agents[0].destination(0), Some(addresses(2, 4000)[0]), "the old pair serves meanwhile");
    assert_eq!((pair.run(1), pair.agents[1].destination(0)), ([State::Completed; 2], Some(pair.outside()[0])));
}

#[test]
fn a_response_counts_only_if_it_is_signed_and_comes_from_where_the_check_went() {
    let mut pair = Pair::new(0, [true, false]);
    pair.exchange(pair.agents[0].offer(), |_| {});
    let password = pair.agents[1].offer().streams[0].credentials.password.clone();
    let check = pair.agents[0].poll_transmit().unwrap();
    let id = Received::read(&check.bytes).unwrap().message.id;
    let response = Message { id, body: Body::Success(pair.outside()[0]) };
    for (from, password, state) in [
        (check.to, "another", State::Checking),
        (addresses(7, 4000)[0], &password, State::Checking),
        (check.to, &password, State::Connected),
    ] {
        pair.agents[0].handle_packet(pair.now, 0, from, &response.write(password));
        assert_eq!(pair.agents[0].stream_state(0), state);
    }
}

#[test]
fn a_lite_agent_is_not_moved_by_a_copy_of_the_nomination() {
    let mut pair = Pair::new(0, [true, false]);
    let credentials = pair.agents[1].offer().streams[0].credentials.clone();
    let (mut lite, [agent, _], from) = (Lite::default(), &mut pair.agents, addresses(9, 4100)[0]);
    lite.set_credentials(Some(&credentials));
    agent.agree(pair.now, &agent.offer(), &Parameters::lite(addresses(2, 4000), &credentials));
    let mut last = Vec::new();
    for now in [pair.now, pair.now + Duration::from_millis(20)] {
        agent.handle_timeout(now);
        while let Some(check) = agent.poll_transmit() {
            let response = lite.handle_check(check.stream, from, &Received::read(&check.bytes).unwrap());
            agent.handle_packet(now, check.stream, check.to, &response.unwrap());
            last = check.bytes;
        }
    }
    lite.handle_check(1, addresses(9, 5000)[0], &Received::read(&last).unwrap());
    assert_eq!((agent.state(), lite.peer(1)), (State::Completed, Some(from)));
}
