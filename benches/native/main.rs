//! The parts of the benchmarks that must be Rust. `benches/compare.py` runs them; each prints JSON lines.
//!
//! ```text
//! native rstar WORKLOAD FILE…    load an R*-tree of units, and answer the queries
//! native split FILE…             only split the CSV into fields: the limit for a load
//! native copy WORKLOAD DB        only copy each finished answer: the limit for a query
//! native crowd WORKLOAD DB       run the small queries on one thread, and on two at once
//! native nearest POINTS DB       find the nearest trajectories by a scan
//! native fleet DB DEVICES DAYS COMMITS   make a history, and then stream, expire and watch
//! ```

mod fleet;
mod limits;
mod nearest_scan;
mod rstar_peer;

use std::path::PathBuf;
use std::time::Instant;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> Outcome {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let lines = |path| {
        Outcome::Ok(
            std::fs::read_to_string(path)?
                .lines()
                .map(str::to_owned)
                .collect::<Vec<_>>(),
        )
    };
    match (
        arguments.first().and_then(|word| word.to_str()),
        arguments.get(1..).unwrap_or_default(),
    ) {
        (Some("rstar"), [workload, files @ ..]) => rstar_peer::run(&lines(workload)?, files),
        (Some("split"), files) => limits::split(files),
        (Some("copy"), [workload, database]) => limits::copy(&lines(workload)?, database),
        (Some("crowd"), [workload, database]) => limits::crowd(&lines(workload)?, database),
        (Some("nearest"), [points, database]) => nearest_scan::run(&lines(points)?, database),
        (Some("fleet"), [database, devices, days, commits]) => {
            let number = |word: &PathBuf| word.to_string_lossy().parse::<u32>();
            let [devices, days, commits] = [number(devices)?, number(days)?, number(commits)?];
            fleet::run(database, devices as usize, days.into(), commits.into())
        }
        _ => Err("run the benchmarks with benches/run".into()),
    }
}

/// The last result, and the median seconds. Slow work is repeated less.
fn timed<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    let mut seconds = Vec::new();
    loop {
        let start = Instant::now();
        let result = std::hint::black_box(work());
        seconds.push(start.elapsed().as_secs_f64());
        if seconds.len() >= 21 || seconds.len() >= 3 && seconds.iter().sum::<f64>() > 0.2 {
            seconds.sort_by(f64::total_cmp);
            return (result, seconds[seconds.len() / 2]);
        }
    }
}
