//! Importing units' names. A file may be long or its disk slow, so a thread of its own reads and writes.

use std::path::PathBuf;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::Desk;
use crate::names::{self, Names};
use crate::{Event, NamesPreview, Problem};

/// `None` for names that have been saved.
pub type Done = Result<Option<(Names, NamesPreview)>, Problem>;
type Job = Box<dyn FnOnce() -> Done + Send>;

/// Dropping it waits for the last write.
pub struct Importer {
    pub names: Names,
    previewed: Option<Names>,
    data_dir: PathBuf,
    worker: Option<(mpsc::Sender<Job>, JoinHandle<()>)>,
}

impl Importer {
    pub fn start(data_dir: PathBuf, report: impl Fn(Done) + Send + 'static) -> Self {
        let names = names::load(&data_dir).unwrap_or_else(|problem| {
            report(Err(problem));
            Names::new()
        });
        let (jobs, inbox) = mpsc::channel::<Job>();
        let thread = thread::spawn(move || inbox.into_iter().for_each(|job| report(job())));
        Self { names, previewed: None, data_dir, worker: Some((jobs, thread)) }
    }

    fn run(&self, job: impl FnOnce() -> Done + Send + 'static) {
        if let Some((jobs, _)) = &self.worker {
            drop(jobs.send(Box::new(job)));
        }
    }
}

impl Drop for Importer {
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.worker.take() {
            drop(jobs);
            drop(thread.join());
        }
    }
}

impl Desk {
    pub fn handle_names(&mut self, done: Done) {
        match done {
            Ok(Some((names, preview))) => {
                self.importer.previewed = Some(names);
                self.bulletin.tell(Event::NamesPreview(Box::new(preview)));
            }
            Ok(None) => {}
            Err(problem) => {
                self.importer.previewed = None;
                self.bulletin.error(problem);
            }
        }
    }

    pub(super) fn preview_names(&mut self, path: Option<String>, base64: Option<String>) {
        let known = self.provision().names.clone();
        self.importer.previewed = None;
        self.importer.run(move || {
            let text = match (path, base64.map(|text| BASE64_STANDARD.decode(text))) {
                (Some(path), None) => files::read_text(path),
                (None, Some(Ok(bytes))) => files::text_of(&bytes, "the file"),
                _ => return Err(Problem::new("Give the file's path, or its bytes as base64.")),
            };
            let text = text.map_err(|error| Problem::new(format!("The names cannot be imported: {error}.")))?;
            names::read(&text, &known).map(Some)
        });
    }

    pub(super) fn import_names(&mut self) -> Result<(), Problem> {
        let none = || Problem::new("There are no names to import.").remedy("Preview a file first.");
        let names = self.importer.previewed.take().ok_or_else(none)?;
        self.log_action(format!("Imported the names of {} units.", names.len()));
        self.importer.names.extend(names);
        let (names, data_dir) = (self.importer.names.clone(), self.importer.data_dir.clone());
        self.importer.run(move || names::save(&data_dir, &names).map(|()| None));
        self.handle_provision(provision::Report::Provision(Box::new(self.provision().clone())));
        Ok(())
    }
}
