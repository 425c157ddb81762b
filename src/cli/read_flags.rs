//! The flags that say how to read an input.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::formats::{DateOrder, DecimalMark, ReadOptions, TimeUnit};
use crate::model::{Kind, TimeZone, parse_duration};

#[derive(clap::Args)]
pub struct ReadFlags {
    #[command(flatten)]
    columns: Columns,
    #[command(flatten)]
    spelling: Spelling,
    #[command(flatten)]
    trips: Trips,
    #[command(flatten)]
    faults: Faults,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns (by name or number; what is not given is found by looking)")]
struct Columns {
    /// The column of trajectory ids, or '' for none
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// The column of times
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of dates, if the times have none
    #[arg(long, value_name = "COLUMN")]
    date: Option<String>,
    /// The column of longitudes, or of planar x
    #[arg(long, value_name = "COLUMN", alias = "lon")]
    x: Option<String>,
    /// The column of latitudes, or of planar y
    #[arg(long, value_name = "COLUMN", alias = "lat")]
    y: Option<String>,
    /// The column of WKT or WKB points
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["x", "y"])]
    geometry: Option<String>,
    /// The column of labels, or '' for none
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Spelling (what is not given is found by looking)")]
struct Spelling {
    /// The coordinates are plain numbers
    #[arg(long, conflicts_with = "geographic")]
    planar: bool,
    /// The coordinates are longitude and latitude
    #[arg(long)]
    geographic: bool,
    /// The zone of times without an offset, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    /// The order in a date such as 03/04/24: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// What a number as a time counts: s, ms, us or ns since 1970, or a spreadsheet's days
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// The character between fields, or tab or space
    #[arg(long, value_name = "CHAR", alias = "delimiter", value_parser = parse_separator)]
    separator: Option<u8>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK", value_parser = parse_decimal_mark)]
    decimal: Option<DecimalMark>,
    /// The encoding of text, such as utf-8, windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The line that names the columns, or 0 if none does
    #[arg(long, value_name = "N")]
    header_line: Option<u64>,
    /// Keep a ' before a formula as part of the id or label
    #[arg(long)]
    no_formula_guard: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Labels and trips")]
struct Trips {
    /// Take labels from this table of intervals: trajectory, start, end, label
    #[arg(long, value_name = "FILE", conflicts_with_all = ["label", "fixed_label"])]
    labels: Option<PathBuf>,
    /// Give every fix this label
    #[arg(long, value_name = "TEXT", conflicts_with = "label")]
    fixed_label: Option<String>,
    /// Start a new trajectory, DEVICE/START, after each silence longer than this, such as 20min
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    split_gap: Option<Duration>,
    /// Make each GeoLife user one trajectory, not each file
    #[arg(long)]
    per_user: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Rows that give no fix")]
struct Faults {
    /// Write each skipped row to this CSV file, with its place and reason
    #[arg(long, value_name = "FILE")]
    rejects: Option<PathBuf>,
    /// Make any skipped row or file an error
    #[arg(long, conflicts_with = "skip_bad_rows")]
    strict: bool,
    /// Skip malformed rows too, which are otherwise an error
    #[arg(long)]
    skip_bad_rows: bool,
}

impl ReadFlags {
    pub fn splits(&self) -> bool {
        self.trips.split_gap.is_some()
    }

    /// The options for a load into `db`.
    pub fn options(&self, db: &Path) -> ReadOptions {
        let Self {
            columns,
            spelling,
            trips,
            faults,
        } = self;
        let mut options = ReadOptions::default();
        (options.id, options.label) = (columns.id.clone(), columns.label.clone());
        (options.time, options.date) = (columns.time.clone(), columns.date.clone());
        (options.x, options.y, options.geometry) = (
            columns.x.clone(),
            columns.y.clone(),
            columns.geometry.clone(),
        );

        options.kind = spelling
            .planar
            .then_some(Kind::Planar)
            .or(spelling.geographic.then_some(Kind::Geographic));
        (options.timezone, options.encoding) =
            (spelling.timezone.clone(), spelling.encoding.clone());
        (options.date_order, options.time_unit) = (spelling.date_order, spelling.time_unit);
        (options.separator, options.decimal) = (spelling.separator, spelling.decimal);
        (options.header_line, options.keep_formula_guard) =
            (spelling.header_line, spelling.no_formula_guard);

        (options.labels, options.fixed_label) = (trips.labels.clone(), trips.fixed_label.clone());
        (options.split_gap, options.per_user) = (trips.split_gap, trips.per_user);
        (options.rejects, options.strict, options.skip_bad_rows) =
            (faults.rejects.clone(), faults.strict, faults.skip_bad_rows);
        // The system's temporary folder may be held in memory, and the database's disk must have room anyway.
        options.scratch = std::path::absolute(db).ok().and_then(|db| {
            db.ancestors()
                .find(|path| path.is_dir())
                .map(Path::to_owned)
        });
        options
    }
}

fn parse_separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] => Ok(byte),
        _ => Err("give one ASCII character, or tab or space"),
    }
}

fn parse_decimal_mark(text: &str) -> crate::Result<DecimalMark> {
    match text {
        "." => Ok(DecimalMark::Point),
        "," => Ok(DecimalMark::Comma),
        name => name.parse(),
    }
}
