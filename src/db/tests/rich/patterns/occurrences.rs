//! The occurrences of a pattern, picked from all its matches as the manual says.

use std::cmp::Ordering;

use super::random::{Body, Item};
use super::unrolled::{Case, Matches, Path, Stay};
use crate::Match;
use crate::db::tests::rich::is_close;

/// Whether no match can have more than one stay.
fn is_one_stay(items: &[Item]) -> bool {
    match items {
        [
            Item {
                body: Body::Group { choices, most, .. },
                ..
            },
        ] => *most == Some(1) && choices.iter().all(|own| is_one_stay(own)),
        _ => items.len() == 1,
    }
}

/// The steps that a match may begin with.
fn first_steps(items: &[Item], steps: &mut Vec<usize>) -> bool {
    items.iter().all(|item| match &item.body {
        &Body::Step(step) => {
            steps.push(step);
            false
        }
        Body::Group { choices, least, .. } => {
            let empty = choices.iter().filter(|own| first_steps(own, steps));
            empty.count() > 0 || *least == 0
        }
    })
}

/// All paths that no other beats.
fn best<'p>(
    paths: impl Iterator<Item = &'p Path>,
    key: impl Fn(&Path) -> [f64; 4],
) -> Vec<&'p Path> {
    let paths: Vec<_> = paths.collect();
    let order = |a: &[f64; 4], b: &[f64; 4]| a.partial_cmp(b).unwrap_or(Ordering::Equal);
    let least = paths.iter().map(|path| key(path)).min_by(order);
    (paths.into_iter())
        .filter(|path| Some(key(path)) == least)
        .collect()
}

pub struct Picker<'a, 's> {
    pub case: &'s Case<'a>,
    pub matches: &'s Matches<'a>,
}

impl<'a> Picker<'a, '_> {
    /// Finds each occurrence among the rows, and notes those that it finds. Where the rules leave a tie, any will do.
    pub fn find_all(&self, rows: &[&Match], is_expected: &mut [bool]) -> Result<(), String> {
        let mut find = |tied: &[&Path], floor: f64| {
            let mut found = None;
            for (index, row) in rows.iter().enumerate() {
                if let Some(&path) = tied.iter().find(|path| self.is_row_of(row, path, floor)) {
                    is_expected[index] = true;
                    found.get_or_insert(path.clone());
                }
            }
            found.ok_or_else(|| {
                let times = |path: &&Path| {
                    Vec::from_iter(
                        path.iter()
                            .map(|own| (own.0, self.stay(own).start, self.stay(own).end)),
                    )
                };
                format!(
                    "none of {:?} after {floor}",
                    Vec::from_iter(tied.iter().map(times))
                )
            })
        };
        let mut floor = f64::NEG_INFINITY;
        if is_one_stay(&self.case.pattern.items) {
            return (self.matches.paths.iter()).try_for_each(|path| find(&[path], floor).map(drop));
        }
        let mut shared = Vec::new();
        loop {
            let tied = self.next_after(floor, &shared);
            if tied.is_empty() {
                return Ok(());
            }
            let path = find(&tied, floor)?;
            floor = self.last(&path).end;
            shared = self.shared_after(&path);
        }
    }

    fn stay(&self, &(step, stay): &(usize, usize)) -> &Stay<'a> {
        &self.matches.stays[step][stay]
    }

    fn first(&self, path: &Path) -> &Stay<'a> {
        self.stay(&path[0])
    }

    fn last(&self, path: &Path) -> &Stay<'a> {
        self.stay(&path[path.len() - 1])
    }

    fn next_after(&self, floor: f64, shared: &[(usize, usize)]) -> Vec<&Path> {
        let is_later = |path: &[(usize, usize)]| path.iter().all(|own| self.stay(own).end > floor);
        let all = || self.matches.paths.iter();
        let open = all().filter(|path| {
            is_later(path) || path.len() > 1 && shared.contains(&path[0]) && is_later(&path[1..])
        });
        let cores = best(open, |path| {
            let last = self.last(path);
            [
                last.end,
                -last.start,
                -self.first(path).start,
                -(path.len() as f64),
            ]
        });
        let onward = |path: &Path| {
            let longer = all().filter(|own| own.len() > path.len() && own.starts_with(path));
            best(longer.filter(|own| is_later(&own[1..])), |own| {
                [
                    self.last(own).end,
                    -self.last(own).start,
                    -(own.len() as f64),
                    0.0,
                ]
            })
        };
        let backward = |path: &Path| {
            let longer = all().filter(|own| own.len() > path.len() && own.ends_with(path));
            best(longer.filter(|own| is_later(own)), |own| {
                [
                    -self.first(own).start,
                    self.first(own).end,
                    -(own.len() as f64),
                    0.0,
                ]
            })
        };
        extended(extended(cores, onward), backward)
    }

    fn shared_after(&self, path: &Path) -> Vec<(usize, usize)> {
        let ended = self.last(path);
        let mut steps = Vec::new();
        first_steps(&self.case.pattern.items, &mut steps);
        let shared = |step: usize| {
            let stays = self.matches.stays[step].iter().enumerate();
            let spent = stays.filter(|(_, stay)| stay.end <= ended.end);
            let key = |stay: &Stay<'a>| (stay.start, stay.end, stay.partner);
            let (index, stay) = spent.max_by(|a, b| key(a.1).partial_cmp(&key(b.1)).unwrap())?;
            let is_nested = stay.start >= ended.start || stay.end == ended.end;
            (is_nested && stay.start > self.first(path).start).then_some((step, index))
        };
        steps.into_iter().filter_map(shared).collect()
    }

    fn is_row_of(&self, row: &Match, path: &Path, floor: f64) -> bool {
        let pattern = self.case.pattern;
        let ceiling = self.last(path).end;
        let start_of = |stay: &Stay<'_>| {
            if stay.end > floor {
                stay.start.max(floor)
            } else {
                stay.start
            }
        };
        let is_at = |time: crate::Timestamp, expected: f64| {
            is_close(time.as_micros(), expected.round() as i64)
        };
        let has_step = |step: usize| {
            let rounds = path.iter().filter(|own| own.0 == step);
            let rounds: Vec<_> = rounds.map(|own| self.stay(own)).collect();
            row.rounds(step) as usize == rounds.len()
                && row.partner(step) == rounds.first().and_then(|stay| stay.partner)
                && row.stay(step).is_none_or(|(start, end)| {
                    is_at(start, start_of(rounds[0]))
                        && is_at(end, rounds[rounds.len() - 1].end.min(ceiling))
                })
        };
        let has_value = |(index, (name, _)): (usize, &(&str, _))| {
            let mut used = path.iter().flat_map(|own| pattern.steps[own.0].variables());
            let matters = pattern.forbidding.contains(name) || used.any(|own| own == *name);
            row.value(index) == matters.then(|| self.case.values[name].as_str())
        };
        is_at(row.start, start_of(self.first(path)))
            && is_at(row.end, ceiling)
            && (0..pattern.steps.len()).all(has_step)
            && pattern.variables.iter().enumerate().all(has_value)
    }
}

/// What the paths become when each is made longer for as long as it can be.
fn extended<'p>(
    mut waiting: Vec<&'p Path>,
    longer: impl Fn(&Path) -> Vec<&'p Path>,
) -> Vec<&'p Path> {
    let mut done = Vec::new();
    while let Some(path) = waiting.pop() {
        let next = longer(path);
        if next.is_empty() {
            done.push(path);
        }
        waiting.extend(next);
    }
    done
}
