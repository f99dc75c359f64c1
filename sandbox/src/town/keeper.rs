//! Keeps the running sandbox and its folder in step with the town's file.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc::UnboundedSender;

use super::Town;
use crate::directory::{Directory, Secrets};
use crate::folder::{Folder, State};
use crate::running::Change;
use crate::web::{Origin, Site};
use crate::{Error, Options};

/// Editors save in many ways, on many file systems. Reading a small file now and then works for all of them.
const LOOK: Duration = Duration::from_millis(200);

pub struct Keeper {
    pub state: State,
    folder: Arc<Folder>,
    options: Options,
    /// The file as it was when it was last read.
    text: Option<Vec<u8>>,
    /// That of the running town.
    domain: Option<String>,
    /// By the unit's id. They last until the sandbox stops.
    units: BTreeMap<String, Secrets>,
}

impl Keeper {
    pub fn new(folder: Arc<Folder>, options: Options) -> Result<Self, Error> {
        Ok(Self { state: folder.state()?, folder, options, text: None, domain: None, units: BTreeMap::new() })
    }

    /// Reads the town, and gives secrets to whoever is new in it.
    pub fn read(&mut self) -> Result<(Town, Directory), Error> {
        self.text = self.folder.town_bytes();
        let town = self.options.groups.into_iter().fold(self.folder.town()?, Town::with_groups);
        if *self.domain.get_or_insert_with(|| town.domain.clone()) != town.domain {
            return Err(Error::NewDomain);
        }
        let directory = Directory::new(&town, |id| {
            let is_desk = town.desks.iter().any(|desk| desk.id == id);
            let kept = if is_desk { &mut self.state.desks } else { &mut self.units };
            kept.entry(id.into()).or_insert_with(Secrets::fresh).clone()
        });
        Ok((town, directory))
    }

    /// Writes the state and the desks' profiles.
    pub fn save(&self, directory: &Directory) -> Result<(), Error> {
        let at = |port| SocketAddr::new(self.options.address, port);
        let origin = (!self.options.is_static).then(|| Origin(at(self.state.web_port)));
        self.folder.save(&self.state, directory, at(self.state.sip_port), &self.options.proxies, origin)
    }

    /// Applies each saved change. A file that cannot be used is reported once.
    pub async fn watch(mut self, site: Option<Arc<Site>>, system: UnboundedSender<Change>) {
        let mut before = self.text.clone();
        loop {
            tokio::time::sleep(LOOK).await;
            let text = self.folder.town_bytes();
            // A file that is missing or still changing is being saved.
            if text.is_some() && text == before && text != self.text {
                match self.read().and_then(|read| self.save(&read.1).map(|()| read)) {
                    Ok((town, directory)) => {
                        // The system must know a group before a console hears of it.
                        drop(system.send(Change::Directory(directory.clone())));
                        if let Some(site) = &site {
                            site.library().set_town(town, directory);
                        }
                    }
                    Err(error) => tracing::warn!("the town stays as it was: {error}"),
                }
            }
            before = text;
        }
    }
}
