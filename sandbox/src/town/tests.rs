use super::*;
use crate::clips;

const SMALL: &str = r#"
name = "Small"
domain = "small.invalid"
desks = [{ id = "desk", name = "Desk", priority = 100 }]
groups = [{ id = "fire", name = "Fire", kind = "chat" }, { id = "group-3", name = "Police", kind = "prearranged" }]
units = [
  { id = "engine", name = "Engine 1", priority = 1, groups = ["fire"], answers = ["copy"] },
  { id = "car", name = "Car 1", priority = 1, groups = ["group-3"], answers = ["copy"] },
]
[scenario]
length = 60
lines = [
  { at = 9, unit = "car", group = "group-3", clip = "copy" },
  { at = 2.5, unit = "engine", group = "fire", clip = "received" },
]
"#;

fn read(text: &str) -> Result<Town, files::Error> {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("town.toml");
    files::write(&path, text).unwrap();
    Town::read(&path)
}

/// The last Ogg page says how many 48 kHz samples the stream has.
fn duration(dir: &Path, clip: &str) -> Duration {
    let bytes = clips::load(dir, clip).unwrap();
    let page = bytes.windows(4).rposition(|window| window == b"OggS").unwrap();
    Duration::from_millis(u64::from_le_bytes(bytes[page + 6..page + 14].try_into().unwrap()) / 48)
}

#[test]
fn the_built_in_town_passes_its_own_checks_and_has_the_fixed_desks() {
    let town = read(BUILT_IN).unwrap();
    assert_eq!(town, Town::built_in());
    let desks: Vec<_> = town.desks.iter().map(|desk| (&*desk.id, desk.priority)).collect();
    assert_eq!(desks, [("dispatcher-1", 100), ("dispatcher-2", 100), ("supervisor", 200), ("radio-1", 50)]);
    assert_eq!(town.groups[0].kind, GroupKind::Prearranged);
}

#[test]
fn the_built_in_scenario_is_heard_at_once_and_uses_every_group() {
    let Town { groups, scenario: Scenario { lines, .. }, .. } = Town::built_in();
    let heard_within =
        |time| lines.iter().filter(|line| line.at < time).map(|line| &line.group).collect::<HashSet<_>>();
    assert!(heard_within(Duration::from_secs(2)).contains(&groups[0].id));
    assert!(heard_within(Duration::from_secs(15)).len() >= 3);
    assert_eq!(heard_within(Duration::MAX).len(), groups.len());
}

#[test]
fn built_in_lines_overlap_between_groups_but_never_on_one_group_or_unit() {
    let dir = tempfile::tempdir().unwrap();
    let Scenario { length, lines, .. } = Town::built_in().scenario;
    let mut overlaps = 0;
    for (index, line) in lines.iter().enumerate() {
        let end = line.at + duration(dir.path(), &line.clip);
        assert!(end < length);
        for later in lines[index + 1..].iter().filter(|later| later.at < end + Duration::from_millis(800)) {
            assert!(later.group != line.group && later.unit != line.unit, "{later:?} treads on {line:?}");
            overlaps += usize::from(later.at < end);
        }
    }
    assert!(overlaps >= 5);
}

#[test]
fn a_town_with_any_number_of_groups_is_still_valid() {
    let dir = tempfile::tempdir().unwrap();
    for town in [Town::built_in(), read(SMALL).unwrap()] {
        for count in (0..=14).chain([500]) {
            let sized = town.clone().with_groups(count);
            assert_eq!((sized.groups.len(), &sized.groups[0]), (count.max(1), &town.groups[0]));
            assert_eq!(check::town(&sized, dir.path()), Ok(()));
        }
        assert_eq!(town.clone().with_groups(town.groups.len()), town);
    }
}

#[test]
fn lines_may_be_typed_in_any_order() {
    let times: Vec<_> = read(SMALL).unwrap().scenario.lines.iter().map(|line| line.at.as_millis()).collect();
    assert_eq!(times, [2500, 9000]);
}

#[test]
fn a_town_can_use_clips_from_beside_its_file() {
    let dir = tempfile::tempdir().unwrap();
    files::write(dir.path().join("clips/ours.opus"), clips::load(dir.path(), "copy").unwrap()).unwrap();
    files::write(dir.path().join("town.toml"), SMALL.replace("received", "ours")).unwrap();
    assert_eq!(Town::read(&dir.path().join("town.toml")).unwrap().scenario.lines[0].clip, "ours");
}

#[test]
fn each_mistake_is_named() {
    for (right, wrong, cause) in [
        ("small.invalid", "small.example", "ends in .invalid"),
        ("small.invalid", "a b.invalid", "must be a host name"),
        (r#"[{ id = "desk", name = "Desk", priority = 100 }]"#, "[]", "at least one desk"),
        (r#"id = "desk""#, r#"id = "../desk""#, r#"desk id "../desk" is unfit for a SIP address"#),
        (r#"id = "car""#, r#"id = "car 1""#, r#"unit id "car 1" is unfit for a SIP address"#),
        (r#"id = "car""#, r#"id = "Fire""#, r#""Fire" is used twice, by a group and by a unit"#),
        ("Car 1", r"Car\n1", r#"unit "car" needs a name"#),
        (r#"["fire"]"#, r#"["fyre"]"#, r#"unit "engine": unknown group "fyre""#),
        (r#"["fire"]"#, r#"["fire", "fire"]"#, r#"group "fire" is listed twice"#),
        (r#"["fire"]"#, r#"["group-3"]"#, r#"group "fire" has no unit"#),
        (r#"["copy"]"#, "[]", "at least one group and one answer"),
        (r#"["copy"]"#, r#"["roger"]"#, r#"unit "engine": unknown clip "roger""#),
        (r#"unit = "car""#, r#"unit = "Car 1""#, r#"at 9 s: unknown unit "Car 1"; did you mean "car"?"#),
        (r#"group = "fire""#, r#"group = "ems""#, r#"at 2.5 s: unknown group "ems""#),
        (r#"unit = "engine""#, r#"unit = "car""#, r#"unit "car" is not in group "fire""#),
        ("received", "silence", r#"at 2.5 s: unknown clip "silence""#),
        ("at = 9", "at = 60", "after the scenario's end"),
        ("at = 9", "at = -1", "line 13: `scenario.lines.at` is not valid: give a number of seconds"),
        ("length = 60", "length = nan", "give a number of seconds"),
        ("length = 60", "length = 0", "at least 1 second"),
        ("priority = 100", "priority = 300", "line 4: `desks.priority` must be a whole number from 0 to 255"),
        ("answers", "anwsers", "line 7: unknown key `anwsers`; did you mean `answers`?"),
        ("100 }", r#"100, listen_only = ["Fire"] }"#, r#"desk "desk": unknown group "Fire"; did you mean "fire"?"#),
        ("100 }", r#"100, implicit = ["fire", "fire"] }"#, r#"desk "desk": group "fire" is listed twice"#),
        ("100 }", r#"100, implicit = ["fire", "group-3"], max_affiliations = 1 }"#, "must be at least 2"),
        ("100 }", "100, max_affiliations = 0 }", "max_affiliations must be at least 1"),
        (r#""chat""#, r#""chat", talkers = 1"#, r#"group "fire": talkers must be from 2 to 6"#),
        (r#""chat""#, r#""chat", talkers = 2, dual_floor = true"#, "cannot go with dual_floor"),
        ("units =", "roles = [{ id = 'ic', name = 'IC', unit = 'van' }]\nunits =", r#"role "ic": unknown unit "van""#),
        ("units =", "roles = [{ id = 'car', name = 'IC' }]\nunits =", r#""car" is used twice"#),
        ("units =", "statuses = ['']\nunits =", "each status needs its words"),
        ("at = 9", "status = 1, at = 9", "there is no status 1; the town has 0"),
        (r#""chat""#, r#""chat", max_members = 1"#, r#"group "fire": max_members must be at least 2"#),
        (r#""chat""#, r#""chat", preconfigured = true"#, r#"unit "engine": group "fire" is preconfigured"#),
        ("units =", "regroup = ['patch']\nunits =", "must be `temporary` or `preconfigured`"),
        ("chat", "open", "must be `prearranged` or `chat`"),
    ] {
        let error = read(&SMALL.replacen(right, wrong, 1)).unwrap_err().to_string();
        assert!(error.contains("town.toml") && error.contains(cause), "{wrong}: {error}");
    }
}
