//! Assigns movers' added fixes to trips. Adding a fix can lengthen a trip, rename it or join two, but never cuts one.

use std::iter::Peekable;

use super::additions::AbsorbedTrips;
use super::validation::LONGEST_NAME;
use crate::db::staging::{Chunks, Staging, by_trajectory};
use crate::model::TripRules;
use crate::runtime::{Error, Result};
use crate::segment::{LiveSegment, Stored};

/// A stored trip's name, and the times of its first and last fix.
struct StoredTrip<'a> {
    name: &'a str,
    first: i64,
    last: i64,
}

type StoredTrips<'a> = Peekable<std::vec::IntoIter<StoredTrip<'a>>>;

/// The trip that a sweep along a mover's time is in.
struct OpenTrip {
    name: String,
    last: i64,
}

pub(super) struct Splitter<'a> {
    pub rules: &'a TripRules,
    pub segments: &'a [LiveSegment],
}

impl<'a> Splitter<'a> {
    /// Stages the movers' fixes again, under the names of their trips.
    pub fn split(&self, movers: Chunks<'_>, out: &mut Staging) -> Result<AbsorbedTrips> {
        let mut absorbed = AbsorbedTrips::default();
        by_trajectory(movers, |mover, since, chunks| {
            let mut sweep = Sweep {
                rules: self.rules,
                mover,
                stored: self.stored_trips(mover, since)?,
                open: None,
                absorbed: &mut absorbed,
            };
            for chunk in chunks {
                let fixes = chunk?;
                let mut start = 0;
                for (index, fix) in fixes.iter().enumerate() {
                    if let Some(ended) = sweep.add_fix(fix.time)? {
                        out.push_fixes(&ended, &fixes, start..index)?;
                        start = index;
                    }
                }
                if let Some(open) = &sweep.open {
                    out.push_fixes(&open.name, &fixes, start..fixes.len())?;
                }
            }
            sweep.absorb_rest();
            Ok(())
        })?;
        Ok(absorbed)
    }

    /// Stages the movers' fixes again as they are, and returns the stored trips that the trips among them overlap.
    pub fn overlapped(&self, movers: Chunks<'_>, out: &mut Staging) -> Result<Vec<String>> {
        let mut overlapped = Vec::new();
        by_trajectory(movers, |mover, since, chunks| {
            let mut stored = self.stored_trips(mover, since)?;
            let mut before = since;
            for chunk in chunks {
                let fixes = chunk?;
                for fix in fixes.iter() {
                    let is_continued = self.rules.continues(before, fix.time);
                    while let Some(trip) = stored.next_if(|trip| trip.first <= fix.time) {
                        if trip.last >= if is_continued { before } else { fix.time } {
                            overlapped.push(trip.name.to_owned());
                        }
                    }
                    before = fix.time;
                }
                out.push_fixes(mover, &fixes, 0..fixes.len())?;
            }
            Ok(())
        })?;
        Ok(overlapped)
    }

    /// The mover's stored trips that a fix at or after `since` could belong to, in order of time.
    fn stored_trips(&self, mover: &str, since: i64) -> Result<StoredTrips<'a>> {
        let mut trips = Vec::new();
        if self.rules.are_days() {
            return Ok(trips.into_iter().peekable());
        }
        let prefix = format!("{mover}/");
        let is_own = |name: &str| self.rules.mover_of(name) == mover;
        let mut bound = TripRules::name_bound(mover, since);
        if let Some(earlier) = Stored::last_before(self.segments, &bound, &prefix, is_own)? {
            bound = TripRules::name_bound(mover, earlier.first_time()?);
        }
        for stored in Stored::starting_at(self.segments, &bound)? {
            let stored = stored?;
            if !stored.name.starts_with(&prefix) {
                break;
            }
            if is_own(stored.name) {
                trips.push(StoredTrip {
                    name: stored.name,
                    first: stored.first_time()?,
                    last: stored.last_time()?,
                });
            }
        }
        // Within one second, names do not sort as their times do.
        trips.sort_unstable_by_key(|trip| trip.first);
        Ok(trips.into_iter().peekable())
    }
}

/// Goes through one mover's stored trips and added fixes in order of time.
struct Sweep<'a> {
    rules: &'a TripRules,
    mover: &'a str,
    stored: StoredTrips<'a>,
    open: Option<OpenTrip>,
    absorbed: &'a mut AbsorbedTrips,
}

impl Sweep<'_> {
    /// Makes the fix's trip the open one. If the fix before it was in another, returns that one's name.
    fn add_fix(&mut self, time: i64) -> Result<Option<String>> {
        let mut ended = None;
        let had_fix = self.open.is_some();
        while let Some(trip) = self.stored.next_if(|trip| trip.first <= time) {
            if !self.absorb(&trip) {
                let before = self.open.replace(OpenTrip {
                    name: trip.name.to_owned(),
                    last: trip.last,
                });
                ended = ended.or(before);
            }
        }
        match &mut self.open {
            Some(open) if time <= open.last => {}
            Some(open) if self.rules.continues(open.last, time) => open.last = time,
            _ => {
                let name = self.name(time)?;
                let before = self.open.replace(OpenTrip { name, last: time });
                ended = ended.or(before);
            }
        }
        Ok(ended.filter(|_| had_fix).map(|trip| trip.name))
    }

    /// Makes a stored trip part of the open one, if it continues that.
    fn absorb(&mut self, trip: &StoredTrip<'_>) -> bool {
        match &mut self.open {
            Some(open) if self.rules.continues(open.last, trip.first) => {
                open.last = trip.last;
                let absorbed = self.absorbed.entry(open.name.clone()).or_default();
                absorbed.push(trip.name.to_owned());
                true
            }
            _ => false,
        }
    }

    /// The last added fix may have reached the next stored trip.
    fn absorb_rest(&mut self) {
        if let Some(trip) = self.stored.next() {
            self.absorb(&trip);
        }
    }

    fn name(&self, start: i64) -> Result<String> {
        let name = self.rules.name(self.mover, start);
        if name.len() > LONGEST_NAME {
            return Err(Error::invalid_fix(
                self.mover,
                "the id of its trip would be over 65,535 bytes long",
            ));
        }
        Ok(name)
    }
}
