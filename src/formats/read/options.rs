//! What a caller may decide in place of the reader.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::model::{Kind, MaxSpeed, TimeZone};
use crate::runtime::{Cancellation, Progress};

/// How to read the inputs. Whatever is left unset is found by looking at them.
///
/// A column is given by its name or by its number, counted from 1. An empty name for the id or the label means none.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The kind of the coordinates, whatever the files say.
    pub kind: Option<Kind>,
    /// The kind of the database that is added to. It decides for files that do not say.
    pub stored_kind: Option<Kind>,
    /// The zone of times without an offset. The default is UTC.
    pub timezone: Option<TimeZone>,
    /// The column of trajectory ids, or several with commas between them, whose values are then joined by `/`.
    pub id: Option<String>,
    /// The column of times.
    pub time: Option<String>,
    /// The column of dates, if the column of times has only the time of day.
    pub date: Option<String>,
    /// The column of longitudes, or of planar x.
    pub x: Option<String>,
    /// The column of latitudes, or of planar y.
    pub y: Option<String>,
    /// The column of WKT or WKB points.
    pub geometry: Option<String>,
    /// The column of labels.
    pub label: Option<String>,
    /// The further columns to store. The default is all.
    pub columns: Option<Vec<String>>,
    /// Further columns not to store.
    pub drop_columns: Vec<String>,
    /// The ASCII character between the fields of a text table.
    pub separator: Option<u8>,
    /// The mark before the fraction of a number.
    pub decimal: Option<DecimalMark>,
    /// The encoding of text, by a name such as `utf-8`, `windows-1251` or `shift_jis`.
    pub encoding: Option<String>,
    /// The line that names the columns of a text table, counted from 1, or 0 if none does.
    pub header_line: Option<u64>,
    /// The order of the numbers in a date such as `03/04/2024`.
    pub date_order: Option<DateOrder>,
    /// What a number in place of a time counts.
    pub time_unit: Option<TimeUnit>,
    /// The spelling of times as a `strptime` pattern, such as `%d.%m.%Y %Hh%M`.
    pub time_format: Option<String>,
    /// Keeps the `'` that [`FixWriter`](crate::formats::FixWriter) puts before a formula, as part of the text.
    pub keep_formula_guard: bool,
    /// Makes each GeoLife user one trajectory, not each file.
    pub per_user: bool,
    /// One label for every fix.
    pub fixed_label: Option<String>,
    /// A text table of intervals (trajectory, start, end, label), whose labels replace those of the input.
    pub labels: Option<PathBuf>,
    /// Asks the database to start a new trajectory, `DEVICE/START`, wherever a device is silent for longer than this.
    pub split_gap: Option<Duration>,
    /// Asks the database to start a new trajectory at each midnight in [`timezone`](Self::timezone).
    pub split_daily: bool,
    /// Lets a label hold for the unlabelled fixes after it, for at most this long.
    pub carry_labels: Option<Duration>,
    /// Keeps rows at 0°, 0° and rows that call themselves invalid, which are otherwise skipped.
    pub keep_invalid: bool,
    /// The speed above which a long step is a jump. Many jumps tell against a guessed id.
    pub max_speed: MaxSpeed,
    /// The input may never end. Choices do not wait for more rows, and a last row without its line end is an error.
    pub live: bool,
    /// The input is one part of a larger table, which the caller judges as a whole. It is for the Python package.
    #[doc(hidden)]
    pub is_part: bool,
    /// The folder for temporary files, which have no name. The default is the system's.
    pub scratch: Option<PathBuf>,
    /// Makes any skipped row or file an error.
    pub strict: bool,
    /// Skips malformed rows, which are otherwise an error.
    pub skip_bad_rows: bool,
    /// A CSV file to write, with each skipped row and its reason.
    pub rejects: Option<PathBuf>,
    /// The number of threads, or 0 for one a core.
    pub threads: usize,
    /// Stops the reading from another thread.
    pub cancellation: Option<Cancellation>,
    /// What the database that is added to remembers of earlier files.
    pub(crate) remembered: Arc<serde_json::Value>,
    pub(super) watcher: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl ReadOptions {
    /// Calls `watcher` from time to time with the bytes read so far.
    #[must_use]
    pub fn watch(mut self, watcher: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.watcher = Some(Arc::new(watcher));
        self
    }
}

impl fmt::Debug for ReadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadOptions")
            .field("kind", &self.kind)
            .field("timezone", &self.timezone)
            .finish_non_exhaustive()
    }
}

/// The mark before the fraction of a number. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// The order of the numbers in a date that does not begin with a year of four digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `31/12/2024`
    DayFirst,
    /// `12/31/2024`
    MonthFirst,
    /// `24/12/31`
    YearFirst,
}

/// What a number in place of a time counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds since 1970.
    Seconds,
    /// Milliseconds since 1970.
    Milliseconds,
    /// Microseconds since 1970.
    Microseconds,
    /// Nanoseconds since 1970.
    Nanoseconds,
    /// Days since 30 December 1899 on the local clock, as spreadsheets count them.
    SpreadsheetDays,
}

spelt_as!(DecimalMark, "a decimal mark": Point = "point", Comma = "comma");
spelt_as!(DateOrder, "an order of dates": DayFirst = "dmy", MonthFirst = "mdy", YearFirst = "ymd");
spelt_as!(TimeUnit, "a unit of time":
    Seconds = "s", Milliseconds = "ms", Microseconds = "us", Nanoseconds = "ns", SpreadsheetDays = "days");
