//! Participants contend for one floor over a network that loses, copies and reorders packets.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use mcptt::Ssrc;
use mcptt::floor::*;

use crate::support::*;

const SEEDS: Range<u64> = 0..150;
const FRAME_MS: u64 = 20;

/// SplitMix64, so that a seed names the same run for ever.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % limit
    }
}

#[derive(Clone, Copy, Default)]
struct Weather {
    loss_percent: u64,
    copy_percent: u64,
    max_delay_ms: u64,
    /// Now and then a participant is cut off for up to this long.
    outage_ms: u64,
}

#[derive(Clone)]
enum Flight {
    ControlUp(Vec<u8>),
    ControlDown(Vec<u8>),
    MediaUp,
    MediaDown(usize),
}

struct Radio {
    floor: Participant,
    key_down: bool,
    next_move: Instant,
    cut_off_until: Instant,
    /// The key is down, and the user has not been told what became of the press.
    unanswered: bool,
}

struct World {
    seed: u64,
    dice: Dice,
    now: Instant,
    weather: Weather,
    server: Server<usize>,
    radios: Vec<Radio>,
    /// By arrival time, then by order of sending.
    flights: BTreeMap<(Instant, u64), (usize, Flight)>,
    launched: u64,
    /// The holder, going by the server's events.
    announced: Option<usize>,
    grants: usize,
    overlapped: bool,
}

impl World {
    fn new(seed: u64, weather: Weather) -> Self {
        let (mut dice, now) = (Dice(seed), Instant::now());
        let mut server = Server::new(now, ServerConfig { t2: ms(6000), ..Default::default() }, Ssrc(99));
        let radios = (0..2 + seed as usize % 4).map(|key| {
            let negotiated = Negotiated { queueing: dice.below(3) > 0, max_priority: 255 };
            let audio_ssrc = Some(Ssrc(key as u32));
            server.join(
                now,
                key,
                Member { user: user(key), negotiated, receive_only: false, audio_ssrc, role: None, position: None },
                false,
            );
            let mut floor = Participant::new(ParticipantConfig::default(), user(key), Ssrc(key as u32));
            floor.start(now, Start::Listening, negotiated);
            Radio { floor, key_down: false, next_move: now, cut_off_until: now, unanswered: false }
        });
        let (radios, flights) = (radios.collect(), BTreeMap::new());
        Self {
            seed,
            dice,
            now,
            weather,
            server,
            radios,
            flights,
            launched: 0,
            announced: None,
            grants: 0,
            overlapped: false,
        }
    }

    /// A minute of taps, quick re-presses and bursts that outlast T2, each with one of the priorities.
    fn contend(&mut self, priorities: &[u8]) {
        for _ in 0..60_000 / FRAME_MS {
            for key in 0..self.radios.len() {
                if self.radios[key].next_move <= self.now {
                    let priority = priorities[self.dice.below(priorities.len() as u64) as usize];
                    self.set_key(key, !self.radios[key].key_down, priority);
                    let longest = [60, 300, 300, 1500, 1500, 10_000][self.dice.below(6) as usize];
                    self.radios[key].next_move = self.now + ms(self.dice.below(longest));
                }
                // Outages are apart, so that two short ones do not add up to a long one.
                if self.now > self.radios[key].cut_off_until + ms(1000) && self.dice.below(400) == 0 {
                    self.radios[key].cut_off_until = self.now + ms(self.dice.below(self.weather.outage_ms + 1));
                }
            }
            self.run(FRAME_MS);
        }
    }

    /// The network heals while the keys stay as they are. Then each in turn must get the floor and be heard.
    fn check_recovery(&mut self) {
        let seed = self.seed;
        self.weather = Weather { max_delay_ms: 10, ..Weather::default() };
        self.radios.iter_mut().for_each(|radio| radio.cut_off_until = self.now);
        self.run(8000 * (self.radios.len() as u64 + 1));
        for radio in &self.radios {
            assert_eq!((radio.floor.state(), radio.floor.talker()), (State::Listening, None), "seed {seed}");
            assert!(!radio.unanswered, "seed {seed}: a press was lost");
        }
        assert_eq!(self.server.holder(), None, "seed {seed}");
        for key in 0..self.radios.len() {
            self.set_key(key, false, 0);
            self.set_key(key, true, 0);
            self.run(400);
            for (other, radio) in self.radios.iter().enumerate() {
                let talker = radio.floor.talker().and_then(|talker| talker.user.clone());
                assert_eq!(radio.floor.may_send(), other == key, "seed {seed}");
                assert_eq!(talker, (other != key).then(|| user(key)), "seed {seed}");
            }
            self.set_key(key, false, 0);
            self.run(100);
        }
    }

    fn set_key(&mut self, key: usize, down: bool, priority: u8) {
        let radio = &mut self.radios[key];
        (radio.key_down, radio.unanswered) = (down, down);
        if down {
            radio.floor.press(self.now, priority);
        } else {
            radio.floor.release(self.now);
        }
        self.flush();
    }

    fn run(&mut self, millis: u64) {
        for _ in 0..millis / FRAME_MS {
            for key in 0..self.radios.len() {
                if self.radios[key].floor.may_send() {
                    self.launch(key, Flight::MediaUp);
                }
            }
            let frame_end = self.now + ms(FRAME_MS);
            while let Some(at) = self.next_deadline().filter(|at| *at <= frame_end) {
                self.now = at;
                self.step();
            }
            self.now = frame_end;
        }
    }

    fn next_deadline(&self) -> Option<Instant> {
        let arrival = self.flights.first_key_value().map(|((at, _), _)| *at);
        let timers = self.radios.iter().filter_map(|radio| radio.floor.poll_timeout());
        timers.chain(self.server.poll_timeout()).chain(arrival).min()
    }

    fn step(&mut self) {
        let now = self.now;
        let Some(arrival) = self.flights.first_entry().filter(|entry| entry.key().0 <= now) else {
            self.server.handle_timeout(now);
            self.radios.iter_mut().for_each(|radio| radio.floor.handle_timeout(now));
            return self.flush();
        };
        match arrival.remove() {
            (key, Flight::ControlUp(bytes)) => self.server.handle_packet(now, &key, &read_floor(&bytes)),
            (key, Flight::ControlDown(bytes)) => self.radios[key].floor.handle_packet(now, &read_floor(&bytes)),
            (key, Flight::MediaDown(from)) => self.radios[key].floor.handle_media(now, Ssrc(from as u32)),
            (key, Flight::MediaUp) => {
                let forwarded = self.server.handle_media(now, &key);
                assert_eq!(forwarded, self.announced == Some(key), "seed {}: only the holder is heard", self.seed);
                for other in (0..self.radios.len()).filter(|&other| forwarded && other != key) {
                    self.launch(other, Flight::MediaDown(key));
                }
            }
        }
        self.flush();
    }

    /// Takes every machine's output after an input.
    fn flush(&mut self) {
        while let Some((key, bytes)) = self.server.poll_transmit() {
            self.launch(key, Flight::ControlDown(bytes));
        }
        while let Some(event) = self.server.poll_event() {
            if let ServerEvent::Holder(holder) = event {
                self.announced = holder;
            }
        }
        for key in 0..self.radios.len() {
            while let Some(bytes) = self.radios[key].floor.poll_transmit() {
                self.launch(key, Flight::ControlUp(bytes));
            }
            let radio = &mut self.radios[key];
            while let Some(event) = radio.floor.poll_event() {
                self.grants += usize::from(matches!(event, Event::Granted(_)));
                radio.unanswered &= !matches!(event, Event::Granted(_) | Event::Denied(_) | Event::RequestTimedOut);
            }
            let asking = matches!(radio.floor.state(), State::Requesting | State::Queued { .. });
            assert!(asking || !radio.unanswered, "seed {}: a press was lost", self.seed);
            assert!(radio.key_down || !radio.floor.may_send(), "seed {}: sending with the key up", self.seed);
        }
        self.overlapped |= self.radios.iter().filter(|radio| radio.floor.may_send()).count() > 1;
    }

    fn launch(&mut self, key: usize, flight: Flight) {
        for _ in 0..1 + u64::from(self.dice.below(100) < self.weather.copy_percent) {
            if self.now >= self.radios[key].cut_off_until && self.dice.below(100) >= self.weather.loss_percent {
                let arrival = self.now + ms(self.dice.below(self.weather.max_delay_ms + 1));
                self.launched += 1;
                self.flights.insert((arrival, self.launched), (key, flight.clone()));
            }
        }
    }
}

#[test]
fn at_equal_priority_two_never_may_send_at_once_and_nobody_stays_stuck() {
    let mut grants = 0;
    for seed in SEEDS {
        // A round trip is within `settle`, and an outage within T1.
        let loss_percent = [0, 10, 30, 50, 60][seed as usize % 5];
        let mut world = World::new(seed, Weather { loss_percent, copy_percent: 25, max_delay_ms: 99, outage_ms: 3000 });
        world.contend(&[0]);
        grants += world.grants;
        world.check_recovery();
        assert!(!world.overlapped, "seed {seed}");
    }
    assert!(grants > 5 * SEEDS.count(), "only {grants} grants, so the runs prove little");
}

#[test]
fn with_pre_emption_long_delays_and_long_outages_one_talker_is_forwarded_and_nobody_stays_stuck() {
    for seed in SEEDS {
        let weather = Weather { loss_percent: 30, copy_percent: 25, max_delay_ms: 1500, outage_ms: 15_000 };
        let mut world = World::new(seed, weather);
        world.contend(&[0, 0, 7, 255]);
        world.check_recovery();
    }
}
