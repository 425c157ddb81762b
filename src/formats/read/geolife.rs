//! GeoLife as published: `Data/USER/Trajectory/STAMP.plt`, with `Data/USER/labels.txt` for some users.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::csv::{Record, Records, whole_lines};
use super::entries::Entry;
use super::input::{Input, Opened, Reader, jobs};
use super::intervals::{Interval, Timeline};
use super::piece::{Fault, Piece, decoded};
use super::stream::{Chunk, Stream};
use super::table::coordinate;
use super::time::{Clock, TimeRule};
use crate::model::Kind;
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Result};

const PREAMBLE_LINES: u64 = 6;

type Modes = Arc<Timeline<Arc<str>>>;

/// The owner of some `.plt` files.
pub struct User {
    name: String,
    /// The file of labels until it is first needed, and then its content.
    labels: Mutex<(Option<Entry>, Option<Modes>)>,
}

pub fn is_plt(head: &[u8]) -> bool {
    head.get(..18)
        .is_some_and(|title| title.eq_ignore_ascii_case(b"Geolife trajectory"))
}

/// Gives each `.plt` file its user, and takes the users' files of labels off the list.
pub fn attach_users(entries: Vec<Entry>) -> Result<Vec<Entry>> {
    let mut entries: Vec<Option<Entry>> = entries.into_iter().map(Some).collect();
    let mut label_files = HashMap::new();
    let mut tracks: HashMap<PathBuf, Vec<usize>> = HashMap::new();
    for (index, entry) in entries.iter().flatten().enumerate() {
        if entry.extension() == "plt" {
            tracks.entry(real_folder(entry)?).or_default().push(index);
        } else if entry.name.rsplit('/').next() == Some("labels") && entry.extension() == "txt" {
            label_files.insert(real_folder(entry)?, index);
        }
    }
    for (folder, indices) in tracks {
        let is_published = folder
            .file_name()
            .is_some_and(|name| name.eq_ignore_ascii_case("Trajectory"));
        let Some(home) = folder.parent().filter(|_| is_published) else {
            continue;
        };
        let beside = home.join("labels.txt");
        let labels = match label_files.get(home) {
            Some(&index) => entries[index].take(),
            None => beside.is_file().then(|| Entry::at(&beside)).transpose()?,
        };
        let name = home
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let user = Arc::new(User {
            name,
            labels: Mutex::new((labels, None)),
        });
        for index in indices {
            entries[index]
                .iter_mut()
                .for_each(|entry| entry.geolife_user = Some(Arc::clone(&user)));
        }
    }
    Ok(entries.into_iter().flatten().collect())
}

/// The entry's folder, spelt so that its name and its parent's show even if the path is `.` or a bare file name.
fn real_folder(entry: &Entry) -> Result<PathBuf> {
    let folder = entry
        .path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let shows_user = folder
        .file_name()
        .and(folder.parent().and_then(Path::file_name))
        .is_some();
    if shows_user || !entry.is_on_disk() {
        Ok(folder.to_owned())
    } else {
        folder.canonicalize().at(folder)
    }
}

pub fn open(mut stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let (entry, options) = (&input.entry, input.options());
    let stamp = entry.name.rsplit('/').next().unwrap_or_default();
    let (id, naming) = match &entry.geolife_user {
        Some(user) if options.per_user => (user.name.clone(), "one trajectory a user"),
        Some(user) => (
            format!("{}/{stamp}", user.name),
            "one trajectory a file, named USER/STAMP (--per-user)",
        ),
        None => (
            entry.name.clone(),
            "one trajectory a file, named by its path",
        ),
    };
    let rule = TimeRule::given(options);
    let modes = entry
        .geolife_user
        .as_ref()
        .map(|user| user.modes(&input, &rule))
        .transpose()?
        .flatten();
    let labelling = if modes.is_some() {
        "labels from the user's labels.txt"
    } else {
        "no labels.txt: empty labels"
    };
    let choices = vec![
        "GeoLife".into(),
        naming.into(),
        labelling.into(),
        rule.describe_zone(),
    ];
    let kind = options.kind.unwrap_or(Kind::Geographic);
    let parse = move |chunk: Chunk| {
        let (mut piece, mut clock) = (Piece::new(&input, kind), Clock::new(&rule));
        let mut records = Records::new(&chunk.text, chunk.first_line, b',');
        while let Some(record) = records.next() {
            if record.line <= PREAMBLE_LINES || record.is_blank() {
                continue;
            }
            let read = |piece: &mut Piece| {
                record.expect_fields(7)?;
                let number = |column| {
                    coordinate(record.field(column)).map_err(|fault| fault.in_column(column))
                };
                let time = clock
                    .read_pair(record.field(5), record.field(6))
                    .map_err(|fault| fault.in_column(5))?;
                let mode = modes
                    .as_ref()
                    .zip(time)
                    .and_then(|(modes, time)| modes.at(time));
                piece.fix(
                    id.as_bytes(),
                    time,
                    (number(1)?, number(0)?),
                    mode.map_or(b"", |mode| mode.as_bytes()),
                )
            };
            piece.row(record.line, || record.text.into(), read)?;
        }
        Ok(piece)
    };
    Ok(Opened::Fixes(Reader {
        kind,
        crs: None,
        choices,
        jobs: jobs(move || stream.next_chunk(whole_lines), parse),
    }))
}

impl User {
    fn modes(&self, track: &Input, rule: &TimeRule) -> Result<Option<Modes>> {
        let (file, modes) = &mut *lock(&self.labels);
        if let Some(entry) = file {
            *modes = Some(Arc::new(read_modes(
                &Input::new(entry.clone(), &track.context, None),
                rule,
            )?));
            *file = None;
        }
        Ok(modes.clone())
    }
}

fn read_modes(input: &Arc<Input>, rule: &TimeRule) -> Result<Timeline<Arc<str>>> {
    let mut stream = Stream::open(input)?;
    stream.expect_text()?;
    let (mut intervals, mut clock) = (Vec::new(), Clock::new(rule));
    let mut interval = |record: &Record| {
        record.expect_fields(3)?;
        let mut time = |column| {
            let time = clock
                .read(record.field(column))
                .and_then(|time| time.ok_or_else(|| Fault::bad("no time")));
            time.map_err(|fault| fault.in_column(column))
        };
        Ok(Interval {
            start: time(0)?,
            end: time(1)?,
            label: decoded(record.field(2).trim_ascii()).into(),
        })
    };
    while let Some(chunk) = stream.next_chunk(whole_lines)? {
        let mut records = Records::new(&chunk.text, chunk.first_line, b'\t');
        while let Some(record) = records.next() {
            let is_header = record.line == 1 && !record.text.iter().any(u8::is_ascii_digit);
            if !is_header && !record.is_blank() {
                intervals.push(
                    interval(&record)
                        .map_err(|fault: Fault| fault.into_error(input, record.line))?,
                );
            }
        }
    }
    Ok(Timeline::new(intervals))
}
