//! Damage that the checksums cannot see, because they are made to fit. It reaches the readers' own checks, which may
//! then answer anything but must not panic or hang. The fuzz target `database` runs this too.

use std::fs;
use std::sync::LazyLock;

use irwi::{Database, Fix, FixBatch, Query, Settings, Timestamp, TransactionOptions, TreeOptions};

const PAGE: usize = 4096;
const PREAMBLE: usize = 12;
const SECTION_ENTRY: usize = 24;
const FST_KIND: u8 = 11;

/// The names and bytes of a small database with a deletion: two segments, then the manifest.
static SOUND: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::create(&folder, Settings::default()).unwrap();
    let mut tree = TreeOptions::default();
    (tree.fanout, tree.leaf_size, tree.run_length) = (3, 3, 4);
    for seconds in [0..14, 14..16] {
        let mut write = database
            .begin_with(TransactionOptions::new().tree(tree.clone()))
            .unwrap();
        write.delete("c").unwrap();
        for (id, second) in ["a", "b", "c"]
            .into_iter()
            .flat_map(|id| seconds.clone().map(move |second| (id, second)))
        {
            let label = ["walk", "bus"][(second / 5 % 2) as usize];
            let fix = Fix::new(
                id,
                Timestamp::from_secs(second),
                second as f64 / 8.0,
                0.1,
                label,
            );
            let speed = (second % 4 > 0).then_some(second as f64 / 4.0);
            let mut batch = FixBatch::new();
            batch.push_with(fix, [("name", id.into()), ("speed", speed.into())]);
            write.add_batch(batch).unwrap();
        }
        write.commit().unwrap();
    }
    let mut names: Vec<_> = fs::read_dir(&folder)
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .collect();
    names.retain(|name| name != "lock");
    names.sort();
    names
        .into_iter()
        .map(|name| (name.clone(), fs::read(folder.path().join(name)).unwrap()))
        .collect()
});

fn word(bytes: &[u8], at: usize) -> usize {
    u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap()) as usize
}

/// Each four bytes of `edits` choose a file, a place in it and a new byte. Returns whether `check` passes.
pub fn exercise(edits: &[u8]) -> bool {
    let mut files = SOUND.clone();
    let ((_, manifest), segments) = files.split_last_mut().unwrap();
    let mut values = serde_json::Deserializer::from_slice(&manifest[PREAMBLE..]).into_iter();
    let mut record: serde_json::Value = values.next().unwrap().unwrap();
    let record_bytes = PREAMBLE..PREAMBLE + values.byte_offset();
    let edits_of = |file: usize| {
        let own = edits
            .chunks_exact(4)
            .filter(move |edit| usize::from(edit[0]) % SOUND.len() == file);
        own.map(|edit| (usize::from(u16::from_le_bytes([edit[1], edit[2]])), edit[3]))
    };
    for (file, (_, bytes)) in segments.iter_mut().enumerate() {
        let seal_record = &mut record["segments"][file]["seal"];
        let body = seal_record["body_bytes"].as_u64().unwrap() as usize;
        bytes.truncate(body);
        // The FST's own reader trusts its bytes, and only checksums guard it.
        let table = (1..=word(bytes, body - 8)).map(|entry| body - 8 - entry * SECTION_ENTRY);
        let table: Vec<usize> = table.collect();
        let fst_entry = *table.iter().find(|&&at| bytes[at] == FST_KIND).unwrap();
        let fst_start = word(bytes, fst_entry + 8);
        let fst = fst_start..fst_start + word(bytes, fst_entry + 16);
        for (at, byte) in edits_of(file) {
            let at = at % body;
            if !fst.contains(&at) && !(fst_entry..fst_entry + SECTION_ENTRY).contains(&at) {
                bytes[at] = byte;
            }
        }
        let sums: Vec<u8> = bytes
            .chunks(PAGE)
            .flat_map(|page| crc32fast::hash(page).to_le_bytes())
            .collect();
        let seal = crc32fast::hash(&sums).to_le_bytes();
        bytes.extend(sums.into_iter().chain(seal));
        seal_record["checksum"] = u32::from_le_bytes(seal).into();
    }
    manifest.splice(record_bytes, record.to_string().into_bytes());
    let length = manifest.len() - 4;
    for (at, byte) in edits_of(segments.len()) {
        manifest[at % length] = byte;
    }
    let sum = crc32fast::hash(&manifest[..length]);
    manifest[length..].copy_from_slice(&sum.to_le_bytes());

    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in &files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let Ok(database) = Database::open(&folder) else {
        return false;
    };
    let snapshot = database.snapshot().unwrap();
    for text in [
        "any",
        "walk then within 1s bus then walk",
        "any in box(0.3, 0, 1.2, 1) then bus|tram",
        "any where(speed > 1 or name = \"b\") then any where(speed is null and speed() > 1kn)",
    ] {
        if let Ok(answer) = snapshot.query(&text.parse::<Query>().unwrap()) {
            for episode in answer.episodes() {
                let _ = episode.path();
            }
        }
    }
    let _ = (
        snapshot.stats(),
        snapshot.column_stats(),
        snapshot
            .export()
            .map_while(Result::ok)
            .map(|fixes| format!("{:?}", fixes.iter().next_back()))
            .count(),
    );
    database.check().is_ok()
}

#[test]
fn forged_files_cause_no_panic() {
    assert!(exercise(&[]));
    let mut random = fastrand::Rng::with_seed(1);
    let mut edit = |_| {
        let byte = [0, 1, 0x7f, 0x80, 0xff, random.u8(..)][random.usize(..6)];
        [random.u8(..), random.u8(..), random.u8(..), byte]
    };
    let refused = (0..3000)
        .filter(|round| !exercise(&(0..=round % 4).flat_map(&mut edit).collect::<Vec<_>>()))
        .count();
    assert!(refused > 2000, "{refused}");
}
