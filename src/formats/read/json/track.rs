//! Features that move: lines with a time for each position, and OGC's moving points.

use super::value::Json;
use crate::formats::read::piece::Fault;
use crate::formats::read::time::{Clock, TimeRule};
use crate::formats::{SkipReason, TimeUnit};

/// Properties that give the time of each position.
const TIME_LISTS: [&str; 6] = [
    "coordTimes",
    "times",
    "datetimes",
    "timestamps",
    "time",
    "timestamp",
];

pub struct Track<'d> {
    /// What the file calls the times.
    pub times_name: &'d str,
    pub times: Vec<Json<'d>>,
    pub positions: Vec<Json<'d>>,
}

impl<'d> Track<'d> {
    /// The feature's track, if it has one. `given` is the caller's name for the times.
    pub fn of(feature: Json<'d>, given: Option<&'d str>) -> Result<Option<Self>, Fault> {
        let mut track = Self {
            times_name: "datetimes",
            times: Vec::new(),
            positions: Vec::new(),
        };
        let (moving, properties) = (feature.get("temporalGeometry"), feature.get("properties"));
        let coordinates = feature.get("geometry").get("coordinates");
        let list = |name: &'d str| {
            let times = properties
                .get(name)
                .or(properties.get("coordinateProperties").get(name));
            times.is_array().then_some((name, times))
        };
        if moving.is_object() {
            let prisms = moving.any(&["prisms", "members"]);
            for prism in prisms.items().chain(prisms.is_null().then_some(moving)) {
                if prism.has_type("MovingPolygon")
                    || prism.has_type("MovingLineString")
                    || prism.has_type("MovingPointCloud")
                {
                    return Err(Fault::Skip(SkipReason::OtherGeometry));
                }
                track.add(prism.get("datetimes"), prism.get("coordinates"))?;
            }
        } else if let Some((name, times)) = has_list(properties)
            .then(|| given.into_iter().chain(TIME_LISTS).find_map(list))
            .flatten()
        {
            track.times_name = name;
            track.add(times, coordinates)?;
        } else if !coordinates.item(0).item(3).is_null()
            && feature.get("geometry").has_type("LineString")
        {
            track.times_name = "fourth coordinate";
            (track.times, track.positions) = coordinates
                .items()
                .map(|position| (position.item(3), position))
                .unzip();
        } else {
            return Ok(None);
        }
        Ok(Some(track))
    }

    fn add(&mut self, times: Json<'d>, coordinates: Json<'d>) -> Result<(), Fault> {
        flatten(times, &mut self.times, Json::is_array);
        flatten(coordinates, &mut self.positions, |list| {
            list.items().next().is_none_or(Json::is_array)
        });
        if self.times.len() == self.positions.len() {
            return Ok(());
        }
        Err(Fault::bad(format!(
            "the feature has {} positions but {} times",
            self.positions.len(),
            self.times.len()
        )))
    }

    /// A property's value at each position, if it has one for each position or for each unit, or is constant.
    pub fn spread(&self, list: Json<'d>) -> Option<Vec<Json<'d>>> {
        let mut values = Vec::new();
        flatten(list, &mut values, Json::is_array);
        let &last = values.last().filter(|_| {
            [1, self.times.len(), self.times.len().saturating_sub(1)].contains(&values.len())
        })?;
        values.resize(self.times.len(), last);
        Some(values)
    }

    /// The value at each position of a property that has times of its own: the latest that is not after it.
    pub fn sample(&self, times: Json<'d>, values: Json<'d>) -> Result<Vec<Json<'d>>, Fault> {
        if times
            .items()
            .map(Json::text)
            .eq(self.times.iter().map(|time| time.text()))
        {
            return Ok(self.spread(values).unwrap_or_default());
        }
        let rule = TimeRule {
            unit: Some(TimeUnit::Milliseconds),
            ..TimeRule::default()
        };
        let mut clock = Clock::new(&rule);
        let changes = times
            .items()
            .zip(values.items())
            .map(|(time, value)| Ok((clock.read(&time.text())?, value)));
        let mut changes = changes.collect::<Result<Vec<_>, Fault>>()?;
        changes.sort_by_key(|&(time, _)| time);
        let value_at = |time: &Json| {
            let time = clock.read(&time.text())?;
            let after = changes.partition_point(|&(from, _)| from <= time);
            Ok(after
                .checked_sub(1)
                .map(|latest| changes[latest].1)
                .unwrap_or_default())
        };
        self.times.iter().map(value_at).collect()
    }
}

/// A quick test that spares plain points the search by name.
fn has_list(properties: Json) -> bool {
    properties
        .members()
        .any(|(_, value)| value.is_array() || value.is_object())
}

fn flatten<'d>(value: Json<'d>, out: &mut Vec<Json<'d>>, is_list: fn(Json<'d>) -> bool) {
    if is_list(value) {
        value.items().for_each(|item| flatten(item, out, is_list));
    } else {
        out.push(value);
    }
}
