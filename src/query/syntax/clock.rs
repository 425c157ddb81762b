//! Times of day and days of the week, as text and JSON both spell them.

use crate::model::Civil;

const SECOND: i64 = 1_000_000;
const DAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

/// The microseconds after midnight of `7:00`, `07:00:30.5` or `24:00`.
pub fn parse_time(text: &str) -> Result<i64, String> {
    let number = |digits: &str, lengths: std::ops::RangeInclusive<usize>| {
        let is_number =
            lengths.contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse::<i64>().ok().filter(|_| is_number)
    };
    let micros = || {
        let (hour, rest) = text.split_once(':')?;
        let (minute, second) = rest.split_once(':').unwrap_or((rest, "00"));
        let (second, fraction) = second.split_once('.').unwrap_or((second, "0"));
        let hour = number(hour, 1..=2)?;
        let minute = number(minute, 2..=2)?;
        let second = number(second, 2..=2)?;
        let fraction = number(fraction, 1..=6)? * 10i64.pow(6 - fraction.len() as u32);
        let micros = ((hour * 60 + minute) * 60 + second) * SECOND + fraction;
        (minute < 60 && second < 60 && micros <= Civil::DAY).then_some(micros)
    };
    micros().ok_or_else(|| format!("{text:?} is not a time of day such as 07:00 or 23:59:59"))
}

pub fn format_time(micros: i64) -> String {
    let seconds = micros / SECOND;
    let fraction = micros % SECOND;
    let minutes = format!("{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
    match (seconds % 60, fraction) {
        (0, 0) => minutes,
        (second, 0) => format!("{minutes}:{second:02}"),
        (second, _) => format!("{minutes}:{second:02}.{fraction:06}"),
    }
}

/// The number of `mon` or `Monday`, counted from 0.
pub fn parse_day(text: &str) -> Result<usize, String> {
    let day = DAYS
        .iter()
        .position(|day| text.eq_ignore_ascii_case(day) || text.eq_ignore_ascii_case(&day[..3]));
    day.ok_or_else(|| format!("{text:?} is not a day: mon, tue, wed, thu, fri, sat or sun"))
}

pub fn day_name(day: usize) -> &'static str {
    &DAYS[day][..3]
}

/// The numbers of the days in a set of one bit a day.
pub fn days_in(days: u8) -> impl Iterator<Item = usize> {
    (0..DAYS.len()).filter(move |day| days >> day & 1 == 1)
}
