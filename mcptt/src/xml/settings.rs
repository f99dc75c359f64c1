//! `poc-settings` (RFC 4354, TS 24.379 7.4.1).

use super::element::{self, Element};
use super::{Document, Error, Readable};
use crate::ClientId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub client: ClientId,
    /// MCData has none.
    pub answer_mode: Option<AnswerMode>,
    pub profile_index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnswerMode {
    Automatic,
    Manual,
}

impl Document for Settings {
    const MEDIA_TYPE: &'static str = "application/poc-settings+xml";

    fn write(&self) -> String {
        let mode = self.answer_mode.map(|mode| {
            Element::new("answer-mode").text(if mode == AnswerMode::Automatic { "automatic" } else { "manual" })
        });
        let index = Element::new("mcs10Set:user-profile-index").text(&self.profile_index.to_string());
        let entity = Element::new("entity")
            .attribute("id", self.client.as_str())
            .children(mode.map(|mode| Element::new("am-settings").child(mode)))
            .child(Element::new("mcs10Set:selected-user-profile-index").child(index))
            .children(self.answer_mode.map(|_| Element::new("mcs10Set:multiplex-support").text("false")));
        Element::new("poc-settings")
            .attribute("xmlns", "urn:oma:params:xml:ns:poc:poc-settings")
            .attribute("xmlns:mcs10Set", "urn:3gpp:mcsSettings:1.0")
            .child(entity)
            .into_document()
    }
}

impl Readable for Settings {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        element::read(bytes, "poc-settings", |root| {
            let entity = element::find(root, "entity").next().ok_or(Error::Missing("entity"))?;
            let mode = |name| if name == "automatic" { AnswerMode::Automatic } else { AnswerMode::Manual };
            Ok(Self {
                client: ClientId::new(entity.attribute("id").unwrap_or_default()),
                answer_mode: element::text(entity, "answer-mode").map(mode),
                profile_index: element::text(entity, "user-profile-index").and_then(|n| n.parse().ok()).unwrap_or(0),
            })
        })
    }
}
