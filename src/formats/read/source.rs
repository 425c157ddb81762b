//! The inputs of one load, read on all cores and delivered in order.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, iter};

use super::files::{self, Context, Entry, Input};
use super::fixes::{CarriedLabels, Collector, Parsed, Relabelling};
use super::memory::{Choices, Memory};
use super::open::{self, Earlier, Parser, Reader};
use super::options::ReadOptions;
use super::report::ReadReport;
use super::table::{Block, Mapping, Opened};
use crate::formats::check_output;
use crate::model::{Crs, FixBatch, Kind, Timeline};
use crate::runtime::parallel::{pipeline, thread_count};
use crate::runtime::{Error, Result};

/// A file up to this size is opened, unpacked and parsed as one task, beside other files.
const SMALL_FILE_BYTES: u64 = 512 << 10;
/// The blocks of a small file that one task parses. The rest of one that unpacks to more waits for its turn.
const BLOCKS_A_TASK: usize = 12;

/// Files of fixes, opened far enough to know what they hold.
///
/// ```
/// use irwi::formats::{ReadOptions, Source};
///
/// let text = "Vehicle;Time;Lat;Lon\nbus 7;2024-03-01 08:00;52,52;13,40\n";
/// let source = Source::from_reader("buses", text.as_bytes(), ReadOptions::default())?;
/// let report = source.read(|batch| {
///     assert!(batch.iter().all(|fix| (fix.trajectory, fix.x, fix.y) == ("bus 7", 13.40, 52.52)));
///     Ok(())
/// })?;
/// assert_eq!(report.fixes(), 1);
/// # Ok::<(), irwi::Error>(())
/// ```
pub struct Source {
    /// The first input, which stands for all in messages.
    path: PathBuf,
    context: Arc<Context>,
    memory: Memory,
    labels: Option<Relabelling>,
    /// That of the first file of fixes.
    mapping: Option<Arc<Mapping>>,
    bytes: Option<u64>,
    /// The entries up to the first that holds fixes.
    opened: Vec<(Arc<Input>, Opened<Reader>)>,
    unopened: std::vec::IntoIter<Entry>,
}

impl Source {
    /// Opens files, folders and archives; `-` is standard input. The first file of fixes decides the kind.
    pub fn open(inputs: &[PathBuf], options: ReadOptions) -> Result<Self> {
        let first = inputs
            .first()
            .ok_or_else(|| Error::InvalidOption("there is no input to read".into()))?;
        if let Some(rejects) = &options.rejects {
            check_output(rejects, &[inputs, options.labels.as_slice()].concat())?;
        }
        let left_out = Vec::from_iter(options.rejects.iter().chain(&options.labels));
        let entries = files::list(inputs, &left_out)?;
        Self::of_entries(first, entries, options, open::open)
    }

    /// Opens a stream, which is read like a pipe. `name` stands for it in messages, and is the id of fixes with none.
    pub fn from_reader(
        name: &str,
        reader: impl Read + Send + 'static,
        options: ReadOptions,
    ) -> Result<Self> {
        let entries = files::list_stream(Entry::piped(name, Box::new(reader)))?;
        Self::of_entries(Path::new(name), entries, options, open::open)
    }

    /// Opens a table of Arrow batches. `name` stands for it in messages, and is the id of fixes with none.
    ///
    /// Columns are found as in a file. A position may also be a WKB or GeoArrow point, whose CRS is kept.
    #[cfg(feature = "arrow")]
    pub fn from_arrow(
        name: &str,
        batches: impl arrow_array::RecordBatchReader + Send + 'static,
        options: ReadOptions,
    ) -> Result<Self> {
        let entry = Entry::piped(name, Box::new(std::io::empty()));
        let mut batches = Some(batches);
        let open = |input: &Arc<Input>, earlier: Earlier, later: &[Entry]| {
            let table = batches
                .take()
                .map(|all| super::forms::open_arrow(input, all));
            open::read_table(table.unwrap_or(Ok(Opened::Empty))?, input, earlier, later)
        };
        Self::of_entries(Path::new(name), vec![entry], options, open)
    }

    fn of_entries(
        path: &Path,
        entries: Vec<Entry>,
        options: ReadOptions,
        mut open: impl FnMut(&Arc<Input>, Earlier, &[Entry]) -> Result<Opened<Reader>>,
    ) -> Result<Self> {
        let context = Context::new(options)?;
        let options = &context.options;
        let labels = options
            .labels
            .as_ref()
            .map(|path| open::described_intervals(path, options))
            .transpose()?;
        let mut source = Self {
            path: path.to_owned(),
            memory: Memory::of(&options.remembered),
            labels: labels.map(|(intervals, choices)| Relabelling {
                choices,
                timelines: Timeline::by_trajectory(intervals),
            }),
            mapping: None,
            bytes: entries.iter().map(|entry| entry.size).sum(),
            opened: Vec::new(),
            unopened: entries.into_iter(),
            context: Arc::clone(&context),
        };
        let earlier = Earlier {
            kind: options.stored_kind,
            choices: None,
            memory: Some(&source.memory),
        };
        while source.mapping.is_none()
            && let Some(entry) = source.unopened.next()
        {
            let input = Input::new(entry, &context);
            let opened = open(&input, earlier, source.unopened.as_slice())?;
            if let Opened::Read(reader) = &opened {
                source.mapping = Some(Arc::clone(&reader.parser.mapping));
            }
            source.opened.push((input, opened));
        }
        Ok(source)
    }

    /// Whether the positions are geographic or planar.
    pub fn kind(&self) -> Kind {
        let found = self.mapping.as_ref().map(|mapping| mapping.kind);
        found
            .or(self.options().kind)
            .or(self.options().stored_kind)
            .unwrap_or_default()
    }

    /// The coordinate reference system that the input names, unless it is longitude and latitude on WGS 84.
    pub fn crs(&self) -> Option<&str> {
        self.mapping.as_ref()?.crs.as_ref().map(Crs::as_str)
    }

    pub(crate) fn states_wgs84(&self) -> bool {
        self.mapping
            .as_ref()
            .is_some_and(|mapping| mapping.states_wgs84)
    }

    pub(crate) fn options(&self) -> &ReadOptions {
        &self.context.options
    }

    /// What a database should remember of the first table, before any of its fixes are read.
    pub(crate) fn first_memory(&self) -> serde_json::Value {
        let mut memory = self.memory.clone();
        if let Some(choices) = self.choices() {
            memory.remember(choices);
        }
        memory.to_json()
    }

    fn choices(&self) -> Option<Choices> {
        let mapping = self
            .mapping
            .as_ref()
            .filter(|mapping| mapping.is_remembered)?;
        Some(Choices::new(mapping, self.options()))
    }

    /// The first table's choices as options, so that other processes can read its
    /// parts alike. It is public only for the Python package.
    #[doc(hidden)]
    pub fn into_choices(self) -> Result<ReadOptions> {
        let Some(mapping) = &self.mapping else {
            // Reading says why there is no table.
            return self.read(|_| Ok(())).map(|_| Default::default());
        };
        let mut options = Choices::new(mapping, self.options()).complete(&ReadOptions::default());
        options.id.get_or_insert_default();
        options.label.get_or_insert_default();
        options.kind = Some(mapping.kind);
        options.decimal = mapping.decimal;
        options.date_order = mapping.time_rule.order;
        options.time_unit = mapping.time_rule.unit;
        Ok(options)
    }

    /// Hands every fix that can be stored to `sink`, in order of arrival. It is an error if there is none.
    ///
    /// Memory does not grow with the input. Rows from a pipe reach the sink within a fraction of a second. The rows
    /// before a malformed one reach it before the error is returned.
    pub fn read(self, sink: impl FnMut(FixBatch) -> Result<()> + Send) -> Result<ReadReport> {
        self.read_first(u64::MAX, sink)
    }

    /// Like [`read`](Self::read), but stops soon after `rows` rows, for a look at an input that is large or endless.
    pub fn read_first(
        self,
        rows: u64,
        sink: impl FnMut(FixBatch) -> Result<()> + Send,
    ) -> Result<ReadReport> {
        let choices = self.choices();
        let earlier = Earlier {
            kind: Some(self.kind()),
            choices: choices.as_ref(),
            memory: Some(&self.memory),
        };
        let context = &self.context;
        let mut collector = Collector::new(sink, context, self.labels, self.bytes)?;
        let later = self.unopened.flat_map(|entry| -> Tasks {
            let input = Input::new(entry, context);
            match input.entry.size {
                Some(0..=SMALL_FILE_BYTES) => Box::new(iter::once(Task::SmallFile(input))),
                _ => tasks(open::open(&input, earlier, &[]), input),
            }
        });
        let mut all = self
            .opened
            .into_iter()
            .flat_map(|(input, opened)| tasks(Ok(opened), input))
            .chain(later);
        let mut has_failed = false;
        let until_failure = iter::from_fn(|| {
            let task = if has_failed { None } else { all.next() }?;
            has_failed = matches!(task, Task::Done(Event::Failed(_)));
            Some(Ok(task))
        });
        let mut is_whole = true;
        let deliver = |events| {
            let mut outcome = deliver(events, &mut collector, earlier);
            if outcome.is_ok() && collector.rows() >= rows {
                is_whole = false;
                outcome = Err(Error::Cancelled);
            }
            outcome.inspect_err(|_| context.failed.cancel())
        };
        let outcome = pipeline(
            thread_count(context.options.threads),
            until_failure,
            |task| Ok(task.run(earlier)),
            deliver,
        );
        if is_whole {
            outcome?;
        }
        collector.finish(&self.path, is_whole)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("path", &self.path)
            .finish_non_exhaustive()
    }
}

type Tasks = Box<dyn Iterator<Item = Task> + Send>;

/// Work for any thread.
enum Task {
    Done(Event),
    Parse(Arc<Parser>, Box<dyn Block>),
    SmallFile(Arc<Input>),
}

/// What the collector is told, in the order of the input.
enum Event {
    Begin(Arc<Parser>, Option<Box<CarriedLabels>>),
    PassedOver(Arc<Input>, String),
    Parsed(Box<Parsed>),
    Rest(Tasks),
    Failed(Error),
}

fn tasks(opened: Result<Opened<Reader>>, input: Arc<Input>) -> Tasks {
    let only = |event| Box::new(iter::once(Task::Done(event)));
    let reader = match opened {
        Ok(Opened::Read(reader)) => *reader,
        Ok(Opened::Empty) => return only(Event::PassedOver(input, "it has no rows".into())),
        Ok(Opened::Foreign(cause)) => return only(Event::PassedOver(input, cause)),
        Err(error) => return only(Event::Failed(error)),
    };
    let parser = reader.parser;
    let begin = only(Event::Begin(Arc::clone(&parser), reader.carried));
    Box::new(begin.chain(reader.blocks.map(move |block| match block {
        Ok(block) => Task::Parse(Arc::clone(&parser), block),
        Err(error) => Task::Done(Event::Failed(error)),
    })))
}

impl Task {
    fn run(self, earlier: Earlier) -> Vec<Event> {
        let mut tasks = match self {
            Self::Done(event) => return vec![event],
            Self::Parse(parser, block) => return vec![Event::Parsed(parser.parse(&*block).into())],
            Self::SmallFile(input) => tasks(open::open(&input, earlier, &[]), input),
        };
        let mut events = Vec::new();
        while events.len() <= BLOCKS_A_TASK {
            match tasks.next() {
                Some(task) if !matches!(events.last(), Some(Event::Failed(_))) => {
                    events.extend(task.run(earlier))
                }
                _ => return events,
            }
        }
        events.push(Event::Rest(tasks));
        events
    }
}

fn deliver(
    events: Vec<Event>,
    collector: &mut Collector<impl FnMut(FixBatch) -> Result<()>>,
    earlier: Earlier,
) -> Result<()> {
    for event in events {
        match event {
            Event::Begin(parser, carried) => {
                collector.begin_file(&parser.input, &parser.mapping, carried)?
            }
            Event::PassedOver(input, cause) => collector.pass_over(&input, cause)?,
            Event::Parsed(parsed) => collector.add(*parsed)?,
            Event::Rest(tasks) => {
                for task in tasks {
                    deliver(task.run(earlier), collector, earlier)?;
                }
            }
            Event::Failed(error) => return Err(error),
        }
    }
    Ok(())
}
