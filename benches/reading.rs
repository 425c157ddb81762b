//! Times the reading of an input, and then the writing and reading of its first fixes in each format.
//!
//! `cargo bench --bench reading -- INPUT`

use std::error::Error;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Instant;

use irwi::formats::{ArrowFixes, FixWriter, OutputFormat, ReadOptions, Source, WriteOptions};
use irwi::{FixBatch, Kind};

const FIXES: u64 = 1_000_000;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The fixes, and the seconds of the fastest of three readings.
fn timed(open: impl Fn() -> irwi::Result<Source>) -> Outcome<(u64, f64)> {
    let mut fixes = 0;
    let mut best = f64::INFINITY;
    for _ in 0..3 {
        let start = Instant::now();
        fixes = open()?.read(|_| Ok(()))?.fixes();
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok((fixes, best))
}

fn open(path: &Path) -> irwi::Result<Source> {
    Source::open(&[path.to_owned()], ReadOptions::default())
}

fn main() -> Outcome<()> {
    let Some(input) = std::env::args()
        .skip(1)
        .find(|word| !word.starts_with("--"))
        .map(PathBuf::from)
    else {
        return Err("name a geographic input".into());
    };
    let (count, seconds) = timed(|| open(&input))?;
    println!("{}: {count} fixes in {seconds:.3} s", input.display());

    let mut batches = Vec::new();
    let report = open(&input)?.read_first(FIXES, |batch| {
        batches.push(batch);
        Ok(())
    })?;
    let fixes = || batches.iter().flat_map(FixBatch::iter);
    let file = tempfile::NamedTempFile::new()?;
    let options = WriteOptions::default();
    let millions = report.fixes() as f64 / 1e6;
    println!(
        "{:<16} {:>8} {:>8}  (million fixes a second)",
        "format", "writing", "reading"
    );
    for &format in OutputFormat::ALL {
        let start = Instant::now();
        let mut writer = FixWriter::new(
            File::create(&file)?,
            format,
            Kind::Geographic,
            None,
            &options,
        )?;
        fixes().try_for_each(|fix| writer.write(fix))?;
        writer.finish()?;
        let writing = start.elapsed().as_secs_f64();
        println!(
            "{format:<16} {:>8.1} {:>8.1}",
            millions / writing,
            millions / timed(|| open(file.path()))?.1
        );
    }

    let start = Instant::now();
    let mut table = ArrowFixes::new(Kind::Geographic, None, &options);
    fixes().for_each(|fix| table.push(fix));
    let batch = table.take();
    let writing = start.elapsed().as_secs_f64();
    let reader = || arrow_array::RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    let (_, reading) = timed(|| Source::from_arrow("table", reader(), ReadOptions::default()))?;
    println!(
        "{:<16} {:>8.1} {:>8.1}",
        "Arrow in memory",
        millions / writing,
        millions / reading
    );
    Ok(())
}
