//! A burst or a mix as a sound file.

use std::fs::File;

use audio::{Container, FRAME, SoundFile};
use console::Problem;
use journal::{Log, Progress};

use super::{Export, go_on, unwritten};
use crate::mix::{Mix, SAMPLES_A_MS};

pub fn write(export: &Export, log: &Log, to: (Container, File), progress: Progress) -> Result<(), Problem> {
    if let Some(burst) = export.burst {
        let (mut track, mut position) = (crate::track(log, burst)?, 0);
        return fill(to, track.length(), progress, || {
            let mut frame = [0.0; FRAME];
            track.mix_into(position, 1.0, &mut frame);
            position += FRAME as i64;
            Ok(frame)
        });
    }
    let period = export.period(log)?;
    if !period.clips.iter().any(|clip| export.listening.hears(clip)) {
        return Err(Problem::new("There is no speech to export in that period."));
    }
    let mut mix = Mix::new(log, &period, &export.listening, period.from);
    fill(to, (period.to - period.from).saturating_mul(SAMPLES_A_MS), progress, || mix.next())
}

fn fill(
    (container, file): (Container, File),
    samples: i64,
    progress: Progress,
    mut next: impl FnMut() -> Result<[f32; FRAME], Problem>,
) -> Result<(), Problem> {
    let frames = (samples as usize).div_ceil(FRAME);
    if frames as u64 > container.most_frames() {
        return Err(Problem::new("A WAV file holds only 12 hours.").remedy("Choose Ogg Opus, or a shorter period."));
    }
    let mut file = SoundFile::new(container, file).map_err(unwritten)?;
    for done in 0..frames {
        file.write(next()?).map_err(unwritten)?;
        go_on(progress, done, frames)?;
    }
    file.finish().map_err(unwritten)
}
