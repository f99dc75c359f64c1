//! Who has the floor, in what role and where (TS 24.380 8.2.3.17 to 8.2.3.22).

use super::packet::field;
use crate::control::fields::{self, Fields, Writer};
use crate::{Position, RoleId, Ssrc, UserId};

/// Somebody else who has the floor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Talker {
    /// Unknown if the talker has privacy, or if media came without a Floor Taken.
    pub user: Option<UserId>,
    /// The SSRC of the talker's RTP.
    pub ssrc: Option<Ssrc>,
    pub role: Option<RoleId>,
    pub position: Option<Position>,
}

/// Table 8.2.3.21-3: the length of each type of location, by its number.
const LOCATION_LENGTHS: [usize; 8] = [0, 7, 5, 3, 2, 1, 6, 2];
const NOT_PROVIDED: u8 = 0;
const COORDINATES: u8 = 6;

pub(super) fn location(position: Option<Position>) -> Vec<u8> {
    position.map_or(vec![NOT_PROVIDED], |position| [&[COORDINATES], &position.to_octets()[..]].concat())
}

/// A lone talker's list of locations gives one place in several ways (8.2.3.22).
pub(super) fn read_position(fields: Fields) -> Option<Position> {
    let listed = entries(fields, field::LOCATIONS).filter(|_| fields.bytes(field::GRANTED_USERS).is_none());
    fields.bytes(field::LOCATION).into_iter().chain(listed).flat_map(positions).flatten().next()
}

/// Every list is in the order of the users.
pub(super) fn read_all(fields: Fields) -> Vec<Talker> {
    let numbers = fields.bytes(field::SSRCS).and_then(|value| value.get(2..)).unwrap_or_default();
    let mut ssrcs = numbers.as_chunks().0.iter().map(|octets| Ssrc(u32::from_be_bytes(*octets)));
    let mut roles = texts(fields, field::ALIASES);
    let mut places = positions(entries(fields, field::LOCATIONS).unwrap_or_default());
    let talker = |user: Option<&str>| Talker {
        user: user.map(UserId::new),
        ssrc: ssrcs.next(),
        role: roles.next().flatten().map(RoleId::new),
        position: places.next().flatten(),
    };
    texts(fields, field::GRANTED_USERS).map(talker).collect()
}

pub(super) fn write_all(fields: &mut Writer, all: &[Talker]) {
    let Ok(count @ 1..) = u8::try_from(all.len()) else { return };
    let mut list = |id, entry: &dyn Fn(&Talker) -> Vec<u8>| {
        fields.bytes_if_they_fit(id, &[count].into_iter().chain(all.iter().flat_map(entry)).collect::<Vec<_>>());
    };
    // A text too long for its length octet is too long for the field as well.
    let text = |text: Option<&str>| [&[text.map_or(0, str::len) as u8], text.unwrap_or_default().as_bytes()].concat();
    list(field::GRANTED_USERS, &|talker| text(talker.user.as_ref().map(UserId::as_str)));
    if all.iter().any(|talker| talker.role.is_some()) {
        list(field::ALIASES, &|talker| text(talker.role.as_ref().map(RoleId::as_str)));
    }
    if all.iter().any(|talker| talker.position.is_some()) {
        list(field::LOCATIONS, &|talker| location(talker.position));
    }
    if let Some(ssrcs) = all.iter().map(|talker| Some(talker.ssrc?.0.to_be_bytes())).collect::<Option<Vec<_>>>() {
        fields.bytes_if_they_fit(field::SSRCS, &[&[count, 0], ssrcs.as_flattened()].concat());
    }
}

/// A list without its count.
fn entries(fields: Fields<'_>, id: u8) -> Option<&[u8]> {
    fields.bytes(id)?.get(1..)
}

fn texts(fields: Fields<'_>, id: u8) -> impl Iterator<Item = Option<&str>> {
    let mut rest = entries(fields, id).unwrap_or_default();
    let texts = std::iter::from_fn(move || {
        let (&length, after) = rest.split_first()?;
        let text;
        (text, rest) = after.split_at_checked(length.into())?;
        Some(fields::text(text))
    });
    texts.take(fields.array(id).map_or(0, |[count]| count.into()))
}

/// One for each location: `None` if it is not given by coordinates.
fn positions(mut rest: &[u8]) -> impl Iterator<Item = Option<Position>> {
    std::iter::from_fn(move || {
        let (&kind, after) = rest.split_first()?;
        let value;
        (value, rest) = after.split_at_checked(*LOCATION_LENGTHS.get(usize::from(kind))?)?;
        Some(Position::from_octets(value).filter(|_| kind == COORDINATES))
    })
}
