//! Takes the pieces in order: checks each file as a whole, keeps the report, and hands the fixes on.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::input::{Context, Input};
use super::piece::{Encodings, Piece, decoded, quoted};
use super::trips::Splitter;
use super::{ReadReport, SkipReason};
use crate::formats::write::push_csv_text;
use crate::model::{FixBatch, Kind, format_duration};
use crate::runtime::Stage;
use crate::runtime::{AtPath, Error, Result};

/// A file with fewer rows is not judged on its own share of them off the globe.
const ROWS_TO_JUDGE_A_FILE: u64 = 10;
/// A pipe may never end, so it is judged as soon as it has given this many.
const ROWS_TO_JUDGE_A_PIPE: u64 = 1000;

pub struct Collector<S> {
    sink: S,
    context: Arc<Context>,
    kind: Kind,
    crs: Option<String>,
    report: ReadReport,
    rejects: Option<(PathBuf, BufWriter<File>)>,
    splitter: Option<Splitter>,
    /// The files that gave their names to trajectories.
    namesakes: HashMap<String, PathBuf>,
    file: Option<FileTotals>,
    finished_bytes: u64,
    total_bytes: Option<u64>,
}

struct FileTotals {
    input: Arc<Input>,
    fixes: u64,
    off_globe: u64,
    encodings: Encodings,
    notes: Vec<String>,
}

impl<S: FnMut(FixBatch) -> Result<()>> Collector<S> {
    pub fn new(
        sink: S,
        context: &Arc<Context>,
        kind: Kind,
        crs: Option<String>,
        bytes: Option<u64>,
    ) -> Result<Self> {
        let rejects = context.options.rejects.as_ref().map(|path| {
            let labels = context.options.labels.as_slice();
            crate::formats::check_output(path, labels)?;
            let mut file = BufWriter::new(File::create(path).at(path)?);
            file.write_all(b"file,line,reason,row\n").at(path)?;
            Ok((path.clone(), file))
        });
        Ok(Self {
            sink,
            context: Arc::clone(context),
            kind,
            crs,
            report: common_choices(context),
            splitter: Splitter::new(context),
            namesakes: HashMap::new(),
            rejects: rejects.transpose()?,
            file: None,
            finished_bytes: 0,
            total_bytes: bytes,
        })
    }

    pub fn begin_file(
        &mut self,
        input: Arc<Input>,
        kind: Kind,
        crs: Option<&str>,
        choices: Vec<String>,
    ) -> Result<()> {
        self.end_file()?;
        if kind != self.kind {
            return Err(input.error(format!(
                "it is {kind}, but the input before it is {}; load them apart",
                self.kind
            )));
        }
        if let (Some(crs), Some(usual)) = (crs, &self.crs)
            && crs != usual
        {
            return Err(input.error(format!(
                "its CRS is {crs}, but that of the input before it is {usual}"
            )));
        }
        self.report.add_file(&input.entry.path, choices);
        self.file = Some(FileTotals {
            input,
            fixes: 0,
            off_globe: 0,
            encodings: Encodings::default(),
            notes: vec![],
        });
        Ok(())
    }

    pub fn pass_over(&mut self, input: &Input, cause: String) -> Result<()> {
        if self.context.options.strict {
            return Err(input.error(cause));
        }
        self.finished_bytes += input.entry.size.unwrap_or(0);
        self.report.pass_over(&input.entry.path, cause);
        Ok(())
    }

    pub fn add(&mut self, mut piece: Piece) -> Result<()> {
        if let Some((path, file)) = &mut self.rejects {
            write_rejects(file, &piece).at(path)?;
        }
        let path = &piece.input.entry.path;
        if let Some(file) = &mut self.file {
            let name = &piece.input.entry.name;
            if file.fixes == 0
                && piece.batch.trajectories.find(name).is_some()
                && let Some(other) = self
                    .namesakes
                    .insert(name.clone(), path.clone())
                    .filter(|other| other != path)
            {
                let (other, path, name) =
                    (other.display(), path.display(), quoted(name.as_bytes()));
                self.report.warn(format!(
                    "{other} and {path} are joined as {name}; load the folder that holds both"
                ));
            }
            file.add(&piece)?;
            if piece.encodings.windows_1252.is_some() {
                piece
                    .notes
                    .push("the text is not UTF-8, and is read as Windows-1252 (--encoding)".into());
            }
            for note in piece.notes {
                if file.notes.len() < 64 && !file.notes.contains(&note) {
                    file.notes.push(note.clone());
                    self.report.add_note(path, note);
                }
            }
        }
        self.report
            .add_rows(path, piece.batch.len() as u64, piece.skips);
        let done = self.finished_bytes + piece.input.consumed.load(Ordering::Relaxed);
        self.context
            .control
            .report(Stage::Reading, done, self.total_bytes)?;
        let batch = match &mut self.splitter {
            Some(splitter) => splitter.add(piece.batch)?,
            None => Some(piece.batch),
        };
        batch
            .filter(|batch| !batch.is_empty())
            .map_or(Ok(()), &mut self.sink)
    }

    pub fn rows(&self) -> u64 {
        self.report.rows()
    }

    fn end_file(&mut self) -> Result<()> {
        let Some(file) = self.file.take() else {
            return Ok(());
        };
        self.finished_bytes += file
            .input
            .entry
            .size
            .unwrap_or_else(|| file.input.consumed.load(Ordering::Relaxed));
        file.judge(ROWS_TO_JUDGE_A_FILE)
    }

    /// Ends the reading, perhaps early. Faults of the input as a whole are put down to `path`.
    pub fn finish(mut self, path: PathBuf, is_whole: bool) -> Result<ReadReport> {
        self.end_file()?;
        let failure = |cause| {
            Err(Error::Input {
                path,
                line: None,
                column: None,
                cause,
            })
        };
        let off_globe = self
            .report
            .skipped()
            .find(|(reason, _)| *reason == SkipReason::OffGlobe);
        match off_globe {
            _ if self.context.options.is_part => Ok(self.report),
            Some((_, off_globe)) if off_globe > self.report.fixes() => {
                failure(mostly_off_globe(off_globe))
            }
            _ if self.report.fixes() == 0 => {
                failure(format!("no fix was found: {}", self.report.lack()))
            }
            _ => {
                self.context.control.report(
                    Stage::Reading,
                    self.finished_bytes,
                    self.total_bytes,
                )?;
                if let Some(splitter) = self.splitter {
                    splitter.finish(|batch| {
                        self.context
                            .control
                            .check()
                            .and_then(|()| (self.sink)(batch))
                    })?;
                }
                if let Some(warning) = self
                    .context
                    .labels
                    .get()
                    .filter(|_| is_whole)
                    .and_then(|labels| labels.unused())
                {
                    self.report.warn(warning);
                }
                if !is_whole {
                    self.report
                        .add_choice("only the start of the input was read".into());
                }
                Ok(self.report)
            }
        }
    }
}

impl FileTotals {
    fn add(&mut self, piece: &Piece) -> Result<()> {
        self.fixes += piece.batch.len() as u64;
        self.off_globe += piece.skips.count(SkipReason::OffGlobe);
        let Encodings { utf8, windows_1252 } = &mut self.encodings;
        (*utf8, *windows_1252) = (
            utf8.or(piece.encodings.utf8),
            windows_1252.or(piece.encodings.windows_1252),
        );
        if let (Some(utf8), Some(other)) = (*utf8, *windows_1252) {
            let cause = format!(
                "the text is not UTF-8, though line {utf8} is; mend it, or name the --encoding"
            );
            return Err(self.input.error_at(other, cause));
        }
        if self.input.entry.is_pipe() {
            self.judge(ROWS_TO_JUDGE_A_PIPE)
        } else {
            Ok(())
        }
    }

    fn judge(&self, least_rows: u64) -> Result<()> {
        let is_mostly_off =
            self.off_globe > self.fixes && self.off_globe + self.fixes >= least_rows;
        if is_mostly_off && !self.input.options().is_part {
            return Err(self.input.error(mostly_off_globe(self.off_globe)));
        }
        Ok(())
    }
}

/// A report with the choices that hold for all files.
fn common_choices(context: &Context) -> ReadReport {
    let (options, mut report) = (&context.options, ReadReport::default());
    if let Some((path, labels)) = options.labels.as_ref().zip(context.labels.get()) {
        report.add_choice(format!(
            "{}: {}",
            path.display(),
            labels.choices.join("\n  ")
        ));
    }
    if let Some(label) = &options.fixed_label {
        report.add_choice(format!(
            "every fix has the label {}",
            quoted(label.as_bytes())
        ));
    }
    let silences = options
        .split_gap
        .map(|gap| format!("silences over {}", format_duration(gap)));
    let midnights = options.split_daily.then(|| {
        format!(
            "midnight in {}",
            options.timezone.clone().unwrap_or_default()
        )
    });
    let cuts: Vec<String> = silences.into_iter().chain(midnights).collect();
    if !cuts.is_empty() {
        report.add_choice(format!(
            "traces are cut at {}, into trips named DEVICE/START",
            cuts.join(" and at ")
        ));
    }
    report
}

fn mostly_off_globe(rows: u64) -> String {
    format!(
        "most positions ({rows}) are off the globe; if longitude and latitude are swapped, name them with --x and --y, \
         and if they are not degrees, pass --planar"
    )
}

fn write_rejects(file: &mut BufWriter<File>, piece: &Piece) -> io::Result<()> {
    let mut text = Vec::new();
    for reject in &piece.rejects {
        push_csv_text(&mut text, &piece.input.entry.path.to_string_lossy(), true);
        write!(text, ",{},", reject.line)?;
        push_csv_text(&mut text, &reject.reason, true);
        text.push(b',');
        push_csv_text(&mut text, &decoded(&reject.row), true);
        text.push(b'\n');
    }
    file.write_all(&text)?;
    file.flush()
}
