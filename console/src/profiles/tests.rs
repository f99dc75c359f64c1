use super::*;

const COUNTY: &str = r#"# From the county's operator.
[sip]
user = "sip:desk@example.org"
server = "old.example.org" # until the move
password = "secret-password"
aka = { k = "5ec12e75ec12e75ec12e75ec12e75ec1", opc = "5ec12e75ec12e75ec12e75ec12e75ec2" }

[tls]
ca = "ca.pem"

[map]
file = "county.mbtiles"
overlays = ["beats.geojson"]

[[mcdata.statuses]]
id = 3
text = "On scene"

[configuration]
http_proxy = "http://desk:secret-proxy@proxy.example.org"

[mcptt]
service = "sip:mcptt@example.org"
access_token = "secret-token"

[[groups]]
id = "sip:fire@example.org"

# Shared with the next county.
[[groups]]
id = "sip:aid@example.org"
kind = "chat"

[[roles]]
id = "sip:north@example.org"
own = true

[names]
"sip:engine-4@example.org" = "Engine 4"
"#;

fn saved(name: &str) -> Source {
    Source::Saved { name: name.into() }
}

/// A data folder with the profile County.
fn county() -> (TempDir, Profiles) {
    let dir = tempfile::tempdir().unwrap();
    files::write(dir.path().join("profiles/County.toml"), COUNTY).unwrap();
    let profiles = Profiles::open(dir.path(), None);
    (dir, profiles)
}

/// County's form as the page sends it back.
fn edit(profiles: &Profiles, changes: &[(&str, &str)]) -> Draft {
    let fields = profiles.form(Some(&saved("County"))).unwrap().into_iter().flat_map(|section| section.fields);
    let mut values: BTreeMap<_, _> = fields.map(|field| (field.key.to_owned(), field.value)).collect();
    values.extend(changes.iter().map(|&(key, value)| (key.into(), value.into())));
    Draft { source: Some(saved("County")), name: "County".into(), values, forget: Vec::new() }
}

fn new(name: &str) -> Draft {
    let values = [("sip.user", " sip:desk@example.org "), ("configuration.initial", "https://example.org/initial")];
    Draft {
        name: name.into(),
        values: values.map(|(key, value)| (key.into(), value.into())).into(),
        ..Draft::default()
    }
}

fn text(profiles: &Profiles, source: &Source) -> String {
    fs::read_to_string(profiles.path(source).unwrap()).unwrap()
}

fn names(profiles: &Profiles) -> Vec<String> {
    profiles.list().entries.into_iter().map(|entry| entry.name).collect()
}

#[test]
fn the_first_run_is_training_until_a_choice_is_remembered() {
    let (dir, mut profiles) = county();
    assert_eq!((profiles.opening(), profiles.list().first_run), (Ok(Source::Training), true));
    for source in [Source::Training, saved("County")] {
        profiles.remember(&source).unwrap();
        let next = Profiles::open(dir.path(), None);
        assert_eq!((next.opening(), next.list().first_run), (Ok(source), false));
    }
}

#[test]
fn a_given_file_comes_before_the_last_choice_and_that_before_the_data_folders_own() {
    let (dir, mut profiles) = county();
    let (usual, given) = (dir.path().join("profile.toml"), dir.path().join("given.toml"));
    fs::write(&usual, COUNTY).unwrap();
    assert_eq!((profiles.opening(), profiles.list().first_run), (Ok(Source::File { path: usual }), false));
    profiles.remember(&saved("County")).unwrap();
    assert_eq!(profiles.opening(), Ok(saved("County")));

    let profiles = Profiles::open(dir.path(), Some(&given));
    assert_eq!(profiles.opening(), Ok(Source::File { path: given }));
    assert_eq!(names(&profiles), ["Training", "County", "given.toml", "profile.toml"]);
    assert!(profiles.list().entries[2].problem.as_ref().unwrap().message.contains("does not exist"));
}

#[test]
fn a_choice_that_is_gone_or_unreadable_is_reported_and_not_replaced_by_training() {
    let (dir, mut profiles) = county();
    profiles.remember(&saved("Gone")).unwrap();
    assert!(profiles.usable_path(&profiles.opening().unwrap()).unwrap_err().message.contains("Gone.toml"));
    fs::write(dir.path().join(LAST), "kind =").unwrap();
    assert!(Profiles::open(dir.path(), None).opening().unwrap_err().message.contains(LAST));
}

#[test]
fn every_field_of_the_form_is_a_key_of_the_profile_and_comes_back_as_it_was_saved() {
    let (_dir, mut profiles) = county();
    let example = |field: &Field| match (field.key, field.kind) {
        ("sip.server" | "sip.aka.op" | "map.file", _) => "",
        ("mcptt.codecs", _) => "amr-wb, opus",
        ("sip.user" | "mcptt.id" | "mcptt.service" | "mcptt.pre_established_service", _) => "sip:one@example.org",
        ("mcptt.desks" | "mcptt.preconfigured_groups" | "mcptt.partner_groups", _) => {
            "sip:a@example.org, sip:b@example.org"
        }
        ("mcdata.id" | "mcdata.service", _) => "sip:data@example.org",
        ("map.server", _) => "https://example.org/{z}/{x}/{y}.png",
        (_, FieldKind::Decimal) => "-33.925",
        (_, FieldKind::Paths) => "beats, north.geojson\nfire hydrants.geojson",
        (_, FieldKind::Statuses) => "0 Free\n65535 On \"scene\"",
        (_, FieldKind::Text | FieldKind::Path) => "https://example.org/path",
        (_, FieldKind::Secret) => "000102030405060708090a0b0c0d0e0f",
        (_, FieldKind::Number) => "90",
        (_, FieldKind::Choice) => field.choices.last().unwrap().0,
        (_, FieldKind::Flag) => "true",
        (_, FieldKind::List) => "192.0.2.1, 192.0.2.2:53",
        (_, FieldKind::Groups) => "sip:a@example.org Fire \"North\"\nsip:b@example.org",
    };
    let values = fields::all().map(|field| (field.key.into(), example(&field).into())).collect();
    let source = profiles.save(&Draft { values, ..new("All") }).unwrap();
    for field in profiles.form(Some(&source)).unwrap().iter().flat_map(|section| &section.fields) {
        let hidden = field.kind == FieldKind::Secret && !example(field).is_empty();
        assert_eq!((&*field.value, field.saved), (if hidden { "" } else { example(field) }, hidden), "{}", field.key);
    }
}

#[cfg(unix)]
#[test]
fn only_the_owner_can_read_a_saved_or_imported_profile() {
    use std::os::unix::fs::PermissionsExt;
    let (dir, mut profiles) = county();
    for source in
        [profiles.save(&new("New")).unwrap(), profiles.import(&dir.path().join("profiles/County.toml")).unwrap()]
    {
        assert_eq!(profiles.path(&source).unwrap().metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn no_secret_is_in_the_form_the_list_or_the_error_for_a_broken_line() {
    let (dir, profiles) = county();
    fs::write(dir.path().join("profiles/Broken.toml"), "[sip]\npassword = secret-password\n").unwrap();
    let forms = [profiles.form(Some(&saved("County"))), profiles.form(Some(&saved("Broken")))];
    let sent = serde_json::to_string(&(forms, profiles.list())).unwrap();
    assert!(sent.contains("old.example.org") && sent.contains("line 2"));
    assert!(!sent.contains("secret-") && !sent.contains("5ec12e7"), "{sent}");
}

#[test]
fn an_edit_keeps_blank_secrets_comments_and_other_keys() {
    let (_dir, mut profiles) = county();
    let source = profiles.save(&edit(&profiles, &[("sip.server", "new.example.org")])).unwrap();
    assert_eq!(text(&profiles, &source), COUNTY.replace("old.example.org", "new.example.org"));
}

#[test]
fn a_secret_can_be_replaced_or_removed() {
    let (_dir, mut profiles) = county();
    let forget = vec!["sip.aka.k".into(), "sip.aka.opc".into()];
    let source = profiles.save(&Draft { forget, ..edit(&profiles, &[("sip.password", " new ")]) }).unwrap();
    let Profile { sip, .. } = read(&profiles.path(&source).unwrap()).unwrap();
    assert_eq!((sip.password.unwrap().reveal(), sip.aka.is_none()), (" new ", true));
}

#[test]
fn groups_take_the_order_of_their_lines_and_keep_their_other_keys() {
    let (_dir, mut profiles) = county();
    let lines = "sip:aid@example.org  Mutual Aid\n\n sip:new@example.org\nsip:fire@example.org";
    let source = profiles.save(&edit(&profiles, &[("groups", lines)])).unwrap();
    let Profile { groups, .. } = read(&profiles.path(&source).unwrap()).unwrap();
    let ids: Vec<_> = groups.iter().map(|group| group.id.as_str()).collect();
    assert_eq!(ids, ["sip:aid@example.org", "sip:new@example.org", "sip:fire@example.org"]);
    assert_eq!((groups[0].name.as_deref(), groups[0].kind), (Some("Mutual Aid"), Some(mcptt::xml::GroupKind::Chat)));
    assert!(text(&profiles, &source).contains("# Shared with the next county."));
}

#[test]
fn roles_outlive_changes_to_the_groups_the_statuses_and_the_position() {
    let (_dir, mut profiles) = county();
    assert_eq!(edit(&profiles, &[]).values["mcdata.statuses"], "3 On scene");
    let changes = [
        ("groups", "sip:new@example.org"),
        ("mcdata.statuses", "4  At hospital"),
        ("location.latitude", "54"),
        ("location.longitude", "-2.8"),
    ];
    let source = profiles.save(&edit(&profiles, &changes)).unwrap();
    let Profile { roles, mcdata, location, .. } = read(&profiles.path(&source).unwrap()).unwrap();
    assert_eq!(
        Vec::from_iter(roles.iter().map(|role| (role.id.as_str(), role.own))),
        [("sip:north@example.org", true)]
    );
    assert_eq!(mcdata.statuses, [sip_agent::profile::Status { id: 4, text: "At hospital".into() }]);
    assert_eq!(location, Some(mcptt::Position { latitude: 54.0, longitude: -2.8 }));

    for (latitude, words) in [("north", "“Desk latitude” must be a number"), ("91", "a latitude from -90 to 90")] {
        let Objection { problem, keys } =
            profiles.save(&edit(&profiles, &[("location.latitude", latitude)])).unwrap_err();
        assert!(problem.message.contains(words) && keys.contains(&"location.latitude".into()), "{problem} {keys:?}");
    }
}

#[test]
fn a_fault_names_its_fields_and_leaves_the_file_alone() {
    let (_dir, mut profiles) = county();
    for (key, value, words) in [
        ("sip.user", "", "“SIP address” is missing"),
        ("sip.user", "desk 1", "“SIP address” must be a SIP URI"),
        ("mcptt.priority", "high", "“Floor priority” must be a whole number from 0 to 255."),
        ("tls.key", "key.pem", "“Client certificate file” and “Client key file” go together"),
        ("sip.aka.k", "12", "32 hexadecimal digits"),
        ("location.longitude", "2.8", "“Desk latitude” and “Desk longitude” go together"),
        ("mcdata.statuses", "On scene", "each line of “Statuses” must begin with a number"),
        ("mcdata.statuses", "3", "one of “Statuses” has no text"),
        ("map.server", "https://example.org/{z}/{x}/{y}", "give “Map file” or “Tile server”, not both"),
        ("groups", "", "there is no group: add “Groups”, or “Initial configuration URL”"),
    ] {
        let Objection { problem, keys } = profiles.save(&edit(&profiles, &[(key, value)])).unwrap_err();
        assert!(problem.message.contains(words) && keys.contains(&key.into()), "{problem} {keys:?}");
    }
    assert_eq!(text(&profiles, &saved("County")), COUNTY);
}

#[test]
fn a_name_can_neither_leave_the_folder_nor_replace_another_profile() {
    let (dir, mut profiles) = county();
    let outside = dir.path().join("outside");
    for name in ["", " ", "../outside", "..\\outside", outside.to_str().unwrap(), "C:x", ".x", "a\0b", "County"] {
        assert_eq!(profiles.save(&new(name)).unwrap_err().keys, ["profile"], "{name}");
    }
    let path = outside.with_extension("toml");
    fs::write(&path, COUNTY).unwrap();
    assert!(profiles.delete(&saved("../outside")).is_err() && path.exists());
    assert!(profiles.form(Some(&Source::File { path })).is_err());
    assert_eq!(names(&profiles), ["Training", "County"]);
}

#[test]
fn a_renamed_profile_stays_in_use_and_remembered() {
    let (dir, mut profiles) = county();
    profiles.set_in_use(Some(saved("County")));
    profiles.remember(&saved("County")).unwrap();
    profiles.save(&Draft { name: "Région".into(), ..edit(&profiles, &[]) }).unwrap();
    assert_eq!(names(&profiles), ["Training", "Région"]);
    assert!(profiles.list().entries[1].in_use);
    assert_eq!(Profiles::open(dir.path(), None).opening(), Ok(saved("Région")));
}

#[test]
fn a_profile_is_deleted_only_when_it_is_not_in_use_and_is_then_not_opened_again() {
    let (dir, mut profiles) = county();
    profiles.remember(&saved("County")).unwrap();
    profiles.set_in_use(Some(saved("County")));
    assert_eq!(profiles.delete(&saved("County")).unwrap_err().message, "This profile is in use.");
    profiles.set_in_use(None);
    profiles.delete(&saved("County")).unwrap();
    assert_eq!(names(&profiles), ["Training"]);
    assert_eq!(Profiles::open(dir.path(), None).opening(), Ok(Source::Training));
}

#[test]
fn an_import_gets_a_free_name_and_still_finds_its_files() {
    let ((_dir, profiles), stick) = (county(), tempfile::tempdir().unwrap());
    let path = stick.path().join("County.toml");
    fs::write(&path, format!("\u{feff}{}", COUNTY.replace('\n', "\r\n"))).unwrap();
    assert_eq!(profiles.import(&path), Ok(saved("County 2")));
    let Profile { tls, map, .. } = read(&profiles.path(&saved("County 2")).unwrap()).unwrap();
    let files = Vec::from_iter(tls.ca.into_iter().chain(map.file).chain(map.overlays));
    assert_eq!(files, ["ca.pem", "county.mbtiles", "beats.geojson"].map(|name| stick.path().join(name)));

    fs::write(&path, COUNTY.replace("server", "sever")).unwrap();
    assert!(profiles.import(&path).unwrap_err().message.contains("line 4"));
    assert_eq!(names(&profiles).len(), 3);
}

#[test]
fn only_the_unchanged_profile_in_use_is_tested_with_the_desks_sign_in() {
    let (dir, mut profiles) = county();
    let data_dir = |profiles: &Profiles| profiles.draft_trial(&edit(profiles, &[])).unwrap().options.data_dir;
    assert_eq!(data_dir(&profiles), None);
    profiles.set_in_use(Some(saved("County")));
    assert_eq!(data_dir(&profiles).as_deref(), Some(dir.path()));

    let trial = profiles.draft_trial(&edit(&profiles, &[("sip.server", "new.example.org")])).unwrap();
    let (path, tried) = (trial.options.profile.clone(), read(&trial.options.profile).unwrap());
    assert_eq!(trial.options.data_dir, None);
    assert_eq!(
        (tried.sip.servers(), tried.tls.ca.clone()),
        (vec!["new.example.org"], Some(dir.path().join("profiles/ca.pem")))
    );
    drop(trial);
    assert!(!path.exists());
    assert_eq!(text(&profiles, &saved("County")), COUNTY);
}
