//! Tells the forms of JSON apart, and reads objects and features as a table.

use std::sync::Arc;

use super::features::{Flattener, GEOMETRY, TRACK_TIMES, is_feature};
use super::google::Export;
use super::items::{Items, Part, recorder_payload, skip_spaces};
use super::value::Json;
use crate::formats::read::files::{Input, Stream};
use crate::formats::read::table::vocabulary::{CAPTIONS, MOVERS, TRIPS, is_among, key};
use crate::formats::read::table::{Batch, Opened, Records, keyed_table};
use crate::formats::read::values::TimeRule;
use crate::formats::write::KIND_MEMBER;
use crate::model::{Crs, Kind};
use crate::runtime::Result;

/// Whether the text starts as JSON, which a title such as `[Export]` above a table does not.
pub fn is_json(text: &[u8]) -> bool {
    let first = skip_spaces(text, 0);
    let second = text.get(skip_spaces(text, first + 1));
    matches!(
        (text.get(first), second),
        (Some(b'{'), Some(b'"' | b'}') | None) | (Some(b'['), Some(b'{' | b'[' | b']') | None)
    ) || recorder_payload(text).is_some()
}

/// What the first items show.
#[derive(Default)]
struct FirstItems {
    export: Option<Export>,
    has_features: bool,
    has_moving_points: bool,
    has_tracks: bool,
    is_off_globe: bool,
    crs: Option<Crs>,
}

pub fn open(stream: Stream) -> Result<Opened> {
    const TRIED_AS_GOOGLE: u64 = 8;
    let input = Arc::clone(&stream.input);
    let mut items = Items::new(stream)?;
    let Some(first) = items.next()? else {
        return Ok(Opened::Empty);
    };
    let mut flattener = Flattener {
        file: input.entry.name.clone(),
        given_time: input.options().time.clone(),
        moving_times: Flattener::moving_rule(TimeRule::given(input.options())),
        has_tracks: false,
    };
    let mut seen = FirstItems::default();
    first.each(|_, number, item| {
        let Ok(outer) = item else { return };
        seen.export = seen
            .export
            .or(Export::of(outer).filter(|_| number <= TRIED_AS_GOOGLE));
        let inner = outer
            .inner_lists()
            .first()
            .map(|&rows| &rows[0])
            .filter(|inner| is_feature(inner) && !is_feature(outer));
        let item = inner.unwrap_or(outer);
        if is_feature(item) {
            let shape = item.any(&["temporalGeometry", GEOMETRY]);
            seen.has_features = true;
            seen.has_moving_points |= item.get("temporalGeometry").is_object();
            seen.has_tracks |= !matches!(flattener.vertices(item), Ok(None));
            seen.is_off_globe |= shape
                .get("coordinates")
                .items()
                .iter()
                .any(|number| matches!(number.cell().spelt().parse(), Ok(360.0_f64..)));
            seen.crs = seen
                .crs
                .take()
                .or_else(|| crs_of(outer.get("crs").or(item.get("crs")).or(shape.get("crs"))));
        }
    });
    items.put_back = Some(first);
    if let Some(export) = seen.export {
        return Ok(export.table(items)?.map_or(Opened::Empty, Opened::from));
    }
    flattener.has_tracks = seen.has_tracks;
    let form = match () {
        () if seen.has_moving_points => "Moving Features JSON",
        () if seen.has_features => "GeoJSON",
        () if items.is_by_line => "JSON Lines",
        () => "JSON",
    };
    let mut crs = framed_crs(&items).or(seen.crs);
    // Some writers name the system after the features.
    if crs.is_none() && seen.is_off_globe && !input.entry.is_pipe() {
        let fresh = Input::new(input.entry.clone(), &input.context);
        let mut again = Items::new(Stream::open(&fresh, |_| false)?)?;
        while again.next()?.is_some() {}
        crs = framed_crs(&again);
    }
    let own_kind = framed(&items, KIND_MEMBER).map(|kind| match kind.str() {
        "planar" => Kind::Planar,
        _ => Kind::Geographic,
    });

    let flattener = Arc::new(flattener);

    let believed = crs.clone().unwrap_or_else(Crs::wgs84);
    let next = move || {
        let part = items.next()?;
        if let Some(other) = framed_crs(&items).filter(|late| *late != believed) {
            return Err(items.stream.input.error(format!(
                "it names the CRS {other} only after some features; move `crs` before them"
            )));
        }
        Ok(part.map(|part| Flattened {
            part,
            outer: mover_in_frame(&items),
            flattener: Arc::clone(&flattener),
        }))
    };
    let Some(mut table) = keyed_table(form, &[], next)? else {
        return Ok(Opened::Empty);
    };
    let column = |wanted: &str| table.names.iter().position(|name| name == wanted);
    if seen.has_features {
        table.geometry = column(GEOMETRY);
        table.track_times = column(TRACK_TIMES)
            .or(input.options().time.as_deref().and_then(column))
            .filter(|_| seen.has_tracks);
        table.kind = own_kind;
        table.is_own = own_kind.is_some()
            || table.names.first().is_some_and(|name| name == "trajectory")
                && column("label").is_some();
        table.crs = crs.or(own_kind.is_none().then(Crs::wgs84));
    }
    Ok(table.into())
}

fn framed<'a>(items: &'a Items, wanted: &str) -> Option<Json<'a>> {
    serde_json::from_slice(&items.frame.iter().find(|(name, _)| name == wanted)?.1).ok()
}

fn framed_crs(items: &Items) -> Option<Crs> {
    crs_of(&framed(items, "crs")?)
}

fn crs_of(member: &Json) -> Option<Crs> {
    let properties = member.get("properties");
    match (
        properties.get("code"),
        properties.any(&["name", "href"]).or(member).str(),
    ) {
        (Json::Null, "") => None,
        (Json::Null, name) => Some(Crs::new(name)),
        (code, _) => Some(Crs::new(&format!("EPSG:{}", code.cell().spelt()))),
    }
}

/// The members of the object around the items that say whose they are.
fn mover_in_frame(items: &Items) -> Json<'static> {
    let names_mover = |name: &str| {
        [TRIPS, MOVERS, CAPTIONS]
            .iter()
            .any(|list| is_among(&key(name), list))
            && name != "name"
    };
    let owned = |text: String| Json::Text(text.into());
    let members = items.frame.iter().filter(|(name, _)| names_mover(name));
    let members = members.filter_map(|(name, _)| {
        Some((
            owned(name.clone()),
            owned(framed(items, name)?.cell().spelt()),
        ))
    });
    Some(Vec::from_iter(members))
        .filter(|all| !all.is_empty())
        .map_or(Json::Null, Json::Object)
}

struct Flattened {
    part: Part,
    outer: Json<'static>,
    flattener: Arc<Flattener>,
}

impl Batch for Flattened {
    fn with_records(&self, visit: &mut dyn FnMut(&Records)) {
        let mut records = Records::default();
        self.part.each(|line, number, item| {
            let add = |item| {
                self.flattener
                    .add(item, &self.outer, line, number, &mut records)
            };
            if let Err(fault) = item.and_then(add) {
                records.fail_record(line, fault);
            }
        });
        visit(&records);
    }
}
