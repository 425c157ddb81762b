//! NMEA 0183 logs. The sentences of one time make one row: RMC gives its date, and GGA its altitude.

use crate::formats::read::fault::Fault;
use crate::formats::read::files::{Stream, whole_lines};
use crate::formats::read::options::DateOrder;
use crate::formats::read::table::{Conventions, Opened, Records, keyed_table};
use crate::formats::read::values::{Cell, calendar};
use crate::model::Civil;
use crate::runtime::Result;

const FIRST_LINES: usize = 12;

/// Whether one of the first lines is a sentence. A log may start in the middle of one.
pub fn is_nmea(text: &[u8]) -> bool {
    let is_sentence = |line: &[u8]| {
        // A logger may write its own time before the sentence.
        let mut parts = line.splitn(2, |&byte| byte == b'$');
        let is_bare = parts.next().is_some_and(<[u8]>::is_empty);
        match parts.next().unwrap_or_default() {
            [b'G' | b'P' | b'I' | b'B', name @ ..] if is_bare => {
                name.iter().take(4).all(u8::is_ascii_alphanumeric) && name.contains(&b',')
            }
            [b'G', _, kind @ ..] => kind.starts_with(b"RMC,") || kind.starts_with(b"GGA,"),
            _ => false,
        }
    };
    text.split(|&byte| byte == b'\n')
        .take(FIRST_LINES)
        .any(is_sentence)
}

pub fn open(mut stream: Stream) -> Result<Opened> {
    let mut log = Log::default();
    let next = move || {
        while let Some(chunk) = stream.next_chunk(whole_lines)? {
            for (line, text) in (chunk.first_line..).zip(chunk.text.split(|&byte| byte == b'\n')) {
                log.add(line, String::from_utf8_lossy(text).trim());
            }
            if let Some(records) = log.records.take() {
                return Ok(Some(records));
            }
        }
        log.end_epoch();
        Ok(log.records.take())
    };
    let Some(mut table) = keyed_table("NMEA", &["time", "lon", "lat", "valid"], next)? else {
        return Ok(Opened::Foreign(
            "it is NMEA with no RMC or GGA sentence".into(),
        ));
    };
    table.conventions = Conventions::TRACKS;
    Ok(table.into())
}

#[derive(Default)]
struct Log {
    records: Records,
    /// The latest time that had a date.
    latest: Option<i64>,
    epoch: Option<Epoch>,
}

/// What the sentences of one time of day have said.
struct Epoch {
    line: u64,
    clock: Option<i64>,
    day: Option<i64>,
    values: Vec<(&'static str, Cell<'static>)>,
}

impl Log {
    fn add(&mut self, line: u64, text: &str) {
        let Some((_, sentence)) = text.split_once('$') else {
            return;
        };
        let (body, checksum) = sentence.split_once('*').unwrap_or((sentence, ""));
        let fields = Vec::from_iter(body.split(','));
        let kind = fields[0].get(2..).unwrap_or_default();
        if !["RMC", "GGA", "ZDA"].contains(&kind) {
            return;
        }
        let stated = checksum
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok());
        if stated.is_some_and(|stated| stated != body.bytes().fold(0, |sum, byte| sum ^ byte)) {
            return self
                .records
                .fail_record(line, Fault::bad("the sentence fails its checksum"));
        }
        let field = |index: usize| fields.get(index).copied().unwrap_or_default();
        let number = |index: usize| field(index).parse().map_or(Cell::Null, Cell::Float);
        let clock = Some(field(1))
            .filter(|text| !text.is_empty())
            .and_then(calendar::time_of_day)
            .map(|time| time.civil);
        if self
            .epoch
            .as_ref()
            .is_some_and(|epoch| epoch.clock != clock)
        {
            self.end_epoch();
        }
        let epoch = self.epoch.get_or_insert(Epoch {
            line,
            clock,
            day: None,
            values: Vec::new(),
        });
        let day = |text: &str| {
            calendar::parse(text.as_bytes(), Some(DateOrder::DayFirst)).map(|day| day.civil)
        };
        let position = |at: usize| {
            [
                ("lat", degrees(field(at), field(at + 1))),
                ("lon", degrees(field(at + 2), field(at + 3))),
            ]
        };
        match kind {
            "RMC" => {
                epoch.day = day(field(9));
                epoch.values.extend(position(3));
                epoch.values.extend([
                    ("valid", Cell::Boolean(field(2) == "A")),
                    ("speed", number(7)),
                    ("course", number(8)),
                ]);
            }
            "GGA" => {
                epoch.values.extend(position(2));
                epoch.values.extend([
                    ("satellites", number(7)),
                    ("hdop", number(8)),
                    ("altitude", number(9)),
                ]);
                epoch
                    .values
                    .extend((field(6) == "0").then_some(("valid", Cell::Boolean(false))));
            }
            _ => epoch.day = day(&format!("{}/{}/{}", field(2), field(3), field(4))),
        }
    }

    fn end_epoch(&mut self) {
        let Some(epoch) = self.epoch.take() else {
            return;
        };
        // Without a date of its own, it is the time nearest to the one before.
        let near = |(latest, clock): (i64, i64)| {
            latest + (clock - latest + Civil::DAY / 2).rem_euclid(Civil::DAY) - Civil::DAY / 2
        };
        let dated = epoch.day.zip(epoch.clock).map(|(day, clock)| day + clock);
        let time = dated.or(self.latest.zip(epoch.clock).map(near));
        self.latest = time.or(self.latest);
        if !epoch.values.is_empty() {
            self.records
                .set("time", time.map_or(Cell::Null, Cell::Instant));
            for (name, value) in epoch.values {
                self.records.set(name, value);
            }
            self.records.end_record(epoch.line, None);
        }
    }
}

/// `4807.038` is 48° and 7.038 minutes.
fn degrees(text: &str, hemisphere: &str) -> Cell<'static> {
    let Ok(number) = text.parse::<f64>() else {
        return Cell::of_text(text).into_owned();
    };
    let degrees = (number / 100.0).trunc() + number % 100.0 / 60.0;
    Cell::Float(if matches!(hemisphere, "S" | "W") {
        -degrees
    } else {
        degrees
    })
}
