//! Chooses the columns that say which trajectory a row belongs to.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};

use super::preview::{Preview, ROWS_HELD};
use crate::formats::read::advice::ID;
use crate::formats::read::movement::{Sighting, Space, Steps};
use crate::formats::read::table::vocabulary::{CAPTIONS, MOVERS, ROW_IDS, TRIPS, VAGUE_IDS};
use crate::formats::read::table::{Mapping, Row};
use crate::formats::read::values::numbers::usual_number;
use crate::formats::read::values::{Cell, Clock, counts};

/// The rows that are looked at if no name proposes an id.
const ROWS_WITHOUT_CANDIDATES: usize = 1000;
/// The rows in which trips are checked for numbers that start again. Later ones that do so are refused.
const ROWS_FOR_TRIPS: usize = 1 << 20;
/// The most columns that are tried.
const MOST_TRIED: usize = 24;
/// Under the right id, this share of steps may be impossible over and above twice the least that any id gives.
const TOLERANCE: f64 = 0.05;

/// How strongly a name proposes a column.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Claim {
    Trip,
    Mover,
    /// `id`, which may number the rows.
    Vague,
    /// Any other name with the word `id` at its end.
    Other,
    Caption,
    /// A name that only ends in those letters, which counts if nothing else makes the movement possible.
    Faint,
}

fn candidates(preview: &Preview, used: &[usize]) -> Vec<(usize, Claim)> {
    let columns = &preview.columns;
    let ending =
        |test: &dyn Fn(usize) -> bool| columns.all().filter(|&column| test(column)).collect();
    let groups = [
        (Claim::Trip, columns.among(TRIPS)),
        (Claim::Mover, columns.among(MOVERS)),
        (Claim::Vague, columns.among(VAGUE_IDS)),
        (
            Claim::Other,
            ending(&|column| columns.ends_with(column, "id")),
        ),
        (Claim::Caption, columns.among(CAPTIONS)),
        (
            Claim::Faint,
            ending(&|column| columns.key(column).ends_with("id")),
        ),
    ];
    let mut found: Vec<(usize, Claim)> = Vec::new();
    for (claim, group) in groups {
        // Tracks that have nothing to do with each other often share a name.
        if claim == Claim::Caption && preview.table.track_times.is_some() {
            continue;
        }
        for column in group {
            let is_new = !used.contains(&column) && found.iter().all(|&(known, _)| known != column);
            if is_new
                && found.len() < MOST_TRIED
                && !columns.is(column, ROW_IDS)
                && !is_measurement(preview, column)
                && !may_be_heading(preview, column)
            {
                found.push((column, claim));
            }
        }
    }
    found
}

/// Whether the column has fractions, as a heading named `track` does.
fn is_measurement(preview: &Preview, column: usize) -> bool {
    let number = |cell: &Cell| {
        counts::decimal(cell.text().trim_ascii()).filter(|_| !cell.text().contains(&b'e'))
    };
    let has_fraction = |(digits, exponent): (i128, i32)| {
        exponent < 0 && digits % 10i128.saturating_pow(exponent.unsigned_abs()) != 0
    };
    preview.values(column).all(|cell| number(cell).is_some())
        && preview.values(column).filter_map(number).any(has_fraction)
}

/// Whether the column is `track` and has degrees, as in aviation. Numbers of tracks leave no wide gaps.
fn may_be_heading(preview: &Preview, column: usize) -> bool {
    let is_angle = |text: &[u8]| usual_number(text).is_some_and(|n| (0.0..=360.0).contains(&n));
    if preview.columns.key(column) != "track" || !preview.always(column, is_angle) {
        return false;
    }
    let numbers = preview
        .values(column)
        .filter_map(|cell| usual_number(cell.text().trim_ascii()));
    let distinct = HashSet::from_iter(numbers.map(|number| number as usize));
    distinct.iter().any(|&number| number > 2 * distinct.len())
}

/// Whether it is neither a number nor a key such as a UUID.
fn is_word(text: &[u8]) -> bool {
    let is_key = |byte: &u8| byte.is_ascii_hexdigit() || b"-.".contains(byte);
    let is_short = text.len() < "5f0c2a9e".len();
    counts::decimal(text).is_none() && (is_short || !text.iter().all(is_key))
}

fn hash(cell: &Cell) -> Option<u64> {
    (!cell.is_missing()).then(|| FixedState::default().hash_one(cell.text()))
}

/// The first fixes, with their values in some columns.
pub struct Evidence {
    /// Their ids are those that they have without a column.
    fixes: Vec<Sighting>,
    values: HashMap<usize, Vec<Option<u64>>>,
}

impl Evidence {
    pub fn gather(
        preview: &mut Preview,
        mapping: &Mapping,
        columns: &[usize],
        rows: usize,
    ) -> Self {
        let mut fixes = Vec::new();
        let mut values = vec![Vec::new(); columns.len()];
        let mut clock = Clock::new(&mapping.time_rule);
        preview.scan(rows, |row| {
            if let Some(fix) = sighting(row, mapping, &mut clock) {
                fixes.push(fix);
                for (&column, values) in columns.iter().zip(&mut values) {
                    values.push(hash(&row.cell(column)));
                }
            }
            true
        });
        Self {
            fixes,
            values: columns.iter().copied().zip(values).collect(),
        }
    }

    /// The fixes under the id that these columns make, less those for which it is blank.
    fn under(&self, id: &[usize]) -> Vec<Sighting> {
        let columns = Vec::from_iter(id.iter().map(|column| &self.values[column]));
        let named = |(index, fix): (usize, &Sighting)| {
            let start = if id.is_empty() { fix.id } else { 0 };
            let id = columns
                .iter()
                .try_fold(start, |id, values| Some(id.rotate_left(1) ^ values[index]?))?;
            Some(Sighting { id, ..*fix })
        };
        self.fixes.iter().enumerate().filter_map(named).collect()
    }

    pub fn steps(&self, id: &[usize], space: Space) -> Steps {
        space.steps(&mut self.under(id))
    }

    /// Whether the column keeps going back to earlier values along the trajectories of `id`, as no trip's number does.
    fn recurs(&self, column: usize, id: &[usize]) -> bool {
        const LEAST_RETURNS: usize = 3;
        let mut runs = Vec::new();
        for (index, fix) in self.fixes.iter().enumerate() {
            let owner = id.first().map_or(Some(fix.id), |id| self.values[id][index]);
            runs.extend(self.values[&column][index].map(|value| (owner, fix.time, value)));
        }
        runs.sort_unstable();
        runs.dedup_by_key(|&mut (owner, _, value)| (owner, value));
        let distinct =
            HashSet::from_iter(runs.iter().map(|&(owner, _, value)| (owner, value))).len();
        let returns = runs.len() - distinct;
        returns >= LEAST_RETURNS && 10 * returns > runs.len()
    }

    /// Whether each row is a mover of its own, as in a fleet's latest positions. `alone` are the steps without an id.
    fn is_snapshot(&self, alone: Steps) -> bool {
        const ROWS_A_TIME: usize = 2;
        let times = HashSet::from_iter(self.fixes.iter().map(|fix| fix.time)).len();
        // A logger that is faster than its clock also has several rows at one time, but goes steadily on.
        let is_steady =
            times > 2 && !alone.is_common(alone.turns.max(alone.jumps).max(alone.too_fast));
        // Among many jumps, only a common time tells movers from row numbers.
        !is_steady && (!alone.is_refused() || ROWS_A_TIME * times <= self.fixes.len())
    }
}

/// The row's first fix, if it has one that could be stored.
pub fn sighting(row: &Row, mapping: &Mapping, clock: &mut Clock) -> Option<Sighting> {
    let at = match mapping.place.read(row, mapping.decimal).ok()?.0 {
        Cell::Point(point) => point,
        Cell::Line(line) => *line.first()?,
        _ => return None,
    };
    let is_null_island = mapping.skips_null_island && at == [0.0; 2];
    if mapping.calls_itself_invalid(row) || is_null_island || !mapping.kind.holds(at[0], at[1]) {
        return None;
    }
    let time = mapping.time.read(row, clock).ok()??;
    let end = mapping.end.as_ref();
    let until = end.and_then(|end| end.read(row, clock).ok()?);
    Some(Sighting {
        id: FixedState::default().hash_one(row.track),
        time,
        until: until.unwrap_or(time),
        at,
    })
}

/// Chooses the id, and gives the steps that the first fixes take under it.
pub fn choose(preview: &mut Preview, mapping: &mut Mapping, space: Space) -> Result<Steps, String> {
    let candidates = candidates(preview, &mapping.columns());
    let tried = Vec::from_iter(candidates.iter().map(|&(column, _)| column));
    let rows = if tried.is_empty() {
        ROWS_WITHOUT_CANDIDATES
    } else {
        ROWS_HELD
    };
    let evidence = Evidence::gather(preview, mapping, &tried, rows);
    let id = best(preview, &evidence, &candidates, space)?;
    mapping.id = match id[..] {
        // Ids that are blank at first may come later.
        [] => {
            let is_blank = |column: usize| evidence.under(&[column]).is_empty();
            let mut strong = candidates;
            strong.retain(|&(column, claim)| claim <= Claim::Mover && is_blank(column));
            let mut late = None;
            if !strong.is_empty() {
                preview.scan_file(|row| {
                    let mut columns = strong.iter().map(|&(column, _)| column);
                    late = columns.find(|&column| !row.cell(column).is_missing());
                    late.is_none()
                });
            }
            Vec::from_iter(late)
        }
        [trip] => match mover_of(preview, trip) {
            Some(mover) if restarts(preview, trip, mover) => vec![mover, trip],
            _ => id,
        },
        _ => id,
    };
    let is_gathered = mapping.id.iter().all(|column| tried.contains(column));
    Ok(if is_gathered {
        evidence.steps(&mapping.id, space)
    } else {
        Steps::default()
    })
}

fn best(
    preview: &Preview,
    evidence: &Evidence,
    candidates: &[(usize, Claim)],
    space: Space,
) -> Result<Vec<usize>, String> {
    let columns = &preview.columns;
    let has_blanks = |column: usize| evidence.values[&column].contains(&None);
    let alone = evidence.steps(&[], space);
    let mover = candidates
        .iter()
        .find(|&&(column, claim)| claim == Claim::Mover && !has_blanks(column));
    let mover = Vec::from_iter(mover.map(|&(column, _)| column));
    let of_mover = evidence.steps(&mover, space);

    let mut trials = Vec::new();
    for &(column, claim) in candidates {
        if evidence.values[&column].iter().all(Option::is_none) {
            continue;
        }
        // A trip is judged within its mover, whose numbers may start again.
        let (within, without) = match claim {
            Claim::Trip => (&mover[..], of_mover),
            _ => (&[][..], alone),
        };
        let steps = evidence.steps(&[within, &[column]].concat(), space);
        let is_needed = without.impossible_share() > 2.0 * steps.impossible_share() + TOLERANCE;
        // Movers that take turns in the rows are told from a changing attribute by the way that they save.
        let is_attribute =
            || !is_needed && steps.length > without.length / 2.0 && evidence.recurs(column, within);
        let is_plausible = match claim {
            Claim::Mover => true,
            // Aviation calls a heading `track`, so that name must prove itself.
            Claim::Trip if mover.is_empty() && columns.key(column) != "track" => true,
            Claim::Trip if steps.count == 0 => alone.count == 0,
            Claim::Trip => !is_attribute(),
            // So few rows show nothing, but a word numbers no row.
            Claim::Vague if alone.is_few() && preview.always(column, is_word) => true,
            _ if steps.count == 0 => is_needed && evidence.is_snapshot(alone),
            Claim::Faint => is_needed,
            Claim::Vague => true,
            Claim::Other | Claim::Caption => {
                // A place's id stands still, and a road's or a cell's changes in the midst of the movement.
                let is_place = steps.length == 0.0 && alone.length > 0.0;
                is_needed || !is_place && !steps.only_cuts(&alone) && !is_attribute()
            }
        };
        if is_plausible {
            trials.push((column, claim, steps));
        }
    }
    let shares = trials
        .iter()
        .filter(|(.., steps)| steps.count > 0)
        .map(|(.., steps)| steps.impossible_share());
    let least = shares.reduce(f64::min).unwrap_or(0.0);
    trials.retain(|(.., steps)| steps.impossible_share() <= 2.0 * least + TOLERANCE);
    // A column that is mostly blank would lose most rows, so it needs a strong name or to be needed.
    trials.retain(|&(column, claim, _)| {
        claim <= Claim::Vague || !has_blanks(column) || alone.is_jumpy()
    });
    // Row numbers make any movement possible, so they yield to an id that leaves some.
    if least <= TOLERANCE && trials.iter().any(|(.., steps)| steps.length > 0.0) {
        trials.retain(|&(_, claim, steps)| claim <= Claim::Mover || steps.count > 0);
    }
    let is_strong = |claim: Claim| claim <= Claim::Vague;
    trials.sort_by_key(|&(column, claim, _)| (!is_strong(claim), has_blanks(column)));
    let Some(&(first, claim, _)) = trials.first() else {
        return Ok(Vec::new());
    };
    let parts = |column: usize| HashSet::from_iter(&evidence.values[&column]).len();
    let is_rival = |&&(column, other, _): &&(usize, Claim, Steps)| {
        column == first
            || columns.key(column) == columns.key(first)
            || claim == Claim::Other && other == claim && parts(column) != parts(first)
    };
    let rivals = Vec::from_iter(trials.iter().filter(is_rival).map(|&(column, ..)| column));
    columns.only(&rivals, ID).map(Vec::from_iter)
}

/// The column of who makes the trips, if `id` is that of trips.
pub fn mover_of(preview: &Preview, id: usize) -> Option<usize> {
    let columns = &preview.columns;
    let is_filled = |&column: &usize| preview.values(column).count() >= preview.values(id).count();
    columns
        .among(MOVERS)
        .into_iter()
        .find(is_filled)
        .filter(|_| columns.is(id, TRIPS))
}

/// Whether two movers have trips of the same number.
fn restarts(preview: &mut Preview, trip: usize, mover: usize) -> bool {
    let mut movers = HashMap::default();
    let mut rows = 0;
    let mut is_shared = false;
    preview.scan_load(|row| {
        if let Some((trip, mover)) = hash(&row.cell(trip)).zip(hash(&row.cell(mover))) {
            is_shared = *movers.entry(trip).or_insert(mover) != mover;
        }
        rows += 1;
        !is_shared && rows < ROWS_FOR_TRIPS
    });
    is_shared
}

/// Refuses a guessed id that plainly mixes movers. `steps` are those of the first fixes under it.
///
/// Jumps are left for the whole file to judge, with the columns under which there are none as a hint.
pub fn check(
    preview: &mut Preview,
    mapping: &mut Mapping,
    space: Space,
    steps: Steps,
) -> Result<(), String> {
    let columns = &preview.columns;
    let is_weak = |&id: &usize| !columns.is(id, TRIPS) && !columns.is(id, MOVERS);
    let may_number_rows = steps.count == 0 && mapping.id.iter().any(is_weak);
    let has_overlaps = steps.overlaps > 1 && steps.is_common(steps.overlaps);
    if !steps.is_mixed() && !may_number_rows && !has_overlaps {
        return Ok(());
    }
    let used = mapping.columns();
    let is_free = |column: &usize| !used.contains(column) && !is_measurement(preview, *column);
    let mut better = Vec::from_iter(columns.all().filter(is_free).take(MOST_TRIED));
    let evidence = Evidence::gather(
        preview,
        mapping,
        &[&better, &mapping.id[..]].concat(),
        ROWS_HELD,
    );
    let id = if may_number_rows {
        &[]
    } else {
        &mapping.id[..]
    };
    let mixed = evidence.steps(id, space);
    better.retain(|&column| {
        let apart = evidence.steps(&[column], space);
        let saves_way = apart.length > 0.0 && apart.mean_length() < mixed.mean_length() / 2.0;
        let takes_turns = mixed.is_mixed() && saves_way && evidence.recurs(column, id);
        let is_possible = apart.count > 0 && apart.impossible_share() <= TOLERANCE;
        is_possible && !apart.is_common(apart.overlaps) && (steps.is_refused() || takes_turns)
    });
    mapping.better_ids = preview.columns.list(better.iter().copied());
    if has_overlaps {
        Err(mapping.mixed("the legs overlap in time"))
    } else if better.is_empty() || steps.is_refused() {
        Ok(())
    } else if may_number_rows {
        Err(mapping.mixed("each row is a trajectory"))
    } else {
        Err(mapping.mixed("the fixes are in several places at once"))
    }
}
