//! The documents that we have: from the servers, by way of the cache, and from the imported folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use mcptt::xml::config::{
    Configuration, DataProfile, DataServiceConfig, GroupDocument, InitialConfig, ServiceConfig, UeConfig, UserProfile,
};
use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};
use sip_agent::profile::Profile;

use super::MAX_GROUPS;
use crate::store::Store;
use crate::{Trouble, UserProfiles};

const FILE: &str = "documents.json";
const MAX_FILES: usize = MAX_GROUPS + 300;

pub struct Library {
    pub user: UserId,
    /// The MCData ID that the profile or the token gives.
    pub data_user: Option<UserId>,
    /// The first file of the folder that could not be used.
    pub import_trouble: Option<Trouble>,
    /// The groups that the user has made at this desk.
    pub made: BTreeSet<GroupId>,
    store: Store,
    fetched: BTreeMap<Key, (Copy, Configuration)>,
    imported: Vec<Configuration>,
    /// The index of each user's chosen profile.
    chosen: BTreeMap<UserId, u32>,
    is_saved: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Key {
    Initial,
    Ue,
    Service,
    /// By the index in its file name.
    Profile(u32),
    Group(GroupId),
    DataService,
    DataProfile(u32),
}

/// A document as its server gave it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Copy {
    pub url: String,
    pub etag: Option<String>,
    pub text: String,
}

#[derive(Default, Serialize, Deserialize)]
struct Cache {
    user: Option<UserId>,
    documents: Vec<(Key, Copy)>,
    #[serde(default)]
    made: BTreeSet<GroupId>,
    chosen: BTreeMap<UserId, u32>,
}

/// The server's document of a kind, or else the folder's.
macro_rules! document {
    ($library:expr, $kind:ident) => {{
        let fetched = $library.fetched.get(&Key::$kind).map(|(_, document)| document);
        fetched.into_iter().chain(&$library.imported).find_map(|document| match document {
            Configuration::$kind(document) => Some(document),
            _ => None,
        })
    }};
}

impl Library {
    /// `signed_in` is whom the token that we start with is for.
    pub fn open(profile: &Profile, store: Store, signed_in: Option<UserId>) -> Self {
        let cache: Cache = store.load(FILE).filter(|_| profile.is_managed()).unwrap_or_default();
        let (imported, import_trouble) = profile.configuration.import.as_deref().map(import).unwrap_or_default();
        let read = |(key, copy): (Key, Copy)| {
            let document = Configuration::read(copy.text.as_bytes()).ok()??;
            Some((key, (copy, document)))
        };
        let mut library = Self {
            user: cache.user.clone().unwrap_or_else(|| UserId::new(&profile.sip.user)),
            data_user: profile.mcdata.id.clone(),
            import_trouble,
            store,
            fetched: cache.documents.into_iter().filter_map(read).collect(),
            imported,
            chosen: cache.chosen,
            made: cache.made,
            is_saved: true,
        };
        library.turn_to(profile, signed_in.or(cache.user));
        library
    }

    /// Settles who the user is, and drops what was somebody else's. Returns whether that is a change.
    pub fn turn_to(&mut self, profile: &Profile, signed_in: Option<UserId>) -> bool {
        let own = UserId::new(&profile.sip.user);
        let imported =
            self.imported_profiles().filter_map(|profile| profile.user.clone()).min_by_key(|user| *user != own);
        let user = profile.mcptt.id.clone().or(signed_in).or(imported).unwrap_or(own);
        let is_new = user != self.user;
        if is_new {
            self.user = user;
            self.made.clear();
            self.retain(|key| *key == Key::Initial);
        }
        is_new
    }

    pub fn initial(&self) -> Option<&InitialConfig> {
        document!(self, Initial).map(Box::as_ref)
    }

    pub fn ue(&self) -> Option<&UeConfig> {
        document!(self, Ue)
    }

    pub fn service(&self) -> Option<&ServiceConfig> {
        document!(self, Service)
    }

    pub fn data_config(&self) -> Option<&DataServiceConfig> {
        document!(self, DataService)
    }

    /// Of those that are enabled: the pre-selected one, or the first.
    pub fn data_profile(&self) -> Option<&DataProfile> {
        let documents = self.fetched.values().map(|(_, document)| document).chain(&self.imported);
        let profiles =
            documents.filter_map(|it| if let Configuration::DataUser(profile) = it { Some(profile) } else { None });
        profiles.filter(|profile| profile.enabled).min_by_key(|profile| !profile.pre_selected)
    }

    pub fn groups(&self) -> BTreeMap<&GroupId, &Arc<GroupDocument>> {
        let fetched = self.fetched.iter().map(|(key, (_, document))| (Some(key), document));
        let all = self.imported.iter().map(|document| (None, document)).chain(fetched);
        all.filter_map(|found| match found {
            (Some(Key::Group(id)), Configuration::Group(group)) => Some((id, group)),
            (None, Configuration::Group(group)) => Some((&group.id, group)),
            _ => None,
        })
        .collect()
    }

    /// By index, each with its key if it is the server's. Some servers give the same one under every name.
    pub fn profiles(&self) -> BTreeMap<u32, (Option<&Key>, &UserProfile)> {
        let mut profiles = BTreeMap::new();
        for found in &self.fetched {
            if let (key @ Key::Profile(named), (_, Configuration::User(profile))) = found {
                let index = profile.index.unwrap_or(*named);
                if index == *named || !profiles.contains_key(&index) {
                    profiles.insert(index, (Some(key), profile));
                }
            }
        }
        if profiles.is_empty() {
            let is_ours = |user: &UserId| user.as_str().eq_ignore_ascii_case(self.user.as_str());
            let ours = self.imported_profiles().filter(|profile| profile.user.as_ref().is_none_or(is_ours));
            profiles.extend(ours.map(|profile| (profile.index.unwrap_or_default(), (None, profile))));
        }
        profiles
    }

    /// Of those that are enabled: the user's choice, the pre-selected one, the default one, or the first.
    pub fn profile(&self) -> Option<(u32, Option<&Key>, &UserProfile)> {
        let (chosen, default) = (self.chosen(), self.initial().and_then(|initial| initial.default_profile));
        let all = self.profiles().into_iter().map(|(index, (key, profile))| (index, key, profile));
        all.filter(|(.., profile)| profile.enabled)
            .min_by_key(|&(index, _, profile)| (Some(index) != chosen, !profile.pre_selected, Some(index) != default))
    }

    pub fn choices(&self) -> Option<UserProfiles> {
        let (chosen, _, profile) = self.profile()?;
        let enabled = self.profiles().into_iter().filter(|(_, (_, profile))| profile.enabled);
        let name = |index, profile: &UserProfile| profile.name.clone().unwrap_or_else(|| format!("Profile {index}"));
        let choices = enabled.map(|(index, (_, profile))| (index, name(index, profile))).collect();
        Some(UserProfiles { choices, chosen, alias: profile.alias.clone() })
    }

    pub fn chosen(&self) -> Option<u32> {
        self.chosen.get(&self.user).copied()
    }

    pub fn choose(&mut self, index: u32) {
        self.chosen.insert(self.user.clone(), index);
        self.is_saved = false;
    }

    pub fn note_made(&mut self, id: &GroupId, exists: bool) {
        self.is_saved &= !if exists { self.made.insert(id.clone()) } else { self.made.remove(id) };
    }

    pub fn imported_profiles(&self) -> impl Iterator<Item = &UserProfile> {
        self.imported.iter().filter_map(|document| match document {
            Configuration::User(profile) => Some(profile),
            _ => None,
        })
    }

    pub fn imported_groups(&self) -> impl Iterator<Item = &GroupId> {
        self.imported.iter().filter_map(|document| match document {
            Configuration::Group(group) => Some(&group.id),
            _ => None,
        })
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.fetched.keys()
    }

    pub fn copy(&self, key: &Key) -> Option<&Copy> {
        self.fetched.get(key).map(|(copy, _)| copy)
    }

    pub fn put(&mut self, key: Key, copy: Copy, document: Configuration) {
        self.is_saved &= self.copy(&key) == Some(&copy);
        self.fetched.insert(key, (copy, document));
    }

    pub fn remove(&mut self, key: &Key) {
        self.is_saved &= self.fetched.remove(key).is_none();
    }

    pub fn retain(&mut self, keep: impl Fn(&Key) -> bool) {
        self.is_saved &= self.fetched.keys().all(&keep);
        self.fetched.retain(|key, _| keep(key));
    }

    /// Tries once for each change.
    pub fn save(&mut self) -> Result<(), Trouble> {
        if std::mem::replace(&mut self.is_saved, true) {
            return Ok(());
        }
        let documents = self.fetched.iter().map(|(key, (copy, _))| (key.clone(), copy.clone())).collect();
        let cache =
            Cache { user: Some(self.user.clone()), documents, chosen: self.chosen.clone(), made: self.made.clone() };
        self.store.save(FILE, &cache).map_err(|error| {
            Trouble::new(
                format!("The configuration cannot be kept for the next start: {error}."),
                "Check the data folder.",
            )
        })
    }
}

/// Reads the `.xml` files of a folder, in the order of their names. One that is broken does not stop the rest.
fn import(folder: &Path) -> (Vec<Configuration>, Option<Trouble>) {
    let trouble = |fault: String| {
        Trouble::new(
            format!("The configuration cannot be imported: {fault}."),
            "Check the folder of configuration.import.",
        )
    };
    let is_xml = |path: &Path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("xml")) && path.is_file();
    let mut paths: Vec<_> = match folder.read_dir() {
        Ok(entries) => {
            entries.flatten().map(|entry| entry.path()).filter(|path| is_xml(path)).take(MAX_FILES + 1).collect()
        }
        Err(error) => return (Vec::new(), Some(trouble(format!("{}: {error}", folder.display())))),
    };
    if paths.len() > MAX_FILES {
        return (Vec::new(), Some(trouble(format!("{} has more than {MAX_FILES} XML files", folder.display()))));
    }
    paths.sort();
    let (mut documents, mut fault) = (Vec::new(), None);
    for path in paths {
        let read = files::read_text(&path).map_err(|error| error.to_string()).and_then(|text| {
            Configuration::read(text.as_bytes()).map_err(|error| format!("{}: {error}", path.display()))
        });
        match read {
            Ok(document) => documents.extend(document),
            Err(error) => fault = fault.or(Some(error)),
        }
    }
    if documents.is_empty() {
        fault.get_or_insert_with(|| format!("{} has no configuration or group document", folder.display()));
    }
    (documents, fault.map(trouble))
}
