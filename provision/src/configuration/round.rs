//! One round of fetching: every document that is not known to be current.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::{StreamExt, stream};
use hyper::StatusCode;
use mcptt::xml::Change;
use percent_encoding::percent_decode_str;
use sip_agent::Secret;
use sip_agent::provision::Watch;

use super::MAX_GROUPS;
use super::library::{Key, Library};
use super::merge::is_uri;
use super::xcap::{self, Answer, Xcap};
use crate::Trouble;
use crate::trouble::{ASK_OPERATOR, Failure, Retry};

const AT_ONCE: usize = 8;
/// XCAP cannot list a folder, so user profiles are tried in blocks of this many, until a block has none.
const BLOCK: u32 = 4;
/// The index is a byte (TS 24.484 8.3.2.3).
const LAST_PROFILE: u32 = 255;

pub struct Fetcher<'a> {
    pub xcap: Xcap<'a>,
    pub library: Library,
    /// What the server last said of each document that is not due to be asked for again.
    checked: BTreeMap<Key, Checked>,
    /// The indexes of user profiles that a notification has named.
    announced: BTreeSet<u32>,
}

/// What ends a round early.
pub enum Stop {
    Unauthorised,
    Failed(Failure),
}

enum Checked {
    Current,
    Missing(StatusCode),
    Faulty(Failure),
}

impl<'a> Fetcher<'a> {
    pub fn new(xcap: Xcap<'a>, library: Library) -> Self {
        Self { xcap, library, checked: BTreeMap::new(), announced: BTreeSet::new() }
    }

    /// A folder with a user profile is complete in itself. One with only an initial configuration points to servers.
    pub fn has_servers(&self) -> bool {
        self.xcap.profile.configuration.initial.is_some()
            || (self.library.initial().is_some() && self.library.imported_profiles().next().is_none())
    }

    pub async fn fetch_initial(&mut self, token: Option<&Secret>) -> Result<(), Stop> {
        let before = self.library.initial().cloned();
        match self.fetch([Key::Initial], token).await {
            // An old token must not keep us from learning where to get a new one.
            Err(Stop::Unauthorised) if token.is_some() && before.is_none() => self.fetch([Key::Initial], None).await?,
            outcome => outcome?,
        }
        if before.as_ref() != self.library.initial() {
            self.checked.retain(|key, _| *key == Key::Initial);
        }
        match self.checked.get(&Key::Initial) {
            Some(Checked::Missing(status)) if *status == StatusCode::FORBIDDEN && token.is_none() => {
                self.doubt(&Key::Initial);
                Err(Stop::Unauthorised)
            }
            _ => Ok(()),
        }
    }

    pub async fn fetch_rest(&mut self, token: &Secret) -> Result<(), Stop> {
        let default = self.library.initial().and_then(|initial| initial.default_profile);
        let named = self.announced.iter().copied().chain(default).chain(self.library.chosen()).map(Key::Profile);
        let known = self.library.keys().filter(|key| matches!(key, Key::Profile(_))).cloned();
        let first = [Key::Ue, Key::Service].into_iter().chain((0..BLOCK).map(Key::Profile));
        self.fetch(first.chain(named).chain(known).collect::<BTreeSet<_>>(), Some(token)).await?;
        for start in (BLOCK..=LAST_PROFILE).step_by(BLOCK as usize) {
            if self.library.profiles().range(start - BLOCK..start).all(|(_, (key, _))| key.is_none()) {
                break;
            }
            self.fetch((start..start + BLOCK).map(Key::Profile), Some(token)).await?;
        }

        if self.library.data_service(self.xcap.profile).is_some() {
            self.fetch([Key::DataService].into_iter().chain((0..BLOCK).map(Key::DataProfile)), Some(token)).await?;
        }

        // The parts' documents name the temporary groups, so those come second.
        self.fetch(self.groups(), Some(token)).await?;
        let groups: BTreeSet<_> = self.groups().collect();
        let is_wanted = |key: &Key| !matches!(key, Key::Group(_)) || groups.contains(key);
        self.library.retain(is_wanted);
        self.checked.retain(|key, _| is_wanted(key));
        self.fetch(groups, Some(token)).await
    }

    /// The worst of what is wrong with the documents, after a round that came to its end.
    pub fn fault(&self) -> Option<Failure> {
        let missing = |key: &Key, status: &StatusCode, remedy| {
            let name = if let Key::Profile(_) = key {
                format!("user profile of {}", self.library.user)
            } else {
                xcap::name(key)
            };
            let message = match *status {
                StatusCode::FORBIDDEN => format!("The server does not allow this user to read the {name}."),
                _ => format!("The server has no {name}."),
            };
            Failure::from(Trouble::new(message, remedy).code(status))
        };
        let user = self.library.profile().map(|(.., user)| user);
        let found = self.checked.iter().find_map(|(key, checked)| match (key, checked) {
            // A partner that is away takes nothing from this desk's own work.
            (Key::Group(id), _) if self.xcap.profile.mcptt.partner_groups.contains(id) => None,
            (_, Checked::Faulty(failure)) => Some(failure.clone()),
            (Key::Initial, Checked::Missing(status)) => {
                Some(missing(key, status, "Check configuration.initial in the profile."))
            }
            (Key::Profile(_), Checked::Missing(status))
                if self.library.profiles().is_empty() || self.library.copy(key).is_some() =>
            {
                Some(missing(key, status, "Ask the system's operator whether this user may use it."))
            }
            (Key::Group(id), Checked::Missing(status)) if user?.groups.iter().any(|(listed, _)| listed == id) => {
                Some(missing(key, status, "The group is used with no names or rules. Tell the system's operator."))
            }
            _ => None,
        });
        let message = if user.is_none() && !self.library.profiles().is_empty() {
            format!("Every user profile of {} is disabled.", self.library.user)
        } else if self.library.group_ids(self.xcap.profile).len() > MAX_GROUPS {
            format!("This user has more than {MAX_GROUPS} groups. The rest are left out.")
        } else if found.is_some() || user.is_some() {
            return found;
        } else if self.library.imported_profiles().next().is_some() {
            format!("The imported folder has no user profile of {}.", self.library.user)
        } else if self.library.group_ids(self.xcap.profile).is_empty() {
            "The configuration has no user profile, and names no server that has one.".into()
        } else {
            return None;
        };
        Some(Trouble::new(message, ASK_OPERATOR).into())
    }

    pub fn doubt(&mut self, key: &Key) {
        self.checked.remove(key);
    }

    pub fn doubt_all(&mut self) {
        self.checked.clear();
    }

    /// Leaves the documents that came in good order, and the user profiles and UE configuration that need not exist.
    pub fn doubt_faulty(&mut self) {
        let has_profile = self.library.profile().is_some();
        self.checked.retain(|key, checked| match (key, checked) {
            (_, Checked::Faulty(_)) | (Key::Initial | Key::Group(_), Checked::Missing(_)) => false,
            (_, Checked::Missing(_)) if self.library.copy(key).is_some() => false,
            (Key::Profile(_), _) => has_profile,
            _ => true,
        });
    }

    /// Returns whether any of them is news.
    pub fn note_changes(&mut self, changes: &[Change]) -> bool {
        let plain = |path: &str| percent_decode_str(path.trim_start_matches('/')).decode_utf8_lossy().into_owned();
        let keys: BTreeMap<_, _> =
            self.checked.keys().map(|key| (plain(&self.xcap.path(&self.library, key)), key.clone())).collect();
        let mut is_news = false;
        for change in changes {
            let selector = plain(&change.selector);
            let index = selector
                .rsplit_once("/mcptt-user-profile-")
                .and_then(|(_, end)| end.strip_suffix(".xml")?.parse().ok());
            let index = index.filter(|index| *index <= LAST_PROFILE);
            self.announced.extend(index);
            let key = keys.get(&selector).cloned().or(index.map(Key::Profile));
            let ours = key.as_ref().and_then(|key| self.library.copy(key)?.etag.as_deref());
            if ours.is_none()
                || ours.map(|tag| tag.trim_start_matches("W/").trim_matches('"')) != change.current.as_deref()
            {
                is_news = true;
                // A server may know a document by another name than the one that we use.
                match key {
                    Some(key) => self.doubt(&key),
                    None => self.doubt_all(),
                }
            }
        }
        is_news
    }

    pub fn watches(&self) -> Vec<Watch> {
        let Some(initial) = self.library.initial().filter(|_| self.has_servers()) else { return Vec::new() };
        let path = |key: &Key| self.xcap.path(&self.library, key);
        let profiles = self.library.profiles().into_values().filter_map(|(key, _)| key);
        // The folder stands for user profiles that are yet to be made (RFC 5875 4.1).
        let own = [&Key::Ue, &Key::Service]
            .into_iter()
            .chain(profiles)
            .chain(self.library.keys().filter(|key| matches!(key, Key::DataService | Key::DataProfile(_))))
            .map(path)
            .chain([xcap::profile_folder(&self.library)]);
        let lists: [(_, Vec<_>); 2] =
            [(&initial.cms, own.collect()), (&initial.gms, self.groups().map(|key| path(&key)).collect())];
        let mut watches = Vec::<Watch>::new();
        for (server, mut documents) in lists {
            let Some(server) = server.clone().filter(|server| is_uri(server) && !documents.is_empty()) else {
                continue;
            };
            match watches.iter_mut().find(|watch| watch.server == server) {
                Some(same) => same.documents.append(&mut documents),
                None => watches.push(Watch { server, documents }),
            }
        }
        watches
    }

    fn groups(&self) -> impl Iterator<Item = Key> + use<> {
        let mut ids = self.library.group_ids(self.xcap.profile);
        let voice: BTreeSet<_> = ids.iter().cloned().collect();
        ids.extend(
            self.library.data_profile().into_iter().flat_map(|it| &it.groups).filter(|id| !voice.contains(id)).cloned(),
        );
        ids.truncate(MAX_GROUPS);
        let related = self.library.related_groups(self.xcap.profile).into_iter().filter(|id| !ids.contains(id));
        let related: Vec<_> = related.take(MAX_GROUPS).collect();
        ids.into_iter().chain(related).map(Key::Group)
    }

    async fn fetch(&mut self, keys: impl IntoIterator<Item = Key>, token: Option<&Secret>) -> Result<(), Stop> {
        let mut requests = Vec::new();
        for key in keys.into_iter().filter(|key| !self.checked.contains_key(key)) {
            let request =
                self.xcap.request(&self.library, &key, token).map_err(|trouble| Stop::Failed(trouble.into()))?;
            requests.extend(request.map(|request| (key, request)));
        }
        let xcap = &self.xcap;
        let get = |(key, request)| async move { (xcap.get(&key, request).await, key) };
        let mut answers = stream::iter(requests).map(get).buffer_unordered(AT_ONCE);
        let mut failures = 0;
        while let Some((answer, key)) = answers.next().await {
            let checked = match answer {
                Ok(Answer::New(copy, document)) => {
                    self.library.put(key.clone(), copy, *document);
                    Checked::Current
                }
                Ok(Answer::Unchanged) => Checked::Current,
                Ok(Answer::Missing(status)) => {
                    // Nothing can be found without the initial configuration, and a 403 may be the token's fault.
                    if key != Key::Initial && status != StatusCode::FORBIDDEN {
                        self.library.remove(&key);
                        if let Key::Group(id) = &key {
                            self.library.note_made(id, false);
                        }
                    }
                    Checked::Missing(status)
                }
                Ok(Answer::Unreadable(trouble)) => Checked::Faulty(trouble.into()),
                Ok(Answer::Unauthorised) => return Err(Stop::Unauthorised),
                Err(failure) if matches!(&key, Key::Group(id) if xcap.profile.mcptt.partner_groups.contains(id)) => {
                    Checked::Faulty(failure)
                }
                // One document that fails does not stop the rest, but a server that is away is not asked for them all.
                Err(failure) if failure.retry == Retry::Soon && (failures == AT_ONCE || key == Key::Initial) => {
                    return Err(Stop::Failed(failure));
                }
                Err(failure) => {
                    failures += usize::from(failure.retry == Retry::Soon);
                    Checked::Faulty(failure)
                }
            };
            self.checked.insert(key, checked);
        }
        Ok(())
    }
}
