//! The inputs of one load, read on all cores and delivered in order.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, iter};

use super::collect::Collector;
use super::entries::{self, Entry};
use super::input::{Context, Input, Job, Jobs, Opened, Reader};
use super::piece::Piece;
use super::{ReadOptions, ReadReport, detect};
use crate::model::{FixBatch, Kind};
use crate::runtime::parallel::{pipeline, thread_count};
use crate::runtime::{Error, Result};

/// A file up to this size is opened, unpacked and parsed as one task, beside other files.
const SMALL_FILE_BYTES: u64 = 512 << 10;
/// The jobs of a small file that one task runs. The rest of one that unpacks to more waits for its turn.
const JOBS_A_TASK: usize = 12;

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
    pub(super) context: Arc<Context>,
    kind: Kind,
    crs: Option<String>,
    bytes: Option<u64>,
    /// The entries up to the first that holds fixes.
    opened: Vec<(Arc<Input>, Opened)>,
    unopened: std::vec::IntoIter<Entry>,
}

impl Source {
    /// Opens files, folders and archives; `-` is standard input. The first file of fixes settles the kind.
    pub fn open(inputs: &[PathBuf], options: ReadOptions) -> Result<Self> {
        let first = inputs
            .first()
            .ok_or_else(|| Error::InvalidOption("there is no input to read".into()))?;
        if let Some(rejects) = &options.rejects {
            let read: Vec<_> = inputs.iter().chain(&options.labels).cloned().collect();
            crate::formats::check_output(rejects, &read)?;
        }
        let entries = entries::list(
            inputs,
            &Vec::from_iter(
                options
                    .rejects
                    .iter()
                    .chain(&options.labels)
                    .map(PathBuf::as_path),
            ),
        )?;
        Self::of_entries(first, entries, options, detect::open)
    }

    /// Opens a stream, which is read like a pipe. `name` stands for it in messages, and is the id of fixes with none.
    pub fn from_reader(
        name: &str,
        reader: impl Read + Send + 'static,
        options: ReadOptions,
    ) -> Result<Self> {
        let entries = entries::list_entry(Entry::piped(
            Path::new(name),
            name.to_owned(),
            Box::new(reader),
        ))?;
        Self::of_entries(Path::new(name), entries, options, detect::open)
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
        let (entry, mut batches) = (
            Entry::piped(Path::new(name), name.to_owned(), Box::new(std::io::empty())),
            Some(batches),
        );
        Self::of_entries(Path::new(name), vec![entry], options, |input| match batches
            .take()
            .map_or(Ok(Opened::Empty), |batches| {
                super::arrow::open_reader(input, batches)
            })? {
            Opened::Foreign(cause) => Err(input.error(cause)),
            opened => Ok(opened),
        })
    }

    fn of_entries(
        path: &Path,
        entries: Vec<Entry>,
        options: ReadOptions,
        mut open: impl FnMut(&Arc<Input>) -> Result<Opened>,
    ) -> Result<Self> {
        let mut source = Self {
            path: path.to_owned(),
            kind: options.kind.or(options.stored_kind).unwrap_or_default(),
            crs: None,
            bytes: entries.iter().map(|entry| entry.size).sum(),
            context: Context::new(options)?,
            opened: Vec::new(),
            unopened: entries.into_iter(),
        };
        for entry in source.unopened.by_ref() {
            let input = Input::new(entry, &source.context, source.context.options.stored_kind);
            let opened = open(&input)?;
            let found = if let Opened::Fixes(reader) = &opened {
                Some((reader.kind, reader.crs.clone()))
            } else {
                None
            };
            source.opened.push((input, opened));
            if let Some(found) = found {
                (source.kind, source.crs) = found;
                break;
            }
        }
        Ok(source)
    }

    /// Whether the positions are geographic or planar.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The coordinate reference system that the input names, unless it is longitude and latitude on WGS 84.
    pub fn crs(&self) -> Option<&str> {
        self.crs.as_deref()
    }

    /// Hands every fix that can be stored to `sink`, in order of arrival. It is an error if there is none.
    ///
    /// Memory does not grow with the input. Rows from a pipe reach the sink within a fraction of a second.
    pub fn read(self, sink: impl FnMut(FixBatch) -> Result<()> + Send) -> Result<ReadReport> {
        self.read_first(u64::MAX, sink)
    }

    /// Like [`read`](Self::read), but stops soon after `rows` rows, for a look at an input that is large or endless.
    pub fn read_first(
        self,
        rows: u64,
        sink: impl FnMut(FixBatch) -> Result<()> + Send,
    ) -> Result<ReadReport> {
        let Self {
            path,
            context,
            kind,
            crs,
            bytes,
            opened,
            unopened,
        } = self;
        let mut collector = Collector::new(sink, &context, kind, crs, bytes)?;
        let later = unopened.flat_map(|entry| -> Tasks {
            let input = Input::new(entry, &context, Some(kind));
            if input
                .entry
                .size
                .is_some_and(|size| size <= SMALL_FILE_BYTES)
            {
                return Box::new(iter::once(Task::SmallFile(input)));
            }
            match detect::open(&input) {
                Ok(opened) => tasks(input, opened),
                Err(error) => Box::new(iter::once(Task::Done(Event::Failed(error)))),
            }
        });
        let mut failed = false;
        let all = opened
            .into_iter()
            .flat_map(|(input, opened)| tasks(input, opened))
            .chain(later);
        let mut all = all.fuse();
        let until_failure = iter::from_fn(|| {
            let task = if failed { None } else { all.next() }?;
            failed = matches!(task, Task::Done(Event::Failed(_)));
            Some(Ok(task))
        });
        let mut is_whole = true;
        let outcome = pipeline(
            thread_count(context.options.threads),
            until_failure,
            |task| Ok(task.run()),
            |events| {
                let mut outcome = events
                    .into_iter()
                    .try_for_each(|event| event.deliver(&mut collector));
                if outcome.is_ok() && collector.rows() >= rows {
                    (is_whole, outcome) = (false, Err(Error::Cancelled));
                }
                outcome.inspect_err(|_| context.failed.cancel())
            },
        );
        outcome.or_else(|error| if is_whole { Err(error) } else { Ok(()) })?;
        collector.finish(path, is_whole)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("path", &self.path)
            .field("kind", &self.kind)
            .finish_non_exhaustive()
    }
}

type Tasks = Box<dyn Iterator<Item = Task> + Send>;

/// Work for any thread.
enum Task {
    Done(Event),
    Parse(Job),
    SmallFile(Arc<Input>),
}

/// What the collector is told, in the order of the input.
enum Event {
    Begin {
        input: Arc<Input>,
        kind: Kind,
        crs: Option<String>,
        choices: Vec<String>,
    },
    PassedOver(Arc<Input>, String),
    Piece(Box<Piece>),
    Rest(Tasks),
    Failed(Error),
}

fn tasks(input: Arc<Input>, opened: Opened) -> Tasks {
    let (event, jobs): (_, Jobs) = match opened {
        Opened::Fixes(Reader {
            kind,
            crs,
            choices,
            jobs,
        }) => (
            Event::Begin {
                input,
                kind,
                crs,
                choices,
            },
            jobs,
        ),
        Opened::Empty => (
            Event::PassedOver(input, "it has no rows".into()),
            Box::new(iter::empty()),
        ),
        Opened::Foreign(cause) => (Event::PassedOver(input, cause), Box::new(iter::empty())),
    };
    let jobs =
        jobs.map(|job| job.map_or_else(|error| Task::Done(Event::Failed(error)), Task::Parse));
    Box::new(iter::once(Task::Done(event)).chain(jobs))
}

impl Task {
    fn run(self) -> Vec<Event> {
        let mut tasks = match self {
            Self::Done(event) => return vec![event],
            Self::Parse(job) => {
                return vec![
                    job().map_or_else(Event::Failed, |p| Event::Piece(p.relabelled().into())),
                ];
            }
            Self::SmallFile(input) => match detect::open(&input) {
                Ok(opened) => tasks(input, opened),
                Err(error) => return vec![Event::Failed(error)],
            },
        };
        let mut events = Vec::new();
        while events.len() <= JOBS_A_TASK {
            match tasks.next() {
                Some(task) => events.extend(task.run()),
                None => return events,
            }
            if matches!(events.last(), Some(Event::Failed(_))) {
                return events;
            }
        }
        events.push(Event::Rest(tasks));
        events
    }
}

impl Event {
    fn deliver(self, collector: &mut Collector<impl FnMut(FixBatch) -> Result<()>>) -> Result<()> {
        match self {
            Self::Begin {
                input,
                kind,
                crs,
                choices,
            } => collector.begin_file(input, kind, crs.as_deref(), choices),
            Self::PassedOver(input, cause) => collector.pass_over(&input, cause),
            Self::Piece(piece) => collector.add(*piece),
            Self::Rest(tasks) => tasks
                .flat_map(Task::run)
                .try_for_each(|event| event.deliver(collector)),
            Self::Failed(error) => Err(error),
        }
    }
}
