//! Garmin's FIT: the records of an activity, labelled by the sports of its sessions.
//!
//! The crates for it carry the whole profile, a hundred thousand lines to compile, of which a track needs three messages.

use std::io::Read;

use crate::formats::read::files::Stream;
use crate::formats::read::limits;
use crate::formats::read::table::{Conventions, Opened, Records, keyed_table};
use crate::formats::read::values::Cell;
use crate::runtime::{Error, Result};

/// FIT counts seconds from the end of 1989.
const EPOCH: i64 = 631_065_600;
/// Earlier times count from when the device was switched on.
const FIRST_REAL_TIME: i64 = 0x1000_0000;
const DEGREES_A_SEMICIRCLE: f64 = 180.0 / (1u64 << 31) as f64;

const SPORT: u16 = 12;
const SESSION: u16 = 18;
const RECORD: u16 = 20;
const EVENT: u16 = 21;
const TIMESTAMP: u8 = 253;

/// The further fields of a record: number, name, scale and offset. A later one of a name is the more exact.
const MEASURES: [(u8, &str, f64, f64); 9] = [
    (2, "elevation", 5.0, 500.0),
    (78, "elevation", 5.0, 500.0),
    (3, "heart_rate", 1.0, 0.0),
    (4, "cadence", 1.0, 0.0),
    (5, "distance", 100.0, 0.0),
    (6, "speed", 1000.0, 0.0),
    (73, "speed", 1000.0, 0.0),
    (7, "power", 1.0, 0.0),
    (13, "temperature", 1.0, 0.0),
];
/// The sports, by their numbers.
const SPORTS: &str = "generic running cycling transition fitness_equipment swimming basketball soccer tennis \
    american_football training walking cross_country_skiing alpine_skiing snowboarding rowing mountaineering hiking \
    multisport paddling flying e_biking motorcycling boating driving golf hang_gliding horseback_riding hunting fishing \
    inline_skating rock_climbing sailing ice_skating sky_diving snowshoeing snowmobiling stand_up_paddleboarding surfing \
    wakeboarding water_skiing kayaking rafting windsurfing kitesurfing";

#[derive(Clone, Default)]
struct Definition {
    number: u16,
    is_big_endian: bool,
    /// The number, size and type of each field.
    fields: Vec<[u8; 3]>,
    developer_bytes: usize,
}

/// The whole numbers that a message holds.
struct Message {
    number: u16,
    time: Option<i64>,
    fields: Vec<(u8, i64)>,
}

impl Message {
    fn get(&self, wanted: u8) -> Option<i64> {
        self.fields
            .iter()
            .find(|(field, _)| *field == wanted)
            .map(|(_, value)| *value)
    }
}

/// An activity's sport is known only at its end, so the file is held.
pub fn open(stream: Stream) -> Result<Opened> {
    let input = stream.input.clone();
    let mut bytes = Vec::new();
    let read = stream
        .take(limits::VALUE_BYTES as u64)
        .read_to_end(&mut bytes);
    read.map_err(|error| {
        error
            .downcast::<Error>()
            .unwrap_or_else(|error| input.error(error.to_string()))
    })?;
    let mut messages = Vec::new();
    let mut rest = &bytes[..];
    // Files may be chained.
    while rest.get(8..12) == Some(b".FIT") {
        read_file(&mut rest, &mut messages)
            .ok_or_else(|| input.error("the FIT file is damaged or cut short"))?;
    }
    let mut records = records(&messages);
    let Some(mut table) = keyed_table("FIT", &["time", "lon", "lat"], move || Ok(records.take()))?
    else {
        return Ok(Opened::Empty);
    };
    table.conventions = Conventions::TRACKS;
    Ok(table.into())
}

fn records(messages: &[Message]) -> Records {
    let sport = |message: &Message| match message.number {
        SESSION => Some((message.get(2).unwrap_or(0), message.get(5)?)),
        SPORT => Some((0, message.get(0)?)),
        _ => None,
    };
    let mut sports = Vec::from_iter(messages.iter().filter_map(sport));
    sports.sort_by_key(|&(start, _)| start);
    let mut records = Records::default();
    let mut is_paused = false;
    for (line, message) in (1..).zip(messages) {
        // The timer was stopped, in one of the ways that there are.
        is_paused |= message.number == EVENT
            && message.get(0) == Some(0)
            && matches!(message.get(1), Some(1 | 4 | 8 | 9));
        if message.number != RECORD {
            continue;
        }
        let time = message.time.filter(|&time| time >= FIRST_REAL_TIME);
        records.set(
            "time",
            time.map_or(Cell::Null, |time| Cell::Instant((time + EPOCH) * 1_000_000)),
        );
        for (field, name) in [(1, "lon"), (0, "lat")] {
            records.set(
                name,
                message.get(field).map_or(Cell::Null, |angle| {
                    Cell::Float(angle as f64 * DEGREES_A_SEMICIRCLE)
                }),
            );
        }
        let begun = sports.partition_point(|&(start, _)| Some(start) <= time);
        if let Some(&(_, sport)) = sports.get(begun.saturating_sub(1)) {
            let name = SPORTS.split_ascii_whitespace().nth(sport as usize);
            records.set("label", name.map_or(Cell::Integer(sport), Cell::of_text));
        }
        for (field, name, scale, offset) in MEASURES {
            if let Some(value) = message.get(field) {
                records.set(
                    name,
                    if scale == 1.0 {
                        Cell::Integer(value)
                    } else {
                        Cell::Float((value as f64 - offset * scale) / scale)
                    },
                );
            }
        }
        records.end_record(line, is_paused.then_some(false));
        is_paused &= message.get(0).is_none();
    }
    records
}

/// Takes one file off the bytes. None if it is damaged.
fn read_file(rest: &mut &[u8], messages: &mut Vec<Message>) -> Option<()> {
    let header_bytes = usize::from(rest[0]);
    let data_bytes = u32::from_le_bytes(*rest[4..].first_chunk()?) as usize;
    let file = rest.split_off(..header_bytes + data_bytes + size_of::<u16>())?;
    if checksum(file) != 0 && !file.ends_with(&[0, 0]) {
        return None;
    }
    let mut data = &file[header_bytes..][..data_bytes];
    let mut definitions: [Option<Definition>; 16] = Default::default();
    let mut time = None;
    while let Some(&header) = data.split_off_first() {
        let has_short_time = header & 0x80 != 0;
        let local = usize::from(if has_short_time {
            header >> 5 & 3
        } else {
            header & 15
        });
        if !has_short_time && header & 0x40 != 0 {
            definitions[local] = Some(read_definition(&mut data, header & 0x20 != 0)?);
            continue;
        }
        let mut message = read_message(&mut data, definitions[local].as_ref()?)?;
        // A short time has the last five bits of the seconds.
        let short = time
            .filter(|_| has_short_time)
            .map(|time: i64| time + (i64::from(header) - time).rem_euclid(32));
        message.time = message.get(TIMESTAMP).or(short);
        time = message.time.or(time);
        if [SPORT, SESSION, RECORD, EVENT].contains(&message.number) {
            messages.push(message);
        }
    }
    Some(())
}

fn read_definition(data: &mut &[u8], has_developer_fields: bool) -> Option<Definition> {
    let &[_, order, first, second] = data.split_off(..4)? else {
        return None;
    };
    let mut list = || {
        let count = usize::from(*data.split_off_first()?);
        Some(data.split_off(..3 * count)?.as_chunks::<3>().0.to_vec())
    };
    let fields = list()?;
    let developer_fields = if has_developer_fields {
        list()?
    } else {
        Vec::new()
    };
    let is_big_endian = order == 1;
    Some(Definition {
        number: u16::from_le_bytes(if is_big_endian {
            [second, first]
        } else {
            [first, second]
        }),
        is_big_endian,
        fields,
        developer_bytes: developer_fields
            .iter()
            .map(|[_, size, _]| usize::from(*size))
            .sum(),
    })
}

fn read_message(data: &mut &[u8], definition: &Definition) -> Option<Message> {
    let mut fields = Vec::new();
    for &[field, size, base_type] in &definition.fields {
        let bytes = data.split_off(..usize::from(size))?;
        let is_signed = match (base_type & 0x1f, size) {
            (0 | 2, 1) | (4, 2) | (6, 4) => false,
            (1, 1) | (3, 2) | (5, 4) => true,
            _ => continue,
        };
        let push = |value: i64, byte: &u8| value << 8 | i64::from(*byte);
        let value = if definition.is_big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        };
        // The greatest value of a type stands for none.
        let range = 1i64 << (8 * size);
        let greatest = if is_signed { range / 2 - 1 } else { range - 1 };
        if value != greatest {
            fields.push((
                field,
                if value > greatest {
                    value - range
                } else {
                    value
                },
            ));
        }
    }
    data.split_off(..definition.developer_bytes)?;
    Some(Message {
        number: definition.number,
        time: None,
        fields,
    })
}

/// CRC-16/ARC, which is 0 over bytes that end with theirs.
fn checksum(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| crc >> 1 ^ if crc & 1 == 1 { 0xa001 } else { 0 };
    bytes
        .iter()
        .fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift))
}
