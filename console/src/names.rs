//! Reads a spreadsheet's list of units and their names, and keeps what was imported.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use files::Table;
use mcptt::UserId;
use mcptt::xml::config::with_scheme;
use sip_agent::profile::short_name;
use sip_agent::sip::Uri;

use crate::{NameChange, NamesPreview, Problem, words};

const FILE: &str = "names.toml";
const LONGEST_NAME: usize = 100;
const SHOWN: usize = 100;
/// Column titles, with all but their letters taken out.
const ADDRESS_TITLES: [&str; 7] = ["mcpttid", "address", "sipaddress", "sipuri", "uri", "id", "unitid"];
const NAME_TITLES: [&str; 5] = ["name", "unitname", "displayname", "callsign", "alias"];

pub type Names = BTreeMap<UserId, String>;

/// What would be imported, and what that would change of the names that are `known`.
pub fn read(text: &str, known: &Names) -> Result<(Names, NamesPreview), Problem> {
    let addresses = Addresses::new(known);
    let fit = |table: &Table| {
        let rows = table.rows.iter().filter(|(_, cells)| cells.len() > 1);
        rows.filter(|(_, cells)| cells.iter().any(|cell| addresses.read(cell).is_some())).count()
    };
    let best = Table::readings(text).map(|table| (fit(&table), table)).filter(|(fit, _)| *fit > 0);
    let (_, table) = best.min_by_key(|(fit, _)| std::cmp::Reverse(*fit)).ok_or_else(|| {
        Problem::new("No row of the file has both a unit's address and a name.")
            .remedy("Save two columns as CSV: addresses such as sip:engine-4@example.org, and names.")
    })?;
    let first = table.rows.iter().position(|(_, cells)| cells.iter().any(|cell| addresses.read(cell).is_some()));
    let (heading, rows) = table.rows.split_at(first.unwrap_or_default());
    let titles = heading.iter().map(|(_, cells)| cells).rfind(|cells| cells.iter().any(|cell| is_title(cell)));
    let titles = titles.map_or(&[][..], Vec::as_slice);
    let columns = |wanted: &dyn Fn(&str) -> bool| -> BTreeSet<usize> {
        rows.iter()
            .flat_map(|(_, cells)| cells.iter().enumerate().filter(|(_, cell)| wanted(cell)).map(|(place, _)| place))
            .collect()
    };
    // A name may well be the same word as a short address.
    let full =
        Some(columns(&|cell| cell.contains('@') && addresses.read(cell).is_some())).filter(|found| !found.is_empty());
    let id = choose(
        full.unwrap_or_else(|| columns(&|cell| addresses.read(cell).is_some())),
        titles,
        &ADDRESS_TITLES,
        "addresses",
    )?;
    let name = choose(&columns(&|cell| !cell.is_empty()) - &[id].into(), titles, &NAME_TITLES, "names")?;
    let (mut names, mut lines, mut skipped) = (Names::new(), BTreeMap::new(), Vec::new());
    for (line, cells) in rows {
        let cell = |place: usize| cells.get(place).map_or("", String::as_str);
        let cause = match (addresses.read(cell(id)), cell(name)) {
            (None, _) => format!("{:?} is not a unit's address", cell(id).chars().take(40).collect::<String>()),
            (_, "") => "it has no name".into(),
            (_, name) if name.chars().count() > LONGEST_NAME || name.contains(char::is_control) => {
                format!("a name can have up to {LONGEST_NAME} printable characters")
            }
            _ if !titles.is_empty() && cells.iter().skip(titles.len()).any(|cell| !cell.is_empty()) => {
                "it has more cells than there are columns".into()
            }
            (Some(user), name) => {
                let earlier = *lines.entry(user.clone()).or_insert(line);
                if names.insert(user.clone(), name.into()).is_some_and(|other| other != name) {
                    return Err(Problem::new(format!("Rows {earlier} and {line} give {user} different names."))
                        .remedy("Remove one of them."));
                }
                continue;
            }
        };
        skipped.push(format!("Row {line}: {cause}."));
    }
    let format = format!(
        "Separated by {}, with addresses in column {} and names in column {}.",
        table.separator,
        id + 1,
        name + 1
    );
    let preview = compare(&names, known, format, skipped);
    Ok((names, preview))
}

/// A file that cannot be read is set aside, so that the next import does not destroy it.
pub fn load(data_dir: &Path) -> Result<Names, Problem> {
    match files::read_toml(data_dir.join(FILE)) {
        Err(files::Error::Missing { .. }) => Ok(Names::new()),
        read => read.map_err(|error| {
            drop(std::fs::rename(data_dir.join(FILE), data_dir.join(format!("{FILE}.broken"))));
            Problem::new(format!("The imported names could not be read: {error}.")).remedy("Import them again.")
        }),
    }
}

pub fn save(data_dir: &Path, names: &Names) -> Result<(), Problem> {
    let saved = files::write(data_dir.join(FILE), toml::to_string(names).expect("all keys are text"));
    saved.map_err(|error| words::not_saved("The names hold for now, but were not saved", &error))
}

/// The known users, by the part of their address before the `@`. `None` where two share it.
struct Addresses(BTreeMap<String, Option<UserId>>);

impl Addresses {
    fn new(known: &Names) -> Self {
        let mut short = BTreeMap::new();
        for user in known.keys() {
            short
                .entry(short_name(user.as_str()).to_lowercase())
                .and_modify(|it| *it = None)
                .or_insert(Some(user.clone()));
            short.insert(user.as_str().to_lowercase(), Some(user.clone()));
        }
        Self(short)
    }

    fn read(&self, cell: &str) -> Option<UserId> {
        let cell = cell.trim_start_matches(['<', '\'']).trim_end_matches('>');
        let uri = with_scheme(cell);
        let is_plain = cell.contains('@') && !cell.contains([',', ';', '|', ' ', '"']);
        let known = [cell, &uri].into_iter().find_map(|text| self.0.get(&text.to_lowercase())?.clone());
        known.or_else(|| Uri::parse(&uri).filter(|it| is_plain && it.bare == uri).map(|_| UserId::new(&uri)))
    }
}

fn letters(title: &str) -> String {
    title.to_lowercase().replace(|letter: char| !letter.is_alphabetic(), "")
}

fn is_title(cell: &str) -> bool {
    ADDRESS_TITLES.iter().chain(&NAME_TITLES).any(|title| *title == letters(cell))
}

/// The only one of these columns, or the only one with a fitting title.
fn choose(mut columns: BTreeSet<usize>, titles: &[String], fitting: &[&str], what: &str) -> Result<usize, Problem> {
    let is_titled = |place: &usize| titles.get(*place).is_some_and(|title| fitting.contains(&&*letters(title)));
    if columns.iter().any(is_titled) {
        columns.retain(is_titled);
    }
    match Vec::from_iter(columns)[..] {
        [only] => Ok(only),
        [] => Err(Problem::new(format!("The file has no column of {what}."))),
        [one, other, ..] => {
            Err(Problem::new(format!("Columns {} and {} could both be the {what}.", one + 1, other + 1))
                .remedy("Give the right ones the titles “Address” and “Name”, or save only those two columns."))
        }
    }
}

fn compare(names: &Names, known: &Names, format: String, mut skipped: Vec<String>) -> NamesPreview {
    let changes = names.iter().filter(|(id, name)| known.get(*id) != Some(name));
    let changes =
        changes.map(|(id, name)| NameChange { id: id.clone(), name: name.clone(), was: known.get(id).cloned() });
    let (all, new) = (changes.clone().count() as u32, changes.clone().filter(|it| it.was.is_none()).count() as u32);
    let more = skipped.drain(SHOWN.min(skipped.len())..).count();
    skipped.extend((more > 0).then(|| format!("And {more} more.")));
    NamesPreview {
        format,
        rows: changes.take(SHOWN).collect(),
        new,
        changed: all - new,
        unchanged: names.len() as u32 - all,
        skipped,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(text: &str) -> Result<(Vec<String>, Vec<String>), String> {
        let known = [(UserId::new("sip:e4@x.org"), "Old".to_owned())].into();
        let (names, preview) = read(text, &known).map_err(|problem| problem.message)?;
        Ok((names.iter().map(|(id, name)| format!("{id}={name}")).collect(), preview.skipped))
    }

    #[test]
    fn every_usual_way_to_save_a_table_gives_the_same_names() {
        for text in [
            "sip:e4@x.org,\"Engine, 4\"\nsip:m1@x.org,Médic 1\n",
            "Fleet list\n\nName;MCPTT ID\nEngine, 4;e4@x.org\n;\n Médic  1 ;<sip:m1@x.org>\n",
            "sep=|\nE4|Engine, 4\nsip:m1@x.org|Médic 1",
            "No.\tAddress\tStation\tCall sign\n1\tSIP:E4@X.ORG\tNorth\tEngine, 4\n2\tsip:m1@x.org\tSouth\t\"Médic\n1\"\n",
        ] {
            assert_eq!(
                names(text),
                Ok((vec!["sip:e4@x.org=Engine, 4".into(), "sip:m1@x.org=Médic 1".into()], vec![])),
                "{text}"
            );
        }
    }

    #[test]
    fn an_ambiguous_file_is_refused_with_its_cause() {
        for (text, cause) in [
            ("sip:a@x,North,Engine 4", "Columns 2 and 3 could both be the names."),
            ("sip:a@x,b@x,Engine 4", "Columns 1 and 2 could both be the addresses."),
            ("sip:a@x,One\n\nsip:a@x,Two", "Rows 1 and 3 give sip:a@x different names."),
            ("Engine 4,North", "No row of the file has both a unit's address and a name."),
        ] {
            assert_eq!(names(text), Err(cause.into()));
        }
    }

    #[test]
    fn a_row_that_cannot_be_used_is_named_and_left_out() {
        let (kept, skipped) = names("Address,Name\nsip:a@x,One\nTotal,1\nsip:b@x,\nsip:c@x,Smith, J").unwrap();
        assert_eq!(kept, ["sip:a@x=One"]);
        let causes = [
            "Row 3: \"Total\" is not a unit's address.",
            "Row 4: it has no name.",
            "Row 5: it has more cells than there are columns.",
        ];
        assert_eq!(skipped, causes);
    }
}
