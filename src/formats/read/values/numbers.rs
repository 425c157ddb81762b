//! Coordinates as people write them.

use super::cell::{Cell, is_missing};
use super::short_decimal::short_decimal;
use crate::formats::read::advice::DECIMAL;
use crate::formats::read::fault::{Fault, quoted};
use crate::formats::read::options::DecimalMark;

const GROUP_MARKS: [char; 7] = ['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}'];

/// A cell as a coordinate. One that is missing is NaN.
#[inline]
pub fn coordinate(cell: &Cell, mark: Option<DecimalMark>) -> Result<f64, Fault> {
    match *cell {
        Cell::Float(number) => Ok(number),
        Cell::Integer(number) => Ok(number as f64),
        _ => coordinate_with(&cell.text(), mark),
    }
}

/// A coordinate with the given decimal mark, or with either if it is in degrees, which have no thousands.
#[inline]
pub fn coordinate_with(text: &[u8], mark: Option<DecimalMark>) -> Result<f64, Fault> {
    if mark != Some(DecimalMark::Comma)
        && let Some(number) = usual_number(text)
    {
        return Ok(number);
    }
    unusual(text, mark)
}

/// A number as programs write it.
#[inline(always)]
pub fn usual_number(text: &[u8]) -> Option<f64> {
    #[inline(never)]
    fn long_number(text: &[u8]) -> Option<f64> {
        fast_float2::parse(text).ok()
    }
    match short_decimal(text) {
        None => long_number(text),
        short => short,
    }
}

fn unusual(text: &[u8], mark: Option<DecimalMark>) -> Result<f64, Fault> {
    if is_missing(text) {
        return Ok(f64::NAN);
    }
    let number = |mark| {
        let text = String::from_utf8_lossy(text);
        let text = text.trim().trim_start_matches('\'');
        plain(text, mark).or_else(|| angle(text, mark))
    };
    number(mark).ok_or_else(|| {
        let has_other_mark = [DecimalMark::Point, DecimalMark::Comma]
            .iter()
            .any(|&mark| number(Some(mark)).is_some());
        let remedy = if has_other_mark {
            &format!(" with this file's decimal mark; set that with {DECIMAL}")
        } else {
            ""
        };
        Fault::bad(format!("{} is not a number{remedy}", quoted(text)))
    })
}

/// A number that may have its thousands grouped.
fn plain(text: &str, mark: Option<DecimalMark>) -> Option<f64> {
    let (sign, text) = text
        .strip_prefix(['-', '\u{2212}', '–'])
        .map_or(("", text), |rest| ("-", rest));
    let marks: &[char] = match mark {
        Some(DecimalMark::Point) => &['.'],
        Some(DecimalMark::Comma) => &[','],
        None => &['.', ','],
    };
    let (whole, fraction) = text
        .split_once(marks)
        .map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let mut spelt = String::with_capacity(text.len() + 1) + sign;
    let is_grouped = whole.contains(GROUP_MARKS);
    for (index, group) in whole.split(GROUP_MARKS).enumerate() {
        let fits = if index == 0 {
            (1..=3).contains(&group.len()) && !group.starts_with('0')
        } else {
            group.len() == 3
        };
        if is_grouped && !(fits && mark.is_some()) {
            return None;
        }
        spelt.push_str(group);
    }
    if let Some(fraction) = fraction {
        spelt.extend([".", fraction]);
    }
    fast_float2::parse(spelt).ok()
}

/// Degrees with a sign or a hemisphere, and perhaps minutes and seconds: `39.98°`, `W 8.66`, `39°58'48"N`.
fn angle(text: &str, mark: Option<DecimalMark>) -> Option<f64> {
    const NEGATIVE: [char; 2] = ['S', 'W'];
    const HEMISPHERES: [char; 4] = ['N', 'E', 'S', 'W'];
    let bare = text
        .strip_prefix(HEMISPHERES)
        .or(text.strip_suffix(HEMISPHERES));
    let is_negative = text.starts_with(NEGATIVE) || text.ends_with(NEGATIVE);
    let (is_negative, mut rest) = match (bare, text.strip_prefix(['-', '\u{2212}'])) {
        (Some(bare), _) => (is_negative, bare),
        (None, Some(unsigned)) => (true, unsigned),
        (None, None) => (false, text),
    };
    let mut degrees = 0.0;
    for (signs, share) in [
        (&['°', 'º'][..], 1.0),
        (&['\'', '′', '’'], 60.0),
        (&['"', '″', '”'], 3600.0),
    ] {
        let (number, after) = rest
            .split_once(signs)
            .or((share == 1.0 && bare.is_some()).then_some((rest, "")))?;
        let limit = if share == 1.0 { f64::INFINITY } else { 60.0 };
        degrees +=
            plain(number.trim(), mark).filter(|number| (0.0..limit).contains(number))? / share;
        rest = after.trim();
        if rest.is_empty() {
            return Some(if is_negative { -degrees } else { degrees });
        }
    }
    None
}

/// The decimal mark of these numbers, or the first of them that would be another number with the other mark.
pub fn decimal_mark<'t>(texts: impl Iterator<Item = &'t [u8]>) -> Result<DecimalMark, &'t [u8]> {
    let mut unclear = None;
    for text in texts {
        match [DecimalMark::Point, DecimalMark::Comma]
            .map(|mark| coordinate_with(text, Some(mark)).is_ok())
        {
            [true, false] => return Ok(DecimalMark::Point),
            [false, true] => return Ok(DecimalMark::Comma),
            [true, true] if text.contains(&b',') => _ = unclear.get_or_insert(text),
            _ => {}
        }
    }
    unclear.map_or(Ok(DecimalMark::Point), Err)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_give_their_numbers() {
        let point = Some(DecimalMark::Point);
        let comma = Some(DecimalMark::Comma);
        for (text, mark, expected) in [
            (" 39,979984 ", None, Some(39.979984)),
            ("\u{2212}8.5", None, Some(-8.5)),
            ("8.5° W", None, Some(-8.5)),
            ("N39°30'36\"", None, Some(39.51)),
            ("-0°30'", None, Some(-0.5)),
            ("1,234,567.5", point, Some(1_234_567.5)),
            ("1.234.567,5", comma, Some(1_234_567.5)),
            ("1 234,5", comma, Some(1234.5)),
            ("1,5E+3", comma, Some(1500.0)),
            ("1,23", point, None),
            ("1.5", comma, None),
            ("39.979.984", None, None),
            ("-8.5 W", None, None),
            ("39°75'", None, None),
            ("north", None, None),
        ] {
            assert_eq!(
                coordinate_with(text.as_bytes(), mark).ok(),
                expected,
                "{text}"
            );
        }
    }
}
