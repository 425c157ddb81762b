//! Finds a table's positions, and how they are spelt.

use super::preview::{FIRST_ROWS, Preview};
use crate::formats::read::advice::{DECIMAL, GEOMETRY, X, Y};
use crate::formats::read::fault::quoted;
use crate::formats::read::options::{DecimalMark, ReadOptions};
use crate::formats::read::table::vocabulary::{
    ENDS, GEOMETRIES, LATITUDES, LONGITUDES, STARTS, XS, YS, is_among, words,
};
use crate::formats::read::table::{Axis, Columns, Found, Place};
use crate::formats::read::values::Cell;
use crate::formats::read::values::numbers::decimal_mark;

/// The names of the positive one, and of the negative one.
type Hemispheres = [&'static str; 2];
const EAST_WEST: Hemispheres = ["e east", "w west"];
const NORTH_SOUTH: Hemispheres = ["n north", "s south"];

const LATITUDE_FIRST: &str = "latlng latlon latlong latitudelongitude";
const LONGITUDE_FIRST: &str = "lnglat lonlat longlat longitudelatitude";

/// The place as far as names tell it. `prefer_axes` lets `x` and `y` win over longitude and latitude.
pub fn by_name(
    columns: &Columns,
    options: &ReadOptions,
    prefer_axes: bool,
) -> Result<Option<Place>, String> {
    if let Some(column) = columns.given(options.geometry.as_deref(), GEOMETRY)? {
        return Ok(Some(Place::Geometry(column)));
    }
    let given_x = columns.given(options.x.as_deref(), X)?;
    let given_y = columns.given(options.y.as_deref(), Y)?;
    let or_find =
        |given: Option<usize>, found: Found| given.map_or(found, |column| Ok(Some(column)));
    let axes = |x, y| [x, y].map(|column| axis(columns, column));
    let mut lists = [(LONGITUDES, LATITUDES), (XS, YS)];
    lists.rotate_left(usize::from(prefer_axes));
    let mut pair = None;
    for (xs, ys) in lists {
        if pair.is_none() {
            let x = or_find(given_x, columns.first_of(&columns.among(xs), X))?;
            pair = x.zip(or_find(given_y, columns.first_of(&columns.among(ys), Y))?);
        }
    }
    let [mut longitudes, mut latitudes] = [LONGITUDES, LATITUDES].map(|list| {
        let mut all = columns.mentioning(list);
        all.retain(|&at| !columns.is(at, LATITUDE_FIRST) && !columns.is(at, LONGITUDE_FIRST));
        all
    });
    let geometries = [
        GEOMETRIES,
        LATITUDE_FIRST,
        LONGITUDE_FIRST,
        "coordinates coords",
    ];
    let geometries = columns.among(&geometries.join(" "));
    if pair.is_none() {
        let end = |list| {
            let at_end = |all: &[usize]| all.iter().copied().find(|&at| columns.mentions(at, list));
            Some(axes(at_end(&longitudes)?, at_end(&latitudes)?))
        };
        if let (Some(from), Some(to), None) = (end(STARTS), end(ENDS), given_x.or(given_y)) {
            let line = geometries.first().copied().map(Place::Geometry);
            return Ok(line.or(Some(Place::Ends(from, to))));
        }
        for all in [&mut longitudes, &mut latitudes] {
            all.retain(|&column| {
                !columns.mentions(column, "dir direction ref hem hemisphere error accuracy")
            });
        }
        pair = or_find(given_x, columns.only(&longitudes, X))?
            .zip(or_find(given_y, columns.only(&latitudes, Y))?);
    }
    Ok(match (pair, given_x.or(given_y)) {
        (Some((x, y)), _) if x == y => {
            return Err(format!(
                "{} cannot be both coordinates; name the columns with {X} and {Y}",
                columns.show(x)
            ));
        }
        (Some((x, y)), _) => Some(Place::Axes(axes(x, y))),
        (None, Some(column)) => Some(Place::Pair {
            column,
            is_y_first: given_y.is_some(),
        }),
        (None, None) => columns
            .first_of(&geometries, GEOMETRY)?
            .map(Place::Geometry),
    })
}

fn axis(columns: &Columns, column: usize) -> Axis {
    let scales = [("e5", 1e5), ("e6", 1e6), ("e7", 1e7)];
    let scale = scales
        .into_iter()
        .find(|(word, _)| columns.ends_with(column, word));
    Axis {
        column,
        scale: scale.map(|(_, scale)| scale),
        hemisphere: None,
    }
}

/// Whether the names say that the coordinates are longitude and latitude.
pub fn is_named_as_degrees(preview: &Preview, place: Place) -> bool {
    let columns = &preview.columns;
    let is_longitude =
        |column| columns.mentions(column, LONGITUDES) || columns.is(column, LONGITUDES);
    let defined = preview.table.conventions.position.first();
    let column = place.columns()[0];
    defined.is_some_and(|key| *key == columns.key(column))
        || is_longitude(column)
        || columns.is(column, LATITUDE_FIRST)
}

pub fn find(
    preview: &Preview,
    options: &ReadOptions,
    prefer_axes: bool,
) -> Result<Option<Place>, String> {
    let columns = &preview.columns;
    let conventions = &preview.table.conventions;
    let is_given = options.x.is_some() || options.y.is_some() || options.geometry.is_some();
    let defined = columns.with_keys(conventions.position);
    let place = match (preview.table.geometry, &defined[..]) {
        (Some(column), _) | (_, &[column]) if !is_given => Some(Place::Geometry(column)),
        (_, &[x, y]) if !is_given && !prefer_axes => {
            Some(Place::Axes([x, y].map(|column| axis(columns, column))))
        }
        _ => by_name(columns, options, prefer_axes)?,
    };
    let is_point = |text: &[u8]| text.starts_with(b"POINT");
    let mut points = columns
        .all()
        .filter(|&column| preview.mostly(column, is_point));
    Ok(place.or_else(|| {
        points
            .next()
            .filter(|_| points.next().is_none())
            .map(Place::Geometry)
    }))
}

/// The place with what the first rows show of its spelling.
pub fn spelt(preview: &Preview, place: Place) -> Result<Place, String> {
    let is_pair = |text: &[u8]| Place::pair(text).is_some();
    Ok(match place {
        Place::Axes(_) if preview.table.is_own => place,
        Place::Axes([x, y]) => {
            // On its own, a column of N and S after the latitude could as well be a status or a zone.
            let come_in_pairs =
                is_followed_by(preview, x, EAST_WEST) && is_followed_by(preview, y, NORTH_SOUTH);
            Place::Axes([
                signed(preview, x, EAST_WEST, come_in_pairs),
                signed(preview, y, NORTH_SOUTH, come_in_pairs),
            ])
        }
        Place::Geometry(column) if preview.mostly(column, is_pair) => Place::Pair {
            column,
            is_y_first: is_latitude_first(preview, column)?,
        },
        other => other,
    })
}

fn holds_hemispheres(preview: &Preview, column: usize, hemispheres: Hemispheres) -> bool {
    preview.always(column, |text| {
        let word = String::from_utf8_lossy(text).to_lowercase();
        hemispheres.iter().any(|names| is_among(&word, names))
    })
}

fn is_followed_by(preview: &Preview, axis: Axis, hemispheres: Hemispheres) -> bool {
    let next = axis.column + 1;
    next < preview.columns.names.len() && holds_hemispheres(preview, next, hemispheres)
}

/// The axis with its hemispheres, which are in a column, or once for all in its name: `Longitude (°W)`.
fn signed(
    preview: &Preview,
    mut axis: Axis,
    hemispheres: Hemispheres,
    is_in_next_column: bool,
) -> Axis {
    let columns = &preview.columns;
    let [positive, negative] = hemispheres;
    axis.hemisphere = columns.all().find(|&column| {
        let mentions = |list| columns.mentions(column, list);
        let is_named = columns.is(column, "ns ew we northsouth eastwest")
            || [LATITUDES, LONGITUDES, "hem hemisphere ns ew"]
                .into_iter()
                .any(mentions);
        let follows = is_in_next_column && column == axis.column + 1;
        (is_named || follows) && holds_hemispheres(preview, column, hemispheres)
    });
    let words = words(&columns.names[axis.column].replace(['(', '['], " "));
    let says = |list| words.iter().any(|word| is_among(word, list));
    let is_unsigned = preview.always(axis.column, |text| {
        text.iter().all(|byte| b"0123456789.,".contains(byte))
    });
    let is_angle = says(LATITUDES) || says(LONGITUDES);
    let is_last = words.last().is_some_and(|word| is_among(word, negative));
    if is_angle && is_last && !says(positive) && is_unsigned && axis.hemisphere.is_none() {
        axis.scale = Some(-axis.scale.unwrap_or(1.0));
    }
    axis
}

fn is_latitude_first(preview: &Preview, column: usize) -> Result<bool, String> {
    let columns = &preview.columns;
    let pairs = preview
        .values(column)
        .filter_map(|cell| Place::pair(&cell.text()));
    let is_beyond_poles = |part: usize| pairs.clone().any(|pair| pair[part].abs() > 90.0);
    if preview.table.conventions.is_latitude_first
        || columns.is(column, LATITUDE_FIRST)
        || preview.mostly(column, |text| text.starts_with(b"geo:"))
    {
        return Ok(true);
    }
    if columns.is(column, LONGITUDE_FIRST) || is_beyond_poles(0) {
        return Ok(false);
    }
    is_beyond_poles(1).then_some(true).ok_or_else(|| {
        let name = columns.show(column);
        format!("the order of the two numbers in {name} is unclear; name it with {Y} if the latitude comes first, or else with {X}")
    })
}

/// The decimal mark of coordinates that may have thousands.
pub fn decimal(preview: &Preview, place: Place) -> Result<DecimalMark, String> {
    let Place::Axes(axes) = place else {
        return Ok(DecimalMark::Point);
    };
    let cells = axes.iter().flat_map(|axis| preview.values(axis.column));
    let texts = Vec::from_iter(cells.map(Cell::text));
    decimal_mark(texts.iter().map(|text| &text[..])).map_err(|text| {
        format!(
            "the comma in {} may mark decimals or thousands; set {DECIMAL} to comma or point",
            quoted(text)
        )
    })
}

/// What the first positions show.
#[derive(Default)]
pub struct FirstPositions {
    pub srid: Option<u32>,
    pub has_lines: bool,
    pub are_on_globe: bool,
}

pub fn look(preview: &mut Preview, place: Place, mark: Option<DecimalMark>) -> FirstPositions {
    const NEARLY_ALL: f64 = 0.9;
    let mut first = FirstPositions::default();
    let mut points = Vec::new();
    let mut lines = 0;
    preview.scan(FIRST_ROWS, |row| {
        let read = |mark| place.read(row, mark).ok();
        let either = || read(Some(DecimalMark::Point)).or_else(|| read(Some(DecimalMark::Comma)));
        if let Some((shape, srid)) = read(mark).or_else(either) {
            first.srid = first.srid.or(srid.filter(|&srid| srid != 0));
            match shape {
                Cell::Point(point) => points.push(point),
                Cell::Line(line) => {
                    lines += 1;
                    points.extend(line.first());
                }
                _ => {}
            }
        }
        true
    });
    first.has_lines = 2 * lines > points.len();
    points.retain(|point| !point[0].is_nan() && !point[1].is_nan());
    let on_globe = points
        .iter()
        .filter(|[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0)
        .count();
    first.are_on_globe = on_globe as f64 >= NEARLY_ALL * points.len() as f64;
    first
}
