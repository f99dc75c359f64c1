//! Times as people type and read them, in a time zone that may change its clocks.

use console::Problem;
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{Timestamp, civil};

pub fn now() -> i64 {
    Timestamp::now().as_millisecond()
}

/// Reads `2026-03-01 14:32`, with or without seconds. It is local unless it ends in `Z` or an offset.
pub fn parse(text: &str) -> Result<i64, Problem> {
    parse_in(text.trim(), &TimeZone::system())
}

/// Local time with its offset, so that the hour which comes twice is told apart.
pub fn local(at: i64) -> String {
    let zoned = Timestamp::from_millisecond(at).map(|time| time.to_zoned_datetime(TimeZone::system()));
    zoned.map_or_else(|_| at.to_string(), |time| time.strftime("%Y-%m-%d %H:%M:%S%:z").to_string())
}

fn parse_in(text: &str, zone: &TimeZone) -> Result<i64, Problem> {
    if let Ok(time) = text.parse::<Timestamp>() {
        return Ok(time.as_millisecond());
    }
    let unreadable = |_| Problem::new(format!("{text:?} is not a time.")).remedy("Write it as 2026-03-01 14:32.");
    let time = zone.to_ambiguous_timestamp(text.parse::<civil::DateTime>().map_err(unreadable)?);
    match time.offset() {
        AmbiguousOffset::Unambiguous { .. } => Ok(time.compatible().map_err(unreadable)?.as_millisecond()),
        AmbiguousOffset::Gap { .. } => Err(Problem::new(format!("There was no {text}: the clocks went forward."))),
        AmbiguousOffset::Fold { before, after } => {
            Err(Problem::new(format!("{text} came twice: the clocks went back."))
                .remedy(format!("Add {before} for the first time, or {after} for the second.")))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_at_a_clock_change_is_never_guessed() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let read = |text| parse_in(text, &zone).map_err(|problem| problem.to_string());
        assert_eq!(read("2026-10-25 01:30"), read("2026-10-24T23:30:00Z"));
        assert!(read("2026-10-25 02:30").unwrap_err().ends_with("Add +02 for the first time, or +01 for the second."));
        assert_eq!(read("2026-10-25 02:30+01").unwrap() - read("2026-10-25 02:30+02").unwrap(), 3_600_000);
        assert!(read("2026-03-29 02:30").unwrap_err().contains("the clocks went forward"));
        assert!(read("25/10/2026").unwrap_err().contains("is not a time"));
    }
}
