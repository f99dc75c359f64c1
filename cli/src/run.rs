//! A whole console on standard input and output.

use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver};

use console::{Console, Event, Problem, Stamped, Update};

use crate::Outcome;
use crate::arguments::RunArguments;
use crate::input::{self, Input};

pub fn run(arguments: RunArguments) -> Outcome {
    let (stop, inputs) = input::listen()?;
    // A reader that falls behind must not hold up the console.
    let (events, to_print) = mpsc::channel();
    let started = Console::start_with(arguments.into(), move |update| match update {
        Update::Event(event) => events.send(event.clone()).is_ok(),
        Update::Reading(_) => true,
    });
    let console = started.inspect_err(|problem| {
        drop(writeln!(io::stdout(), "{}", serde_json::json!(Event::Error(problem.clone()))));
    })?;
    let printer = std::thread::spawn(move || {
        let ended_well = print(to_print);
        drop(stop.send(Input::Stop));
        ended_well
    });
    let handle = console.handle();
    while let Ok(Input::Line(line)) = inputs.recv() {
        match input::parse(line) {
            Ok(command) => handle.send(command),
            Err(message) => handle.report_error(Problem::new(message)),
        }
    }
    console.stop();
    if printer.join().unwrap_or(false) { Ok(()) } else { Err("the console stopped by itself".into()) }
}

/// Returns false if the events end without `stopped`. A reader that has gone is no fault.
fn print(events: Receiver<Stamped>) -> bool {
    for stamped in events {
        match &stamped.event {
            Event::Error(problem) => drop(writeln!(io::stderr(), "{problem}")),
            Event::SignIn { url: Some(url), .. } => {
                drop(writeln!(io::stderr(), "To sign in, open this in a browser: {url}"))
            }
            _ => {}
        }
        if writeln!(io::stdout(), "{}", stamped.line()).is_err() || stamped.event == Event::Stopped {
            return true;
        }
    }
    false
}
