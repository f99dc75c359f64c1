//! A profile's text, changed only where the form was, so that its comments and its other keys stay.

use std::path::Path;

use sip_agent::profile::Profile;
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::fields::{self, Field, FieldKind, Section};
use super::{Draft, Objection};
use crate::{Problem, words};

#[derive(Default)]
pub struct Document(DocumentMut);

impl Document {
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let unreadable = |cause: &dyn std::fmt::Display| {
            Problem::new(format!("The profile cannot be read: {cause}.")).remedy("Mend the file in a text editor.")
        };
        let text = files::read_text(path).map_err(|error| unreadable(&error))?;
        // toml_edit's own errors quote the line, which may hold a secret.
        files::parse_toml::<toml::Table>(&text, &path.display().to_string()).map_err(|error| unreadable(&error))?;
        text.parse().map(Self).map_err(|error| unreadable(&error.message()))
    }

    pub fn write(&self, path: &Path) -> Result<(), Problem> {
        files::write_private(path, self.0.to_string())
            .map_err(|error| words::not_saved("The profile was not saved", &error))
    }

    pub fn form(&self) -> Vec<Section> {
        let show = |section: Section| Section {
            fields: section.fields.into_iter().map(|field| self.show(field)).collect(),
            ..section
        };
        fields::sections().into_iter().map(show).collect()
    }

    /// Returns whether anything changed, if the outcome is a good profile.
    pub fn fill(&mut self, draft: &Draft) -> Result<bool, Objection> {
        let before = self.0.to_string();
        for field in fields::all() {
            let field = self.show(field);
            if draft.forget.iter().any(|key| key == field.key) {
                put(self.0.as_table_mut(), field.key, None);
            }
            match draft.values.get(field.key).filter(|typed| **typed != field.value) {
                Some(typed) if field.kind == FieldKind::Groups => self.set_groups(typed),
                Some(typed) => put(self.0.as_table_mut(), field.key, parse(field.kind, typed)),
                None => {}
            }
        }
        if self.get("sip.user").is_none() {
            return Err(fields::objection("sip.user is missing"));
        }
        if self.get("sip.aka").is_some() && self.get("sip.aka.k").is_none() {
            return Err(fields::objection("sip.aka.k is missing"));
        }
        if self.get("location.latitude").is_some() != self.get("location.longitude").is_some() {
            return Err(fields::objection("location.latitude and location.longitude go together"));
        }
        if self.tables("mcdata.statuses").iter().any(|status| !status.contains_key("id")) {
            return Err(fields::objection("each line of mcdata.statuses must begin with a number from 0 to 65535"));
        }
        let text = self.0.to_string();
        let profile: Profile = files::parse_toml(&text, "the profile").map_err(|error| match error {
            files::Error::Invalid { cause, .. } => fields::objection(&cause),
            error => fields::objection(&error.to_string()),
        })?;
        profile.check().map_err(|fault| fields::objection(&fault))?;
        Ok(text != before)
    }

    /// Makes relative paths start at `folder`, for a copy that is kept elsewhere.
    pub fn anchor_paths(&mut self, folder: &Path) {
        let anchor = |path: &Value| Value::from(folder.join(text_of(path)).to_string_lossy().as_ref());
        for Field { key, kind, .. } in fields::all() {
            let anchored = match (kind, self.get(key).and_then(Item::as_value)) {
                (FieldKind::Path, Some(path)) => anchor(path),
                (FieldKind::Paths, Some(Value::Array(paths))) => paths.iter().map(anchor).collect(),
                _ => continue,
            };
            put(self.0.as_table_mut(), key, Some(anchored));
        }
    }

    fn get(&self, key: &str) -> Option<&Item> {
        key.split('.').try_fold(self.0.as_item(), |item, part| item.get(part))
    }

    fn show(&self, field: Field) -> Field {
        let Some(item) = self.get(field.key) else { return field };
        let text = item.as_value().map(text_of).unwrap_or_default();
        // A URL can have a password in it.
        let has_login = text.starts_with("http") && text.split('/').nth(2).is_some_and(|host| host.contains('@'));
        if field.kind == FieldKind::Secret || has_login {
            return Field { kind: FieldKind::Secret, saved: true, ..field };
        }
        let lines = |words: &str| {
            let line = |table: &Table| format!("{} {}", string(table, "id"), string(table, words)).trim().to_owned();
            self.tables(field.key).iter().map(line).collect::<Vec<_>>().join("\n")
        };
        let value = match field.kind {
            FieldKind::Groups => lines("name"),
            FieldKind::Statuses => lines("text"),
            FieldKind::Paths => item.as_array().into_iter().flatten().map(text_of).collect::<Vec<_>>().join("\n"),
            FieldKind::Choice => text.to_lowercase(),
            _ => text,
        };
        Field { value, ..field }
    }

    fn tables(&self, key: &str) -> ArrayOfTables {
        self.get(key).and_then(|item| item.clone().into_array_of_tables().ok()).unwrap_or_default()
    }

    /// A group that stays keeps its other keys.
    fn set_groups(&mut self, typed: &str) {
        let (old, mut new) = (self.tables("groups"), ArrayOfTables::new());
        for (id, name) in lines(typed).map(first_word) {
            let mut group = old.iter().find(|group| string(group, "id") == id).cloned().unwrap_or_default();
            put(&mut group, "id", Some(id.into()));
            put(&mut group, "name", parse(FieldKind::Text, name));
            // Tables are written in the order of their places, and these may have been moved.
            group.set_position(old.get(0).and_then(Table::position));
            new.push(group);
        }
        self.0.insert("groups", Item::ArrayOfTables(new));
    }
}

fn string(table: &Table, key: &str) -> String {
    table.get(key).and_then(Item::as_value).map(text_of).unwrap_or_default().trim().into()
}

fn lines(typed: &str) -> impl Iterator<Item = &str> {
    typed.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// With the rest of the line.
fn first_word(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace).unwrap_or((line, ""))
}

/// It has no `id` if the line does not begin with one.
fn status(line: &str) -> InlineTable {
    let (id, text) = first_word(line);
    let id = id.parse::<u16>().ok().map(|id| ("id", Value::from(i64::from(id))));
    id.into_iter().chain([("text", text.trim().into())]).collect()
}

fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.value().clone(),
        Value::Integer(number) => number.value().to_string(),
        Value::Float(number) => number.value().to_string(),
        Value::Boolean(flag) if *flag.value() => "true".into(),
        Value::Array(items) => items.iter().map(text_of).collect::<Vec<_>>().join(", "),
        _ => String::new(),
    }
}

/// What is not a number stays text, for the profile's own reader to refuse.
fn parse(kind: FieldKind, typed: &str) -> Option<Value> {
    let text = if kind == FieldKind::Secret { typed } else { typed.trim() };
    let items = text.split(|letter: char| letter == ',' || letter.is_whitespace()).filter(|item| !item.is_empty());
    Some(match kind {
        _ if text.is_empty() => return None,
        FieldKind::Flag => (text == "true").into(),
        FieldKind::Number => text.parse::<i64>().map_or_else(|_| text.into(), Value::from),
        FieldKind::Decimal => text.parse::<f64>().map_or_else(|_| text.into(), Value::from),
        FieldKind::List => items.collect(),
        FieldKind::Paths => lines(text).collect(),
        FieldKind::Statuses => Array::from_iter(lines(text).map(status)).into(),
        _ => text.into(),
    })
}

/// Sets or removes a dotted key. A table goes with its last key.
fn put(table: &mut dyn TableLike, key: &str, value: Option<Value>) {
    if let Some((name, rest)) = key.split_once('.') {
        if !table.get(name).is_some_and(Item::is_table_like) {
            table.insert(name, toml_edit::table());
        }
        if let Some(inner) = table.get_mut(name).and_then(Item::as_table_like_mut) {
            put(inner, rest, value);
            if inner.is_empty() {
                table.remove(name);
            }
        }
        return;
    }
    match (table.get_mut(key).and_then(Item::as_value_mut), value) {
        (Some(old), Some(mut new)) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (None, Some(new)) => drop(table.insert(key, Item::Value(new))),
        (_, None) => drop(table.remove(key)),
    }
}
