//! What the `log` commands do.

mod arguments;

use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use journal::Mark;
use review::{Export, Format, Keeping, Listening, Log, Overview, Period, Search, time};

use crate::{Outcome, input};
pub use arguments::Task;
use arguments::{ExportArguments, Limit, SearchArguments, Source};

const BAR_STEPS: u64 = 1000;

pub fn run(task: Task) -> Outcome {
    let outcome = obey(task);
    let cause = outcome.as_ref().err().and_then(|error| match error.downcast_ref() {
        Some(journal::Error::Output(error)) => Some(error),
        _ => error.downcast_ref(),
    });
    // Whoever reads has had enough, as `head` does.
    if cause.is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) { Ok(()) } else { outcome }
}

fn obey(task: Task) -> Outcome {
    let mut out = io::stdout().lock();
    match task {
        Task::Export(ExportArguments { source, format, out: path, span, groups, burst, as_heard }) => {
            let listening = Listening { lanes: (!groups.is_empty()).then_some(groups), as_heard };
            let export = Export { format: format.into(), from: span.from, to: span.to, burst, listening };
            export.check()?;
            match path {
                Some(path) => save(&export, &source.open()?, &path)?,
                None => export.write_events(&source.open()?, out, &mut |_| true)?,
            }
        }
        Task::Verify(source) => {
            for path in source.paths()? {
                writeln!(out, "{}", Log::open(&path)?.verify(&mut |_| true)?)?;
            }
        }
        Task::Search(arguments) => search(arguments, out)?,
        Task::Figures { source, span } => {
            let log = source.open()?;
            let (first, last) = log.span()?.ok_or(journal::Error::Empty)?;
            let Period { figures, lanes, .. } =
                Period::whole(&log, span.from.unwrap_or(first), span.to.unwrap_or(last + 1))?;
            writeln!(out, "{}", serde_json::json!({"figures": figures, "load": lanes}))?;
        }
        Task::Backup { source, out } => save(&Export::of(Format::Backup), &source.open()?, &out)?,
        Task::Keep { source, days, megabytes } => keep(&source.open()?, days, megabytes, out)?,
        Task::Hold { source, from, to, reason } => {
            let hold = Mark { at: from, held_until: Some(to), text: reason, ..Mark::default() };
            writeln!(out, "{}", review::add_mark(&source.open()?, hold)?)?;
        }
        Task::Release { source, hold } => {
            let log = source.open()?;
            let is_hold = Overview::read(&log)?.holds.iter().any(|it| it.mark == Some(hold));
            is_hold.then(|| log.remove_mark(hold)).ok_or_else(|| format!("the log has no hold {hold}"))??;
        }
    }
    Ok(())
}

impl Source {
    fn open(&self) -> Result<Log, Box<dyn Error>> {
        Ok(Log::open(&self.paths()?[0])?)
    }

    /// There is at least one.
    fn paths(&self) -> Result<Vec<PathBuf>, journal::Error> {
        let Some(folder) = &self.data_dir else { return Ok(self.file.iter().cloned().collect()) };
        Ok(journal::find(folder, self.log.map(Into::into))?.into_iter().map(|kind| kind.path(folder)).collect())
    }
}

/// A terminal gets a progress bar, and a signal cancels it.
fn save(export: &Export, log: &Log, path: &Path) -> Outcome {
    let cancelled = Arc::new(AtomicBool::new(false));
    let flag = cancelled.clone();
    input::on_stop(move || flag.store(true, Ordering::Relaxed))?;
    let bar =
        ProgressBar::new(BAR_STEPS).with_style(ProgressStyle::with_template("{wide_bar} {percent} %, {eta} left")?);
    let saved = export.save(log, path, &mut |done| {
        bar.set_position((done * BAR_STEPS as f32) as u64);
        !cancelled.load(Ordering::Relaxed)
    });
    bar.finish_and_clear();
    Ok(saved.map(drop)?)
}

fn search(arguments: SearchArguments, mut out: impl Write) -> Outcome {
    let SearchArguments { source, words, span, group, unit, kind, emergency, mut limit, json } = arguments;
    let (log, text) = (source.open()?, words.join(" "));
    let mut search = Search { text, group, unit, kind, urgent: emergency, from: span.from, to: span.to, after: None };
    while limit > 0 {
        let results = search.run(&log)?;
        for found in results.found.iter().take(limit) {
            let burst = found.burst.map(|burst| format!(" (burst {burst})")).unwrap_or_default();
            match json {
                true => writeln!(out, "{}", serde_json::json!(found))?,
                false => writeln!(out, "{}  {}{burst}", time::local(found.at), plain(&found.text))?,
            }
        }
        limit = results.more.map_or(0, |_| limit.saturating_sub(results.found.len()));
        search.after = results.more;
    }
    Ok(())
}

fn keep(log: &Log, days: Option<Limit>, megabytes: Option<Limit>, mut out: impl Write) -> Outcome {
    if days.or(megabytes).is_some() {
        let (old, or) = (log.retention()?, |given: Option<Limit>, old| given.map_or(old, |Limit(new)| new));
        let keeping = Keeping { days: or(days, old.days), megabytes: or(megabytes, old.megabytes) };
        if !keeping.apply(log)? {
            writeln!(out, "The running console applies this within a minute.")?;
        }
    }
    let Overview { span, bytes, keeping, holds, .. } = Overview::read(log)?;
    let [days, megabytes] =
        [keeping.days, keeping.megabytes].map(|it| it.map_or("unlimited".into(), |it| it.to_string()));
    writeln!(out, "Days: {days}\nMegabytes: {megabytes}, of which {} are in use", bytes.div_ceil(1_000_000))?;
    span.iter().try_for_each(|(first, _)| writeln!(out, "Oldest record: {}", time::local(*first)))?;
    for hold in holds {
        let (number, until) = (hold.mark.unwrap_or_default(), time::local(hold.held_until.unwrap_or_default()));
        writeln!(out, "Hold {number}: {} to {until}. {}", time::local(hold.at), plain(&hold.text))?;
    }
    Ok(())
}

/// A name from the network must not steer the terminal.
fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}
