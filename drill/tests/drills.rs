use console::Audio;
use drill::{Control, Library, Phase};

const SMALL: &str = r#"
name = "Small"
length = 60
groups = [{ id = "a", name = "A" }]
units = [{ id = "u", name = "U" }]
lines = [{ at = 1, unit = "u", group = "a", clip = "copy" }]
"#;

#[test]
fn the_three_shipped_drills_start_on_loopback_and_get_harder() {
    let folder = tempfile::tempdir().unwrap();
    let library = Library::new(folder.path());
    let drills = library.list().drills;
    assert!(drills.len() == 3 && drills.is_sorted_by(|a, b| a.groups < b.groups && a.transmissions < b.transmissions));
    for drill in drills {
        let mut run = library.start(&drill.id).unwrap();
        let profile: toml::Table = files::read_toml(run.options(Audio::Off).profile).unwrap();
        assert!(profile["sip"]["server"].as_str().unwrap().starts_with("127.0.0.1:"));
        assert_eq!((profile["training"].as_bool(), run.status().unwrap().phase), (Some(true), Phase::Ready));
        assert!(run.control(Control::Pause).is_err());
    }
    assert_eq!(
        folder.path().join("drill-runs").read_dir().unwrap().count(),
        0,
        "a drill that never began leaves nothing"
    );
}

#[test]
fn a_drills_file_can_name_no_server_and_a_fault_in_it_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let library = Library::new(folder.path());
    for (text, cause) in [
        (format!("{SMALL}server = \"192.0.2.1\""), "server"),
        (format!("{SMALL}domain = \"example.org\""), "domain"),
        (SMALL.replace(r#""a""#, r#""a@example.org""#), "unfit for a SIP address"),
        (SMALL.replace("copy", "../../copy"), "cannot be the name of a clip"),
        (SMALL.replace("Small", " "), "it needs a name"),
        (SMALL.replace("at = 1", "at = 61"), "after the scenario's end"),
        (SMALL.replace(r#"unit = "u""#, r#"unit = "v""#), r#"unknown unit "v""#),
        (SMALL.replace(r#"group = "a""#, r#"group = "b""#), r#"unknown group "b""#),
    ] {
        files::write(folder.path().join("drills/small/drill.toml"), &text).unwrap();
        let problem = library.start("small").err().unwrap();
        assert!(problem.message.contains(cause), "{cause}: {problem}");
    }
    assert!(library.delete("..").is_err() && library.delete(".easy").is_err());
    library.delete("small").unwrap();
    assert_eq!(library.list().drills.len(), 3);
}
