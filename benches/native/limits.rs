//! What no database could beat, and how queries share the cores.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use irwi::{Database, Query, QueryOptions};
use serde_json::json;

use crate::{Outcome, timed};

/// One pass on one thread that unpacks the files and finds the end of each field.
pub fn split(files: &[PathBuf]) -> Outcome {
    let start = Instant::now();
    let mut fields = 0;
    let mut block = vec![0; 1 << 18];
    for path in files {
        let file = File::open(path)?;
        let is_packed = path.extension().is_some_and(|extension| extension == "gz");
        let mut text: Box<dyn Read> = if is_packed {
            Box::new(flate2::read::MultiGzDecoder::new(file))
        } else {
            Box::new(file)
        };
        while let length @ 1.. = text.read(&mut block)? {
            fields += memchr::memchr2_iter(b',', b'\n', &block[..length])
                .map(std::hint::black_box)
                .count();
        }
    }
    println!(
        "{}",
        json!({"seconds": start.elapsed().as_secs_f64(), "fields": fields})
    );
    Ok(())
}

pub fn copy(workload: &[String], database: &Path) -> Outcome {
    let database = Database::open(database)?;
    for line in workload {
        let query = Query::from_json(line)?;
        let answer = database.query(&query)?;
        let (copy, seconds) = timed(|| answer.clone());
        let ids: Vec<_> = copy.trajectories().collect();
        println!(
            "{}",
            json!({"name": query.name(), "trajectories": ids, "units": copy.units(), "seconds": seconds})
        );
    }
    Ok(())
}

/// Queries a second, with each thread asking the one `Database` on its own.
pub fn crowd(workload: &[String], database: &Path) -> Outcome {
    const TURN: Duration = Duration::from_millis(250);
    let database = Database::open(database)?;
    let options = QueryOptions::new().threads(1);
    let mut queries = workload
        .iter()
        .map(|line| Query::from_json(line))
        .collect::<Result<Vec<_>, _>>()?;
    queries.retain(|query| query.name().is_some_and(|name| name.starts_with("small-")));
    let ask = || {
        let start = Instant::now();
        let mut answered = 0;
        while start.elapsed() < TURN {
            queries
                .iter()
                .try_for_each(|query| database.query_with(query, &options).map(drop))?;
            answered += queries.len();
        }
        Outcome::Ok(answered as f64 / start.elapsed().as_secs_f64())
    };
    for threads in [1, 2].repeat(3) {
        let rates: Outcome<f64> = std::thread::scope(|scope| {
            let askers: Vec<_> = (0..threads).map(|_| scope.spawn(ask)).collect();
            askers
                .into_iter()
                .map(|asker| asker.join().expect("no query panics"))
                .sum()
        });
        println!(
            "{}",
            json!({"threads": threads, "queries_a_second": rates?})
        );
    }
    Ok(())
}
