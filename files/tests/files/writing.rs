use std::fs;

#[test]
fn writing_makes_the_folders_replaces_the_file_and_leaves_no_draft() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a/b/desk.toml");
    files::write(&path, "a longer first text").unwrap();
    files::write(&path, "second").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "second");
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn a_failed_write_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let error = files::write(&folder, "text").unwrap_err().to_string();
    assert_eq!(error, format!("cannot write {}: it is not an ordinary file", folder.path().display()));
}

#[cfg(unix)]
#[test]
fn a_private_file_is_for_its_owner_and_stays_so() {
    use std::os::unix::fs::PermissionsExt;
    let file = tempfile::NamedTempFile::new().unwrap();
    let mode = || fs::metadata(&file).unwrap().permissions().mode() & 0o777;
    fs::set_permissions(&file, fs::Permissions::from_mode(0o644)).unwrap();
    files::write_private(&file, "secret").unwrap();
    assert_eq!(mode(), 0o600);
    files::write(&file, "edited").unwrap();
    assert_eq!(mode(), 0o600);
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let (real, link) = (folder.path().join("real"), folder.path().join("link"));
    fs::write(&real, "old").unwrap();
    std::os::unix::fs::symlink(&real, &link).unwrap();
    files::write(&link, "new").unwrap();
    assert_eq!(fs::read_to_string(&real).unwrap(), "new");
}
