//! A database too simple to be wrong: a sorted list of fixes for each id, and the rules as the manual states them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::geometry::Metric;
use crate::model::RawValue;
use crate::{
    Attributes, Breaks, ColumnType, Datum, Fix, FixBatch, Kind, LabelInterval, MaxGap, Rules,
    Settings, Snapshot, Timestamp, Values,
};

const MINUTE: i64 = 60_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct PlainFix {
    pub time: i64,
    pub x: f64,
    pub y: f64,
    pub label: String,
    pub joined: Option<bool>,
    /// The values that are not null, as they would be in a column of text.
    pub values: BTreeMap<String, String>,
}

/// Sets and removes the values in the columns that `changes` has.
fn overlay(values: &mut BTreeMap<String, String>, changes: Values<'_>) {
    for (column, raw) in changes.columns.iter().zip(changes.row) {
        match raw {
            RawValue::Absent => {}
            RawValue::Null => _ = values.remove(column.name()),
            _ => {
                _ = values.insert(
                    column.name().into(),
                    raw.read_as(ColumnType::Text).to_string(),
                )
            }
        }
    }
}

impl PlainFix {
    fn of(fix: Fix<'_>) -> Self {
        let mut values = BTreeMap::new();
        overlay(&mut values, fix.values);
        Self {
            values,
            time: fix.time.as_micros(),
            x: fix.x,
            y: fix.y,
            label: fix.label.into(),
            joined: fix.joined,
        }
    }

    pub fn as_fix<'a>(&'a self, id: &'a str) -> Fix<'a> {
        let time = Timestamp::from_micros(self.time);
        Fix::new(id, time, self.x, self.y, &self.label).with_joined(self.joined)
    }

    fn coincides(&self, other: &Self) -> bool {
        self.time == other.time && self.x == other.x && self.y == other.y
    }

    fn repeats(&self, other: &Self) -> bool {
        self.coincides(other) && self.label == other.label
    }
}

/// What lies between two consecutive fixes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Unit,
    StayWithLabel,
    StayWithoutLabel,
    Silence,
    Jump,
    StatedBreak,
}

impl Way {
    fn is_break(self) -> bool {
        self >= Self::Silence
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub settings: Settings,
    pub trajectories: BTreeMap<String, Vec<PlainFix>>,
}

/// No mover of these tests has a slash in its id.
fn mover(id: &str) -> &str {
    id.split('/').next().unwrap()
}

impl Model {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            trajectories: BTreeMap::new(),
        }
    }

    /// What a database exports, in the order in which it does.
    pub fn exported(snapshot: &Snapshot) -> crate::Result<Self> {
        let mut model = Self::new(snapshot.settings().clone());
        for batch in snapshot.export() {
            for fix in batch?.iter() {
                let last = model.trajectories.keys().next_back();
                assert!(last.is_none_or(|last| last.as_str() <= fix.trajectory));
                model.push(fix);
            }
        }
        Ok(model)
    }

    /// Returns the number of fixes that were new.
    pub fn add(&mut self, batch: &FixBatch) -> u64 {
        let before = self.fixes().count();
        let stored = std::mem::take(&mut self.trajectories);
        let stored = stored
            .iter()
            .flat_map(|(id, fixes)| fixes.iter().map(move |fix| (id.as_str(), fix.clone())));
        let added = batch.iter().map(|fix| (fix.trajectory, PlainFix::of(fix)));
        let mut movers: BTreeMap<&str, Vec<PlainFix>> = BTreeMap::new();
        for (id, fix) in stored.chain(added) {
            movers.entry(mover(id)).or_default().push(fix);
        }
        for (mover, mut fixes) in movers {
            fixes.sort_by_key(|fix| fix.time);
            let mut kept: Vec<PlainFix> = Vec::new();
            for fix in fixes {
                let mut same_time = kept
                    .iter_mut()
                    .rev()
                    .take_while(|other| other.time == fix.time);
                let Some(first) = same_time.find(|other| other.repeats(&fix)) else {
                    kept.push(fix);
                    continue;
                };
                for (name, value) in fix.values {
                    first.values.entry(name).or_insert(value);
                }
            }
            self.insert_trips(mover, &kept);
        }
        self.fixes().count().saturating_sub(before) as u64
    }

    pub fn update(&mut self, batch: &FixBatch) {
        for (id, fixes) in &mut self.trajectories {
            let own = batch
                .iter()
                .filter(|new| mover(new.trajectory) == mover(id));
            let (own, values): (Vec<_>, Vec<_>) =
                own.map(|new| (PlainFix::of(new), new.values)).unzip();
            for fix in fixes {
                let Some(place) = own.iter().position(|new| new.coincides(fix)) else {
                    continue;
                };
                let first = &own[place];
                overlay(&mut fix.values, values[place]);
                if !own.iter().any(|new| new.repeats(fix)) {
                    fix.label = first.label.clone();
                }
                if fix.label == first.label {
                    fix.joined = first.joined.or(fix.joined);
                }
            }
        }
        self.add(batch);
    }

    pub fn replace(&mut self, batch: &FixBatch) {
        let mut new = Self::new(self.settings.clone());
        new.add(batch);
        let by_time = self.settings.split_gap.is_some();
        self.trajectories.retain(|id, fixes| {
            !new.trajectories.iter().any(|(new_id, new)| {
                let overlaps = new[0].time <= fixes[fixes.len() - 1].time
                    && fixes[0].time <= new[new.len() - 1].time;
                new_id == id || by_time && mover(new_id) == mover(id) && overlaps
            })
        });
        self.add(batch);
    }

    /// Whether there was such a trajectory or mover.
    pub fn delete(&mut self, id: &str) -> bool {
        let before = self.trajectories.len();
        self.trajectories
            .retain(|own, _| own != id && mover(own) != id);
        self.trajectories.len() < before
    }

    pub fn delete_during(&mut self, prefix: &str, times: RangeInclusive<i64>) {
        for (id, fixes) in &mut self.trajectories {
            fixes.retain(|fix| !(id.starts_with(prefix) && times.contains(&fix.time)));
        }
        self.add(&FixBatch::new());
    }

    pub fn expire(&mut self, before: Timestamp) {
        self.delete_during("", i64::MIN..=before.as_micros() - 1);
    }

    pub fn set(&mut self, rules: &Rules) {
        self.settings = self.settings.clone().with_rules(rules);
        self.add(&FixBatch::new());
    }

    pub fn attach(&mut self, table: &Attributes) {
        for (id, fixes) in &mut self.trajectories {
            let has_own_row = table.iter().any(|(owner, _)| owner == id);
            let wanted = if has_own_row { id.as_str() } else { mover(id) };
            for (_, values) in table.iter().filter(|(owner, _)| *owner == wanted) {
                for fix in fixes.iter_mut() {
                    overlay(&mut fix.values, values);
                }
            }
        }
    }

    /// The intervals must all be for one id, or all for every one. They set the label, unless a column is given.
    pub fn label(&mut self, intervals: &[LabelInterval], column: Option<&str>) {
        let holds = |interval: &LabelInterval, time: i64| {
            let end = interval.end.as_micros();
            let is_followed = intervals
                .iter()
                .any(|next| (end..=end + MINUTE).contains(&next.start.as_micros()));
            interval.start.as_micros() <= time && (time < end || time == end && is_followed)
        };
        for (id, fixes) in &mut self.trajectories {
            let owner = intervals[0].trajectory.as_deref();
            if owner.is_some_and(|owner| owner != id && owner != mover(id)) {
                continue;
            }
            for fix in fixes {
                let holding = intervals
                    .iter()
                    .filter(|interval| holds(interval, fix.time));
                let latest = holding.max_by_key(|interval| interval.start);
                match (latest.map(|latest| latest.label.as_str()), column) {
                    (None, _) => {}
                    (Some(label), None) => fix.label = label.into(),
                    (Some(""), Some(column)) => _ = fix.values.remove(column),
                    (Some(label), Some(column)) => {
                        _ = fix.values.insert(column.into(), label.into())
                    }
                }
            }
        }
        self.add(&FixBatch::new());
    }

    /// Whether the batch has another label for a stored fix.
    pub fn is_contradicted_by(&self, batch: &FixBatch) -> bool {
        batch.iter().map(PlainFix::of).any(|new| {
            self.fixes()
                .any(|fix| fix.coincides(&new) && !fix.repeats(&new))
        })
    }

    /// Each unit's number and its two ends.
    pub fn units<'a>(&self, fixes: &'a [PlainFix]) -> Vec<(u64, &'a PlainFix, &'a PlainFix)> {
        let units = self.labelled_units(fixes).into_iter();
        units.map(|(unit, from, to, _)| (unit, from, to)).collect()
    }

    /// Each unit's number, its two ends and its label.
    pub fn labelled_units<'a>(
        &self,
        fixes: &'a [PlainFix],
    ) -> Vec<(u64, &'a PlainFix, &'a PlainFix, &'a str)> {
        let ways = self.ways(fixes);
        let mut units = Vec::new();
        let mut arriving: Option<&str> = None;
        for (i, fix) in fixes.iter().enumerate() {
            match ways.get(i).filter(|way| !way.is_break()) {
                Some(&way) => {
                    let label = if way == Way::StayWithoutLabel {
                        ""
                    } else {
                        &fix.label
                    };
                    units.push((i as u64, fix, &fixes[i + 1], label));
                    arriving = Some(label);
                }
                None => {
                    if arriving.is_none_or(|label| !fix.label.is_empty() && fix.label != label) {
                        units.push((i as u64, fix, fix, &fix.label));
                    }
                    arriving = None;
                }
            }
        }
        units
    }

    pub fn ways(&self, fixes: &[PlainFix]) -> Vec<Way> {
        let has_metres = self.settings.kind == Kind::Geographic || self.settings.crs.is_some();
        let metric = Metric::of(&self.settings);
        let metres = |a: &PlainFix, b: &PlainFix| match metric.between([a.x, a.y], [b.x, b.y]) {
            distance if has_metres || distance == 0.0 => distance,
            _ => f64::INFINITY,
        };
        let intervals: Vec<_> = fixes
            .windows(2)
            .map(|pair| pair[1].time - pair[0].time)
            .collect();
        let way = |i: usize| {
            let from = &fixes[i];
            let to = &fixes[i + 1];
            if let Some(joined) = to.joined {
                return if joined { Way::Unit } else { Way::StatedBreak };
            }
            if let Some(most) = self.settings.max_speed.metres_per_second()
                && has_metres
                && metres(from, to) > 5000.0
                && metres(from, to) / most > intervals[i] as f64 / 1e6
            {
                return Way::Jump;
            }
            match self.settings.max_gap {
                MaxGap::Limit(gap) if intervals[i] > gap.as_micros() as i64 => return Way::Silence,
                MaxGap::Auto if is_silence(from, to, &intervals, i) => {}
                _ => return Way::Unit,
            }
            if metres(from, to) > 200.0 || intervals[i] > 72 * 60 * MINUTE {
                return Way::Silence;
            }
            let other = fixes[..i].iter().rposition(|fix| fix.label != from.label);
            let began = other.map_or(0, |other| other + 1);
            let rests = from.label == to.label && metres(&fixes[began], from) <= 100.0;
            if i > 0 && (began == i || rests) {
                Way::StayWithLabel
            } else {
                Way::StayWithoutLabel
            }
        };
        (0..intervals.len()).map(way).collect()
    }

    /// Holds the fixes and the figures of a database to this model.
    pub fn assert_same(&self, snapshot: &Snapshot, case: &str) {
        assert_eq!(&Self::exported(snapshot).unwrap(), self, "{case}");
        let mut labels: BTreeSet<&str> = self.fixes().map(|fix| &*fix.label).collect();
        let mut units = 0;
        let mut breaks = Breaks::default();
        let mut after_breaks = Vec::new();
        for fixes in self.trajectories.values() {
            for (.., label) in self.labelled_units(fixes) {
                units += 1;
                labels.insert(label);
            }
            after_breaks.push(false);
            for way in self.ways(fixes) {
                breaks.silences += u64::from(way == Way::Silence);
                breaks.jumps += u64::from(way == Way::Jump);
                breaks.stated += u64::from(way == Way::StatedBreak);
                after_breaks.push(way.is_break());
            }
        }
        let mut exported_breaks = Vec::new();
        for batch in snapshot.export() {
            exported_breaks.extend(batch.unwrap().breaks());
        }
        assert_eq!(exported_breaks, after_breaks, "{case}");
        assert_eq!(snapshot.breaks().unwrap(), breaks, "{case}");
        let states_joins = self.fixes().any(|fix| fix.joined.is_some());
        assert_eq!(snapshot.states_joins().unwrap(), states_joins, "{case}");

        let stats = snapshot.stats().unwrap();
        let expected = [
            self.trajectories.len(),
            self.fixes().count(),
            units,
            labels.len(),
        ];
        assert_eq!(
            [stats.trajectories, stats.fixes, stats.units, stats.labels],
            expected.map(|count| count as u64),
            "{case}"
        );
        let times = || self.fixes().map(|fix| Timestamp::from_micros(fix.time));
        assert_eq!(stats.time_span, times().min().zip(times().max()), "{case}");
        self.assert_same_column_stats(snapshot, case);
    }

    fn assert_same_column_stats(&self, snapshot: &Snapshot, case: &str) {
        for stats in snapshot.column_stats().unwrap() {
            let spelt = self
                .fixes()
                .filter_map(|fix| fix.values.get(stats.column.name()));
            let read = |text: &String| {
                RawValue::Text(text.as_bytes())
                    .read_as(stats.column.column_type())
                    .into_owned()
            };
            let mut values: Vec<_> = spelt.map(read).collect();
            values.sort_by(|a, b| a.compare(b).unwrap());
            let ends =
                [values.first(), values.last()].map(|end| end.cloned().unwrap_or(Datum::Null));
            let nulls = self.fixes().count() - values.len();
            assert_eq!(
                (stats.nulls, [stats.least, stats.greatest]),
                (nulls as u64, ends),
                "{case}"
            );
        }
    }

    fn fixes(&self) -> impl Iterator<Item = &PlainFix> {
        self.trajectories.values().flatten()
    }

    fn push(&mut self, fix: Fix<'_>) {
        let fixes = self.trajectories.entry(fix.trajectory.into()).or_default();
        fixes.push(PlainFix::of(fix));
    }

    fn insert_trips(&mut self, mover: &str, fixes: &[PlainFix]) {
        let gap = self.settings.split_gap.map(|gap| gap.as_micros() as i64);
        let date = |fix: &PlainFix| {
            let zone = self.settings.split_daily.as_ref()?;
            let shown = zone.civil(Timestamp::from_micros(fix.time));
            Some(Timestamp::from_micros(shown.0).to_string()[..10].to_owned())
        };
        let continues = |a: &PlainFix, b: &PlainFix| {
            gap.is_none_or(|gap| b.time - a.time <= gap) && date(a) == date(b)
        };
        for trip in fixes.chunk_by(continues) {
            let start = gap.map(|_| Timestamp::from_micros(trip[0].time).to_string());
            let name = match start.or_else(|| date(&trip[0])) {
                Some(start) => format!("{mover}/{start}"),
                None => mover.to_owned(),
            };
            self.trajectories.insert(name, trip.to_vec());
        }
    }
}

fn is_silence(from: &PlainFix, to: &PlainFix, intervals: &[i64], i: usize) -> bool {
    let shares_label = from.label == to.label && !from.label.is_empty();
    if intervals[i]
        <= if shares_label {
            60 * MINUTE
        } else {
            15 * MINUTE
        }
    {
        return false;
    }
    let is_positive = |interval: &&i64| **interval > 0;
    let mut usual: Vec<_> = intervals[..i]
        .iter()
        .rev()
        .filter(is_positive)
        .take(8)
        .collect();
    if usual.is_empty() {
        usual.extend(intervals[i + 1..].iter().find(is_positive));
    }
    usual.sort();
    !usual.is_empty() && intervals[i] > 10 * usual[(usual.len() - 1) / 2]
}
