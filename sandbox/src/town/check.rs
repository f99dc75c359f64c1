//! What must hold in a town, beyond the shape of its file. Each fault names the entry to mend.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use super::{Alert, Desk, Group, Line, Role, Town, Unit};
use crate::clips;

/// A Floor Taken has 255 bytes to list them in.
const MAX_TALKERS: u8 = 6;

pub(super) fn town(town: &Town, dir: &Path) -> Result<(), String> {
    if !is_reserved_domain(&town.domain) {
        return Err("the domain must be a host name that ends in .invalid, so that it is no real system's".into());
    }
    if town.desks.is_empty() || town.groups.is_empty() {
        return Err("a town needs at least one desk and one group".into());
    }
    ids_and_names(town)?;
    for each in &town.desks {
        desk(town, each).map_err(|cause| format!("desk {:?}: {cause}", each.id))?;
    }
    for each in &town.units {
        unit(town, each, dir).map_err(|cause| format!("unit {:?}: {cause}", each.id))?;
    }
    if let Some(empty) = town.groups.iter().find(|group| !town.units.iter().any(|unit| unit.groups.contains(&group.id)))
    {
        return Err(format!("group {:?} has no unit; add it to the groups of one", empty.id));
    }
    for Group { id, talkers, dual_floor, max_members, .. } in town.all_groups() {
        if max_members.is_some_and(|most| most < 2) {
            return Err(format!("group {id:?}: max_members must be at least 2"));
        }
        if talkers.is_some_and(|most| *dual_floor || !(2..=MAX_TALKERS).contains(&most)) {
            return Err(format!(
                "group {id:?}: talkers must be from 2 to {MAX_TALKERS}, and cannot go with dual_floor"
            ));
        }
    }
    for Role { id, unit, groups: ids, .. } in &town.roles {
        groups(town, ids).map_err(|cause| format!("role {id:?}: {cause}"))?;
        if let Some(typed) = unit.as_ref().filter(|typed| town.units.iter().all(|unit| unit.id != **typed)) {
            return Err(format!("role {id:?}: {}", unknown(town, "unit", typed)));
        }
    }
    if town.statuses.len() > u16::MAX.into() || !town.statuses.iter().all(|text| is_name(text)) {
        return Err("each status needs its words, on one line".into());
    }
    if town.scenario.length < Duration::from_secs(1) {
        return Err("the scenario's length must be at least 1 second".into());
    }
    for Alert { at, unit, group, .. } in &town.scenario.alerts {
        let name = |cause| format!("the scenario's alert at {} s: {cause}", at.as_secs_f32());
        entry(town, *at, unit, group).map_err(name)?;
    }
    town.scenario.lines.iter().try_for_each(|each| {
        line(town, each, dir).map_err(|cause| format!("the scenario's line at {} s: {cause}", each.at.as_secs_f32()))
    })
}

pub fn is_reserved_domain(domain: &str) -> bool {
    let is_label = |label: &str| is_word(label, "-") && !label.ends_with('-');
    domain.strip_suffix(".invalid").is_some_and(|rest| rest.split('.').all(is_label))
}

/// Starts with a letter or a digit, holds only those and `marks`, and is no longer than a DNS label.
fn is_word(text: &str, marks: &str) -> bool {
    text.len() <= 63
        && text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || marks.contains(letter))
}

fn ids_and_names(town: &Town) -> Result<(), String> {
    if !is_name(&town.name) {
        return Err("the town needs a name, on one line".into());
    }
    let mut seen = HashMap::new();
    for (what, id, name) in town.members() {
        if !is_word(id, "-_.") {
            return Err(format!(
                "the {what} id {id:?} is unfit for a SIP address: start with a letter or a digit, and use up to 63 \
                 of a-z, A-Z, 0-9, hyphen, underscore and dot"
            ));
        }
        // A desk's id names a file, and some file systems ignore case.
        if let Some(first) = seen.insert(id.to_ascii_lowercase(), what) {
            return Err(format!("the id {id:?} is used twice, by a {first} and by a {what}"));
        }
        if !is_name(name) {
            return Err(format!("{what} {id:?} needs a name, on one line"));
        }
    }
    Ok(())
}

fn is_name(text: &str) -> bool {
    !text.trim().is_empty() && !text.contains(char::is_control)
}

fn desk(town: &Town, desk: &Desk) -> Result<(), String> {
    position(desk.position)?;
    groups(town, &desk.listen_only)?;
    groups(town, &desk.implicit)?;
    let least = desk.implicit.len().max(1);
    if desk.max_affiliations.is_some_and(|most| usize::from(most) < least) {
        return Err(format!("max_affiliations must be at least {least}"));
    }
    Ok(())
}

fn position(position: Option<mcptt::Position>) -> Result<(), String> {
    if position.is_some_and(|position| !position.is_on_earth()) {
        return Err("its position needs a latitude from -90 to 90 and a longitude from -180 to 180".into());
    }
    Ok(())
}

fn unit(town: &Town, unit: &Unit, dir: &Path) -> Result<(), String> {
    if unit.groups.is_empty() || unit.answers.is_empty() {
        return Err("it needs at least one group and one answer".into());
    }
    position(unit.position)?;
    groups(town, &unit.groups)?;
    unit.answers.iter().try_for_each(|name| clip(dir, name))
}

fn entry(town: &Town, at: Duration, unit: &str, on: &String) -> Result<(), String> {
    let found = town.units.iter().find(|it| it.id == unit).ok_or_else(|| unknown(town, "unit", unit))?;
    group(town, on)?;
    if !found.groups.contains(on) {
        return Err(format!("unit {unit:?} is not in group {on:?}"));
    }
    if at >= town.scenario.length {
        return Err("it comes after the scenario's end; raise the length".into());
    }
    Ok(())
}

fn line(town: &Town, line: &Line, dir: &Path) -> Result<(), String> {
    entry(town, line.at, &line.unit, &line.group)?;
    if let Some(status) = line.status.filter(|&status| !(1..=town.statuses.len()).contains(&status.into())) {
        return Err(format!("there is no status {status}; the town has {}", town.statuses.len()));
    }
    clip(dir, &line.clip)
}

fn groups(town: &Town, ids: &[String]) -> Result<(), String> {
    for (index, id) in ids.iter().enumerate() {
        group(town, id)?;
        if ids[..index].contains(id) {
            return Err(format!("group {id:?} is listed twice"));
        }
    }
    Ok(())
}

fn group(town: &Town, id: &str) -> Result<(), String> {
    if town.preconfigured.iter().any(|group| group.id == id) {
        return Err(format!("group {id:?} is preconfigured, so it only lends its settings to regroups"));
    }
    if town.groups.iter().any(|group| group.id == id) { Ok(()) } else { Err(unknown(town, "group", id)) }
}

fn clip(dir: &Path, name: &str) -> Result<(), String> {
    clips::load(dir, name).map(drop).map_err(|error| error.to_string())
}

/// People often type the name where the id belongs.
fn unknown(town: &Town, what: &str, typed: &str) -> String {
    let resembles = |text: &str| text.eq_ignore_ascii_case(typed.trim());
    match town.members().find(|(kind, id, name)| *kind == what && (resembles(id) || resembles(name))) {
        Some((_, id, _)) => format!("unknown {what} {typed:?}; did you mean {id:?}?"),
        None => format!("unknown {what} {typed:?}"),
    }
}
