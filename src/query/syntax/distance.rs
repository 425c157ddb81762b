//! Distances as text.

use crate::runtime::{Error, Result};

const METRES_IN: [(&str, f64); 6] = [
    ("", 1.0),
    ("m", 1.0),
    ("km", 1000.0),
    ("ft", 0.3048),
    ("mi", 1609.344),
    ("nmi", 1852.0),
];

/// Parses a distance such as `50m`, `3km` or `12.5`, into metres. The units are `m`, `km`, `ft`, `mi` and `nmi`.
///
/// In planar data whose unit is not known, a metre is one unit.
pub fn parse_distance(text: &str) -> Result<f64> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let metres = || {
        let (_, scale) = METRES_IN
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
        let metres = number.trim().parse::<f64>().ok()? * scale;
        (metres.is_finite() && metres >= 0.0).then_some(metres)
    };
    metres().ok_or_else(|| {
        Error::InvalidOption(format!(
            "{text:?} is not a distance such as 50m, 3km or 12.5"
        ))
    })
}
