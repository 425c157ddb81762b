//! JSON objects and features as records: one for an object or a point, and one for each position of a track.

use super::value::{Json, SEVERAL_LISTS};
use crate::formats::read::fault::Fault;
use crate::formats::read::options::TimeUnit;
use crate::formats::read::report::SkipReason;
use crate::formats::read::table::vocabulary::{LABELS, TIMES, is_among, key};
use crate::formats::read::table::{Records, Track};
use crate::formats::read::values::numbers::coordinate;
use crate::formats::read::values::{Cell, Clock, TimeRule};

pub const GEOMETRY: &str = "geometry";
/// The column of the times of tracks, whatever the file calls them.
pub const TRACK_TIMES: &str = "datetimes";
/// Properties that give the time of each position.
const TIME_LISTS: &str = "coordTimes times datetimes timestamps time timestamp";

pub struct Flattener {
    /// The file's name.
    pub file: String,
    /// The caller's name for the times.
    pub given_time: Option<String>,
    /// How Moving Features spell their times.
    pub moving_times: TimeRule,
    /// Whether the first items have tracks, so that a point's time must go to their column.
    pub has_tracks: bool,
}

/// A feature's positions, each with its time and what the feature says of its join.
type Vertices<'a> = Vec<(&'a Json<'a>, Cell<'a>, Option<bool>)>;

impl Flattener {
    pub fn moving_rule(given: TimeRule) -> TimeRule {
        TimeRule {
            unit: given.unit.or(Some(TimeUnit::Milliseconds)),
            ..given
        }
    }

    /// Adds the records of the item with this number. `outer` is the object that holds it, if that has data too.
    pub fn add(
        &self,
        item: &Json,
        outer: &Json,
        line: u64,
        number: u64,
        records: &mut Records,
    ) -> Result<(), Fault> {
        if !item.is_object() {
            return Err(Fault::bad("the row is not a JSON object"));
        }
        if !is_feature(item) {
            if let [inner, others @ ..] = &item.inner_lists()[..]
                && !item.has_position()
            {
                if !others.is_empty() {
                    return Err(Fault::bad(SEVERAL_LISTS));
                }
                let first = if number == 1 { 1 } else { number << 32 };
                for (place, one) in (0..).zip(*inner) {
                    self.add(one, item, line, first + place, records)?;
                }
                return Ok(());
            }
            // OwnTracks mixes other messages with its locations.
            if !matches!(item.get("_type").str(), "" | "location") {
                return Ok(());
            }
            set_outer(outer, records);
            set_members("", item, records);
            records.end_record(line, None);
            records.end_track(None);
            return Ok(());
        }
        let properties = item.get("properties");
        let set_constants = |records: &mut Records| {
            set_outer(outer, records);
            if !item.get("id").is_null() {
                records.set("id", item.get("id").cell());
            }
        };
        let Some((times_name, vertices)) = self.vertices(item)? else {
            set_constants(records);
            set_members("", properties, records);
            records.set(GEOMETRY, geometry(item.get(GEOMETRY)));
            if self.has_tracks
                && let Some((_, time)) = properties
                    .members()
                    .find(|(name, _)| is_among(&key(name), TIMES))
            {
                records.set(TRACK_TIMES, time.cell());
            }
            records.end_record(line, None);
            records.end_track(None);
            return Ok(());
        };
        if vertices.is_empty() {
            return Err(Fault::Skip(SkipReason::NoPosition));
        }
        let (lists, constants) = split_properties(properties, times_name, vertices.len());
        let changing = self.temporal_properties(item)?;
        let mut add = |index: usize, at: Cell, time: Cell, joined| {
            set_constants(records);
            set_members("", &constants, records);
            for (name, values) in &lists {
                records.set(name, values[index.min(values.len() - 1)].cell());
            }
            for property in &changing {
                records.set(property.name, property.at(&time, index, vertices.len()));
            }
            let given = self
                .given_time
                .as_deref()
                .filter(|given| *given == times_name);
            records.set(given.unwrap_or(TRACK_TIMES), time);
            records.set(GEOMETRY, at);
            records.end_record(line, joined);
        };
        let label = changing
            .iter()
            .find(|property| is_among(&key(property.name), LABELS));
        for (index, (at, time, joined)) in vertices.iter().enumerate() {
            // A label that changes between two fixes gets a fix of its own.
            if let Some(label) = label.filter(|_| index > 0 && *joined != Some(false))
                && let (before, Cell::Instant(start), _) = &vertices[index - 1]
                && let Cell::Instant(end) = time
                && let (Cell::Point(from), Cell::Point(to)) = (position(before), position(at))
            {
                for change in label.changes_between(*start, *end) {
                    let share = change.abs_diff(*start) as f64 / end.abs_diff(*start) as f64;
                    let place = Cell::Point(between(from, to, share));
                    add(index - 1, place, Cell::Instant(change), *joined);
                }
            }
            add(index, position(at), time.borrowed(), *joined);
        }
        let id = if number == 1 {
            self.file.clone()
        } else {
            format!("{}#{number}", self.file)
        };
        records.end_track(Some(Track {
            id,
            values: Vec::new(),
        }));
        Ok(())
    }

    /// The name of the feature's times, and its positions, if it is a track.
    pub fn vertices<'a>(
        &'a self,
        feature: &'a Json<'a>,
    ) -> Result<Option<(&'a str, Vertices<'a>)>, Fault> {
        let moving = feature.get("temporalGeometry");
        if moving.is_object() {
            return Ok(Some((TRACK_TIMES, self.moving_vertices(moving)?)));
        }
        let properties = feature.get("properties");
        let coordinates = feature.get(GEOMETRY).get("coordinates");
        if !coordinates.items().first().is_some_and(Json::is_array) {
            return Ok(None);
        }
        let of_coordinates = properties.get("coordinateProperties");
        let list = |name| (name, properties.get(name).or(of_coordinates.get(name)));
        let names = self.given_time.as_deref().into_iter();
        let mut lists = names.chain(TIME_LISTS.split(' ')).map(list);
        let parts = match coordinates.items()[0].items() {
            [Json::Array(_), ..] => coordinates.items(),
            _ => std::slice::from_ref(coordinates),
        };
        let mut vertices = Vec::new();
        for (part, line) in parts.iter().enumerate() {
            for (index, at) in line.items().iter().enumerate() {
                let time = at.items().get(3).map_or(Cell::Null, Json::cell);
                vertices.push((at, time, (part > 0 && index == 0).then_some(false)));
            }
        }
        let Some((name, times)) = lists.find(|(_, times)| times.is_array()) else {
            let has_times = vertices
                .first()
                .is_some_and(|(at, ..)| at.items().len() > 3);
            return Ok(has_times.then_some((TRACK_TIMES, vertices)));
        };
        let times = flat(times);
        expect_times(vertices.len(), times.len())?;
        for (vertex, time) in vertices.iter_mut().zip(times) {
            vertex.1 = time.cell();
        }
        Ok(Some((name, vertices)))
    }

    fn moving_vertices<'a>(&self, moving: &'a Json<'a>) -> Result<Vertices<'a>, Fault> {
        let prisms = moving.any(&["prisms", "members"]);
        let mut clock = Clock::new(&self.moving_times);
        let mut vertices = Vec::new();
        for prism in prisms
            .items()
            .iter()
            .chain(prisms.is_null().then_some(moving))
        {
            if ["MovingPolygon", "MovingLineString", "MovingPointCloud"]
                .iter()
                .any(|other| prism.has_type(other))
            {
                return Err(Fault::Skip(SkipReason::OtherGeometry));
            }
            let positions = prism.get("coordinates").items();
            let times = prism.get("datetimes").items();
            expect_times(positions.len(), times.len())?;
            let moves_between = !["Step", "Discrete"].contains(&prism.get("interpolation").str());
            let first = vertices.len();
            for (at, time) in positions.iter().zip(times) {
                let is_break = if vertices.len() == first {
                    first > 0
                } else {
                    !moves_between
                };
                let time = clock.read(&time.cell())?.map_or(Cell::Null, Cell::Instant);
                vertices.push((at, time, is_break.then_some(false)));
            }
            for (index, stated) in prism.get("irwi:joined").members() {
                if let Ok(index) = index.parse::<usize>()
                    && let Some(vertex) = vertices[first..].get_mut(index)
                {
                    vertex.2 = stated.cell().boolean();
                }
            }
        }
        Ok(vertices)
    }

    /// The properties that a moving feature gives over time. One may be spread over several groups.
    fn temporal_properties<'a>(&self, feature: &'a Json<'a>) -> Result<Vec<Changing<'a>>, Fault> {
        let mut clock = Clock::new(&self.moving_times);
        let mut all: Vec<Changing> = Vec::new();
        for group in feature.get("temporalProperties").items() {
            let times = group
                .get("datetimes")
                .items()
                .iter()
                .map(|time| clock.read(&time.cell()));
            let times = times.collect::<Result<Vec<_>, _>>()?;
            for (name, property) in group.members().filter(|(_, property)| property.is_object()) {
                let index = all
                    .iter()
                    .position(|known| known.name == name)
                    .unwrap_or(all.len());
                if index == all.len() {
                    all.push(Changing {
                        name,
                        values: Vec::new(),
                    });
                }
                let values = times.iter().zip(property.get("values").items());
                all[index]
                    .values
                    .extend(values.filter_map(|(time, value)| Some(((*time)?, value))));
            }
        }
        for property in &mut all {
            property.values.sort_by_key(|&(time, _)| time);
        }
        Ok(all)
    }
}

/// A property with times of its own.
struct Changing<'a> {
    name: &'a str,
    values: Vec<(i64, &'a Json<'a>)>,
}

impl Changing<'_> {
    /// The value of the fix with this index among `count`: its own, or else the latest that is not after it.
    fn at(&self, time: &Cell, index: usize, count: usize) -> Cell<'_> {
        let &Cell::Instant(time) = time else {
            return Cell::Null;
        };
        let own = self
            .values
            .get(index)
            .filter(|(since, _)| *since == time && self.values.len() == count);
        let latest = self.values[..self.values.partition_point(|&(since, _)| since <= time)].last();
        own.or(latest).map_or(Cell::Null, |(_, value)| value.cell())
    }

    fn changes_between(&self, start: i64, end: i64) -> impl Iterator<Item = i64> {
        let first = self.values.partition_point(|&(since, _)| since <= start);
        let inside =
            (first..self.values.len()).take_while(move |&index| self.values[index].0 < end);
        inside
            .filter(|&index| index == 0 || self.values[index].1 != self.values[index - 1].1)
            .map(|index| self.values[index].0)
    }
}

fn between(from: [f64; 2], to: [f64; 2], share: f64) -> [f64; 2] {
    let mut x = from[0] + (to[0] - from[0]) * share;
    // Degrees go the short way.
    if (to[0] - from[0]).abs() > 180.0 && from[0].abs().max(to[0].abs()) <= 180.0 {
        x = (x + 360f64.copysign(from[0]) * share + 180.0).rem_euclid(360.0) - 180.0;
    }
    [x, from[1] + (to[1] - from[1]) * share]
}

fn expect_times(positions: usize, times: usize) -> Result<(), Fault> {
    if positions == times {
        Ok(())
    } else {
        Err(Fault::bad(format!(
            "the feature has {positions} positions but {times} times"
        )))
    }
}

type Lists<'a> = Vec<(&'a str, Vec<&'a Json<'a>>)>;

/// The properties with a value for each position or each unit, and an object of the others.
fn split_properties<'a>(
    properties: &'a Json<'a>,
    times_name: &str,
    length: usize,
) -> (Lists<'a>, Json<'a>) {
    let mut lists = Vec::new();
    let mut constants = Vec::new();
    for (name, value) in properties
        .members()
        .chain(properties.get("coordinateProperties").members())
    {
        let values = flat(value);
        if name == times_name || name == "coordinateProperties" {
            continue;
        } else if value.is_array()
            && !values.is_empty()
            && [1, length - 1, length].contains(&values.len())
        {
            lists.push((name, values));
        } else if values.len() <= length.min(MOST_REPEATED) {
            constants.push((Json::Text(name.into()), value.clone()));
        }
    }
    (lists, Json::Object(constants))
}

/// A longer list that fits no positions is not repeated for each of them.
const MOST_REPEATED: usize = 64;

fn flat<'a>(list: &'a Json<'a>) -> Vec<&'a Json<'a>> {
    if list.is_array() {
        list.items().iter().flat_map(flat).collect()
    } else {
        vec![list]
    }
}

pub fn is_feature(item: &Json) -> bool {
    item.has_type("Feature")
        || item.has_type("MovingFeature")
        || item.get("properties").is_object()
            && item.any(&[GEOMETRY, "temporalGeometry"]).is_object()
}

fn set_outer(outer: &Json, records: &mut Records) {
    for (name, value) in outer
        .members()
        .filter(|(name, value)| !value.is_array() && !value.is_object() && *name != "type")
    {
        records.set(name, value.cell());
    }
}

/// Those of an inner object are named `outer.inner`.
fn set_members(prefix: &str, object: &Json, records: &mut Records) {
    for (name, value) in object.members() {
        let name = if prefix.is_empty() {
            name
        } else {
            &format!("{prefix}.{name}")
        };
        match value {
            Json::Object(_) if value.any(&["coordinates", "geometries"]).is_array() => {
                records.set(name, geometry(value))
            }
            Json::Object(_) => set_members(name, value, records),
            _ => records.set(name, value.cell()),
        }
    }
}

fn geometry<'a>(geometry: &'a Json) -> Cell<'a> {
    let coordinates = geometry.get("coordinates");
    if geometry.has_type("LineString") {
        let point = |at| {
            if let Cell::Point(point) = position(at) {
                point
            } else {
                [f64::NAN; 2]
            }
        };
        Cell::Line(coordinates.items().iter().map(point).collect())
    } else if geometry.has_type("Point") || geometry.get("type").is_null() {
        position(coordinates)
    } else {
        // Any other shape is told as one by this word of WKT.
        Cell::of_text("GEOMETRYCOLLECTION")
    }
}

fn position<'a>(list: &'a Json) -> Cell<'a> {
    match list.items() {
        [] => Cell::Null,
        [x, y, ..] => match [x, y].map(|number| coordinate(&number.cell(), None)) {
            [Ok(x), Ok(y)] => Cell::Point([x, y]),
            _ => list.cell(),
        },
        _ => list.cell(),
    }
}
