//! Chooses the columns that say which trajectory a row belongs to.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};

use super::preview::{Preview, ROWS_HELD};
use crate::formats::read::advice::ID;
use crate::formats::read::movement::{Sighting, Space, Steps};
use crate::formats::read::table::vocabulary::{CAPTIONS, MOVERS, ROW_IDS, TRIPS, VAGUE_IDS};
use crate::formats::read::table::{Columns, Mapping, Row};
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
        let owner = |index: usize| {
            id.first().map_or(Some(self.fixes[index].id), |mover| {
                self.values[mover][index]
            })
        };
        let value = |index: usize| {
            Some((
                owner(index),
                self.fixes[index].time,
                self.values[&column][index]?,
            ))
        };
        let mut runs = Vec::from_iter((0..self.fixes.len()).filter_map(value));
        runs.sort_unstable();
        runs.dedup_by_key(|&mut (owner, _, value)| (owner, value));
        let distinct =
            HashSet::from_iter(runs.iter().map(|&(owner, _, value)| (owner, value))).len();
        let returns = runs.len() - distinct;
        returns >= LEAST_RETURNS && 10 * returns > runs.len()
    }
}

/// The row's first fix, if it has one that could be stored.
pub fn sighting(row: &Row, mapping: &Mapping, clock: &mut Clock) -> Option<Sighting> {
    let at = match mapping.place.read(row, mapping.decimal).ok()?.0 {
        Cell::Point(point) => point,
        Cell::Line(line) => *line.first()?,
        _ => return None,
    };
    let is_valid = mapping
        .invalid
        .iter()
        .all(|&(column, mark)| row.cell(column).boolean() != Some(mark));
    let is_placed =
        mapping.kind.holds(at[0], at[1]) && !(mapping.skips_null_island && at == [0.0; 2]);
    let time = mapping
        .time
        .read(row, clock)
        .ok()?
        .filter(|_| is_valid && is_placed)?;
    Some(Sighting {
        id: FixedState::default().hash_one(row.track),
        time,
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
    let id = best(&preview.columns, &evidence, &candidates, space)?;
    mapping.id = match id[..] {
        // Ids that are blank at first may come later.
        [] => {
            let strong = candidates.iter().filter(|(column, claim)| {
                *claim <= Claim::Mover && evidence.under(&[*column]).is_empty()
            });
            let strong = Vec::from_iter(strong.map(|&(column, _)| column));
            let mut late = None;
            if !strong.is_empty() {
                preview.scan_file(|row| {
                    late = strong
                        .iter()
                        .copied()
                        .find(|&column| !row.cell(column).is_missing());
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
    columns: &Columns,
    evidence: &Evidence,
    candidates: &[(usize, Claim)],
    space: Space,
) -> Result<Vec<usize>, String> {
    let has_blanks = |column: usize| evidence.values[&column].contains(&None);
    let alone = evidence.steps(&[], space);
    let mover = candidates
        .iter()
        .find(|&&(column, claim)| claim == Claim::Mover && !has_blanks(column));
    let mover = Vec::from_iter(mover.map(|&(column, _)| column));
    let of_mover = if mover.is_empty() {
        alone
    } else {
        evidence.steps(&mover, space)
    };

    let mut trials = Vec::new();
    for &(column, claim) in candidates
        .iter()
        .filter(|(column, _)| evidence.values[column].iter().any(Option::is_some))
    {
        // A trip is judged within its mover, whose numbers may start again.
        let within = if claim == Claim::Trip {
            &mover[..]
        } else {
            &[]
        };
        let steps = evidence.steps(&[within, &[column]].concat(), space);
        let without = if claim == Claim::Trip {
            of_mover
        } else {
            alone
        };
        let is_needed = without.impossible_share() > 2.0 * steps.impossible_share() + TOLERANCE;
        // Movers that take turns in the rows are told from a changing attribute by the way that they save.
        let is_attribute =
            || !is_needed && steps.length > without.length / 2.0 && evidence.recurs(column, within);
        let is_plausible = match claim {
            Claim::Mover => true,
            Claim::Trip if steps.count == 0 => {
                mover.is_empty() && columns.key(column) != "track" || alone.count == 0
            }
            Claim::Trip => mover.is_empty() && columns.key(column) != "track" || !is_attribute(),
            // One row a vehicle, if it cannot be one vehicle. With many rows that takes a common time, or row numbers would pass.
            _ if steps.count == 0 => is_needed && (!alone.is_refused() || is_snapshot(evidence)),
            Claim::Faint => is_needed,
            Claim::Vague => true,
            Claim::Other | Claim::Caption => {
                is_needed || (steps.length > 0.0 || alone.length == 0.0) && !is_attribute()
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

/// Whether most fixes share their time with another, as when each row is a vehicle.
fn is_snapshot(evidence: &Evidence) -> bool {
    const ROWS_A_TIME: usize = 2;
    ROWS_A_TIME * HashSet::from_iter(evidence.fixes.iter().map(|fix| fix.time)).len()
        <= evidence.fixes.len()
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

/// The columns under which the first fixes move in a possible way.
pub fn possible(preview: &mut Preview, mapping: &Mapping, space: Space) -> String {
    let used = mapping.columns();
    let is_free = |column: &usize| !used.contains(column) && !is_measurement(preview, *column);
    let mut free = Vec::from_iter(preview.columns.all().filter(is_free).take(MOST_TRIED));
    let evidence = Evidence::gather(preview, mapping, &free, ROWS_HELD);
    free.retain(|&column| {
        let steps = evidence.steps(&[column], space);
        steps.count > 0 && steps.impossible_share() <= TOLERANCE
    });
    preview.columns.list(free)
}
