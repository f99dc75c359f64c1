//! Which documents there are, and what they say now. Each is written from the town when it is asked for.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use mcptt::{GroupId, UserId};

use super::documents::{self, USER_PROFILES};
use super::{Origin, XCAP_ROOT, data_documents, group_document, sha256};
use crate::Codec;
use crate::directory::{Account, Directory};
use crate::system::Documents;
use crate::town::Town;

pub const ANY_UE: &str = "urn:uuid:00000000-0000-0000-0000-000000000000";
/// A client names its own UE. Changes are notified for this many of them.
const MAX_UES: usize = 1000;

/// The AUIDs: TS 24.484 7.2.2.2, 8.2.2.2, 8.3.2.2 and 8.4.2.2, and OMA's for groups.
const INITIAL: &str = "org.3gpp.mcptt.ue-init-config";
const UE: &str = "org.3gpp.mcptt.ue-config";
const USER_PROFILE: &str = "org.3gpp.mcptt.user-profile";
const SERVICE: &str = "org.3gpp.mcptt.service-config";
pub const GROUPS: &str = "org.openmobilealliance.groups";
/// TS 24.484 10.3.2.2, 10.4.2.2.
const DATA_PROFILE: &str = "org.3gpp.mcdata.user-profile";
const DATA_SERVICE: &str = "org.3gpp.mcdata.service-config";

pub struct Library {
    pub(super) origin: Origin,
    pub(super) codec: Codec,
    pub(super) town: Town,
    pub(super) directory: Arc<Directory>,
    /// Every document may have changed.
    is_town_new: bool,
    /// What users have chosen, by the path of the user profile.
    aliases: BTreeMap<String, String>,
    alias_file: PathBuf,
    /// The UE configurations that have been fetched.
    ues: Vec<Name>,
    held: Documents,
    tell: Box<dyn Fn(Documents) + Send>,
}

/// A document. It is displayed as its path below the XCAP root.
#[derive(Clone, PartialEq, Eq)]
pub enum Name {
    /// TS 24.484 7.2.1.1.
    Initial { ue: String },
    /// 8.2.1A.
    Ue { user: UserId, ue: String },
    /// 8.3.1A.
    UserProfile { user: UserId, index: usize },
    /// 8.4.2.9.
    Service,
    /// TS 24.481 7.2.10.2.
    Group(GroupId),
    /// TS 24.484 10.3.1A. A user has one.
    DataProfile(UserId),
    /// 10.4.2.9.
    DataService,
}

impl Library {
    /// `tell` gets the entity tags now and after each change.
    pub fn open(
        (origin, codec): (Origin, Codec),
        (town, directory): (Town, Arc<Directory>),
        alias_file: PathBuf,
        tell: impl Fn(Documents) + Send + 'static,
    ) -> Result<Self, files::Error> {
        let aliases = if alias_file.exists() { files::read_toml(&alias_file)? } else { BTreeMap::new() };
        let mut library = Self {
            origin,
            codec,
            town,
            directory,
            is_town_new: true,
            aliases,
            alias_file,
            ues: Vec::new(),
            held: Documents { root: origin.url(XCAP_ROOT), tags: BTreeMap::new() },
            tell: Box::new(tell),
        };
        library.take_stock(&library.directory.clone());
        Ok(library)
    }

    /// The directory that goes with it is to follow.
    pub fn set_town(&mut self, town: Town) {
        (self.town, self.is_town_new) = (town, true);
    }

    pub(super) fn set_directory(&mut self, directory: Arc<Directory>) {
        let before = std::mem::replace(&mut self.directory, directory);
        if !Arc::ptr_eq(&before, &self.directory) {
            self.take_stock(&before);
        }
    }

    pub(super) fn town_name(&self) -> &str {
        &self.town.name
    }

    /// Only desks sign in here. The radios have lasting tokens.
    pub(super) fn sign_in(&self, username: &str, password: &str) -> Option<UserId> {
        let user = UserId::new(self.town.uri(username));
        self.desk(&user)?.secrets.sign_in.matches(password).then_some(user)
    }

    pub(super) fn has_desk(&self, user: &UserId) -> bool {
        self.desk(user).is_some()
    }

    pub(super) fn document(&self, name: &Name) -> Option<String> {
        let root = match name {
            Name::Initial { ue } => documents::initial(self, ue),
            Name::Ue { user, ue } => self.desk(user).map(|_| documents::ue(self, ue))?,
            Name::UserProfile { user, index } => {
                documents::user_profile(self, (user, self.desk(user)?), *index, self.alias(name)?)
            }
            Name::Service => documents::service(self),
            Name::Group(id) => self.group(id, true)?,
            Name::DataProfile(user) => data_documents::user_profile(self, user, self.desk(user)?),
            Name::DataService => data_documents::service(self),
        };
        Some(root.into_document())
    }

    pub(super) fn group(&self, id: &GroupId, with_members: bool) -> Option<mcptt::xml::element::Element> {
        group_document::write(self, id, with_members)
    }

    /// The alias in a user profile. Until its user changes it, it is the desk's name.
    pub(super) fn alias(&self, name: &Name) -> Option<&str> {
        let Name::UserProfile { user, index: ..USER_PROFILES } = name else { return None };
        Some(self.aliases.get(&name.to_string()).unwrap_or(&self.desk(user)?.name))
    }

    pub(super) fn set_alias(&mut self, name: &Name, alias: String) -> Result<(), files::Error> {
        let mut aliases = self.aliases.clone();
        aliases.insert(name.to_string(), alias);
        files::write(&self.alias_file, crate::folder::to_toml(&aliases))?;
        self.aliases = aliases;
        self.announce(name);
        Ok(())
    }

    pub(super) fn note_fetched(&mut self, name: &Name) {
        if matches!(name, Name::Ue { .. }) && self.ues.len() < MAX_UES && !self.ues.contains(name) {
            self.ues.push(name.clone());
            self.announce(name);
        }
    }

    fn desk(&self, user: &UserId) -> Option<&Account> {
        self.directory.accounts.get(user).filter(|account| account.is_desk)
    }

    /// Writing every group's document takes long in a large town, so those that are as `before` keep their tags.
    fn take_stock(&mut self, before: &Directory) {
        let is_town_new = std::mem::take(&mut self.is_town_new);
        let kept = |name: &Name| {
            let Name::Group(id) = name else { return None };
            let [old, new] = [before, &self.directory].map(|it| (it.groups.get(id), it.regroup_over(id)));
            let (path, tag) = self.held.tags.get_key_value(&name.to_string()).filter(|_| !is_town_new && old == new)?;
            Some((path.clone(), tag.clone()))
        };
        let users = self.town.desks.iter().map(|desk| UserId::new(self.town.uri(&desk.id)));
        let names = (users.clone())
            .flat_map(|user| (0..USER_PROFILES).map(move |index| Name::UserProfile { user: user.clone(), index }))
            .chain(users.map(Name::DataProfile))
            .chain([Name::Initial { ue: ANY_UE.into() }, Name::Service, Name::DataService])
            .chain(self.directory.groups.keys().cloned().map(Name::Group))
            .chain(self.ues.iter().cloned());
        self.held.tags = names.filter_map(|name| kept(&name).or_else(|| self.tagged(&name))).collect();
        (self.tell)(self.held.clone());
    }

    fn announce(&mut self, name: &Name) {
        self.held.tags.extend(self.tagged(name));
        (self.tell)(self.held.clone());
    }

    fn tagged(&self, name: &Name) -> Option<(String, String)> {
        Some((name.to_string(), tag(&self.document(name)?)))
    }
}

impl Name {
    pub fn parse(path: &str) -> Option<Self> {
        let name = match path.split('/').collect::<Vec<_>>()[..] {
            [INITIAL, "users", _, ue] if !ue.is_empty() => Self::Initial { ue: ue.into() },
            [UE, "users", user, ue] if !ue.is_empty() => Self::Ue { user: UserId::new(user), ue: ue.into() },
            [USER_PROFILE, "users", user, file] => {
                let index = file.strip_prefix("mcptt-user-profile-")?.strip_suffix(".xml")?.parse().ok()?;
                Self::UserProfile { user: UserId::new(user), index }
            }
            [SERVICE, ..] => Self::Service,
            [DATA_PROFILE, "users", user, _] => Self::DataProfile(UserId::new(user)),
            [DATA_SERVICE, ..] => Self::DataService,
            [GROUPS, .., group] => Self::Group(GroupId::new(group)),
            _ => return None,
        };
        // This checks the parts that were passed over.
        (name.to_string() == path).then_some(name)
    }

    pub fn media_type(&self) -> &'static str {
        match self {
            Self::Initial { .. } => "application/vnd.3gpp.mcptt-ue-init-config+xml",
            Self::Ue { .. } => "application/vnd.3gpp.mcptt-ue-config+xml",
            Self::UserProfile { .. } => "application/vnd.3gpp.mcptt-user-profile+xml",
            Self::Service => "application/vnd.3gpp.mcptt-service-config+xml",
            Self::Group(_) => "application/vnd.oma.poc.groups+xml",
            Self::DataProfile(_) => "application/vnd.3gpp.mcdata-user-profile+xml",
            Self::DataService => "application/vnd.3gpp.mcdata-service-config+xml",
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Initial { ue } => write!(f, "{INITIAL}/users/sip:{ue}/{ue}"),
            Self::Ue { user, ue } => write!(f, "{UE}/users/{user}/{ue}"),
            Self::UserProfile { user, index } => {
                write!(f, "{USER_PROFILE}/users/{user}/mcptt-user-profile-{index}.xml")
            }
            Self::Service => write!(f, "{SERVICE}/global/service-config.xml"),
            Self::Group(id) => write!(f, "{GROUPS}/global/byGroupID/{id}"),
            Self::DataProfile(user) => write!(f, "{DATA_PROFILE}/users/{user}/mcdata-user-profile-0.xml"),
            Self::DataService => write!(f, "{DATA_SERVICE}/global/mcdata-service-config.xml"),
        }
    }
}

/// An entity tag depends on the text alone, so it outlasts a restart.
pub fn tag(document: &str) -> String {
    hex::encode(&sha256(document).as_ref()[..8])
}
