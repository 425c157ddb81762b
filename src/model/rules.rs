//! The rules that decide which fixes are joined, and where a mover's trace is cut into trips.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::duration::{format_duration, parse_duration};
use super::zone::TimeZone;
use crate::runtime::{Error, Result};

/// How far apart in time two fixes may be, and still be joined. It parses from `auto`, `none` or a duration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MaxGap {
    /// All fixes are joined, except across a pause that is long for their trajectory.
    #[default]
    Auto,
    /// All fixes are joined.
    None,
    /// Fixes are joined if they are at most this far apart. It counts in whole microseconds.
    Limit(Duration),
}

impl From<Duration> for MaxGap {
    fn from(limit: Duration) -> Self {
        Self::Limit(limit)
    }
}

impl FromStr for MaxGap {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            "auto" => Ok(Self::Auto),
            "none" => Ok(Self::None),
            limit => parse_duration(limit).map(Self::Limit).map_err(|_| {
                Error::InvalidOption(format!(
                    "{text:?} is not auto, none or a duration such as 10min"
                ))
            }),
        }
    }
}

impl fmt::Display for MaxGap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Auto => f.pad("auto"),
            Self::None => f.pad("none"),
            Self::Limit(limit) => f.pad(&format_duration(limit)),
        }
    }
}

/// The speed above which two fixes over 5 km apart are a jump, and are not joined. The default is 500 m/s.
///
/// It parses from `none`, or from a number in `m/s` (if no unit is given), `km/h`, `kn` or `mph`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MaxSpeed(f64);

// It is never NaN.
impl Eq for MaxSpeed {}

impl MaxSpeed {
    /// No speed is too high.
    pub const NONE: Self = Self(f64::INFINITY);

    /// Fails unless the speed is above zero.
    pub fn from_metres_per_second(speed: f64) -> Result<Self> {
        if speed > 0.0 {
            return Ok(Self(speed));
        }
        Err(Error::InvalidOption(format!(
            "a maximum speed must be above zero, not {speed}"
        )))
    }

    /// The speed, unless it is [`NONE`](Self::NONE).
    pub fn metres_per_second(self) -> Option<f64> {
        self.0.is_finite().then_some(self.0)
    }
}

impl Default for MaxSpeed {
    fn default() -> Self {
        /// Faster than any airliner in a jet stream.
        const METRES_PER_SECOND: f64 = 500.0;
        Self(METRES_PER_SECOND)
    }
}

/// A number in `m/s` (if no unit is given), `km/h`, `kn` or `mph`, as metres a second.
pub(crate) fn parse_speed(text: &str) -> Option<f64> {
    const UNITS: [(&str, f64); 4] = [
        ("m/s", 1.0),
        ("km/h", 1000.0 / 3600.0),
        ("kn", 1852.0 / 3600.0),
        ("mph", 1609.344 / 3600.0),
    ];
    let text = text.trim();
    let with_unit = UNITS
        .iter()
        .find_map(|&(unit, scale)| Some((text.strip_suffix(unit)?, scale)));
    let (number, scale) = with_unit.unwrap_or((text, 1.0));
    Some(number.trim().parse::<f64>().ok()? * scale)
}

impl FromStr for MaxSpeed {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim() == "none" {
            return Ok(Self::NONE);
        }
        match parse_speed(text) {
            Some(speed) => Self::from_metres_per_second(speed),
            None => Err(Error::InvalidOption(format!(
                "{text:?} is not none or a speed such as 500m/s, 200km/h, 40kn or 90mph"
            ))),
        }
    }
}

impl fmt::Display for MaxSpeed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.metres_per_second() {
            Some(speed) => f.pad(&format!("{speed}m/s")),
            None => f.pad("none"),
        }
    }
}

/// A choice of some of a database's rules. Those that are not chosen stay as they are.
///
/// ```
/// use irwi::{MaxGap, MaxSpeed, Rules, Settings};
///
/// let rules = Rules::new().max_gap(MaxGap::None).max_speed(MaxSpeed::NONE);
/// assert_eq!(Settings::default().with_rules(&rules).max_gap, MaxGap::None);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "RulesText", try_from = "RulesText")]
#[must_use]
pub struct Rules {
    pub(crate) max_gap: Option<MaxGap>,
    pub(crate) max_speed: Option<MaxSpeed>,
    pub(crate) split_gap: Option<Option<Duration>>,
    pub(crate) split_daily: Option<Option<TimeZone>>,
}

impl Rules {
    /// A choice of none.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the [maximum gap](crate::Settings::max_gap).
    pub fn max_gap(mut self, max_gap: impl Into<MaxGap>) -> Self {
        self.max_gap = Some(max_gap.into());
        self
    }

    /// Chooses the [maximum speed](crate::Settings::max_speed).
    pub fn max_speed(mut self, max_speed: MaxSpeed) -> Self {
        self.max_speed = Some(max_speed);
        self
    }

    /// Chooses the [pause that ends a trip](crate::Settings::split_gap), or that none does.
    pub fn split_gap(mut self, gap: Option<Duration>) -> Self {
        self.split_gap = Some(gap);
        self
    }

    /// Chooses the [zone whose midnight ends a trip](crate::Settings::split_daily), or that none does.
    pub fn split_daily(mut self, zone: Option<TimeZone>) -> Self {
        self.split_daily = Some(zone);
        self
    }

    /// The name and the value of each rule that is chosen, in words.
    pub(crate) fn described(&self) -> [(&'static str, Option<String>); 4] {
        let text = RulesText::from(self.clone());
        [
            ("maximum gap", text.max_gap),
            ("maximum speed", text.max_speed),
            ("split gap", text.split_gap),
            ("daily split", text.split_daily),
        ]
    }
}

/// Rules as they are stored: each in the words that users write.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RulesText {
    max_gap: Option<String>,
    max_speed: Option<String>,
    split_gap: Option<String>,
    split_daily: Option<String>,
}

impl From<Rules> for RulesText {
    fn from(rules: Rules) -> Self {
        let or_none = |text: Option<String>| text.unwrap_or_else(|| "none".into());
        Self {
            max_gap: rules.max_gap.map(|gap| gap.to_string()),
            max_speed: rules.max_speed.map(|speed| speed.to_string()),
            split_gap: rules.split_gap.map(|gap| or_none(gap.map(format_duration))),
            split_daily: rules
                .split_daily
                .map(|zone| or_none(zone.map(|zone| zone.to_string()))),
        }
    }
}

impl TryFrom<RulesText> for Rules {
    type Error = Error;

    fn try_from(text: RulesText) -> Result<Self> {
        let split_gap = text.split_gap.map(|gap| unless_none(&gap, parse_duration));
        let split_daily = text.split_daily.map(|zone| unless_none(&zone, str::parse));
        Ok(Self {
            max_gap: text.max_gap.map(|gap| gap.parse()).transpose()?,
            max_speed: text.max_speed.map(|speed| speed.parse()).transpose()?,
            split_gap: split_gap.transpose()?,
            split_daily: split_daily.transpose()?,
        })
    }
}

/// Parses a value that may be the word `none`.
pub(crate) fn unless_none<T>(text: &str, parse: fn(&str) -> Result<T>) -> Result<Option<T>> {
    (text.trim() != "none").then(|| parse(text)).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speeds_parse_in_each_unit() {
        let speed = |text: &str| text.parse().map(MaxSpeed::metres_per_second).ok();
        assert_eq!(speed("340"), Some(Some(340.0)));
        assert_eq!(speed("36 km/h"), Some(Some(10.0)));
        assert_eq!(speed("3600kn"), Some(Some(1852.0 / 3600.0 * 3600.0)));
        assert_eq!(speed("none"), Some(None));
        for wrong in ["", "0", "-3", "NaN", "fast", "5 parsecs"] {
            assert_eq!(speed(wrong), None, "{wrong}");
        }
    }

    #[test]
    fn rules_come_back_from_their_stored_form() {
        let all = Rules::new()
            .max_gap(Duration::from_micros(90_000_001))
            .max_speed("41kn".parse().unwrap())
            .split_gap(None)
            .split_daily("Europe/Berlin".parse().ok());
        for rules in [Rules::new(), all] {
            let stored = serde_json::to_string(&rules).unwrap();
            assert_eq!(serde_json::from_str::<Rules>(&stored).unwrap(), rules);
        }
    }
}
