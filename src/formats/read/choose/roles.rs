//! Decides how a table's rows become fixes, and says so.

use super::intervals::span;
use super::preview::{FIRST_ROWS, Preview};
use super::{id, place, time};
use crate::formats::read::advice::*;
use crate::formats::read::fault::quoted;
use crate::formats::read::memory::Choices;
use crate::formats::read::movement::{Space, Steps};
use crate::formats::read::options::{DecimalMark, ReadOptions, TimeUnit};
use crate::formats::read::table::further::Further;
use crate::formats::read::table::vocabulary::{INVALID, LABELS, VALID, key};
use crate::formats::read::table::{
    Columns, Conventions, LabelSource, Mapping, Opened, Place, T_DRIVE, TimeColumns,
};
use crate::formats::read::values::numbers::coordinate_with;
use crate::formats::read::values::{Clock, TimeRule, calendar, counts};
use crate::formats::write::header;
use crate::model::{Crs, Kind, TimeZone};

/// Whether a line with these fields names a time and a position, and so is the header.
pub fn is_header(names: &[String], options: &ReadOptions) -> bool {
    // Any line has a column 3, so numbers say nothing here.
    let mut given = [&options.time, &options.x, &options.geometry]
        .into_iter()
        .flatten();
    if names.len() < 2 || given.any(|name| name.parse::<usize>().is_ok()) {
        return false;
    }
    let columns = Columns::new(names);
    let is_proposed = || {
        !time::proposed(&columns).is_empty()
            || time::date_parts(&columns).is_some()
            || super::intervals::is_interval_header(names)
    };
    let has_time = columns
        .given(options.time.as_deref(), TIME)
        .is_ok_and(|given| given.is_some() || is_proposed());
    has_time && matches!(place::by_name(&columns, options, false), Ok(Some(_)))
        || Conventions::of_data_set(|key| columns.with_key(key).is_some()).is_some()
}

/// Chooses the columns and their spellings. An error is the reason why the table cannot be read without a guess.
///
/// `trajectory` is the file's name, and `earlier` are the choices made for a table with the same columns.
pub fn choose(
    preview: &mut Preview,
    trajectory: &str,
    given: &ReadOptions,
    earlier: Option<&Choices>,
) -> Result<Opened<Mapping>, String> {
    let options = &earlier.map_or_else(|| given.clone(), |choices| choices.complete(given));
    recognise(preview);
    let prefer_axes = options.kind.or(options.stored_kind) == Some(Kind::Planar);
    // A table in which no one column is the time, or the position, may be another table of a download.
    let place = match place::find(preview, options, prefer_axes) {
        Ok(place) => place
            .map(|place| place::spelt(preview, place))
            .transpose()?,
        Err(cause) => return Ok(Opened::Foreign(cause)),
    };
    let first = place
        .map(|place| place::look(preview, place, options.decimal))
        .unwrap_or_default();
    let conventions = preview.table.conventions;
    let leg = span(preview).filter(|_| first.has_lines && conventions.step.is_none());
    let time = match leg {
        Some([start, _]) => Some(TimeColumns::whole(start)),
        None if place.is_none() => {
            Some(TimeColumns::default()).filter(|_| !time::proposed(&preview.columns).is_empty())
        }
        None => match time::find(preview, options) {
            Ok(time) => time,
            Err(cause) => return Ok(Opened::Foreign(cause)),
        },
    };
    let has_time = time.is_some();
    let (Some(place), Some(time)) = (place, time) else {
        return Ok(Opened::Foreign(lacking(preview, place.is_some(), has_time)));
    };

    let is_degrees = place::is_named_as_degrees(preview, place);
    // A projected geometry says nothing of the longitudes and latitudes beside it.
    let declared = preview
        .table
        .crs
        .clone()
        .filter(|crs| !is_degrees || crs.kind() != Some(Kind::Planar));
    let crs = declared.or(first.srid.map(Crs::epsg));
    let stated_kind = options
        .kind
        .or(crs.as_ref().and_then(Crs::kind))
        .or(preview.table.kind)
        .or(is_degrees.then_some(Kind::Geographic));
    let known_kind = stated_kind.or(options.stored_kind.filter(|_| crs.is_none()));
    let kind = known_kind.unwrap_or(if first.are_on_globe {
        Kind::Geographic
    } else {
        Kind::Planar
    });
    let decimal = match options.decimal {
        None if known_kind != Some(Kind::Geographic) => {
            Some(place::decimal(preview, place)?).filter(|_| kind == Kind::Planar)
        }
        given => given,
    };

    let mut time_rule = TimeRule::given(options);
    time_rule.unit = time_rule.unit.or(conventions.unit);
    let named_zone = time
        .columns()
        .find_map(|column| time::zone_in_name(&preview.columns, column));
    let defined_zone = conventions.is_utc.then_some(TimeZone::UTC);
    time_rule.zone = defined_zone.or(named_zone).or(time_rule.zone);
    // No count of a simulation's seconds is as long as `202403011200`.
    let is_long = preview.mostly(time.date[0], |text| text.len() >= "202403011200".len());
    let counts_only = preview.table.is_own || kind == Kind::Planar && !is_long;
    let usual_order = earlier.and_then(|choices| choices.parsed("date_order"));
    let spellings = time::survey(preview, &time, &mut time_rule, usual_order, counts_only)?;
    time_rule.zone.take_if(|zone| *zone == TimeZone::UTC);
    if preview.table.is_own {
        time_rule.unit.get_or_insert(TimeUnit::Seconds);
    }

    let table = &preview.table;
    let checks_rows = !table.is_own && !options.keep_invalid;
    let mut mapping = Mapping {
        names: table.names.clone(),
        choices: Vec::new(),
        kind,
        states_wgs84: kind == Kind::Geographic && crs.as_ref().is_some_and(Crs::is_wgs84),
        crs: crs.filter(|crs| !crs.is_wgs84()),
        srid: first.srid,
        id: Vec::new(),
        trajectory: table
            .trajectory
            .clone()
            .unwrap_or_else(|| trajectory.to_owned()),
        mover: None,
        guessed_in: None,
        better_ids: String::new(),
        time,
        end: leg.map(|[_, end]| TimeColumns::whole(end)),
        step: conventions.step,
        time_rule,
        place,
        decimal,
        label: LabelSource::Nothing,
        carry: options.carry_labels.or(conventions.carry),
        further: Further::default(),
        joined: flags(preview, "joined").next(),
        invalid: invalid_marks(preview).filter(|_| checks_rows).collect(),
        skips_null_island: checks_rows && known_kind == Some(Kind::Geographic),
        is_own: table.is_own,
        is_remembered: !table.is_own && table.has_header && conventions.id != Some(&[]),
        is_delimited: table.is_delimited,
        unguard: table.is_delimited && table.is_own && !options.keep_formula_guard,
    };
    mapping.label = label(preview, options)?;
    choose_id(preview, &mut mapping, given, options, known_kind.is_none())?;
    mapping.skips_null_island = checks_rows && mapping.kind == Kind::Geographic;
    mapping.further = further(preview, &mapping, given)?;
    describe(preview, &mut mapping, options, stated_kind.is_none());
    mapping.choices.extend(spellings);
    Ok(Opened::Read(Box::new(mapping)))
}

/// Adds what the columns' names tell for certain: that irwi wrote the table, or that it is a known data set.
fn recognise(preview: &mut Preview) {
    let columns = &preview.columns;
    let keys = columns
        .all()
        .map(|column| columns.key(column))
        .filter(|key| !key.is_empty());
    let own_kind = [Kind::Geographic, Kind::Planar]
        .into_iter()
        .find(|&kind| keys.clone().take(header(kind).len()).eq(header(kind)));
    let is_beyond_latitudes = |text: &[u8]| {
        coordinate_with(text, None).is_ok_and(|x| x == 0.0 || (90.0..180.0).contains(&x))
    };
    let data_set = match preview.table.has_header {
        true => Conventions::of_data_set(|key| columns.with_key(key).is_some()),
        false => Some(T_DRIVE).filter(|_| {
            columns.names.len() == 4
                && preview.mostly(1, calendar::is_date)
                && preview.mostly(2, is_beyond_latitudes)
        }),
    };
    let table = &mut preview.table;
    table.is_own |= own_kind.is_some();
    table.kind = own_kind.or(table.kind);
    if table.is_own && columns.with_key("trajectory").is_some() {
        table.conventions.id = Some(&["trajectory"]);
        table.conventions.label = Some("label");
    } else if let (Some(data_set), None) = (data_set, table.conventions.time) {
        table.conventions = data_set;
    }
}

fn lacking(preview: &Preview, has_place: bool, has_time: bool) -> String {
    let (what, options) = match (has_place, has_time) {
        (false, false) if !preview.table.has_header => {
            return format!(
                "no line names the columns; give their numbers with {ID}, {TIME}, {X} and {Y}, or set {HEADER_LINE}"
            );
        }
        (false, false) => ("a time or a position", format!("{TIME}, {X} and {Y}")),
        (false, true) => ("a position", format!("{X} and {Y}, or {GEOMETRY}")),
        (true, _) => ("a time", TIME.to_string()),
    };
    let columns = &preview.columns;
    format!(
        "no column is named as {what}; the columns are {}; choose with {options}",
        columns.list(columns.all())
    )
}

/// The columns with a name in `list` whose first values are all true or false.
fn flags(preview: &Preview, list: &str) -> impl Iterator<Item = usize> {
    let is_boolean = |&column: &usize| preview.values(column).all(|cell| cell.boolean().is_some());
    preview.columns.among(list).into_iter().filter(is_boolean)
}

fn invalid_marks(preview: &Preview) -> impl Iterator<Item = (usize, bool)> {
    let valid = flags(preview, VALID).map(|column| (column, false));
    valid.chain(flags(preview, INVALID).map(|column| (column, true)))
}

fn label(preview: &mut Preview, options: &ReadOptions) -> Result<LabelSource, String> {
    let columns = &preview.columns;
    let column = match options.label.as_deref() {
        Some("") => return Ok(LabelSource::Nothing),
        Some(name) => match columns.given(Some(name), LABEL) {
            Err(missing) if preview.table.is_keyed => {
                let mut late = None;
                preview.scan_file(|row| {
                    let mut names = row.late.iter().map(|(name, _)| *name);
                    late = names.find(|late| key(late) == key(name)).map(str::to_owned);
                    late.is_none()
                });
                return Ok(LabelSource::Late(Some(late.ok_or(missing)?)));
            }
            found => found?,
        },
        None => {
            let defined = preview.defined(preview.table.conventions.label);
            let is_words =
                |&column: &usize| preview.mostly(column, |text| counts::decimal(text).is_none());
            let mut loose = Vec::from_iter(columns.all().filter(|&column| {
                columns.ends_with(column, "label mode activity behaviour behavior category")
            }));
            loose.retain(is_words);
            match defined {
                None if preview.table.conventions.id == Some(&[]) => None,
                None => columns
                    .first_of(&columns.among(LABELS), LABEL)?
                    .or(columns.only(&loose, LABEL).unwrap_or(None)),
                defined => defined,
            }
        }
    };
    let table = &preview.table;
    Ok(match (column, &table.timeline) {
        (Some(column), _) => LabelSource::Column(column),
        (None, Some(timeline)) => LabelSource::Timeline(timeline.clone()),
        (None, None) if table.is_keyed && table.conventions.id.is_none() => LabelSource::Late(None),
        (None, None) => LabelSource::Nothing,
    })
}

/// Chooses the id. If `is_kind_open`, positions stay degrees only if the movement is possible as such.
fn choose_id(
    preview: &mut Preview,
    mapping: &mut Mapping,
    given: &ReadOptions,
    options: &ReadOptions,
    is_kind_open: bool,
) -> Result<(), String> {
    let space =
        |mapping: &Mapping| Space::new(mapping.kind, mapping.crs.as_ref(), options.max_speed);
    let columns = &preview.columns;
    let defined = preview.table.conventions.id;
    let fixed = match options.id.as_deref() {
        Some(names) => Some(match columns.given(Some(names), ID) {
            Err(_) if names.contains(',') => names
                .split(',')
                .filter_map(|name| columns.given(Some(name.trim()), ID).transpose())
                .collect::<Result<_, _>>()?,
            found => Vec::from_iter(found?),
        }),
        None => defined.map(|keys| columns.with_keys(keys)),
    };
    let steps = match &fixed {
        None => Some(id::choose(preview, mapping, space(mapping))?),
        Some(id) => {
            mapping.id.clone_from(id);
            is_kind_open.then(|| {
                id::Evidence::gather(preview, mapping, id, FIRST_ROWS).steps(id, space(mapping))
            })
        }
    };
    let is_too_fast = |steps: Steps| steps.is_common(steps.jumps.max(steps.too_fast));
    if is_kind_open && mapping.kind == Kind::Geographic && steps.is_some_and(is_too_fast) {
        mapping.kind = Kind::Planar;
        mapping.id.clear();
        return choose_id(preview, mapping, given, options, false);
    }
    if given.id.is_none() && defined.is_none() && !preview.table.is_own {
        mapping.guessed_in = Some(space(mapping));
        if let [trip] = mapping.id[..] {
            mapping.mover = id::mover_of(preview, trip);
        }
        if let (Some(steps), None, false) = (steps, fixed, options.is_part) {
            id::check(preview, mapping, space(mapping), steps)?;
        }
    }
    Ok(())
}

fn further(preview: &Preview, mapping: &Mapping, options: &ReadOptions) -> Result<Further, String> {
    let mut further = Further {
        kind: mapping.kind,
        has_decimal_comma: mapping.decimal == Some(DecimalMark::Comma)
            || shows_decimal_comma(preview, mapping),
        zone: mapping.time_rule.zone.clone().unwrap_or_default(),
        unguard: mapping.unguard,
        ..Further::default()
    };
    let mut taken = mapping.columns();
    // An instant does not tell the local time, so the offset is worth keeping.
    taken.retain(|&column| Some(column) != mapping.time.offset);
    further.choose(&preview.table, &taken, options)?;
    Ok(further)
}

fn shows_decimal_comma(preview: &Preview, mapping: &Mapping) -> bool {
    let has_commas = |column| preview.mostly(column, |text| text.contains(&b','));
    mapping.decimal != Some(DecimalMark::Point)
        && matches!(mapping.place, Place::Axes([x, _]) if has_commas(x.column))
}

fn describe(
    preview: &Preview,
    mapping: &mut Mapping,
    options: &ReadOptions,
    is_kind_guessed: bool,
) {
    let columns = &preview.columns;
    let table = &preview.table;
    let mut choices = vec![match table.conventions.name {
        "" => table.form.clone(),
        name => format!("{name}, as {}", table.form),
    }];
    let mut roles = vec![
        ("id", mapping.id.clone()),
        ("time", mapping.time.columns().collect()),
    ];
    roles.extend(mapping.end.as_ref().map(|end| ("end", end.date.clone())));
    match (mapping.place, mapping.kind) {
        (Place::Axes(axes), kind) => {
            let names = if kind == Kind::Geographic {
                ["longitude", "latitude"]
            } else {
                ["x", "y"]
            };
            let of_axis =
                axes.map(|axis| [axis.column].into_iter().chain(axis.hemisphere).collect());
            roles.extend(names.into_iter().zip(of_axis));
        }
        (place, _) => roles.push(("position", place.columns())),
    }
    roles.push(("label", Vec::from_iter(mapping.label_column())));
    roles.push(("joined", Vec::from_iter(mapping.joined)));
    roles.retain(|(_, used)| !used.is_empty());
    let show = |(role, used): (&str, Vec<usize>)| {
        let names = Vec::from_iter(used.iter().map(|&column| columns.show(column)));
        format!("{role} = {}", names.join(" + "))
    };
    choices.push(Vec::from_iter(roles.into_iter().map(show)).join(", "));
    if mapping.id.is_empty() && table.conventions.id.is_none() {
        let unit = if table.track_times.is_some() {
            "line"
        } else {
            "file"
        };
        choices.push(format!(
            "no id column: one trajectory a {unit}, named by the file's path ({ID})"
        ));
    }
    let has_other_labels = options.labels.is_some() || options.fixed_label.is_some();
    if matches!(
        mapping.label,
        LabelSource::Nothing | LabelSource::Late(None)
    ) && !has_other_labels
    {
        choices.push(format!("no label column: labels are empty ({LABEL})"));
    }
    if is_kind_guessed {
        let why = match mapping.kind {
            kind if options.stored_kind == Some(kind) => "like the data before them".into(),
            Kind::Geographic => format!("since the first ones move as degrees could ({PLANAR})"),
            Kind::Planar => {
                format!("since the first ones do not move as degrees could ({GEOGRAPHIC})")
            }
        };
        choices.push(format!("positions are {}, {why}", mapping.kind));
    }
    choices.extend(mapping.crs.as_ref().map(|crs| format!("the CRS is {crs}")));
    if shows_decimal_comma(preview, mapping) {
        choices.push(format!("numbers have a decimal comma ({DECIMAL})"));
    }
    let stored = Vec::from_iter(mapping.further.columns.iter().map(|column| column.place));
    choices.extend(
        (!stored.is_empty()).then(|| format!("further columns: {}", columns.list(stored.clone()))),
    );
    for column in &mapping.further.columns {
        if column.name != table.names[column.place] {
            choices.push(format!(
                "{} is stored as {}",
                columns.show(column.place),
                quoted(&column.name)
            ));
        }
    }
    let used = [mapping.columns(), stored].concat();
    let is_unused = |column: &usize| !used.contains(column) && !columns.names[*column].is_empty();
    let unused = columns.list(columns.all().filter(is_unused));
    choices.extend((!unused.is_empty()).then(|| format!("not stored: {unused}")));
    mapping.choices = choices;
}

/// Whether any of the first rows has a time and a position, which the lines of a note that names the columns do not.
pub fn gives_fixes(preview: &mut Preview, mapping: &Mapping) -> bool {
    let mut clock = Clock::new(&mapping.time_rule);
    let mut has_fix = false;
    preview.scan(FIRST_ROWS, |row| {
        has_fix = matches!(mapping.time.read(row, &mut clock), Ok(Some(_)))
            && mapping.place.read(row, mapping.decimal).is_ok();
        !has_fix
    });
    has_fix
}
