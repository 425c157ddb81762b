//! The flags that say how to read an input.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::formats::{DateOrder, DecimalMark, ReadOptions, TimeUnit};
use crate::model::{Kind, TimeZone, parse_duration};

pub const COLUMNS: &str = "Columns (by name or number; what is not given is found by looking)";

#[derive(clap::Args)]
pub struct ReadFlags {
    /// The column of trajectory ids, several with commas between them, or '' for none
    #[arg(long, value_name = "COLUMN", help_heading = COLUMNS)]
    id: Option<String>,
    /// The zone of times without an offset, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    /// Keep a ' before a formula as part of the id or label
    #[arg(long)]
    no_formula_guard: bool,
    #[command(flatten)]
    input: InputFlags,
}

/// Those that commands which answer questions about a file take too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct InputFlags {
    #[command(flatten)]
    columns: RoleFlags,
    #[command(flatten)]
    spelling: Spelling,
    #[command(flatten)]
    trips: LabelFlags,
    #[command(flatten)]
    faults: Faults,
}

#[derive(clap::Args)]
#[command(next_help_heading = COLUMNS)]
struct RoleFlags {
    /// The column of times
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of dates, if the times have none
    #[arg(long, value_name = "COLUMN")]
    date: Option<String>,
    /// The column of longitudes, or of planar x
    #[arg(id = "x_column", long = "x", value_name = "COLUMN", alias = "lon")]
    x: Option<String>,
    /// The column of latitudes, or of planar y
    #[arg(id = "y_column", long = "y", value_name = "COLUMN", alias = "lat")]
    y: Option<String>,
    /// The column of WKT or WKB points
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["x_column", "y_column"])]
    geometry: Option<String>,
    /// The column of labels, or '' for none
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    #[command(flatten)]
    further: ColumnFlags,
}

/// Which of the other columns are stored.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct ColumnFlags {
    /// Store only these further columns, or '' for none [default: all]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// Do not store these further columns
    #[arg(
        long,
        value_name = "COLUMNS",
        value_delimiter = ',',
        conflicts_with = "columns"
    )]
    drop_columns: Vec<String>,
}

impl ColumnFlags {
    pub fn tell_reader(&self, options: &mut ReadOptions) {
        let named = |names: &Vec<String>| {
            names
                .iter()
                .filter(|name| !name.is_empty())
                .cloned()
                .collect()
        };
        options.columns = self.columns.as_ref().map(named);
        options.drop_columns = named(&self.drop_columns);
    }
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
    /// The order in a date such as 03/04/24: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// What a number as a time counts: s, ms, us or ns since 1970, or a spreadsheet's days
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// The spelling of times as a strptime pattern, such as '%d.%m.%Y %Hh%M'
    #[arg(long, value_name = "PATTERN")]
    time_format: Option<String>,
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
}

#[derive(clap::Args)]
#[command(next_help_heading = "Labels and trips")]
struct LabelFlags {
    /// Take labels from this table of intervals: trajectory, start, end, label
    #[arg(long, value_name = "FILE", conflicts_with_all = ["label", "fixed_label"])]
    labels: Option<PathBuf>,
    /// Give every fix this label
    #[arg(long, value_name = "TEXT", conflicts_with = "label")]
    fixed_label: Option<String>,
    /// Let a label hold for the unlabelled fixes after it, for at most this long, such as 5min
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    carry_labels: Option<Duration>,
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
    /// Keep rows at 0°, 0° and rows that call themselves invalid
    #[arg(long)]
    keep_invalid: bool,
    /// Make any skipped row or file an error
    #[arg(long, conflicts_with = "skip_bad_rows")]
    strict: bool,
    /// Skip malformed rows too, which are otherwise an error
    #[arg(long)]
    skip_bad_rows: bool,
}

impl ReadFlags {
    /// The options for a load into `db`.
    pub fn options(&self, db: &Path) -> ReadOptions {
        let mut options = self.input.options();
        options.id = self.id.clone();
        options.timezone = self.timezone.clone();
        options.keep_formula_guard = self.no_formula_guard;
        // The system's temporary folder may be held in memory, and the database's disk must have room anyway.
        options.scratch = std::path::absolute(db).ok().and_then(|db| {
            db.ancestors()
                .find(|path| path.is_dir())
                .map(Path::to_owned)
        });
        options
    }
}

impl InputFlags {
    pub fn options(&self) -> ReadOptions {
        let Self {
            columns,
            spelling,
            trips,
            faults,
        } = self;
        let mut options = ReadOptions::default();

        options.time = columns.time.clone();
        options.date = columns.date.clone();
        options.x = columns.x.clone();
        options.y = columns.y.clone();
        options.geometry = columns.geometry.clone();
        options.label = columns.label.clone();
        columns.further.tell_reader(&mut options);
        options.encoding = spelling.encoding.clone();
        options.time_format = spelling.time_format.clone();
        options.date_order = spelling.date_order;
        options.time_unit = spelling.time_unit;
        options.separator = spelling.separator;
        options.decimal = spelling.decimal;
        options.header_line = spelling.header_line;
        options.labels = trips.labels.clone();
        options.fixed_label = trips.fixed_label.clone();
        options.carry_labels = trips.carry_labels;
        options.split_gap = trips.split_gap;
        options.per_user = trips.per_user;
        options.rejects = faults.rejects.clone();
        options.keep_invalid = faults.keep_invalid;
        options.strict = faults.strict;
        options.skip_bad_rows = faults.skip_bad_rows;
        options.kind = spelling
            .planar
            .then_some(Kind::Planar)
            .or(spelling.geographic.then_some(Kind::Geographic));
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
