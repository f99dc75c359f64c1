//! Plays a period into a headset, and says where it is.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use audio::{Feeder, Tempo};
use console::Problem;
use journal::Log;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::mix::{Mix, SAMPLES_A_MS};
use crate::{Listening, Period};

const REPORT_EVERY: Duration = Duration::from_millis(80);

const SPEEDS: std::ops::RangeInclusive<f32> = 0.5..=2.0;

#[derive(Clone, Debug, Deserialize, TS)]
pub struct Play {
    #[ts(type = "number")]
    pub at: i64,
    pub speed: f32,
    pub skip_silence: bool,
    #[serde(flatten)]
    pub listening: Listening,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Playhead {
    #[ts(type = "number")]
    pub at: i64,
    pub playing: bool,
    pub problem: Option<Problem>,
}

/// It stops when dropped. To seek, or to change anything, start another.
pub struct Player {
    _playing: Sender<()>,
}

impl Player {
    pub fn start(
        (log, period): (Log, Arc<Period>),
        play: Play,
        feeder: Feeder,
        mut report: impl FnMut(Playhead) + Send + 'static,
    ) -> Result<Self, Problem> {
        if !SPEEDS.contains(&play.speed) {
            return Err(Problem::new("A replay's speed is from 0.5 to 2."));
        }
        let (playing, stopped) = mpsc::channel();
        let thread = std::thread::Builder::new().name("replay".into()).spawn(move || {
            let mut at = play.at;
            let problem = run(&log, &period, &play, (feeder, stopped), |now| {
                at = now;
                report(Playhead { at, playing: true, problem: None });
            });
            report(Playhead { at, playing: false, problem: problem.err() });
        });
        thread.map(|_| Self { _playing: playing }).map_err(|error| Problem::of(&error))
    }
}

fn run(
    log: &Log,
    period: &Period,
    play: &Play,
    (mut feeder, stopped): (Feeder, Receiver<()>),
    mut report: impl FnMut(i64),
) -> Result<(), Problem> {
    let (mut mix, mut tempo) = (Mix::new(log, period, &play.listening, play.at), Tempo::new(play.speed));
    // The time of each frame that the headset has yet to play, and of the next.
    let mut times = VecDeque::from([mix.at()]);
    loop {
        while feeder.has_room() && times.back().is_some_and(|next| *next < period.to) {
            feeder.write(&tempo.next(|| {
                if play.skip_silence {
                    mix.skip_silence();
                }
                mix.next()
            })?);
            times.push_back(mix.at() - tempo.ahead() as i64 / SAMPLES_A_MS);
        }
        let waiting = feeder.waiting();
        times.drain(..times.len().saturating_sub(waiting + 1));
        report(times[0].min(period.to));
        let is_over = times[0] >= period.to || feeder.is_cut_off();
        if is_over || stopped.recv_timeout(REPORT_EVERY) != Err(RecvTimeoutError::Timeout) {
            return Ok(());
        }
    }
}
