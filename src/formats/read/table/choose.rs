//! Decides how a table's rows become fixes, and says so.

use super::columns::{Columns, Place};
use super::mapping::{Mapping, TimeColumns};
use super::numbers::{coordinate_with, decimal_mark};
use super::vocabulary::{self as known, DataSet, T_DRIVE};
use super::{Cell, Crs, Table, geometry, ids};
use crate::error::Result;
use crate::formats::read::input::Input;
use crate::formats::read::piece::quoted;
use crate::formats::read::time::{Survey, TimeRule, is_calendar_time, is_time_of_day};
use crate::formats::{DecimalMark, ReadOptions, TimeUnit};
use crate::model::Kind;

/// The share of the first positions that must be on the globe for columns `x` and `y` to be degrees.
const NEARLY_ALL: f64 = 0.9;

pub enum Choice {
    Mapped(Box<Mapping>),
    /// The table has neither times nor positions.
    Foreign(String),
}

/// Chooses the columns and their spellings. `form` describes the file, and opens the list of choices.
pub fn choose(mut table: Table, input: &Input, form: String) -> Result<Choice> {
    let options = input.options();
    let unclear = |cause: String| input.error(cause);
    let names = table.names.clone();
    let columns = Columns::new(&names);
    let set = if table.has_header { columns.data_set() } else { is_t_drive(&table).then_some(&T_DRIVE) };
    let of_set = |key: fn(&DataSet) -> Option<&'static str>| columns.with_key(set.and_then(key)?);
    let own_kind = [(known::GEOGRAPHIC_HEADER, Kind::Geographic), (known::PLANAR_HEADER, Kind::Planar)]
        .into_iter()
        .find_map(|(header, kind)| columns.are(&header).then_some(kind));

    let place = find_place(&table, &columns, set, input).map_err(unclear)?;
    let time = find_time(&table, &columns, of_set(|set| Some(set.time)), options).map_err(unclear)?;
    let (place, time) = match (place, time) {
        (Some(place), Some(time)) => (place, time),
        (None, None) if !table.has_header => {
            let cause = "no line names the columns; give them by number, as in --id 1 --time 2 --x 3 --y 4";
            return Ok(Choice::Foreign(cause.into()));
        }
        (None, None) => return Ok(Choice::Foreign(lacking(&columns, "a time or a position", "--time, --x and --y"))),
        (None, _) => return Err(unclear(lacking(&columns, "a position", "--x and --y, or --geometry"))),
        (_, None) => return Err(unclear(lacking(&columns, "a time", "--time"))),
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

    let crs = table.crs.clone().or_else(|| embedded_crs(&table, place)).unwrap_or_default();
    let by_name = matches!(place, Place::Degrees(..) | Place::Path(..)).then_some(Kind::Geographic);
    let stated_kind = options.kind.or(own_kind).or(crs.kind).or(by_name);
    let guessed_kind =
        || input.usual_kind.filter(|_| crs.name.is_none()).unwrap_or_else(|| kind_by_values(&table, place));
    let kind = stated_kind.unwrap_or_else(guessed_kind);
    let decimal = choose_decimal(&table, place, stated_kind.or(input.usual_kind), kind, options).map_err(unclear)?;

    let mut time_rule = TimeRule::given(options);
    time_rule.order = time_rule.order.or(set.and_then(|set| set.date_order));
    let counts_only = own_kind.is_some() || kind == Kind::Planar && !has_long_digits(&table, time.time);
    let spellings = survey_times(&mut table, time, &mut time_rule, counts_only, input)?;
    if own_kind.is_some() {
        time_rule.unit.get_or_insert(TimeUnit::Seconds);
    }

    let mut choices = vec![set.map_or_else(|| form.clone(), |set| format!("{}, as {form}", set.name))];
    choices.push(describe_columns(&columns, id, time, place, label, kind));
    choices.extend(id.is_none().then(|| "no id column: one trajectory a file, named by its path (--id)".into()));
    choices.extend(label.is_none().then(|| "no label column: labels are empty (--label)".into()));
    if stated_kind.is_none() {
        let why = match kind {
            _ if input.usual_kind == Some(kind) => "like the data before them",
            Kind::Geographic => "since the first ones lie on the globe (--planar)",
            Kind::Planar => "since the first ones lie off the globe (--geographic)",
        };
        choices.push(format!("positions are {kind}, {why}"));
    }
    choices.extend(crs.name.as_ref().map(|name| format!("the CRS is {}", quoted(name.as_bytes()))));
    let has_commas = || coordinate_texts(&table, place).any(|text| text.contains(&b','));
    if decimal != Some(DecimalMark::Point) && has_commas() {
        choices.push("numbers have a decimal comma (--decimal)".into());
    }
    choices.extend(spellings);
    let used = [id, label, visible, time.date, Some(time.time)].into_iter().flatten().chain(place.columns());
    let used: Vec<usize> = used.collect();
    let unused: Vec<usize> =
        (0..names.len()).filter(|column| !used.contains(column) && !names[*column].is_empty()).collect();
    choices.extend((!unused.is_empty()).then(|| format!("not stored: {}", columns.list(&unused))));

    let unguard = own_kind.is_some() && !options.keep_formula_guard;
    let (name, crs) = (input.entry.name.clone(), crs.name);
    Ok(Choice::Mapped(Box::new(Mapping {
        kind,
        crs,
        choices,
        time_rule,
        id,
        name,
        time,
        place,
        label,
        visible,
        decimal,
        unguard,
    })))
}

fn lacking(columns: &Columns, what: &str, flags: &str) -> String {
    format!("no column is named as {what}; the columns are {}; choose with {flags}", columns.list_all())
}

fn is_t_drive(table: &Table) -> bool {
    let beyond_latitudes = |cell: &&Cell| coordinate_with(&cell.text(), None).is_ok_and(|x| (90.0..180.0).contains(&x));
    table.names.len() == 4
        && table.sample(1).next().is_some_and(|cell| is_calendar_time(&cell.text()))
        && 2 * table.sample(2).filter(beyond_latitudes).count() > table.rows.len()
}

fn find_place(table: &Table, columns: &Columns, set: Option<&DataSet>, input: &Input) -> Result<Option<Place>, String> {
    let options = input.options();
    let prefer_axes = options.kind.or(input.usual_kind) == Some(Kind::Planar);
    let is_given = options.x.is_some() || options.y.is_some() || options.geometry.is_some();
    if let Some(set) = set.filter(|_| !is_given && table.geometry.is_none()) {
        match set.position.iter().filter_map(|key| columns.with_key(key)).collect::<Vec<_>>()[..] {
            [column] => return Ok(Some(Place::Path(column, set.path_step))),
            [x, y] if !prefer_axes => return Ok(Some(Place::Degrees(x, y))),
            _ => {}
        }
    }
    columns.place(options, table.geometry, prefer_axes)
}

fn find_time(
    table: &Table,
    columns: &Columns,
    of_set: Option<usize>,
    options: &ReadOptions,
) -> Result<Option<TimeColumns>, String> {
    let first = |column: usize| table.sample(column).next().map(Cell::text);
    let mut date = columns.given(&options.date, "--date")?;
    let time = match columns.given(&options.time, "--time")?.or(of_set) {
        Some(column) => column,
        None => {
            let mut ranked = columns.among(known::TIMES);
            ranked.extend(
                columns
                    .mentioning(known::TIME_WORDS)
                    .iter()
                    .filter(|column| !ranked.contains(column))
                    .collect::<Vec<_>>(),
            );
            ranked.retain(|&column| Some(column) != date);
            // A bare date must not win over the column that has its time of day.
            let is_bare_date = |column: &usize| {
                known::is_among(columns.key(*column), known::DATES)
                    || columns.mentioning("date").contains(column) && !columns.mentioning("time").contains(column)
            };
            if ranked.iter().any(|column| {
                !is_bare_date(column)
                    && first(*column).is_some_and(|text| {
                        is_time_of_day(&text)
                            || is_calendar_time(&text)
                            || known::is_among(columns.key(*column), known::TIMES)
                    })
            }) {
                ranked.retain(|column| !is_bare_date(column));
            }
            let is_known = ranked.first().is_some_and(|&column| known::is_among(columns.key(column), known::TIMES));
            let found =
                if is_known { columns.first_of(&ranked, "--time")? } else { columns.only(&ranked, "--time")? };
            let Some(column) = found else { return Ok(None) };
            column
        }
    };
    if date.is_none() && first(time).is_some_and(|text| is_time_of_day(&text)) {
        let mut dates = Some(columns.among(known::DATES))
            .filter(|known| !known.is_empty())
            .unwrap_or_else(|| columns.mentioning("date"));
        dates.retain(|&column| column != time && first(column).is_some_and(|text| is_calendar_time(&text)));
        date = columns.first_of(&dates, "--date")?;
    }
    Ok(Some(TimeColumns { date, time }))
}

/// Whether times are as long as `202403011200`, which no count of a simulation's seconds is.
fn has_long_digits(table: &Table, column: usize) -> bool {
    table
        .sample(column)
        .next()
        .is_some_and(|cell| cell.text().iter().take_while(|byte| byte.is_ascii_digit()).count() >= 12)
}

/// Completes the rule for a table's times, and describes it.
pub fn survey_times(
    table: &mut Table,
    columns: TimeColumns,
    rule: &mut TimeRule,
    counts_only: bool,
    input: &Input,
) -> Result<Vec<String>> {
    let mut survey = Survey::default();
    let dated = columns.date.unwrap_or(columns.time);
    for cell in table.sample(dated) {
        match cell {
            Cell::LocalTime(_) => survey.add_local_time(),
            _ if columns.date.is_some() => survey.add_date(&cell.text()),
            _ => survey.add(&cell.text()),
        }
    }
    if table.sample(dated).next().is_none() {
        let mut seen = 0;
        (table.scan)(dated, &mut |cell| {
            seen += usize::from(!cell.is_missing());
            survey.add(&cell.text());
            seen < super::SAMPLE_ROWS
        })?;
    }
    if rule.order.is_none() && survey.needs_more_dates() {
        (table.scan)(dated, &mut |cell| {
            survey.add_date(&cell.text());
            survey.needs_more_dates()
        })?;
    }
    survey.decide(rule, counts_only).map_err(|cause| input.error(cause))
}

fn embedded_crs(table: &Table, place: Place) -> Option<Crs> {
    let Place::Geometry(column) = place else { return None };
    let srid = geometry::point(&table.sample(column).next()?.text()).ok()?.srid.filter(|&srid| srid != 0)?;
    Some(Crs::named(&format!("EPSG:{srid}")))
}

fn coordinate_texts<'t>(table: &'t Table, place: Place) -> impl Iterator<Item = &'t [u8]> {
    let columns = if let Place::Degrees(x, y) | Place::Axes(x, y) = place { vec![x, y] } else { Vec::new() };
    let text = |cell: &'t Cell| if let Cell::Text(text) = cell { Some(&text[..]) } else { None };
    columns.into_iter().flat_map(|column| table.sample(column)).filter_map(text)
}

fn kind_by_values(table: &Table, place: Place) -> Kind {
    let position = |row: &Vec<Cell>| {
        let read = |mark| place.position(|column| row[column].clone(), mark).ok();
        read(None).or_else(|| read(Some(DecimalMark::Point))).or_else(|| read(Some(DecimalMark::Comma)))
    };
    let positions: Vec<_> =
        table.rows.iter().filter_map(position).filter(|(x, y)| !x.is_nan() && !y.is_nan()).collect();
    let on_globe = positions.iter().filter(|&&(x, y)| Kind::Geographic.holds(x, y)).count();
    if on_globe as f64 >= NEARLY_ALL * positions.len() as f64 { Kind::Geographic } else { Kind::Planar }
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
        format!("the comma in {} may mark decimals or thousands; pass --decimal comma or point", quoted(text))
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
    let (x, y) = if kind == Kind::Geographic { ("longitude", "latitude") } else { ("x", "y") };
    let [first, second] = place.columns().map(Some);
    let position = if first == second { [("position", first), ("", None)] } else { [(x, first), (y, second)] };
    let roles =
        [("id", id), ("date", time.date), ("time", Some(time.time)), position[0], position[1], ("label", label)];
    let shown = roles.iter().filter_map(|(role, column)| Some(format!("{role} = {}", columns.show((*column)?))));
    shown.collect::<Vec<_>>().join(", ")
}
