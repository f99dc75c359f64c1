//! Writing that leaves the whole old file or the whole new one, whatever happens meanwhile.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::Error;

/// Replaces a file atomically, and makes its folders. A file that was there keeps its permissions.
pub fn write(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    write_for(Readers::Usual, path.as_ref(), bytes.as_ref())
}

/// As [`write`], for secrets: only the owner can read the file (mode 0600), from its first byte.
pub fn write_private(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    write_for(Readers::Owner, path.as_ref(), bytes.as_ref())
}

#[derive(Clone, Copy, PartialEq)]
enum Readers {
    Usual,
    Owner,
}

fn write_for(readers: Readers, path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(readers, path, bytes).map_err(|cause| Error::Write { file: path.display().to_string(), cause })
}

fn replace(readers: Readers, path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Write through a symbolic link, not over it.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    let folder = path.parent().ok_or(io::ErrorKind::InvalidFilename)?;
    fs::create_dir_all(folder)?;

    let mut draft = draft_in(folder, readers)?;
    if let Some(old) = old.filter(|_| readers == Readers::Usual) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    // The new name outlasts a power cut only once its folder is on the disk too.
    if cfg!(unix) { fs::File::open(folder)?.sync_all() } else { Ok(()) }
}

#[cfg(unix)]
fn draft_in(folder: &Path, readers: Readers) -> io::Result<tempfile::NamedTempFile> {
    use std::os::unix::fs::PermissionsExt;
    let mode = if readers == Readers::Owner { 0o600 } else { 0o666 };
    tempfile::Builder::new().permissions(fs::Permissions::from_mode(mode)).tempfile_in(folder)
}

/// Elsewhere a file takes the access rules of its folder.
#[cfg(not(unix))]
fn draft_in(folder: &Path, _: Readers) -> io::Result<tempfile::NamedTempFile> {
    tempfile::NamedTempFile::new_in(folder)
}
