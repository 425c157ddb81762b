//! Fixes on their way from one task to another, in a few bytes each. A shuffle costs by the byte.
//!
//! Only a process of the same release reads a parcel, so its layout is no part of the format.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::model::{BatchRow, Column, FixBatch, Sample};
use crate::runtime::{Error, Result};
use crate::storage::codec::{
    MOST_VALUES, SLACK, decode_coordinates, decode_sequence, encode_coordinates, encode_sequence,
};
use crate::storage::{FileKind, read_json};

const PARCEL: FileKind = FileKind {
    mark: b"IRWI.PCL",
    version: 1,
};
const FIXES_A_BLOCK: usize = 16 * MOST_VALUES;
const STATEMENTS: [Option<bool>; 3] = [None, Some(false), Some(true)];

#[derive(Serialize, Deserialize)]
struct Header {
    fixes: usize,
    trajectories: Vec<String>,
    labels: Vec<String>,
    columns: Vec<Column>,
}

/// A batch as bytes.
pub fn pack(fixes: &FixBatch) -> Vec<u8> {
    let header = Header {
        fixes: fixes.len(),
        trajectories: fixes.trajectories.iter().map(str::to_owned).collect(),
        labels: fixes.labels.iter().map(str::to_owned).collect(),
        columns: fixes.columns.to_vec(),
    };
    let mut out = serde_json::to_vec(&header).expect("a header is plain data");
    for (rows, first) in (fixes.rows.chunks(FIXES_A_BLOCK)).zip((0..).step_by(FIXES_A_BLOCK)) {
        let numbers = first..first + rows.len();
        push_integers(rows.iter().map(|row| row.trajectory.into()), &mut out);
        push_integers(rows.iter().map(|row| row.sample.label.into()), &mut out);
        push_integers(rows.iter().map(|row| row.sample.time), &mut out);
        let statement = |row: &BatchRow| row.stated.joined().map_or(0, |is| 1 + i64::from(is));
        push_integers(rows.iter().map(statement), &mut out);
        let lengths = numbers
            .clone()
            .map(|fix| fixes.values.get(fix).len() as i64);
        push_integers(lengths, &mut out);
        push_coordinates(rows.iter().map(|row| row.sample.x), &mut out);
        push_coordinates(rows.iter().map(|row| row.sample.y), &mut out);
        out.extend_from_slice(fixes.values.bytes_of(numbers));
    }
    out.extend([0; SLACK]);
    PARCEL.frame(&out)
}

fn push_integers(values: impl Iterator<Item = i64>, out: &mut Vec<u8>) {
    encode_sequence(&Vec::from_iter(values), out);
}

fn push_coordinates(values: impl Iterator<Item = f64>, out: &mut Vec<u8>) {
    for some in Vec::from_iter(values).chunks(MOST_VALUES) {
        match some {
            [only] => encode_coordinates(&[*only; 2], out),
            _ => encode_coordinates(some, out),
        }
    }
}

/// The batch that was [packed](pack), bit for bit.
pub fn unpack(parcel: &[u8]) -> Result<FixBatch> {
    let name = Path::new("a parcel of fixes");
    let (_, content) = PARCEL.unframe(name, parcel)?;
    let (header, mut input): (Header, _) = read_json(name, content)?;
    let mut fixes = FixBatch {
        columns: header.columns.into(),
        ..FixBatch::default()
    };
    for id in &header.trajectories {
        fixes.trajectories.intern(id);
    }
    for label in &header.labels {
        fixes.labels.intern(label);
    }
    while fixes.len() < header.fixes {
        let count = FIXES_A_BLOCK.min(header.fixes - fixes.len());
        read_block(&mut input, count, &mut fixes)
            .ok_or_else(|| Error::damaged(name, "its content is malformed"))?;
    }
    Ok(fixes)
}

fn read_block(input: &mut &[u8], count: usize, fixes: &mut FixBatch) -> Option<()> {
    let trajectories = read_integers(input, count)?;
    let labels = read_integers(input, count)?;
    let times = read_integers(input, count)?;
    let statements = read_integers(input, count)?;
    let lengths = read_integers(input, count)?;
    let xs = read_coordinates(input, count)?;
    let ys = read_coordinates(input, count)?;
    for index in 0..count {
        let values = input.split_off(..lengths[index] as usize)?;
        if !values.is_empty() {
            (fixes.values).set_with(fixes.rows.len(), |row| row.extend_from_slice(values));
        }
        let sample = Sample {
            time: times[index],
            x: xs[index],
            y: ys[index],
            label: labels[index] as u32,
        };
        let joined = *STATEMENTS.get(statements[index] as usize)?;
        (fixes.rows).push(BatchRow::new(trajectories[index] as u32, sample, joined));
    }
    Some(())
}

fn read_integers(input: &mut &[u8], count: usize) -> Option<Vec<i64>> {
    let mut values = Vec::with_capacity(count);
    decode_sequence(input, count, &mut values)?;
    Some(values)
}

fn read_coordinates(input: &mut &[u8], count: usize) -> Option<Vec<f64>> {
    let mut values = Vec::with_capacity(count);
    let mut some = [0.0; MOST_VALUES];
    while values.len() < count {
        let wanted = MOST_VALUES.min(count - values.len());
        // The codec takes at least two.
        decode_coordinates(input, wanted.max(2), &mut some)?;
        values.extend_from_slice(&some[..wanted]);
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Fix, Timestamp};

    #[test]
    fn any_batch_comes_back_bit_for_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        let spelt = |fixes: &FixBatch| Vec::from_iter(fixes.iter().map(|fix| format!("{fix:?}")));
        for count in [0, 1, 2, 64, 65, 1024, 1025, 3000] {
            let mut fixes = FixBatch::new();
            for index in 0..count {
                let [id, label] = [(); 2].map(|()| ["a", "\"b\"", "", "中"][random.usize(..4)]);
                let time = [Timestamp::MIN, Timestamp::MAX, Timestamp::from_secs(index)];
                let [x, y] = [(); 2].map(|()| [-0.0, 116.32, random.f64()][random.usize(..3)]);
                let fix = Fix::new(id, time[random.usize(..3)], x, y, label)
                    .with_joined(STATEMENTS[random.usize(..3)]);
                let values = [("name", label.into()), ("draught", y.into())];
                fixes.push_with(fix, values.into_iter().take(random.usize(..3)));
            }
            let mut parcel = pack(&fixes);
            let unpacked = unpack(&parcel).unwrap();
            assert_eq!(
                (spelt(&unpacked), unpacked.columns()),
                (spelt(&fixes), fixes.columns())
            );
            let middle = parcel.len() / 2;
            parcel[middle] ^= 1;
            assert!(matches!(unpack(&parcel), Err(Error::Damaged { .. })));
        }
    }
}
