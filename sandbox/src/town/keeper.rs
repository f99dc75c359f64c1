//! Keeps the running sandbox and its folder in step with the town's file.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc::UnboundedSender;

use super::{Town, is_reserved_domain};
use crate::directory::{Directory, Secrets};
use crate::folder::{Folder, State};
use crate::partners::Card;
use crate::running::Change;
use crate::web::{Origin, Site};
use crate::{Error, Options};
use mcptt::GroupId;
use tokio::sync::watch;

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
    /// Those that the profiles were last written with.
    partner_groups: Vec<GroupId>,
}

impl Keeper {
    pub fn new(folder: Arc<Folder>, options: Options) -> Result<Self, Error> {
        Ok(Self {
            state: folder.state()?,
            folder,
            options,
            text: None,
            domain: None,
            units: BTreeMap::new(),
            partner_groups: Vec::new(),
        })
    }

    /// Reads the town, and gives secrets to whoever is new in it.
    pub fn read(&mut self) -> Result<(Town, Directory), Error> {
        self.text = self.folder.town_bytes();
        let mut town = self.options.groups.into_iter().fold(self.folder.town()?, Town::with_groups);
        town.domain = self.options.domain.clone().unwrap_or(town.domain);
        town.has_partners = !self.options.partners.is_empty();
        if !is_reserved_domain(&town.domain) {
            return Err(Error::RealDomain);
        }
        if let Some(twin) =
            self.options.partners.iter().find(|it| it.card().is_some_and(|card| card.domain == town.domain))
        {
            return Err(Error::SameDomain(twin.dir.clone()));
        }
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
    pub fn save(&mut self, directory: &Directory) -> Result<(), Error> {
        let at = |port| SocketAddr::new(self.options.address, port);
        let origin = (!self.options.is_static).then(|| Origin(at(self.state.web_port)));
        let (sip, web) = (at(self.state.sip_port), at(self.state.web_port));
        if let Some(Secrets { password, access_token: token, .. }) =
            directory.accounts.get(&directory.gateway()).map(|it| it.secrets.clone())
        {
            let groups = directory
                .groups
                .iter()
                .filter(|(id, it)| !it.preconfigured && !it.disabled && !directory.made.contains_key(id));
            let groups = groups.map(|(id, _)| id.clone()).collect();
            self.folder.save_card(&Card { domain: directory.domain.clone(), sip, web, password, token, groups })?;
        }
        self.partner_groups = self.offered_groups();
        self.folder.save(&self.state, directory, sip, &self.options.proxies, origin, &self.partner_groups)
    }

    fn offered_groups(&self) -> Vec<GroupId> {
        self.options.partners.iter().filter_map(|partner| partner.card()).flat_map(|card| card.groups).collect()
    }

    /// Applies each saved change. A file that cannot be used is reported once.
    pub async fn watch(
        mut self,
        site: Option<Arc<Site>>,
        system: UnboundedSender<Change>,
        mut current: watch::Receiver<Arc<Directory>>,
    ) {
        let mut before = self.text.clone();
        loop {
            let is_new = tokio::time::timeout(LOOK, current.changed()).await.is_ok_and(|changed| changed.is_ok());
            let directory = current.borrow().clone();
            let saved = if is_new {
                self.folder.save_made(&directory.made)
            } else if self.offered_groups() != self.partner_groups {
                self.save(&directory)
            } else {
                Ok(())
            };
            saved.unwrap_or_else(|error| tracing::warn!("{error}"));
            let text = self.folder.town_bytes();
            // A file that is missing or still changing is being saved.
            if text.is_some() && text == before && text != self.text {
                match self.read().and_then(|read| self.save(&read.1).map(|()| read)) {
                    Ok((town, directory)) => {
                        // The documents follow the system, which must know a group before a console hears of it.
                        site.iter().for_each(|site| site.library().set_town(town.clone()));
                        drop(system.send(Change::Directory(Box::new(directory))));
                    }
                    Err(error) => tracing::warn!("the town stays as it was: {error}"),
                }
            }
            before = text;
        }
    }
}
