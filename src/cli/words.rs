//! Numbers and remarks for people.

use std::fmt::Display;
use std::io::Write;

use indicatif::HumanCount;

use crate::model::{Breaks, Rect, Timestamp};
use crate::runtime::{Error, OptionName, Result};

/// Writes a line to standard error, with the library's options as flags.
pub fn tell(line: impl Display) {
    let line = OptionName::respell(&format!("{line}\n"), flag);
    // If standard error is closed, there is nobody to tell.
    let _ = std::io::stderr().write_all(line.as_bytes());
}

/// An option of the library, as it is given on the command line.
fn flag(option: OptionName<'_>) -> String {
    let name = option.name.replace('_', "-");
    match (option.name, option.value) {
        ("kind", Some(kind)) => format!("--{kind}"),
        ("kind", None) => "--planar or --geographic".into(),
        ("keep_formula_guard", _) => "--no-formula-guard".into(),
        ("split_daily", _) => "--split daily".into(),
        (_, None | Some("true")) => format!("--{name}"),
        (_, Some("false")) => format!("--no-{name}"),
        (_, Some(value)) if value.is_empty() || value.contains(' ') => {
            format!("--{name} '{value}'")
        }
        (_, Some(value)) => format!("--{name} {value}"),
    }
}

pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!(
        "{} {}",
        HumanCount(count),
        if count == 1 { one } else { many }
    )
}

pub fn trajectories(count: u64) -> String {
    counted(count, "trajectory", "trajectories")
}

pub fn fixes(count: u64) -> String {
    counted(count, "fix", "fixes")
}

pub fn time_span((first, last): (Timestamp, Timestamp)) -> String {
    format!("{first}..{last}")
}

/// An extent as a query would spell it.
pub fn extent(
    Rect {
        x_min,
        y_min,
        x_max,
        y_max,
    }: Rect,
) -> String {
    let down = |edge: f64| (edge * 1e5).floor() / 1e5;
    // Adding zero turns -0 into 0.
    let edges = [down(x_min), down(y_min), -down(-x_max), -down(-y_max)]
        .map(|edge| (edge + 0.0).to_string());
    format!("box({})", edges.join(", "))
}

/// Parses a size such as `256M` or `1.5GiB`. A K is 1,024.
pub fn parse_size(text: &str) -> Result<usize> {
    let (number, unit) =
        text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|name| *name == unit.trim_end_matches('B').trim_end_matches('I'));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as usize)
        }
        _ => Err(Error::InvalidOption(format!(
            "{text:?} is not a size such as 256M or 2G"
        ))),
    }
}

/// The causes that occur, as in `3 silences, 1 jump`.
pub fn breaks(breaks: Breaks) -> String {
    let causes = [
        (breaks.silences, "silence", "silences"),
        (breaks.jumps, "jump", "jumps"),
        (breaks.stated, "stated break", "stated breaks"),
    ];
    let occurring = causes.into_iter().filter(|&(count, ..)| count > 0);
    let causes: Vec<_> = occurring
        .map(|(count, one, many)| counted(count, one, many))
        .collect();
    causes.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_spelt_as_flags() {
        for (option, expected) in [
            (OptionName::new("date_order"), "--date-order"),
            (OptionName::new("time_unit").set_to("ms"), "--time-unit ms"),
            (OptionName::new("kind").set_to("planar"), "--planar"),
            (OptionName::new("strict").set_to("true"), "--strict"),
            (OptionName::new("id").set_to(""), "--id ''"),
        ] {
            assert_eq!(flag(option), expected);
        }
    }

    #[test]
    fn sizes_count_in_powers_of_two() {
        for (text, bytes) in [
            ("256M", 256 << 20),
            ("256 mb", 256 << 20),
            ("1.5GiB", 3 << 29),
            ("4096", 4096),
        ] {
            assert_eq!(parse_size(text).unwrap(), bytes, "{text}");
        }
        assert!(
            ["", "M", "-1G", "12 parsecs"]
                .iter()
                .all(|text| parse_size(text).is_err())
        );
    }
}
