//! From a period of a log to a drill.

use console::{Party, Problem, Urgency};
use mcptt::{GroupId, Position};
use review::{Export, Format, Handled, Log, Period, Progress};
use sandbox::town::AlertKind;

use crate::Library;
use crate::library::FILE;
use crate::script::{Alert, Line, Member, Script};

const LONGEST_NAME: usize = 80;
const LONGEST_MS: i64 = 4 * 3_600_000;
/// Each is a radio with ports of its own.
const MOST_UNITS: usize = 200;

/// Gives the groups and units new ids, so that no real address goes into the drill.
struct Cast<'a> {
    period: &'a Period,
    script: Script,
    groups: Vec<&'a GroupId>,
    units: Vec<Option<&'a Party>>,
}

impl Library {
    /// Takes what the desk received on groups, and leaves out what it said. Returns the drill's id.
    pub fn make(&self, log: &Log, (from, to): (i64, i64), name: &str, progress: Progress) -> Result<String, Problem> {
        let name = one_line(name);
        if name.is_empty() || name.chars().count() > LONGEST_NAME {
            return Err(Problem::new(format!("A drill needs a name of up to {LONGEST_NAME} characters.")));
        }
        if to.saturating_sub(from) > LONGEST_MS {
            return Err(Problem::new("A drill can last up to four hours.").remedy("Choose a shorter period."));
        }
        let (script, bursts) = Cast::read(&Period::whole(log, from, to)?, &name)?;

        let failed =
            |error| Problem::new(format!("The drill cannot be saved in {}: {error}.", self.drills().display()));
        std::fs::create_dir_all(self.drills()).map_err(failed)?;
        let draft = tempfile::tempdir_in(self.drills()).map_err(failed)?;
        for (done, (line, burst)) in script.lines.iter().zip(&bursts).enumerate() {
            let export = Export { burst: Some(*burst), ..Export::of(Format::Opus) };
            let path = draft.path().join(format!("clips/{}.opus", line.clip));
            export.save(log, &path, &mut |_| progress(done as f32 / bursts.len() as f32))?;
        }
        let text = toml::to_string(&script).map_err(|error| Problem::of(&error))?;
        files::write_private(draft.path().join(FILE), text).map_err(|error| Problem::of(&error))?;
        let stem: String =
            name.to_lowercase().chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '-' }).collect();
        let mut ids = (1..).map(|number| format!("{stem}-{number}"));
        let id = ids.find(|id| !self.drills().join(id).exists()).unwrap_or(stem.clone());
        std::fs::rename(draft.path(), self.drills().join(&id)).map_err(failed)?;
        Ok(id)
    }
}

impl<'a> Cast<'a> {
    /// With the burst behind each line.
    fn read(period: &'a Period, name: &str) -> Result<(Script, Vec<u64>), Problem> {
        let script = Script { name: name.into(), original: Some(period.figures.clone()), ..Script::default() };
        let mut cast = Self { period, script, groups: Vec::new(), units: Vec::new() };
        let received = period.clips.iter().filter(|it| !it.burst.sent && it.burst.started_at >= period.from);
        let (private, spoken): (Vec<_>, Vec<_>) = received.partition(|clip| clip.burst.group.is_private_call());
        let spoken: Vec<_> = spoken.into_iter().filter(|clip| clip.until > clip.burst.started_at).collect();
        for (clip, number) in spoken.iter().zip(1..) {
            let (at, unit, group) = cast.place(clip.burst.started_at, clip.burst.talker.as_ref(), &clip.burst.group);
            cast.script.lines.push(Line { at, unit, group, clip: format!("line-{number}") });
        }
        period.emergencies.iter().for_each(|handled| cast.raise(handled));
        if cast.units.is_empty() {
            return Err(Problem::new("No unit spoke or raised an alert on a group in that period."));
        }
        if cast.units.len() > MOST_UNITS {
            return Err(
                Problem::new(format!("A drill can have up to {MOST_UNITS} units.")).remedy("Choose a shorter period.")
            );
        }
        let left_out = private.len() + period.emergencies.iter().filter(|it| it.emergency.group.is_none()).count();
        cast.script.about =
            format!("From the log of {}, {}.", one_line(&period.desk), review::time::local(period.from));
        if left_out > 0 {
            cast.script.about +=
                &format!(" Left out: {left_out} transmission(s) or emergencies that were on no group.");
        }
        let end = spoken.iter().map(|clip| clip.until).fold(period.to, i64::max);
        cast.script.length = ((end - period.from) as f64 / 1000.0).max(1.0);
        // The trainee's tiles stand in the order that the desk's had.
        let place = |group: &GroupId| period.lanes.iter().position(|lane| lane.id == group.as_str());
        let mut groups: Vec<_> = cast.groups.iter().zip(cast.script.groups).collect();
        groups.sort_by_key(|(id, _)| place(id));
        cast.script.groups = groups.into_iter().map(|(_, group)| group).collect();
        Ok((cast.script, spoken.iter().map(|clip| clip.burst.burst).collect()))
    }

    fn raise(&mut self, Handled { emergency, alerted_at, called_at, withdrawn_at, .. }: &'a Handled) {
        let Some(group) = &emergency.group else { return };
        let call =
            if emergency.urgency == Urgency::Emergency { AlertKind::EmergencyCall } else { AlertKind::ImminentPeril };
        for (at, kind) in [(alerted_at, AlertKind::Alert), (called_at, call), (withdrawn_at, AlertKind::AllClear)] {
            let Some(at) = *at else { continue };
            let (at, unit, group) = self.place(at, emergency.unit.as_ref(), group);
            if let Some((member, heard)) = self.script.units.iter_mut().find(|it| it.id == unit).zip(emergency.location)
            {
                member.position = Some(Position { latitude: heard.latitude, longitude: heard.longitude });
            }
            self.script.alerts.push(Alert { at, unit, group, kind });
        }
    }

    /// The time and the two ids as the drill has them.
    fn place(&mut self, at: i64, unit: Option<&'a Party>, group: &'a GroupId) -> (f64, String, String) {
        let same = |known: &Option<&Party>| known.map(|it| &it.id) == unit.map(|it| &it.id);
        let unit = self.units.iter().position(same).unwrap_or_else(|| {
            self.units.push(unit);
            join(&mut self.script.units, "unit", unit.map(|unit| &*unit.name))
        });
        let group = self.groups.iter().position(|known| *known == group).unwrap_or_else(|| {
            self.groups.push(group);
            let lane = self.period.lanes.iter().find(|lane| lane.id == group.as_str());
            join(&mut self.script.groups, "group", lane.map(|lane| &*lane.name))
        });
        (
            (at - self.period.from) as f64 / 1000.0,
            self.script.units[unit].id.clone(),
            self.script.groups[group].id.clone(),
        )
    }
}

/// Returns its place.
fn join(members: &mut Vec<Member>, what: &str, name: Option<&str>) -> usize {
    let name = name.map(one_line).filter(|name| !name.is_empty()).unwrap_or_else(|| format!("Unknown {what}"));
    members.push(Member { id: format!("{what}-{}", members.len() + 1), name, position: None });
    members.len() - 1
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").trim().into()
}
