//! Two desks that patch the same groups would pass one burst round for ever, and nothing on the wire marks a burst as
//! relayed. So an echo is known by its payloads or, where another codec has changed those, by coming again and again.

use std::collections::{BTreeSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use mcptt::UserId;

/// As long as the other desk's lane may keep a burst.
const MEMORY: Duration = Duration::from_secs(30);
/// Silence is the same from everybody, so one or two payloads prove nothing.
const MATCHES: usize = 4;
const FINGERPRINTS: usize = 250;
/// So many bursts of one length, each hard on the heels of the last, are no person's.
const REPEATS: usize = 3;
const BREATH: Duration = Duration::from_millis(1500);
const MAX_BURSTS: usize = 64;

#[derive(Default)]
pub struct Echoes {
    /// Oldest first.
    bursts: VecDeque<Trace>,
}

struct Trace {
    number: u64,
    talker: Option<UserId>,
    first: Instant,
    last: Instant,
    packets: usize,
    fingerprints: BTreeSet<u64>,
}

impl Echoes {
    /// Takes each packet that is to be relayed. Returns whether its burst is an echo, should its talker be a desk.
    pub fn hear(&mut self, now: Instant, number: u64, talker: Option<&UserId>, payload: &[u8]) -> bool {
        self.bursts.retain(|trace| trace.last + MEMORY > now);
        let place = self.bursts.iter().position(|trace| trace.number == number).unwrap_or_else(|| {
            self.bursts.drain(..(self.bursts.len() + 1).saturating_sub(MAX_BURSTS));
            let fingerprints = BTreeSet::new();
            self.bursts.push_back(Trace { number, talker: None, first: now, last: now, packets: 0, fingerprints });
            self.bursts.len() - 1
        });
        let (trace, mut hasher) = (&mut self.bursts[place], DefaultHasher::new());
        payload.hash(&mut hasher);
        (trace.talker, trace.last, trace.packets) = (talker.cloned(), now, trace.packets + 1);
        if trace.fingerprints.len() >= FINGERPRINTS {
            return false;
        }
        trace.fingerprints.insert(hasher.finish());
        let (trace, earlier) = (&self.bursts[place], self.bursts.range(..place));
        let is_copied = |old: &Trace| old.fingerprints.intersection(&trace.fingerprints).nth(MATCHES - 1).is_some();
        let own: Vec<_> = earlier.clone().rev().filter(|old| old.talker == trace.talker).take(REPEATS).collect();
        let is_repeat = |(later, old): (&Trace, &&Trace)| {
            later.first <= old.last + BREATH + (old.last - old.first) && old.packets.abs_diff(own[0].packets) <= 1
        };
        let is_machine =
            own.len() == REPEATS && [trace].into_iter().chain(own.iter().copied()).zip(&own).all(is_repeat);
        is_machine || earlier.filter(|old| old.talker != trace.talker).any(is_copied)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether any packet of the burst is taken for an echo.
    fn burst(echoes: &mut Echoes, at: Instant, number: u64, talker: &str, payloads: impl Iterator<Item = u8>) -> bool {
        payloads.filter(|&byte| echoes.hear(at, number, Some(&UserId::new(talker)), &[byte])).count() > 0
    }

    #[test]
    fn the_same_payloads_from_another_talker_are_an_echo_unless_they_are_silence() {
        let (mut echoes, now) = (Echoes::default(), Instant::now());
        assert!(!burst(&mut echoes, now, 1, "unit", 0..50));
        assert!(burst(&mut echoes, now, 2, "desk", 2..50));
        assert!(!burst(&mut echoes, now, 3, "other", [7; 50].into_iter()));
        assert!(!burst(&mut echoes, now + MEMORY, 4, "desk", 0..50));
    }

    #[test]
    fn a_burst_that_keeps_coming_in_another_coding_is_an_echo_and_a_conversation_is_not() {
        let (mut looped, mut spoken, now) = (Echoes::default(), Echoes::default(), Instant::now());
        for round in 0..5 {
            let (at, first) = (now + Duration::from_secs(round.into()), round * 40);
            assert_eq!(burst(&mut looped, at, round.into(), "desk", first..first + 20), round >= 3);
            assert!(!burst(&mut spoken, at, round.into(), "desk", first..first + 20 + round * 2));
        }
    }
}
