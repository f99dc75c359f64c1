//! A point on the earth, and its coding (TS 23.032 6.1).

use serde::{Deserialize, Serialize};

/// Degrees on WGS 84. North and east are positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Position {
    pub latitude: f64,
    pub longitude: f64,
}

/// One that is decoded, or [on the earth](Position::is_on_earth), is never NaN.
impl Eq for Position {}

const SOUTH: u32 = 1 << 23;
// Both are exact in binary.
const LATITUDE_STEP: f64 = 90.0 / SOUTH as f64;
const LONGITUDE_STEP: f64 = 360.0 / (1 << 24) as f64;

impl Position {
    pub fn is_on_earth(self) -> bool {
        self.latitude.abs() <= 90.0 && self.longitude.abs() <= 180.0
    }

    /// The latitude is a sign bit and a magnitude, and the longitude is in two's complement. Each has 24 bits.
    pub fn encode(self) -> (u32, u32) {
        let magnitude = ((self.latitude.abs() / LATITUDE_STEP) as u32).min(SOUTH - 1);
        let longitude = ((self.longitude / LONGITUDE_STEP).floor() as i32).cast_unsigned() & 0xff_ffff;
        (magnitude | if self.latitude < 0.0 { SOUTH } else { 0 }, longitude)
    }

    /// As floor messages and short data have it.
    pub fn to_octets(self) -> [u8; 6] {
        let (latitude, longitude) = self.encode();
        let ([_, a, b, c], [_, d, e, f]) = (latitude.to_be_bytes(), longitude.to_be_bytes());
        [a, b, c, d, e, f]
    }

    pub fn from_octets(octets: &[u8]) -> Option<Self> {
        let &[a, b, c, d, e, f] = octets.first_chunk()?;
        Self::decode(u32::from_be_bytes([0, a, b, c]), u32::from_be_bytes([0, d, e, f]))
    }

    /// Rounded to a millionth of a degree, and upwards, so that it is coded the same when it is passed on.
    pub fn decode(latitude: u32, longitude: u32) -> Option<Self> {
        let round = |degrees: f64| (degrees * 1e6).ceil() / 1e6;
        let magnitude = round(f64::from(latitude & (SOUTH - 1)) * LATITUDE_STEP);
        ((latitude | longitude) >> 24 == 0).then(|| Self {
            latitude: if latitude & SOUTH == 0 { magnitude } else { -magnitude },
            longitude: round(f64::from((longitude << 8).cast_signed() >> 8) * LONGITUDE_STEP),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_hemisphere_has_its_own_coding() {
        for (latitude, longitude, coded) in
            [(45.0, 90.0, (0x40_0000, 0x40_0000)), (-22.5, -45.0, (0xa0_0000, 0xe0_0000))]
        {
            let position = Position { latitude, longitude };
            assert_eq!((position.encode(), Position::decode(coded.0, coded.1)), (coded, Some(position)));
        }
        assert_eq!(Position { latitude: 90.0, longitude: 180.0 }.encode(), (0x7f_ffff, 0x80_0000));
        assert_eq!(Position::decode(1 << 24, 0), None);
    }

    #[test]
    fn a_position_that_is_passed_on_does_not_drift() {
        for coded in (0..1 << 24).step_by(997).map(|number| (number, number)) {
            assert_eq!(Position::decode(coded.0, coded.1).map(Position::encode), Some(coded));
        }
    }
}
