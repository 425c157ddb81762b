//! Reads objects and features as a table.

use std::sync::Arc;

use super::items::{Item, Items, Part};
use super::record::{Keys, Record};
use super::value::{Json, Parser};
use crate::formats::SkipReason;
use crate::formats::read::input::{Input, Opened, Reader, jobs};
use crate::formats::read::piece::{Fault, Piece, decoded};
use crate::formats::read::table::{self, Cell, Choice, Crs, Mapping, SAMPLE_ROWS, Table};
use crate::formats::read::time::Clock;
use crate::model::Kind;
use crate::runtime::Result;

/// So that the first rows come from several tracks.
const SAMPLED_A_TRACK: usize = 10;

pub fn open(first: Part, mut items: Items) -> Result<Opened> {
    let input = Arc::clone(&items.stream.input);
    let mut keys = learn_keys(&first, &items)?;
    let mut table = sample(&keys, &first, &items)?;
    let form = match () {
        () if keys.has_moving_points => "Moving Features JSON",
        () if keys.has_features => "GeoJSON",
        () if items.is_by_line() => "JSON Lines",
        () => "JSON",
    };
    if keys.has_features {
        table.crs = Some(declared_crs(&table, &first, &items)?);
    }
    let mut mapping = match table::choose(table, &input, form.into())? {
        Choice::Foreign(cause) => return Ok(Opened::Foreign(cause)),
        Choice::Mapped(mapping) => mapping,
    };
    keys.time = Some(mapping.time_column());
    if mapping.label.is_none() && input.options().label.is_none() {
        keys.late_label = keys.add(b"\0");
        mapping.label = keys.late_label;
    }
    let (kind, crs, choices) = (mapping.kind, mapping.crs.clone(), mapping.choices.clone());
    let mut first = Some(first);
    let next = move || {
        let part = first
            .take()
            .map_or_else(|| items.next(), |first| Ok(Some(first)))?;
        let is_planar = || framed_crs(&items).is_some_and(|crs| crs.kind == Some(Kind::Planar));
        if part.is_none()
            && kind == Kind::Geographic
            && items.stream.input.options().kind.is_none()
            && is_planar()
        {
            return Err(items
                .stream
                .input
                .error("it names a planar CRS, but only after its features; pass --planar"));
        }
        Ok(part)
    };
    let parse = move |part: Part| parse(&part, &keys, &mapping, &input);
    Ok(Opened::Fixes(Reader {
        kind,
        crs,
        choices,
        jobs: jobs(next, parse),
    }))
}

/// The keys of the first items, and of as many more as it takes to find those that the caller named.
fn learn_keys(first: &Part, items: &Items) -> Result<Keys> {
    let options = items.stream.input.options();
    let mut keys = Keys::new(options.time.clone());
    let learn = |keys: &mut Keys, part: &Part| {
        part.each(|item| {
            item.json.into_iter().for_each(|json| keys.learn(json));
            Ok(true)
        })
    };
    learn(&mut keys, first)?;
    let lacks_any = |keys: &Keys| {
        [&options.id, &options.label]
            .iter()
            .any(|given| !table::has_given(&keys.names(), given))
    };
    if lacks_any(&keys)
        && let Some(mut again) = items.reopen()?
    {
        while lacks_any(&keys)
            && let Some(part) = again.next()?
        {
            learn(&mut keys, &part)?;
        }
    }
    Ok(keys)
}

fn each_record(part: &Part, keys: &Keys, mut visit: impl FnMut(&Record) -> bool) -> Result<bool> {
    part.each(|item| {
        Ok(item
            .json
            .and_then(|json| keys.record(json))
            .map_or(true, |record| visit(&record)))
    })
}

fn sample<'a>(keys: &'a Keys, first: &'a Part, items: &'a Items) -> Result<Table<'a>> {
    let (names, mut rows) = (keys.names(), Vec::new());
    each_record(first, keys, |record| {
        let cells = |row| {
            (0..names.len())
                .map(|column| record.cell(row, column).into_owned())
                .collect()
        };
        rows.extend((0..record.rows().min(SAMPLED_A_TRACK)).map(cells));
        rows.len() < SAMPLE_ROWS
    })?;
    if rows.is_empty() && !items.stream.input.options().skip_bad_rows {
        // The fault of the first item says more than that no column was found.
        first.each(|item| {
            match item.json.and_then(|json| {
                if json.is_object() {
                    keys.record(json).map(drop)
                } else {
                    Ok(())
                }
            }) {
                Err(fault @ Fault::Bad(_)) => Err(fault.into_error(&items.stream.input, item.line)),
                _ => Ok(false),
            }
        })?;
    }
    let scan = move |column: usize, visit: &mut dyn FnMut(Cell) -> bool| {
        let mut visit =
            |record: &Record| (0..record.rows()).all(|row| visit(record.cell(row, column)));
        let Some(mut again) = items.reopen()? else {
            return each_record(first, keys, visit).map(|_| items.is_ended());
        };
        while let Some(part) = again.next()?
            && each_record(&part, keys, &mut visit)?
        {}
        Ok(true)
    };
    Ok(Table {
        geometry: keys.geometry,
        track_times: keys.time,
        ..Table::new(names, rows, Box::new(scan))
    })
}

fn crs_of(member: Json) -> Option<Crs> {
    let (properties, text) = (member.get("properties"), |json: Json| {
        decoded(&json.text()).into_owned()
    });
    let name = properties.any(&["name", "href"]).or(if member.is_object() {
        Json::default()
    } else {
        member
    });
    let code = Some(properties.get("code"))
        .filter(|code| !code.is_null())
        .map(|code| format!("EPSG:{}", text(code)));
    code.or((!name.is_null()).then(|| text(name)))
        .map(|name| Crs::named(&name))
}

fn framed_crs(items: &Items) -> Option<Crs> {
    let [crs, kind] = items.frame();
    let crs = Parser::default().parse(crs).ok().and_then(crs_of);
    match Crs::kind_named(
        kind.strip_prefix(b"\"")
            .and_then(|kind| kind.strip_suffix(b"\""))
            .unwrap_or_default(),
    ) {
        Some(kind) => Some(Crs {
            kind: Some(kind),
            name: crs.and_then(|crs| crs.name),
        }),
        None => crs,
    }
}

/// What the collection or its first feature says of its coordinates, or else the standard's degrees.
fn declared_crs(table: &Table, first: &Part, items: &Items) -> Result<Crs> {
    let mut crs = framed_crs(items);
    first.each(|item| {
        let own = |json: Json| {
            crs_of(
                json.get("crs")
                    .or(json.any(&["temporalGeometry", "geometry"]).get("crs")),
            )
        };
        crs = crs.take().or_else(|| own(item.json.ok()?));
        Ok(false)
    })?;
    let is_off_globe =
        |cell: &Cell| matches!(*cell, Cell::Point(x, y) if !Kind::Geographic.holds(x, y));
    // Some writers name the system after the features.
    if crs.is_none()
        && table
            .geometry
            .is_some_and(|column| table.sample(column).take(1).any(is_off_globe))
        && let Some(mut again) = items.reopen()?
    {
        while again.next()?.is_some() {}
        crs = framed_crs(&again);
    }
    Ok(crs.unwrap_or(Crs::DEGREES))
}

fn parse(part: &Part, keys: &Keys, mapping: &Mapping, input: &Arc<Input>) -> Result<Piece> {
    let (mut piece, mut clock) = (
        Piece::new(input, mapping.kind),
        Clock::new(&mapping.time_rule),
    );
    part.each(
        |Item {
             line,
             number,
             text,
             json,
         }| {
            let read = |piece: &mut Piece| {
                let record = keys.record(json?)?;
                let Some(length) = record.track_length else {
                    return mapping.read(|column| record.cell(0, column), &mut clock, piece);
                };
                let name = if number == 1 {
                    input.entry.name.clone()
                } else {
                    format!("{}#{number}", input.entry.name)
                };
                for row in 0..length {
                    let outcome = mapping.read_as(
                        &name,
                        |column| record.cell(row, column),
                        &mut clock,
                        piece,
                    );
                    piece.settle_point(outcome, || {
                        format!("position {} of feature {number}", row + 1)
                    })?;
                }
                if length == 0 {
                    Err(Fault::Skip(SkipReason::NoPosition))
                } else {
                    Ok(())
                }
            };
            piece.row(
                line,
                || text.into(),
                |piece| read(piece).map_err(|fault| fault.in_named_column(&mapping.names)),
            )?;
            Ok(true)
        },
    )?;
    if keys.late_label.is_some() && piece.batch.labels.iter().any(|label| !label.is_empty()) {
        piece
            .notes
            .push("later rows do have labels, and they are stored".into());
    }
    Ok(piece)
}
