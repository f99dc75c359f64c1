//! What is kept between runs, in files that only the user can read.

use std::path::{Path, PathBuf};

use ring::digest::{SHA256, digest};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sip_agent::profile::Profile;

#[derive(Clone)]
pub struct Store {
    folder: PathBuf,
}

impl Store {
    /// The folder is named after the system and the account, so a token never goes to another system.
    pub fn new(data_dir: &Path, Profile { sip, identity, configuration, mcptt, .. }: &Profile) -> Self {
        let import = configuration.import.as_ref().map(|folder| std::path::absolute(folder).unwrap_or(folder.clone()));
        let account = serde_json::json!([
            sip.user,
            mcptt.id,
            identity.issuer,
            identity.token_endpoint,
            identity.client_id,
            identity.username,
            configuration.initial.clone().or(import.map(|folder| folder.display().to_string())),
        ]);
        let hash = digest(&SHA256, account.to_string().as_bytes());
        let name: String = hash.as_ref()[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        Self { folder: data_dir.join("systems").join(name) }
    }

    /// A damaged file counts as none: all of it can be had again.
    pub fn load<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        serde_json::from_slice(&std::fs::read(self.folder.join(name)).ok()?).ok()
    }

    pub fn save(&self, name: &str, value: &impl Serialize) -> Result<(), files::Error> {
        let json = serde_json::to_vec(value).expect("what is kept has only text for keys");
        files::write_private(self.folder.join(name), json)
    }

    pub fn remove(&self, name: &str) -> std::io::Result<()> {
        match std::fs::remove_file(self.folder.join(name)) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
            outcome => outcome,
        }
    }
}
