//! Takes the parsed blocks in order: checks each file as a whole, keeps the report, and hands the fixes on.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use foldhash::HashMap;

use super::carried::CarriedLabels;
use super::parsed::{Parsed, Reject};
use super::plausibility::Plausibility;
use super::repeated_hour::RepeatedHours;
use crate::formats::check_output;
use crate::formats::read::advice::{COLUMNS, DROP_COLUMNS, ID, PLANAR, X, Y};
use crate::formats::read::fault::{file_error, quoted};
use crate::formats::read::files::{Context, Input};
use crate::formats::read::memory::{self, Choices, Memory};
use crate::formats::read::report::{ReadReport, SkipReason, counted};
use crate::formats::read::table::Mapping;
use crate::formats::read::table::further::stands_for;
use crate::formats::write::push_csv_text;
use crate::model::{Crs, FixBatch, Kind, Names, Timeline};
use crate::runtime::{AtPath, Result, Stage};

/// A file with fewer rows is not judged on its own share of them off the globe.
const ROWS_TO_JUDGE_A_FILE: u64 = 10;
/// A pipe may never end, so it is judged as soon as it has given this many.
const ROWS_TO_JUDGE_A_PIPE: u64 = 1000;

/// Labels from a file of intervals, which replace those of the input.
pub struct Relabelling {
    /// What was chosen, in words for the report.
    pub choices: String,
    pub timelines: HashMap<Option<String>, Timeline>,
}

pub struct Collector<S> {
    sink: S,
    context: Arc<Context>,
    /// The kind and CRS of the first file, which all must share.
    system: Option<(Kind, Option<Crs>)>,
    report: ReadReport,
    memory: Memory,
    rejects: Option<(PathBuf, BufWriter<File>)>,
    timelines: Option<HashMap<Option<String>, Timeline>>,
    /// The trajectories that have intervals, but no fix so far.
    unlabelled: BTreeSet<String>,
    /// The columns that the options name, and no file has had so far.
    unseen_columns: Vec<String>,
    /// Who makes each trip.
    movers: HashMap<String, String>,
    file: Option<FileTotals>,
    finished_bytes: u64,
    total_bytes: Option<u64>,
}

struct FileTotals {
    input: Arc<Input>,
    mapping: Arc<Mapping>,
    fixes: u64,
    off_globe: u64,
    has_note: bool,
    plausibility: Option<Plausibility>,
    repeated_hours: RepeatedHours,
    carried: Option<Box<CarriedLabels>>,
}

impl<S: FnMut(FixBatch) -> Result<()>> Collector<S> {
    pub fn new(
        sink: S,
        context: &Arc<Context>,
        labels: Option<Relabelling>,
        total_bytes: Option<u64>,
    ) -> Result<Self> {
        let options = &context.options;
        let mut rejects = None;
        if let Some(path) = &options.rejects {
            check_output(path, options.labels.as_slice())?;
            let mut file = BufWriter::new(File::create(path).at(path)?);
            file.write_all(b"file,line,reason,row\n").at(path)?;
            rejects = Some((path.clone(), file));
        }
        let mut report = ReadReport::default();
        let memory = Memory::of(&options.remembered);
        if let Some((path, labels)) = options.labels.as_ref().zip(labels.as_ref()) {
            report.add_choice(format!("{}: {}", path.display(), labels.choices));
        }
        if let Some(label) = &options.fixed_label {
            report.add_choice(format!("every fix has the label {}", quoted(label)));
        }
        Ok(Self {
            sink,
            context: Arc::clone(context),
            system: None,
            movers: memory.movers.clone().into_iter().collect(),
            memory,
            report,
            rejects,
            unlabelled: labels
                .iter()
                .flat_map(|labels| labels.timelines.keys().flatten().cloned())
                .collect(),
            timelines: labels.map(|labels| labels.timelines),
            unseen_columns: options
                .columns
                .iter()
                .flatten()
                .chain(&options.drop_columns)
                .cloned()
                .collect(),
            file: None,
            finished_bytes: 0,
            total_bytes,
        })
    }

    pub fn begin_file(
        &mut self,
        input: &Arc<Input>,
        mapping: &Arc<Mapping>,
        carried: Option<Box<CarriedLabels>>,
    ) -> Result<()> {
        self.end_file()?;
        let (kind, crs) = self
            .system
            .get_or_insert_with(|| (mapping.kind, mapping.crs.clone()));
        if mapping.kind != *kind {
            return Err(input.error(format!(
                "it is {}, but the input before it is {kind}; load them apart",
                mapping.kind
            )));
        }
        let is_comparable = *kind == Kind::Geographic || crs.is_some() && mapping.crs.is_some();
        if is_comparable && mapping.crs != *crs {
            let [own, usual] =
                [&mapping.crs, crs].map(|crs| crs.clone().unwrap_or_else(Crs::wgs84));
            return Err(input.error(format!(
                "its CRS is {own}, but that of the input before it is another, {usual}"
            )));
        }
        for (place, name) in mapping.names.iter().enumerate() {
            self.unseen_columns
                .retain(|given| !stands_for(given, name, Some(place)));
        }
        if mapping.is_remembered {
            self.memory.remember(Choices::new(mapping, input.options()));
        }
        self.report
            .add_file(&input.entry.path, mapping.choices.clone());
        self.file = Some(FileTotals {
            plausibility: mapping.guessed_in.map(Plausibility::new),
            input: Arc::clone(input),
            mapping: Arc::clone(mapping),
            fixes: 0,
            off_globe: 0,
            has_note: false,
            repeated_hours: RepeatedHours::default(),
            carried,
        });
        Ok(())
    }

    pub fn pass_over(&mut self, input: &Input, cause: String) -> Result<()> {
        if self.context.options.strict && input.entry.unwanted.is_none() {
            return Err(input.error(cause));
        }
        self.finished_bytes += input.entry.size.unwrap_or(0);
        self.report.pass_over(&input.entry.path, cause);
        Ok(())
    }

    pub fn add(&mut self, mut parsed: Parsed) -> Result<()> {
        let Some(file) = &mut self.file else {
            return Ok(());
        };
        let input = Arc::clone(&file.input);
        let path = &input.entry.path;
        if let Some((rejects_path, rejects)) = &mut self.rejects {
            write_rejects(rejects, path, &parsed.rejects).at(rejects_path)?;
        }
        file.add(&mut parsed)?;
        for name in &parsed.late_names {
            self.unseen_columns
                .retain(|given| !stands_for(given, name, None));
        }
        if let Some(note) = parsed.note.take().filter(|_| !file.has_note) {
            file.has_note = true;
            self.report.add_note(path, note);
        }
        self.check_movers(&parsed)
            .map_err(|cause| input.error(cause))?;
        self.relabel(&mut parsed.batch);
        self.report
            .add_rows(path, parsed.batch.len() as u64, parsed.skips);
        let done = self.finished_bytes + input.consumed.load(Ordering::Relaxed);
        self.context.control.report(
            Stage::Reading,
            done.min(self.total_bytes.unwrap_or(done)),
            self.total_bytes,
        )?;
        if !parsed.batch.is_empty() {
            (self.sink)(parsed.batch)?;
        }
        parsed.failure.map_or(Ok(()), Err)
    }

    fn check_movers(&mut self, parsed: &Parsed) -> Result<(), String> {
        for (trip, movers) in parsed.batch.trajectories.iter().zip(&parsed.movers) {
            for mover in movers.iter().map(|mover| String::from_utf8_lossy(mover)) {
                let known = self
                    .movers
                    .entry(trip.to_owned())
                    .or_insert_with(|| mover.to_string());
                if *known != mover {
                    let [trip, mover, known] = [trip, &mover, known].map(quoted);
                    return Err(format!(
                        "the trip {trip} of {mover} would be joined to that of {known}; name both columns in {ID}, with a \
                         comma between them, in this load and the earlier ones"
                    ));
                }
                if self.memory.movers.len() < memory::TRIPS {
                    self.memory.movers.insert(trip.to_owned(), known.clone());
                }
            }
        }
        Ok(())
    }

    fn relabel(&mut self, batch: &mut FixBatch) {
        let fixed = self.context.options.fixed_label.as_deref();
        if fixed.is_none() && self.timelines.is_none() {
            return;
        }
        let all = self.timelines.as_ref();
        let mut timelines = Vec::new();
        for id in batch.trajectories.iter() {
            self.unlabelled.remove(id);
            timelines.push(all.and_then(|all| all.get(&Some(id.to_owned())).or(all.get(&None))));
        }
        batch.labels = Names::default();
        for row in &mut batch.rows {
            let label = timelines[row.trajectory as usize]
                .and_then(|timeline| timeline.at(row.sample.time));
            row.sample.label = batch.labels.intern(fixed.or(label).unwrap_or_default());
        }
    }

    pub fn rows(&self) -> u64 {
        self.report.rows()
    }

    fn end_file(&mut self) -> Result<()> {
        let Some(mut file) = self.file.take() else {
            return Ok(());
        };
        let entry = &file.input.entry;
        self.finished_bytes += entry
            .size
            .unwrap_or_else(|| file.input.consumed.load(Ordering::Relaxed));
        if let rows @ 1.. = file.repeated_hours.undecided() {
            let note = format!(
                "{} in the hour that clocks repeat, and their order does not show in which pass",
                counted(rows, "row")
            );
            self.report.add_note(&entry.path, note);
        }
        file.judge(ROWS_TO_JUDGE_A_FILE)
    }

    /// Ends the reading, perhaps early. Faults of the input as a whole are put down to `path`.
    pub fn finish(mut self, path: &Path, is_whole: bool) -> Result<ReadReport> {
        self.end_file()?;
        self.report.remembered = self.memory.to_json();
        if let Some(name) = self
            .unseen_columns
            .first()
            .filter(|_| is_whole && self.report.fixes() > 0)
        {
            let cause = format!("there is no column {name:?} for {COLUMNS} or {DROP_COLUMNS}");
            return Err(file_error(path, cause));
        }
        if self.context.options.is_part {
            return Ok(self.report);
        }
        let off_globe = self.report.skipped_for(SkipReason::OffGlobe);
        if off_globe > self.report.fixes() {
            return Err(file_error(path, mostly_off_globe(off_globe)));
        }
        if self.report.fixes() == 0 {
            let cause = format!("no fix was found: {}", self.report.lack());
            return Err(file_error(path, cause));
        }
        self.context
            .control
            .report(Stage::Reading, self.finished_bytes, self.total_bytes)?;
        if !is_whole {
            self.report
                .add_choice("only the start of the input was read".into());
        } else if let Some(example) = self.unlabelled.first() {
            let ids = counted(self.unlabelled.len() as u64, "id");
            self.report.warn(format!(
                "the file of labels names {ids} that no fix has, such as {}",
                quoted(example)
            ));
        }
        Ok(self.report)
    }
}

impl FileTotals {
    fn add(&mut self, parsed: &mut Parsed) -> Result<()> {
        let batch = &mut parsed.batch;
        self.repeated_hours.resolve(batch, &parsed.repeats);
        if let Some(carried) = &mut self.carried {
            carried.learn(batch);
            carried.apply(batch);
        }
        if let Some(plausibility) = &mut self.plausibility {
            plausibility.add(batch);
        }
        let rows_before = self.fixes + self.off_globe;
        self.fixes += batch.len() as u64;
        self.off_globe += parsed.skips.count(SkipReason::OffGlobe);
        // Each time that the rows double, so that judging takes no more time than reading.
        let is_due = self.input.options().live
            && (self.fixes + self.off_globe).checked_ilog2() > rows_before.checked_ilog2();
        if is_due {
            self.judge(ROWS_TO_JUDGE_A_PIPE)
        } else {
            Ok(())
        }
    }

    fn judge(&mut self, least_rows: u64) -> Result<()> {
        if self.input.options().is_part {
            return Ok(());
        }
        if self.off_globe > self.fixes && self.off_globe + self.fixes >= least_rows {
            return Err(self.input.error(mostly_off_globe(self.off_globe)));
        }
        let plausibility = self.plausibility.as_mut();
        let refusal = plausibility.and_then(|all| all.refusal(&self.mapping));
        refusal.map_or(Ok(()), |cause| Err(self.input.error(cause)))
    }
}

fn mostly_off_globe(rows: u64) -> String {
    format!(
        "most positions ({rows}) are off the globe; if longitude and latitude are swapped, name them with {X} and {Y}, \
         and if they are not degrees, set {PLANAR}"
    )
}

fn write_rejects(file: &mut BufWriter<File>, path: &Path, rejects: &[Reject]) -> io::Result<()> {
    let mut text = Vec::new();
    for reject in rejects {
        push_csv_text(&mut text, &path.to_string_lossy(), true);
        write!(text, ",{},", reject.line)?;
        push_csv_text(&mut text, &reject.reason, true);
        text.push(b',');
        push_csv_text(&mut text, &reject.row, true);
        text.push(b'\n');
    }
    file.write_all(&text)?;
    file.flush()
}
