//! TOML, with errors for the person who typed it.

use std::path::Path;

use serde::de::DeserializeOwned;

use crate::Error;
use crate::text::{normalise, read_text};

/// Misspelt keys are found only in types marked `#[serde(deny_unknown_fields)]`.
pub fn read_toml<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, Error> {
    parse_toml(&read_text(&path)?, &path.as_ref().display().to_string())
}

/// `name` stands for the file in errors.
pub fn parse_toml<T: DeserializeOwned>(text: &str, name: &str) -> Result<T, Error> {
    let text = normalise(text);
    let invalid = |line, cause| Error::Invalid { file: name.to_owned(), line, cause };
    let document = toml::Deserializer::parse(&text).map_err(|error| {
        let line = line_of(&text, &error);
        let source = line.and_then(|line| text.lines().nth(line - 1)).unwrap_or_default();
        invalid(line, syntax_cause(error.message(), source))
    })?;
    T::deserialize(document).map_err(|error| {
        // The top table has no line of its own.
        let line = line_of(&text, &error).filter(|_| error.span().is_some_and(|span| !span.is_empty()));
        let source = error.span().and_then(|span| text.get(span)).unwrap_or_default();
        invalid(line, content_cause(error, source))
    })
}

fn line_of(text: &str, error: &toml::de::Error) -> Option<usize> {
    error.span().map(|span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1)
}

/// The parser's own messages hold no text from the file.
fn syntax_cause(message: &str, line: &str) -> String {
    let cause = if message.contains("duplicate key") {
        "this key or section is given twice; remove one"
    } else if line.trim_start().starts_with("```") {
        "this line of backticks came along with pasted text; remove it, and the one at the end"
    } else if message.contains("escape") || message.contains("unicode") {
        "a backslash between double quotes starts an escape; type it twice, or use single quotes ('...')"
    } else if has_smart_quotes(line) {
        "it has smart (curly) quotes, as a word processor makes them; type straight ones (\") instead"
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
        "it has a no-break or invisible space, as text pasted from a page often does; type the line again"
    } else if ["must be quoted", "invalid boolean", "invalid float"].iter().any(|form| message.contains(form)) {
        "text needs straight double quotes round it, as in key = \"text\""
    } else {
        return format!("this is not valid TOML: {message}");
    };
    cause.to_owned()
}

/// Curly quotes inside a properly quoted text are not the fault.
fn has_smart_quotes(line: &str) -> bool {
    let curly = |part: &str| part.contains(['“', '”', '„', '‘', '’', '«', '»']);
    if line.matches('"').count().is_multiple_of(2) { line.split('"').step_by(2).any(curly) } else { curly(line) }
}

/// serde's messages quote the value, so each known form is worded anew from its other half.
fn content_cause(mut error: toml::de::Error, source: &str) -> String {
    // Without its input, the error prints the path of keys after the message, and no source line.
    error.set_input(None);
    let (printed, message) = (error.to_string(), error.message());
    let path = printed.get(message.len()..).and_then(|rest| quoted(rest).next());
    let subject = path.map_or("a value".to_owned(), |path| format!("`{path}`"));
    let (found, expected) = message.rsplit_once(", expected ").unwrap_or((message, ""));

    if let Some(key) = found.strip_prefix("unknown field ").and_then(|rest| quoted(rest).next()) {
        match nearest(key, expected) {
            Some(known) => format!("unknown key `{key}`; did you mean `{known}`?"),
            None if expected.is_empty() => format!("unknown key `{key}`"),
            None => format!("unknown key `{key}`; expected {expected}"),
        }
    } else if let Some(key) = message.strip_prefix("missing field ") {
        format!("the key {key} is missing{}", path.map(|path| format!(" from `{path}`")).unwrap_or_default())
    } else if found.starts_with("unknown variant ") {
        format!("{subject} must be {expected}")
    } else if ["invalid type", "invalid value", "invalid length"].iter().any(|form| found.starts_with(form)) {
        format!("{subject} must be {}", plain_words(expected))
    } else {
        format!("{subject} is not valid: {}", without_values(message, source))
    }
}

fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

fn nearest<'a>(key: &str, expected: &'a str) -> Option<&'a str> {
    let key = key.to_lowercase();
    quoted(expected)
        .map(|known| (strsim::damerau_levenshtein(&key, known), known))
        .filter(|(distance, known)| *distance <= known.len().div_ceil(3))
        .min()
        .map(|(_, known)| known)
}

fn plain_words(expected: &str) -> &str {
    match expected {
        "a string" | "path string" => "text in double quotes",
        "a boolean" => "true or false, without quotes",
        "u8" => "a whole number from 0 to 255, without quotes",
        "u16" => "a whole number from 0 to 65535, without quotes",
        "u32" => "a whole number from 0 to 4294967295, without quotes",
        "u64" | "usize" => "a whole number, 0 or more, without quotes",
        "a nonzero u16" => "a whole number from 1 to 65535, without quotes",
        "a nonzero u32" | "a nonzero u64" | "a nonzero usize" => "a whole number, 1 or more, without quotes",
        "i32" | "i64" => "a whole number, without quotes",
        "f32" | "f64" => "a number, without quotes",
        "a sequence" => "a list in square brackets",
        other if other == "a map" || other.starts_with("struct ") => "a table of keys and values",
        other => other,
    }
}

/// A type's own message may repeat what it was given.
fn without_values(message: &str, source: &str) -> String {
    let mut values = Vec::new();
    if let Ok(value) = source.parse() {
        collect_values(value, &mut values);
    }
    values.sort_by_key(|value| std::cmp::Reverse(value.len()));
    values.iter().filter(|value| !value.is_empty()).fold(message.to_owned(), |message, value| {
        blank_out(&blank_out(&message, &value.escape_debug().to_string()), value)
    })
}

fn collect_values(value: toml::Value, values: &mut Vec<String>) {
    match value {
        toml::Value::String(text) => values.push(text.trim().to_owned()),
        toml::Value::Array(items) => items.into_iter().for_each(|item| collect_values(item, values)),
        toml::Value::Table(table) => table.into_iter().for_each(|(_, item)| collect_values(item, values)),
        other => values.push(other.to_string()),
    }
}

/// Leaves the inside of words alone, or a value of one letter would wreck the message.
fn blank_out(message: &str, value: &str) -> String {
    let mut result = String::new();
    let mut done = 0;
    for (start, _) in message.match_indices(value) {
        let end = start + value.len();
        if !message[..start].ends_with(char::is_alphanumeric) && !message[end..].starts_with(char::is_alphanumeric) {
            result += &message[done..start];
            result.push('…');
            done = end;
        }
    }
    result + &message[done..]
}
