//! Profiles, right and wrong.

use sip_agent::profile::Profile;

/// The example in the manual.
fn example() -> &'static str {
    include_str!("../../../docs/profile.md").split("```toml\n").nth(1).unwrap().split("```").next().unwrap()
}

fn read(text: &str) -> Result<Profile, String> {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("desk.toml"), text).unwrap();
    Profile::read(&dir.path().join("desk.toml")).map_err(|error| error.to_string())
}

#[test]
fn the_example_in_the_manual_is_a_profile() {
    let profile = read(example()).unwrap();
    let provision = sip_agent::provision::Provision::of(&profile);
    assert_eq!(profile.sip.servers(), ["sip.example.org:5060"]);
    assert_eq!(provision.name_of(&mcptt::UserId::new("sip:engine-4@example.org")), "Engine 4");
    assert_eq!(provision.name_of(&mcptt::UserId::new("sip:car-9@example.org")), "car-9");
    assert!(!profile.training && provision.groups[0].monitor && provision.is_usable());
}

#[test]
fn a_fault_names_the_file_and_the_key_and_no_secret() {
    for (right, wrong, named) in [
        ("password =", "pasword =", "password"),
        ("sip.example.org:5060", "sip.example.org:fifty", "sip.server"),
        ("user = \"sip:desk-1@", "user = \"desk 1@", "sip.user"),
        ("sip:fire@example.org", "sip:fire@example.org>\\r\\nEvil: 1", "the id of group 1"),
        ("sip:mutual-aid@", "sip:fire@", "listed twice"),
        ("name = \"Desk 1\"", "name = \" \"", "name is empty"),
        ("name = \"Desk 1\"", "location = { latitude = 91, longitude = 0 }", "latitude from -90"),
        ("name = \"Desk 1\"", "roles = [{ id = \"sip:r@x\", name = \"\" }]", "a role's name is empty"),
        ("name = \"Desk 1\"", "map.overlays = [\"\"]", "map.overlays is empty"),
        ("priority = 100", "priority = 0", "mcptt.priority"),
        ("\"change-me\"", "change-me", "line"),
    ] {
        assert!(example().contains(right), "{right}");
        let error = read(&example().replace(right, wrong)).unwrap_err();
        assert!(error.contains("desk.toml") && error.contains(named) && !error.contains("change-me"), "{error}");
    }
}
