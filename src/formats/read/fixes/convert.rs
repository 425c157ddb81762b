//! Reads rows as fixes. The rows of every format pass the same checks here.

use std::borrow::Cow;

use super::further_values::FurtherValues;
use super::parsed::{Parsed, Reject, intern};
use crate::formats::formula::unguard;
use crate::formats::read::fault::Fault;
use crate::formats::read::files::Input;
use crate::formats::read::movement::Space;
use crate::formats::read::options::DecimalMark;
use crate::formats::read::report::SkipReason;
use crate::formats::read::table::{Block, Fields, LabelSource, Mapping, Place, Row};
use crate::formats::read::values::numbers::usual_number;
use crate::formats::read::values::{Cell, Clock};
use crate::model::{BatchRow, Kind, Sample, Timestamp};

/// Enough for most blocks, so that their fixes are not moved as they grow.
const USUAL_FIXES: usize = 12_000;
const LEAST_ROW_BYTES: u64 = 10;

/// The block's fixes. `runs_to_360` tells whether the file's longitudes do, and is asked only if one may.
pub fn convert(
    block: &dyn Block,
    mapping: &Mapping,
    input: &Input,
    runs_to_360: &dyn Fn() -> bool,
) -> Parsed {
    let mut converter = Converter {
        mapping,
        input,
        runs_to_360,
        clock: Clock::new(&mapping.time_rule),
        plain: Plain::of(mapping),
        values: FurtherValues::new(&mapping.further, input.options()),
        parsed: Parsed::default(),
    };
    if input.entry.size > Some(USUAL_FIXES as u64 * LEAST_ROW_BYTES) {
        converter.parsed.batch.rows.reserve(USUAL_FIXES);
    }
    block.rows(&mut |row| converter.add_plain(row).is_some() || converter.add_any(row));
    let Converter {
        mut values,
        mut parsed,
        ..
    } = converter;
    parsed.note = parsed.note.or(block.note()).or(values.note.take());
    parsed.late_names = values.late_names();
    parsed.batch.columns = values.into_columns();
    parsed
}

/// The columns of a table whose time and coordinates each have one to themselves, as in most.
#[derive(Clone, Copy)]
struct Plain {
    id: Option<usize>,
    time: usize,
    x: usize,
    y: usize,
    label: Option<usize>,
}

impl Plain {
    fn of(mapping: &Mapping) -> Option<Self> {
        let Place::Axes([x, y]) = mapping.place else {
            return None;
        };
        let is_plain = mapping.id.len() <= 1
            && mapping.time.columns().count() == 1
            && [x, y]
                .iter()
                .all(|axis| axis.scale.is_none() && axis.hemisphere.is_none())
            && mapping.decimal != Some(DecimalMark::Comma)
            && mapping.invalid.is_empty()
            && mapping.joined.is_none()
            && matches!(mapping.label, LabelSource::Column(_) | LabelSource::Nothing);
        let plain = Self {
            id: mapping.id.first().copied(),
            time: mapping.time.date[0],
            x: x.column,
            y: y.column,
            label: mapping.label_column(),
        };
        is_plain.then_some(plain)
    }
}

/// What a row says of each of its fixes.
#[derive(Clone, Copy)]
struct Texts<'a> {
    id: &'a [u8],
    label: &'a [u8],
}

struct Converter<'a> {
    mapping: &'a Mapping,
    input: &'a Input,
    runs_to_360: &'a dyn Fn() -> bool,
    clock: Clock<'a>,
    plain: Option<Plain>,
    values: FurtherValues<'a>,
    parsed: Parsed,
}

impl Converter<'_> {
    /// A shortcut for rows of text, which reads them twice as fast. One that it cannot add goes the general way.
    #[inline]
    fn add_plain(&mut self, row: &Row) -> Option<()> {
        let plain = self.plain?;
        let (Fields::Spans(bytes, spans), None) = (row.fields, row.fault) else {
            return None;
        };
        let field = |column: usize| {
            spans
                .get(column)
                .map_or(&[][..], |&(start, end)| &bytes[start..end])
        };
        let x = usual_number(field(plain.x))?;
        let y = usual_number(field(plain.y))?;
        let moment = self.clock.moment_of(field(plain.time)).ok()??;
        let time = self.clock.instant(moment);
        let id = plain.id.map_or(self.mapping.trajectory.as_bytes(), field);
        let names = Texts {
            id,
            label: plain.label.map(field).unwrap_or_default(),
        };
        self.add_fix(row, names, time, (x, y), None).ok()
    }

    /// False if the row's fault ends the reading.
    #[inline(never)]
    fn add_any(&mut self, row: &Row) -> bool {
        let before = self.parsed.batch.len();
        let Err(mut fault) = self.read(row) else {
            return true;
        };
        self.parsed.batch.rows.truncate(before);
        self.parsed.batch.values.truncate(before);
        self.parsed.repeats.retain(|&(fix, _)| fix < before);
        if !self.mapping.is_delimited {
            fault = fault.in_named_column(&self.mapping.names);
        }
        let skipped = self.skip(fault, row);
        self.parsed.failure = skipped
            .err()
            .map(|fault| fault.into_error(&self.input.entry.path, row.line));
        self.parsed.failure.is_none()
    }

    /// Counts the row as skipped, if the options allow that.
    fn skip(&mut self, fault: Fault, row: &Row) -> Result<(), Fault> {
        let options = self.input.options();
        let (reason, words) = match &fault {
            _ if options.strict => return Err(fault),
            Fault::Skip(reason) => (*reason, None),
            Fault::Bad(_) if options.skip_bad_rows => {
                (SkipReason::Malformed, Some(fault.to_string()))
            }
            Fault::Bad(_) => return Err(fault),
        };
        self.parsed.skips.add(reason, row.line);
        if options.rejects.is_some() {
            let text = match row.text {
                [] => Vec::from_iter(
                    (0..self.mapping.names.len()).map(|column| row.cell(column).spelt()),
                )
                .join(","),
                text => String::from_utf8_lossy(text).into_owned(),
            };
            self.parsed.rejects.push(Reject {
                line: row.line,
                reason: words.unwrap_or_else(|| reason.to_string()),
                row: text,
            });
        }
        Ok(())
    }

    fn read(&mut self, row: &Row) -> Result<(), Fault> {
        let mapping = self.mapping;
        if let Some(fault) = row.fault {
            return Err(fault.clone());
        }
        // What a row lacks counts before whatever else it holds.
        let id = self.id(row);
        let time = mapping
            .time
            .read(row, &mut self.clock)
            .and_then(|time| time.ok_or(Fault::Skip(SkipReason::NoTime)));
        let shape = self.shape(row);
        let (id, time, shape) = match (id, time, shape) {
            (Err(lack @ Fault::Skip(_)), ..)
            | (_, Err(lack @ Fault::Skip(_)), _)
            | (.., Err(lack @ Fault::Skip(_))) => return Err(lack),
            _ if mapping.calls_itself_invalid(row) => return Err(Fault::Skip(SkipReason::Outlier)),
            (id, time, shape) => (id?, time?, shape?),
        };
        let label = self.label(row);
        if let Cell::Unread(of) = &label {
            return Err(Fault::bad(format!("a value of type {of} is no label")));
        }
        let label = match &mapping.label {
            LabelSource::Timeline(timeline) => {
                timeline.at(time).unwrap_or_default().as_bytes().into()
            }
            _ => label.text(),
        };
        let names = Texts {
            id: &id,
            label: &label,
        };
        match shape {
            Cell::Point([x, y]) => {
                let joined = mapping.joined.and_then(|column| row.cell(column).boolean());
                self.add_fix(row, names, time, (x, y), joined.or(row.joined))
            }
            Cell::Line(line) => self.add_line(row, names, time, &line),
            _ => Err(Fault::Skip(SkipReason::NoPosition)),
        }
    }

    fn id<'r>(&self, row: &Row<'r>) -> Result<Cow<'r, [u8]>, Fault> {
        /// From here on, floats leave out whole numbers.
        const EXACT_FLOATS: f64 = (1u64 << 53) as f64;
        let part = |column: usize| match row.cell(column) {
            cell if self.is_no_id(&cell.text()) => Err(Fault::Skip(SkipReason::NoId)),
            Cell::Float(number) if number.abs() >= EXACT_FLOATS => Err(Fault::bad(
                "the id is a number too long to be exact; give it as text",
            )
            .in_column(column)),
            Cell::Unread(of) => {
                Err(Fault::bad(format!("a value of type {of} is no id")).in_column(column))
            }
            Cell::Untyped(text) => Ok(text.into()),
            Cell::Text(text) => Ok(text),
            other => Ok(other.spelt().into_bytes().into()),
        };
        match (&self.mapping.id[..], row.track) {
            ([], Some(track)) => Ok(track.as_bytes().into()),
            ([], None) => Ok(self.mapping.trajectory.clone().into_bytes().into()),
            (&[column], _) => part(column),
            (columns, _) => {
                let parts = columns.iter().copied().map(part);
                Ok(parts.collect::<Result<Vec<_>, _>>()?.join(&b'/').into())
            }
        }
    }

    #[inline]
    fn is_no_id(&self, id: &[u8]) -> bool {
        match id.trim_ascii() {
            [] => true,
            b"NA" | b"NaN" | b"nan" | b"N/A" | b"#N/A" | b"<NA>" | b"NULL" | b"null" | b"\\N" => {
                !self.mapping.is_own && !self.mapping.id.is_empty()
            }
            _ => false,
        }
    }

    fn shape(&self, row: &Row) -> Result<Cell<'static>, Fault> {
        let (shape, srid) = self.mapping.place.read(row, self.mapping.decimal)?;
        if let Some(code) =
            srid.filter(|&code| code != 0 && code != self.mapping.srid.unwrap_or(4326))
        {
            return Err(Fault::bad(format!(
                "the position is in EPSG:{code}, and those before it are not; load each CRS on its own"
            )));
        }
        match shape {
            Cell::Point(at) => self.checked(at).map(Cell::Point),
            Cell::Line(line) if !line.is_empty() => Ok(Cell::Line(line)),
            _ => Err(Fault::Skip(SkipReason::NoPosition)),
        }
    }

    fn label<'r>(&mut self, row: &Row<'r>) -> Cell<'r> {
        if let Some(column) = self.mapping.label_column() {
            return row.cell(column);
        }
        let Some((name, label)) = row
            .late
            .iter()
            .find(|(name, _)| self.mapping.label.is_late(name))
        else {
            return Cell::Null;
        };
        self.parsed.note.get_or_insert_with(|| {
            format!("later rows have labels in {name:?}, and they are stored")
        });
        label.clone()
    }

    /// A list of positions at fixed steps, or a leg, which goes along its line at one speed.
    fn add_line(
        &mut self,
        row: &Row,
        names: Texts,
        start: i64,
        line: &[[f64; 2]],
    ) -> Result<(), Fault> {
        let mapping = self.mapping;
        // The times of a line are not each on a clock.
        self.clock.repeat = None;
        let times: Vec<i64> = match (mapping.step, &mapping.end) {
            (Some(step), _) => (0..line.len() as i64)
                .map(|index| start.saturating_add(index * step.as_micros() as i64))
                .collect(),
            (None, Some(end)) => {
                let finish = end.read(row, &mut self.clock)?;
                let mut finish = finish.ok_or(Fault::Skip(SkipReason::NoTime))?;
                if let Some(later) = self.clock.repeat.take().filter(|_| finish < start) {
                    finish = finish.saturating_add(later);
                }
                if finish < start {
                    return Err(Fault::bad("the leg ends before it starts").in_column(end.date[0]));
                }
                Space::of(mapping.kind).times_along(line, start, finish)
            }
            (None, None) => return Err(Fault::Skip(SkipReason::OtherGeometry)),
        };
        let mut is_begun = false;
        for (&[x, y], time) in line.iter().zip(times) {
            let joined = mapping.end.is_some().then_some(is_begun);
            match self.add_fix(row, names, time, (x, y), joined) {
                Ok(()) => is_begun = true,
                Err(lack @ Fault::Skip(_)) => self.skip(lack, row)?,
                Err(fault) => return Err(fault),
            }
        }
        Ok(())
    }

    /// The position as it is stored, if it can be.
    #[inline(never)]
    fn checked(&self, [x, y]: [f64; 2]) -> Result<[f64; 2], Fault> {
        let kind = self.mapping.kind;
        let reason = match kind {
            _ if x == 0.0 && y == 0.0 && self.mapping.skips_null_island => SkipReason::NullIsland,
            _ if kind.holds(x, y) => return Ok([x, y]),
            Kind::Geographic
                if x > 180.0 && x <= 360.0 && y.abs() <= 90.0 && (self.runs_to_360)() =>
            {
                return Ok([x - 360.0, y]);
            }
            Kind::Geographic if !x.is_nan() && !y.is_nan() => SkipReason::OffGlobe,
            _ => SkipReason::NoPosition,
        };
        Err(Fault::Skip(reason))
    }

    #[inline(never)]
    fn add_values(&mut self, row: &Row) -> Result<(), Fault> {
        let is_label = |name: &str| self.mapping.label.is_late(name);
        let batch = &mut self.parsed.batch;
        batch.values.set_with(batch.rows.len(), |out| {
            self.values.write(row, is_label, out)
        })
    }

    // Called once a row of clean CSV, with most of its arguments constant.
    #[inline(always)]
    fn add_fix(
        &mut self,
        row: &Row,
        Texts { mut id, mut label }: Texts,
        time: i64,
        (mut x, mut y): (f64, f64),
        joined: Option<bool>,
    ) -> Result<(), Fault> {
        // An array would pass through memory, which costs a tenth of a row's time.
        if x == 0.0 || !self.mapping.kind.holds(x, y) {
            [x, y] = self.checked([x, y])?;
        }
        if !Timestamp::from_micros(time).is_storable() {
            return Err(Fault::bad("the time is outside the years 0 to 9999"));
        }
        if self.mapping.unguard {
            id = unguard(id);
            label = unguard(label);
        }
        let label = intern(&mut self.parsed.batch.labels, "label", label)?;
        let trajectory = match self.parsed.batch.trajectories.if_latest(id) {
            Some(number) => number,
            None if self.is_no_id(id) => return Err(Fault::Skip(SkipReason::NoId)),
            None => intern(&mut self.parsed.batch.trajectories, "id", id)?,
        };
        if self.values.has_any(row) {
            self.add_values(row)?;
        }
        if let Some(column) = self.mapping.mover {
            self.parsed.add_mover(trajectory, &row.cell(column).text());
        }
        if let Some(later) = self.clock.repeat.take() {
            self.parsed.repeats.push((self.parsed.batch.len(), later));
        }
        let fix = BatchRow::new(trajectory, Sample { time, x, y, label }, joined);
        self.parsed.batch.rows.push(fix);
        Ok(())
    }
}
