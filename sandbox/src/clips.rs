//! The speech of the simulated radios, as Ogg Opus files.

use std::borrow::Cow;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0:?} cannot be the name of a clip: use letters, digits, - and _, and leave out .opus")]
    Name(String),
    #[error("unknown clip {name:?}: it is not built in, and there is no file {}", path.display())]
    Unknown { name: String, path: PathBuf },
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{} is not mono Ogg Opus; convert it with opusenc --downmix-mono --framesize 20", path.display())]
    Format { path: PathBuf },
}

/// Returns `dir/clips/NAME.opus` if there is such a file, else the built-in clip of that name.
pub fn load(dir: &Path, name: &str) -> Result<Cow<'static, [u8]>, Error> {
    if name.is_empty() || !name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter)) {
        return Err(Error::Name(name.into()));
    }
    let path = dir.join("clips").join(format!("{name}.opus"));
    match std::fs::read(&path) {
        Ok(bytes) if is_mono_opus(&bytes) => Ok(bytes.into()),
        Ok(_) => Err(Error::Format { path }),
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            built_in(name).map(Cow::Borrowed).ok_or_else(|| Error::Unknown { name: name.into(), path })
        }
        Err(cause) => Err(Error::Read { path, cause }),
    }
}

static BUILT_IN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/clips.rs"));

fn built_in(name: &str) -> Option<&'static [u8]> {
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, bytes)| *bytes)
}

/// The first page holds only the identification header: after the page's own 28 bytes come the
/// header's signature, its version and its number of channels.
fn is_mono_opus(bytes: &[u8]) -> bool {
    bytes.starts_with(b"OggS") && bytes.get(28..36) == Some(b"OpusHead") && bytes.get(37) == Some(&1)
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    #[test]
    fn the_built_in_clips_are_those_of_the_script_and_are_small() {
        let script: BTreeMap<String, BTreeMap<String, String>> =
            files::parse_toml(include_str!("../../assets/clips/clips.toml"), "clips.toml").unwrap();
        let written: BTreeSet<_> = script.values().flat_map(BTreeMap::keys).map(String::as_str).collect();
        assert_eq!(BUILT_IN.iter().map(|(name, _)| *name).collect::<BTreeSet<_>>(), written);
        assert!(BUILT_IN.iter().all(|(_, bytes)| is_mono_opus(bytes)));
        assert!(BUILT_IN.iter().map(|(_, bytes)| bytes.len()).sum::<usize>() < 3_000_000);
    }

    #[test]
    fn a_file_takes_the_place_of_a_built_in_clip_if_it_is_opus() {
        let dir = tempfile::tempdir().unwrap();
        let (copy, other) = (built_in("copy").unwrap(), built_in("received").unwrap());
        assert_eq!(load(dir.path(), "copy").unwrap(), copy);
        files::write(dir.path().join("clips/copy.opus"), other).unwrap();
        assert_eq!(load(dir.path(), "copy").unwrap(), other);
        files::write(dir.path().join("clips/copy.opus"), "RIFF....WAVE").unwrap();
        assert!(matches!(load(dir.path(), "copy"), Err(Error::Format { .. })));
    }

    #[test]
    fn a_name_cannot_lead_out_of_the_clips_folder() {
        let dir = tempfile::tempdir().unwrap();
        for name in ["../copy", "a/copy", "copy.opus", ""] {
            assert!(matches!(load(dir.path(), name), Err(Error::Name(_))), "{name}");
        }
    }
}
