//! The occurrences that a standing query has found so far.

use foldhash::HashMap;

use crate::model::Timestamp;
use crate::search::operators::Match;

/// One change of the ledger.
pub(crate) enum Entry {
    Appeared(Match),
    /// It is as it was when it appeared. One that was never told is not taken back either.
    Vanished {
        occurrence: Match,
        was_told: bool,
    },
}

pub(super) struct Known {
    /// As it was when it appeared.
    pub occurrence: Match,
    /// Its end when it was last found. Only the last of a trajectory can have another by now.
    pub end: Timestamp,
    is_told: bool,
}

/// For each trajectory, its occurrences in order of time.
#[derive(Default)]
pub(crate) struct Ledger(HashMap<String, Vec<Known>>);

impl Ledger {
    pub(super) fn of(&self, trajectory: &str) -> &[Known] {
        self.0.get(trajectory).map_or(&[], Vec::as_slice)
    }

    pub(super) fn trajectories(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Each occurrence, and whether it was told.
    pub fn iter(&self) -> impl Iterator<Item = (&Match, bool)> {
        let all = self.0.values().flatten();
        all.map(|known| (&known.occurrence, known.is_told))
    }

    /// Adds an occurrence in any order. The next search must be of all trajectories, which puts them in order.
    pub fn restore(&mut self, occurrence: Match, is_told: bool) {
        let known = self.0.entry(occurrence.trajectory.clone()).or_default();
        known.push(Known {
            end: occurrence.end,
            occurrence,
            is_told,
        });
    }

    /// Has all occurrences so far count as never told.
    pub fn keep_quiet(&mut self) {
        for known in self.0.values_mut().flatten() {
            known.is_told = false;
        }
    }

    /// Puts what was found in place of a trajectory's occurrences, but for the first so many.
    pub(super) fn replace(
        &mut self,
        trajectory: &str,
        kept: usize,
        found: Vec<Match>,
        entries: &mut Vec<Entry>,
    ) {
        let (name, mut known) = match self.0.remove_entry(trajectory) {
            Some(entry) => entry,
            None if found.is_empty() => return,
            None => (trajectory.to_owned(), Vec::new()),
        };
        let old = known.split_off(kept);
        let partners = pair_up(&old, &found);
        let mut old: Vec<_> = old.into_iter().map(Some).collect();
        let mut appeared = Vec::new();
        for (occurrence, partner) in found.into_iter().zip(partners) {
            let end = occurrence.end;
            known.push(match partner.and_then(|index| old[index].take()) {
                Some(same) => Known { end, ..same },
                None => {
                    appeared.push(Entry::Appeared(occurrence.clone()));
                    Known {
                        occurrence,
                        end,
                        is_told: true,
                    }
                }
            });
        }
        entries.extend(old.into_iter().flatten().map(|gone| Entry::Vanished {
            occurrence: gone.occurrence,
            was_told: gone.is_told,
        }));
        entries.extend(appeared);
        if !known.is_empty() {
            self.0.insert(name, known);
        }
    }
}

/// For each that was found, the place of the old one that it is, if there is one.
fn pair_up(old: &[Known], found: &[Match]) -> Vec<Option<usize>> {
    let mut old_order: Vec<_> = (0..old.len()).collect();
    let mut found_order: Vec<_> = (0..found.len()).collect();
    old_order.sort_by(|&a, &b| old[a].occurrence.compare_identity(&old[b].occurrence));
    found_order.sort_by(|&a, &b| found[a].compare_identity(&found[b]));
    let mut unpaired = old_order.into_iter().peekable();
    let mut partners = vec![None; found.len()];
    for index in found_order {
        let order = |&own: &usize| old[own].occurrence.compare_identity(&found[index]);
        while unpaired.next_if(|own| order(own).is_lt()).is_some() {}
        partners[index] = unpaired.next_if(|own| order(own).is_eq());
    }
    partners
}
