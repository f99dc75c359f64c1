//! Two desks fight for one floor through the whole stack: sign-in, sessions, call set-up and floor control.

use std::time::Duration;

use mcptt::floor;
use rand::RngExt;
use sip_agent::client::Event;

use crate::world::{FRAME, World, group, seconds};

/// Longer than the other desk's hold, the server's T1, and a request's retries together.
const STUCK: Duration = Duration::from_secs(20);

#[derive(Clone, Copy, Default)]
struct Hand {
    /// Frames until the key goes down, or until it comes up again.
    wait: u32,
    /// How long a held key has had no answer.
    unanswered: Option<Duration>,
    down: bool,
    read: usize,
}

fn contend(seed: u64, pre_established: bool, name: &str) -> [usize; 2] {
    let (mut world, id) = (World::new(seed, |config| config.pre_established = pre_established), group(name));
    (world.loss, world.jitter) = (0.15, Duration::from_millis(60));
    for desk in ["dispatcher-1", "dispatcher-2"] {
        world.add(desk, |profile| profile.groups.retain(|each| each.id == id || each.id == group("roads")));
    }
    world.until(seconds(120), |world| world.desks.iter().all(|desk| desk.is_online()));

    // Both start at once, so that even the call's set-up is contested.
    let (mut hands, mut grants) = ([Hand::default(); 2], [0; 2]);
    for _ in 0..3000 {
        for (desk, hand) in hands.iter_mut().enumerate() {
            for event in &world.desks[desk].events[hand.read..] {
                use floor::Event::*;
                match event {
                    Event::Floor { event: Granted(_), .. } => {
                        grants[desk] += usize::from(hand.unanswered.take().is_some())
                    }
                    Event::Floor { event: Denied(_) | RequestTimedOut | Lost | Revoked(_), .. } => {
                        hand.unanswered = None
                    }
                    Event::CallFailed { .. } | Event::Offline(_) => hand.unanswered = None,
                    _ => {}
                }
            }
            hand.read = world.desks[desk].events.len();
            // Mostly the hand waits for its answer. Now and then it lets go early.
            if let Some(waited) = hand.unanswered.as_mut().filter(|_| !world.rng.random_bool(0.001)) {
                *waited += FRAME;
                assert!(*waited < STUCK, "seed {seed}: desk {desk} is stuck");
            } else if hand.wait > 0 && hand.unanswered.is_none() {
                hand.wait -= 1;
            } else {
                hand.down = !hand.down;
                (hand.wait, hand.unanswered) = (world.rng.random_range(0..75), hand.down.then_some(Duration::ZERO));
                world.press(desk, &id, hand.down);
            }
        }
        let holding = [world.speak(0, &id), world.speak(1, &id)];
        assert_ne!(holding, [true, true], "seed {seed}: both hold the floor");
        world.run(FRAME);
    }

    (world.loss, world.jitter) = (0.0, Duration::ZERO);
    (0..2).for_each(|desk| world.press(desk, &id, false));
    world.run(seconds(10));
    assert_eq!([world.burst(0, &id), world.burst(1, &id)], [[0, 10], [10, 0]], "seed {seed}");
    grants
}

fn contend_often(pre_established: bool, name: &str) {
    let seeds = std::env::var("WATCHFLOOR_SEEDS").map_or(12, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let grants = contend(seed, pre_established, name);
        assert!(grants.iter().all(|&count| count >= 3), "seed {seed}: {grants:?}");
    }
}

#[test]
fn two_desks_never_both_hold_the_floor_or_stay_stuck_on_pre_established_sessions() {
    contend_often(true, "fire-dispatch");
}

#[test]
fn two_desks_never_both_hold_the_floor_or_stay_stuck_on_demand() {
    contend_often(false, "fire-dispatch");
}

#[test]
fn two_desks_never_both_hold_the_floor_or_stay_stuck_in_a_chat_call() {
    contend_often(true, "mutual-aid");
}

/// Seeds that once failed.
#[test]
fn past_faults_stay_mended() {
    contend(93, true, "fire-dispatch");
}
