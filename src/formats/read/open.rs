//! Opens one file: its format yields a table, whose columns are then chosen.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::choose::{self, Preview};
use super::files::{Context, Entry, Input};
use super::fixes::{CarriedLabels, Parsed, convert};
use super::forms;
use super::memory::{Choices, Memory};
use super::movement::{Sighting, Space, Steps};
use super::options::ReadOptions;
use super::table::{Block, Blocks, Mapping, Opened, Row, Table};
use super::values::{Clock, TimeRule};
use crate::model::{Kind, LabelInterval};
use crate::runtime::Result;

/// A file with one of these is meant as a table, even if its first rows give no fix.
const TABLE_EXTENSIONS: [&str; 2] = ["csv", "tsv"];

/// A file whose columns have been chosen.
pub struct Reader {
    pub parser: Arc<Parser>,
    pub blocks: Blocks,
    pub carried: Option<Box<CarriedLabels>>,
}

/// Turns a file's blocks into fixes, on any thread.
pub struct Parser {
    pub input: Arc<Input>,
    pub mapping: Arc<Mapping>,
    runs_to_360: OnceLock<bool>,
}

impl Parser {
    pub fn parse(&self, block: &dyn Block) -> Parsed {
        let decide = || {
            let mut longitudes = Longitudes::new(&self.mapping);
            if let Some(table) = again(&self.input.entry, &self.input.context) {
                choose::scan_blocks(table.blocks, &mut longitudes.visitor());
            }
            longitudes.run_to_360()
        };
        convert(block, &self.mapping, &self.input, &|| {
            *self.runs_to_360.get_or_init(decide)
        })
    }
}

/// What the files before this one have decided.
#[derive(Clone, Copy, Default)]
pub struct Earlier<'a> {
    pub kind: Option<Kind>,
    pub choices: Option<&'a Choices>,
    pub memory: Option<&'a Memory>,
}

/// Opens the file by its content. `later` are files to look into if this one leaves a choice open.
pub fn open(input: &Arc<Input>, earlier: Earlier, later: &[Entry]) -> Result<Opened<Reader>> {
    read_table(open_table(input)?, input, earlier, later)
}

fn open_table(input: &Arc<Input>) -> Result<Opened> {
    forms::open(input, &|names| choose::is_header(names, input.options()))
}

pub fn read_table(
    opened: Opened,
    input: &Arc<Input>,
    earlier: Earlier,
    later: &[Entry],
) -> Result<Opened<Reader>> {
    const LATER_FILES: usize = 16;
    let entry = &input.entry;
    let foreign = |cause| {
        if entry.is_named {
            Err(input.error(cause))
        } else {
            Ok(Opened::Foreign(cause))
        }
    };
    let table = match opened {
        Opened::Read(table) => *table,
        Opened::Empty => return Ok(Opened::Empty),
        Opened::Foreign(cause) => return foreign(cause),
    };
    let reopen = |number: usize| {
        let mut entries = [entry].into_iter().chain(later).take(LATER_FILES);
        again(entries.nth(number)?, &input.context)
    };
    let options = ReadOptions {
        stored_kind: earlier.kind,
        ..input.options().clone()
    };
    let remembered = earlier
        .memory
        .and_then(|memory| memory.recall(&table.names));
    let of_first = earlier
        .choices
        .filter(|choices| choices.is_for(&table.names));
    let choices = of_first.or(remembered);
    let mut preview = Preview::new(table, &reopen, options.live && entry.is_pipe());
    preview.early_failure()?;
    let mapping = match choose::choose(&mut preview, &entry.name, &options, choices)
        .map_err(|cause| input.error(cause))?
    {
        Opened::Read(mapping) => Arc::new(*mapping),
        Opened::Empty => return Ok(Opened::Empty),
        Opened::Foreign(cause) => {
            // The fault of the first row says more than that no column was found.
            return preview
                .first_fault(input)
                .filter(|_| entry.is_named)
                .map_or_else(|| foreign(cause), Err);
        }
    };
    let may_be_note =
        !entry.is_named && mapping.is_delimited && !TABLE_EXTENSIONS.contains(&&*entry.extension());
    if may_be_note && !choose::gives_fixes(&mut preview, &mapping) {
        return Ok(Opened::Foreign("its first rows hold no fix".into()));
    }
    let parser = Parser {
        input: Arc::clone(input),
        mapping,
        runs_to_360: OnceLock::new(),
    };
    if entry.is_pipe() {
        let mut longitudes = Longitudes::new(&parser.mapping);
        preview.scan(choose::ROWS_HELD, longitudes.visitor());
        parser.runs_to_360.get_or_init(|| longitudes.run_to_360());
    }
    let mut carried = parser.mapping.carry.map(CarriedLabels::new).map(Box::new);
    // Rows may be in any order, so a file's labels are gathered first.
    if let Some(carried) = &mut carried
        && let Some(table) = reopen(0)
    {
        for block in table.blocks {
            carried.learn(&parser.parse(&*block?).batch);
        }
    }
    Ok(Opened::Read(Box::new(Reader {
        parser: Arc::new(parser),
        blocks: preview.into_blocks(),
        carried,
    })))
}

/// The file's table from its start, for a look ahead. There is none of a pipe.
fn again(entry: &Entry, context: &Arc<Context>) -> Option<Table> {
    if entry.is_pipe() {
        return None;
    }
    open_table(&Input::new(entry.clone(), context))
        .ok()?
        .table()
}

/// Finds out whether longitudes run from 0 to 360: none is negative, and those past 180 make no jumps.
struct Longitudes {
    mapping: Mapping,
    steps: Steps,
    has_negative: bool,
    /// Whether one past 180 is not 181, which AIS gives for none.
    has_eastern: bool,
}

impl Longitudes {
    fn new(mapping: &Mapping) -> Self {
        // As planar numbers, they are all let through.
        Self {
            mapping: Mapping {
                kind: Kind::Planar,
                ..mapping.clone()
            },
            steps: Steps::default(),
            has_negative: false,
            has_eastern: false,
        }
    }

    fn visitor(&mut self) -> impl FnMut(&Row) -> bool {
        let Self {
            mapping,
            steps,
            has_negative,
            has_eastern,
        } = self;
        let mapping = &*mapping;
        let space = Space::of(Kind::Geographic);
        let mut clock = Clock::new(&mapping.time_rule);
        let mut latest: HashMap<(u64, Vec<String>), Sighting> = HashMap::default();
        move |row| {
            let Some(fix) = choose::sighting(row, mapping, &mut clock)
                .filter(|fix| fix.at[0] <= 360.0 && fix.at[1].abs() <= 90.0)
            else {
                return true;
            };
            *has_negative = fix.at[0] < 0.0;
            *has_eastern |= fix.at[0] > 180.0 && fix.at[0] != 181.0;
            let parts = mapping.id.iter().map(|&column| row.cell(column).spelt());
            let id = (fix.id, parts.collect());
            if let Some(from) = latest.insert(id, fix)
                && from.at[0].max(fix.at[0]) > 180.0
            {
                space.add_step(from.at, &from, &fix, steps);
            }
            !*has_negative
        }
    }

    fn run_to_360(&self) -> bool {
        !self.has_negative && self.has_eastern && !self.steps.is_jumpy()
    }
}

/// Reads a table of labelled intervals: trajectory, start, end and label.
///
/// The options say how its times and text are spelt. Those that name columns or a layout do not apply to it.
pub fn read_intervals(path: &Path, options: &ReadOptions) -> Result<Vec<LabelInterval>> {
    Ok(described_intervals(path, options)?.0)
}

/// The intervals, and what was chosen, in words for the report.
pub fn described_intervals(
    path: &Path,
    options: &ReadOptions,
) -> Result<(Vec<LabelInterval>, String)> {
    let options = ReadOptions {
        separator: None,
        header_line: None,
        time_format: None,
        live: false,
        ..options.clone()
    };
    let input = Input::new(Entry::at(path)?, &Context::new(options)?);
    let open = || forms::open(&input, &choose::is_interval_header);
    let reopen = |_| (!input.entry.is_pipe()).then(open)?.ok()?.table();
    match open()? {
        Opened::Read(table) => choose::intervals(
            Preview::new(*table, &reopen, false),
            &input,
            TimeRule::given(input.options()),
        ),
        Opened::Empty => Err(input.error("it has no intervals")),
        Opened::Foreign(cause) => Err(input.error(cause)),
    }
}
