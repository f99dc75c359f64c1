//! The one thing that a user may change in a user profile: the alias (TS 24.484 8.3.2.11).

use mcptt::xml::{Error, element};
use quick_xml::escape::escape;
use roxmltree::Node;

use super::documents::USER_PROFILE_NAMESPACE;

const ROOT: &str = "mcptt-user-profile";
const LIST: &str = "UserAlias";
const ENTRY: &str = "alias-entry";
/// In characters.
const LONGEST: usize = 64;

/// An XCAP error element, and its phrase.
pub struct Conflict {
    pub kind: &'static str,
    pub phrase: String,
}

pub fn fetch(selector: &str, alias: &str) -> Option<String> {
    let (xmlns, alias) = (format!(r#"xmlns="{USER_PROFILE_NAMESPACE}""#), escape(alias));
    Some(match selected(selector)? {
        ENTRY => format!(r#"<{ENTRY} {xmlns} index="0">{alias}</{ENTRY}>"#),
        _ => format!(r#"<{LIST} {xmlns}><{ENTRY} index="0">{alias}</{ENTRY}></{LIST}>"#),
    })
}

/// The alias in an element that is to replace the one at `selector`.
pub fn in_element(selector: &str, body: &[u8]) -> Result<String, Conflict> {
    let root = selected(selector).ok_or_else(only_the_alias)?;
    element::read(body, root, |root| Ok(alias_in(root))).map_err(|error| unreadable(&error, "not-xml-frag"))?
}

/// The alias in a document that is to replace `current`, and must say the same otherwise.
pub fn in_document(current: &str, body: &[u8]) -> Result<String, Conflict> {
    let read = |bytes| {
        let read = element::read(bytes, ROOT, |root| Ok((outline(root), alias_in(root))));
        read.map_err(|error| unreadable(&error, "not-well-formed"))
    };
    let ((before, _), (after, alias)) = (read(current.as_bytes())?, read(body)?);
    if before == after { alias } else { Err(only_the_alias()) }
}

/// Which of the two elements a node selector names. Each step has one candidate, whose index is 0 if it has one.
fn selected(selector: &str) -> Option<&'static str> {
    let names = selector.split('/').map(|step| {
        let step = step.replace('\'', "\"").replace("[1]", "").replace(r#"[@index="0"]"#, "");
        step.split_once(':').map_or(step.clone(), |(_, local)| local.into())
    });
    match names.collect::<Vec<_>>().iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [ROOT, "Common", LIST] => Some(LIST),
        [ROOT, "Common", LIST, ENTRY] => Some(ENTRY),
        _ => None,
    }
}

/// Every element apart from the aliases, in a form that prefixes, layout and the order of attributes do not change.
fn outline(root: Node) -> Vec<String> {
    let is_alias = |node: &Node| node.has_tag_name(ENTRY) && node.parent().is_some_and(|list| list.has_tag_name(LIST));
    let describe = |node: Node| {
        let mut attributes: Vec<_> =
            node.attributes().map(|each| (each.namespace(), each.name(), each.value())).collect();
        attributes.sort_unstable();
        format!("{} {:?} {attributes:?} {:?}", node.ancestors().count(), node.tag_name(), words(node))
    };
    root.descendants().filter(|node| node.is_element() && !is_alias(node)).map(describe).collect()
}

fn alias_in(root: Node) -> Result<String, Conflict> {
    let [entry] = element::find(root, ENTRY).collect::<Vec<_>>()[..] else {
        return Err(constraint("A user has exactly one alias".into()));
    };
    match words(entry) {
        alias if (1..=LONGEST).contains(&alias.chars().count()) && !alias.contains(char::is_control) => Ok(alias),
        _ => Err(constraint(format!("An alias has 1 to {LONGEST} printable characters"))),
    }
}

/// An element's own text, as an `xs:token`.
fn words(node: Node) -> String {
    let text: String = node.children().filter(Node::is_text).filter_map(|text| text.text()).collect();
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

fn unreadable(error: &Error, ill_formed: &'static str) -> Conflict {
    let kind = match error {
        Error::Encoding => "not-utf-8",
        Error::Syntax(_) => ill_formed,
        _ => "schema-validation-error",
    };
    Conflict { kind, phrase: error.to_string() }
}

fn only_the_alias() -> Conflict {
    constraint("Only the alias can be changed".into())
}

fn constraint(phrase: String) -> Conflict {
    Conflict { kind: "constraint-failure", phrase }
}
