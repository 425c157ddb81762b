//! Decides how a table's rows become fixes, and says so.

use super::columns::{Columns, Place};
use super::mapping::{Mapping, TimeColumns};
use super::numbers::{coordinate_with, decimal_mark};
use super::times::{find_time, survey_times};
use super::vocabulary::{self as known, DataSet, T_DRIVE};
use super::{Cell, Crs, Settled, Table, geometry, ids};
use crate::formats::read::input::Input;
use crate::formats::read::piece::quoted;
use crate::formats::read::time::{TimeRule, is_calendar_time};
use crate::formats::write::header;
use crate::formats::{DecimalMark, ReadOptions, TimeUnit};
use crate::model::Kind;
use crate::runtime::Result;

/// The share of the first positions that must be on the globe for columns `x` and `y` to be degrees.
const NEARLY_ALL: f64 = 0.9;

pub enum Choice {
    Mapped(Box<Mapping>),
    /// The table lacks times or positions.
    Foreign(String),
}

/// Chooses the columns and their spellings. `form` describes the file, and opens the list of choices.
pub fn choose(mut table: Table, input: &Input, form: String) -> Result<Choice> {
    let options = input.options();
    let unclear = |cause: String| input.error(cause);
    let names = table.names.clone();
    let columns = Columns::new(&names);
    let set = if table.has_header {
        columns.data_set()
    } else {
        is_t_drive(&table).then_some(&T_DRIVE)
    };
    let of_set = |key: fn(&DataSet) -> Option<&'static str>| columns.with_key(set.and_then(key)?);
    let own_kind = [Kind::Geographic, Kind::Planar]
        .into_iter()
        .find(|&kind| columns.are(&header(kind)));
    // A part may have come by this header only through losing its other columns.
    let own_kind = own_kind.filter(|_| !options.is_part);

    let place = find_place(&table, &columns, set, input).map_err(unclear)?;
    let time =
        find_time(&table, &columns, of_set(|set| Some(set.time)), options).map_err(unclear)?;
    let (place, time) = match (place, time) {
        (Some(place), Some(time)) => (place, time),
        (None, None) if !table.has_header => {
            let cause =
                "no line names the columns; give them by number, as in --id 1 --time 2 --x 3 --y 4";
            return Ok(Choice::Foreign(cause.into()));
        }
        (None, None) => {
            return Ok(Choice::Foreign(lacking(
                &columns,
                "a time or a position",
                "--time, --x and --y",
            )));
        }
        (None, _) => {
            return Ok(Choice::Foreign(lacking(
                &columns,
                "a position",
                "--x and --y, or --geometry",
            )));
        }
        (_, None) => return Ok(Choice::Foreign(lacking(&columns, "a time", "--time"))),
    };
    let id = match (&options.id, of_set(|set| Some(set.id))) {
        (Some(_), _) => columns.given(&options.id, "--id").map_err(unclear)?,
        (None, Some(column)) => Some(column),
        (None, None) => ids::choose(&mut table, &columns, input)?,
    };
    let label = match (&options.label, of_set(|set| set.label)) {
        (Some(_), _) => columns.given(&options.label, "--label").map_err(unclear)?,
        (None, Some(column)) => Some(column),
        (None, None) => columns.best(known::LABELS, "--label").map_err(unclear)?,
    };
    let visible = of_set(|set| set.visible);

    let by_name = matches!(place, Place::Degrees(..) | Place::Path(..)).then_some(Kind::Geographic);
    // A projected geometry says nothing of the longitudes and latitudes beside it.
    let declared = table
        .crs
        .clone()
        .filter(|crs| by_name.is_none() || crs.kind != Some(Kind::Planar));
    let crs = declared
        .or_else(|| embedded_crs(&table, place))
        .unwrap_or_default();
    let stated_kind = options.kind.or(own_kind).or(crs.kind).or(by_name);
    let guessed_kind = || {
        input
            .usual_kind
            .filter(|_| crs.name.is_none())
            .unwrap_or_else(|| kind_by_values(&table, place))
    };
    let kind = stated_kind.unwrap_or_else(guessed_kind);
    let decimal = choose_decimal(
        &table,
        place,
        stated_kind.or(input.usual_kind),
        kind,
        options,
    )
    .map_err(unclear)?;

    let mut time_rule = TimeRule::given(options);
    time_rule.order = time_rule.order.or(set.and_then(|set| set.date_order));
    let counts_only =
        own_kind.is_some() || kind == Kind::Planar && !has_long_digits(&table, time.time);
    let spellings = survey_times(&mut table, time, &mut time_rule, counts_only, input)?;
    if own_kind.is_some() {
        time_rule.unit.get_or_insert(TimeUnit::Seconds);
    }

    let mut choices =
        vec![set.map_or_else(|| form.clone(), |set| format!("{}, as {form}", set.name))];
    choices.push(describe_columns(&columns, id, time, place, label, kind));
    let unit = if table.track_times.is_some() {
        "line"
    } else {
        "file"
    };
    choices.extend(id.is_none().then(|| {
        format!("no id column: one trajectory a {unit}, named by the file's path (--id)")
    }));
    let has_other_labels = options.labels.is_some() || options.fixed_label.is_some();
    choices.extend(
        (label.is_none() && !has_other_labels)
            .then(|| "no label column: labels are empty (--label)".into()),
    );
    if stated_kind.is_none() {
        let why = match kind {
            _ if input.usual_kind == Some(kind) => "like the data before them",
            Kind::Geographic => "since the first ones lie on the globe (--planar)",
            Kind::Planar => "since the first ones lie off the globe (--geographic)",
        };
        choices.push(format!("positions are {kind}, {why}"));
    }
    choices.extend(
        crs.name
            .as_ref()
            .map(|name| format!("the CRS is {}", quoted(name.as_bytes()))),
    );
    let has_commas = || coordinate_texts(&table, place).any(|text| text.contains(&b','));
    if decimal != Some(DecimalMark::Point) && has_commas() {
        choices.push("numbers have a decimal comma (--decimal)".into());
    }
    choices.extend(spellings);

    let unguard = table.is_delimited && own_kind.is_some() && !options.keep_formula_guard;
    let (name, crs, names) = (input.entry.name.clone(), crs.name, names.clone());
    let mut mapping = Mapping {
        kind,
        crs,
        choices,
        time_rule,
        names,
        id,
        name,
        time,
        place,
        label,
        visible,
        decimal,
        unguard,
    };
    let used = mapping.columns();
    let is_unused = |column: &usize| !used.contains(column) && !columns.names[*column].is_empty();
    let unused: Vec<usize> = (0..columns.names.len()).filter(is_unused).collect();
    mapping
        .choices
        .extend((!unused.is_empty()).then(|| format!("not stored: {}", columns.list(&unused))));
    input
        .context
        .settled
        .get_or_init(|| Settled::new(&mapping, set.is_some()));
    Ok(Choice::Mapped(Box::new(mapping)))
}

fn lacking(columns: &Columns, what: &str, flags: &str) -> String {
    format!(
        "no column is named as {what}; the columns are {}; choose with {flags}",
        columns.list_all()
    )
}

fn is_t_drive(table: &Table) -> bool {
    let beyond_latitudes = |cell: &&Cell| {
        coordinate_with(&cell.text(), None).is_ok_and(|x| x == 0.0 || (90.0..180.0).contains(&x))
    };
    table.names.len() == 4
        && table
            .sample(1)
            .next()
            .is_some_and(|cell| is_calendar_time(&cell.text()))
        && 2 * table.sample(2).filter(beyond_latitudes).count() > table.rows.len()
}

fn find_place(
    table: &Table,
    columns: &Columns,
    set: Option<&DataSet>,
    input: &Input,
) -> Result<Option<Place>, String> {
    let options = input.options();
    let prefer_axes = options.kind.or(input.usual_kind) == Some(Kind::Planar);
    let is_given = options.x.is_some() || options.y.is_some() || options.geometry.is_some();
    if let Some(set) = set.filter(|_| !is_given && table.geometry.is_none()) {
        match set
            .position
            .iter()
            .filter_map(|key| columns.with_key(key))
            .collect::<Vec<_>>()[..]
        {
            [column] => return Ok(Some(Place::Path(column, set.path_step))),
            [x, y] if !prefer_axes => return Ok(Some(Place::Degrees(x, y))),
            _ => {}
        }
    }
    columns.place(options, table.geometry, prefer_axes)
}

/// Whether times are as long as `202403011200`, which no count of a simulation's seconds is.
fn has_long_digits(table: &Table, column: usize) -> bool {
    table.sample(column).next().is_some_and(|cell| {
        cell.text()
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count()
            >= 12
    })
}

fn embedded_crs(table: &Table, place: Place) -> Option<Crs> {
    let Place::Geometry(column) = place else {
        return None;
    };
    let srid = geometry::point(&table.sample(column).next()?.text())
        .ok()?
        .srid
        .filter(|&srid| srid != 0)?;
    Some(Crs::named(&format!("EPSG:{srid}")))
}

fn coordinate_texts<'t>(table: &'t Table, place: Place) -> impl Iterator<Item = &'t [u8]> {
    let columns = if let Place::Degrees(x, y) | Place::Axes(x, y) = place {
        vec![x, y]
    } else {
        Vec::new()
    };
    let text = |cell: &'t Cell| {
        if let Cell::Text(text) = cell {
            Some(&text[..])
        } else {
            None
        }
    };
    columns
        .into_iter()
        .flat_map(|column| table.sample(column))
        .filter_map(text)
}

fn kind_by_values(table: &Table, place: Place) -> Kind {
    let position = |row: &Vec<Cell>| {
        let read = |mark| place.position(|column| row[column].clone(), mark).ok();
        read(None)
            .or_else(|| read(Some(DecimalMark::Point)))
            .or_else(|| read(Some(DecimalMark::Comma)))
    };
    let positions: Vec<_> = table
        .rows
        .iter()
        .filter_map(position)
        .filter(|(x, y)| !x.is_nan() && !y.is_nan())
        .collect();
    let on_globe = positions
        .iter()
        .filter(|&&(x, y)| Kind::Geographic.holds(x, y))
        .count();
    if on_globe as f64 >= NEARLY_ALL * positions.len() as f64 {
        Kind::Geographic
    } else {
        Kind::Planar
    }
}

/// The decimal mark, or none if either will do, as in degrees.
fn choose_decimal(
    table: &Table,
    place: Place,
    known_kind: Option<Kind>,
    kind: Kind,
    options: &ReadOptions,
) -> Result<Option<DecimalMark>, String> {
    if options.decimal.is_some() || known_kind == Some(Kind::Geographic) {
        return Ok(options.decimal);
    }
    let mark = decimal_mark(coordinate_texts(table, place)).map_err(|text| {
        format!(
            "the comma in {} may mark decimals or thousands; pass --decimal comma or point",
            quoted(text)
        )
    })?;
    Ok((kind == Kind::Planar).then_some(mark))
}

fn describe_columns(
    columns: &Columns,
    id: Option<usize>,
    time: TimeColumns,
    place: Place,
    label: Option<usize>,
    kind: Kind,
) -> String {
    let (x, y) = if kind == Kind::Geographic {
        ("longitude", "latitude")
    } else {
        ("x", "y")
    };
    let [first, second] = place.columns().map(Some);
    let position = if first == second {
        [("position", first), ("", None)]
    } else {
        [(x, first), (y, second)]
    };
    let roles = [
        ("id", id),
        ("date", time.date),
        ("time", Some(time.time)),
        position[0],
        position[1],
        ("label", label),
    ];
    let shown = roles
        .iter()
        .filter_map(|(role, column)| Some(format!("{role} = {}", columns.show((*column)?))));
    shown.collect::<Vec<_>>().join(", ")
}
