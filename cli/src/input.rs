//! Lines on standard input, and the signals that ask us to stop.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use serde::de::DeserializeOwned;

/// Far above any command. It bounds what a stream with no line ends can make us hold.
const MAX_LINE: u64 = 1 << 20;

pub enum Input {
    /// A line that is not blank, or why it cannot be a command.
    Line(Result<String, &'static str>),
    End,
    Stop,
}

pub fn listen() -> io::Result<(Sender<Input>, Receiver<Input>)> {
    let (sender, inputs) = mpsc::channel();
    let (lines, signals) = (sender.clone(), sender.clone());
    on_stop(move || drop(signals.send(Input::Stop)))?;
    thread::spawn(move || {
        let mut stdin = io::stdin().lock();
        let filled =
            std::iter::from_fn(|| read_line(&mut stdin)).filter(|line| !line.as_ref().is_ok_and(String::is_empty));
        drop(filled.map(Input::Line).chain([Input::End]).try_for_each(|input| lines.send(input)));
    });
    Ok((sender, inputs))
}

/// From now on a signal calls this, and does not end the program.
pub fn on_stop(stop: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let signal = runtime.block_on(async { stop_signal() })?;
    thread::spawn(move || {
        runtime.block_on(signal);
        stop();
    });
    Ok(())
}

pub fn parse<T: DeserializeOwned>(line: Result<String, &'static str>) -> Result<T, String> {
    let parsed =
        line.map_err(String::from).and_then(|line| serde_json::from_str(&line).map_err(|error| error.to_string()));
    parsed.map_err(|cause| format!("That is not a command: {}.", cause.replace("variant", "name")))
}

fn read_line(stdin: &mut impl BufRead) -> Option<Result<String, &'static str>> {
    let mut line = Vec::new();
    let length = stdin.take(MAX_LINE).read_until(b'\n', &mut line).ok().filter(|&length| length > 0)?;
    if length as u64 == MAX_LINE && !line.ends_with(b"\n") {
        return stdin.skip_until(b'\n').ok().map(|_| Err("the line is longer than a megabyte"));
    }
    Some(
        str::from_utf8(&line)
            .map(|line| line.trim_start_matches('\u{feff}').trim().into())
            .map_err(|_| "the line is not UTF-8"),
    )
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
