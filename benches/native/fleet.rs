//! A live fleet on a stored history: a stream in order and with late fixes, an expiry, and standing queries.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use irwi::{
    Database, EventKind, Fix, FixBatch, Query, QueryOptions, Settings, Timestamp,
    TransactionOptions, Watch, WatchOptions,
};
use serde_json::json;

use crate::Outcome;

const DAY: i64 = 86_400;
/// The history ends, and the stream begins, at this second.
const NOW: i64 = 20_000 * DAY;
/// The seconds between a device's fixes in the stream, and in the history but for its last `LATEST` seconds.
const LIVE_INTERVAL: i64 = 10;
const STORED_INTERVAL: i64 = 300;
/// No fix is later than this.
const LATEST: i64 = 600;
/// A device keeps its label for this long, and goes straight or stands.
const LEG: i64 = 3600;
const MOVING_LABELS: [&str; 4] = ["empty", "laden", "towing", "detour"];
const STANDING_LABELS: [&str; 4] = ["parked", "loading", "unloading", "fuelling"];
/// The south-west corner of the fleet's area, and its size in degrees.
const CORNER: [f64; 2] = [13.0, 52.2];
const SIZE: [f64; 2] = [0.9, 0.6];
/// The commits that standing queries follow.
const WATCHED_COMMITS: i64 = 300;

struct Fleet {
    names: Vec<String>,
}

fn random(device: usize, number: i64) -> fastrand::Rng {
    fastrand::Rng::with_seed((device as u64) << 40 ^ number as u64)
}

impl Fleet {
    fn fix(&self, device: usize, second: i64) -> Fix<'_> {
        let own_time = second + device as i64 * 7;
        let leg = own_time / LEG;
        let mut home = random(device, -1);
        let home = [0, 1].map(|axis| CORNER[axis] + SIZE[axis] * home.f64());
        let waypoint = |leg: i64| {
            // Every third leg ends where it begins.
            let mut own = random(device, leg - (leg + 2) / 3);
            [0, 1].map(|axis| home[axis] + SIZE[axis] * (own.f64() - 0.5) / 3.0)
        };
        let [from, to] = [leg, leg + 1].map(waypoint);
        let share = (own_time % LEG) as f64 / LEG as f64;
        let [x, y] = [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        let labels = if from == to {
            STANDING_LABELS
        } else {
            MOVING_LABELS
        };
        let label = labels[random(device, -2 - leg).usize(..labels.len())];
        let [x, y] = [x, y].map(|degrees| (degrees * 1e5).round() / 1e5);
        Fix::new(
            &self.names[device],
            Timestamp::from_secs(second),
            x,
            y,
            label,
        )
    }

    fn store_history(&self, path: &Path, days: i64) -> Outcome<Database> {
        let database = Database::create(path, Settings::default())?;
        for day in (1..=days).rev() {
            let mut write = database.begin()?;
            let start = NOW - day * DAY;
            for device in 0..self.names.len() {
                let seconds = (start + device as i64 % LIVE_INTERVAL..start + DAY)
                    .step_by(LIVE_INTERVAL as usize);
                let is_stored = |second: &i64| {
                    second % STORED_INTERVAL < LIVE_INTERVAL || *second >= NOW - LATEST
                };
                write.add_batch(
                    seconds
                        .filter(is_stored)
                        .map(|second| self.fix(device, second))
                        .collect(),
                )?;
            }
            write.commit()?;
        }
        Ok(database)
    }

    /// The fixes of each second's commit. Late ones that would come after the last never do.
    fn stream(&self, commits: i64, late_share: f64) -> Vec<FixBatch> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut batches = vec![FixBatch::new(); commits as usize];
        for commit in 0..commits {
            for device in ((commit % LIVE_INTERVAL) as usize..self.names.len())
                .step_by(LIVE_INTERVAL as usize)
            {
                let delay = if random.f64() < late_share {
                    random.i64(1..=LATEST)
                } else {
                    0
                };
                if let Some(batch) = batches.get_mut((commit + delay) as usize) {
                    batch.push(self.fix(device, NOW + commit));
                }
            }
        }
        batches
    }
}

fn bytes_written() -> Outcome<u64> {
    let counters = std::fs::read_to_string("/proc/self/io")?;
    let written = counters
        .lines()
        .find_map(|line| line.strip_prefix("wchar: "));
    Ok(written
        .ok_or("the system does not count written bytes")?
        .parse()?)
}

/// Returns its seconds.
fn commit(database: &Database, fixes: FixBatch) -> Outcome<f64> {
    let start = Instant::now();
    let mut write = database.begin_with(TransactionOptions::new().merge_in_background(true))?;
    write.add_batch(fixes)?;
    write.commit()?;
    Ok(start.elapsed().as_secs_f64())
}

fn median(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    seconds[seconds.len() / 2]
}

fn on_copy<T>(history: &Database, work: impl FnOnce(&Database) -> Outcome<T>) -> Outcome<T> {
    let path = history.path().with_extension("copy");
    history.snapshot()?.backup(&path)?;
    let outcome = work(&Database::open(&path)?);
    std::fs::remove_dir_all(&path)?;
    outcome
}

fn stream(database: &Database, batches: Vec<FixBatch>) -> Outcome<serde_json::Value> {
    let added: usize = batches.iter().map(FixBatch::len).sum();
    let before = database.snapshot()?.stats()?.fixes;
    let bytes = bytes_written()?;
    let start = Instant::now();
    let seconds = batches.into_iter().map(|fixes| commit(database, fixes));
    let seconds = seconds.collect::<Outcome<Vec<_>>>()?;
    database.finish_merges(TransactionOptions::new())?;
    let figures = json!({
        "seconds": start.elapsed().as_secs_f64(),
        "bytes": bytes_written()? - bytes,
        "slowest": seconds.iter().copied().fold(0.0, f64::max),
        "median": median(seconds),
    });
    if database.snapshot()?.stats()?.fixes != before + added as u64 {
        return Err("the stream has lost or doubled fixes".into());
    }
    Ok(figures)
}

fn expire(database: &Database, days: i64) -> Outcome<serde_json::Value> {
    let bytes = bytes_written()?;
    let start = Instant::now();
    let mut write = database.begin()?;
    write.expire(Timestamp::from_secs(NOW - (days - 1) * DAY))?;
    let removed = write.commit()?.removed_fixes;
    let seconds = start.elapsed().as_secs_f64();
    Ok(json!({"seconds": seconds, "bytes": bytes_written()? - bytes, "removed": removed}))
}

/// The middle one of three, each on a copy of its own.
fn median_expiry(history: &Database, days: i64) -> Outcome<serde_json::Value> {
    let runs = (0..3).map(|_| on_copy(history, |copy| expire(copy, days)));
    let mut runs = runs.collect::<Outcome<Vec<_>>>()?;
    runs.sort_by_key(|run| run["seconds"].as_f64().map(f64::to_bits));
    Ok(runs.swap_remove(1))
}

/// A hundred, each with its kind.
fn alerts() -> Outcome<Vec<(&'static str, Query)>> {
    const KINDS: [(&str, usize, &str); 9] = [
        ("fence", 35, "any entering A"),
        ("route", 15, "any leaving A then within 1h any entering B"),
        ("dwell", 15, "parked|loading in A for 10min"),
        (
            "labels",
            10,
            "STANDING then directly MOVING then directly detour",
        ),
        (
            "deadline",
            10,
            "any entering A then never(any leaving A) within 15min",
        ),
        ("speed", 5, "MOVING in B where(speed() > 60km/h)"),
        ("zones", 4, "any entering $zone from zones(ZONES)"),
        ("silence", 3, "silence(10min) in B"),
        ("stop", 3, "stop() in A"),
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let mut queries = Vec::new();
    for (kind, count, form) in KINDS {
        for number in 0..count {
            let mut place = || [0, 1].map(|axis| CORNER[axis] + SIZE[axis] * random.f64());
            let [x, y] = place();
            let zones: Vec<_> = (0..20)
                .map(|zone| (zone, place()))
                .map(|(zone, [x, y])| format!("z{zone} circle({x}, {y}, 100m)"))
                .collect();
            let text = form
                .replace("STANDING", STANDING_LABELS[number % 4])
                .replace("MOVING", MOVING_LABELS[number % 3])
                .replace("ZONES", &zones.join(", "))
                .replace('A', &format!("circle({x}, {y}, 500m)"))
                .replace(
                    'B',
                    &format!("box({}, {y}, {}, {})", x + 0.02, x + 0.05, y + 0.02),
                );
            queries.push((kind, text.parse()?));
        }
    }
    Ok(queries)
}

fn watch(database: &Database, batches: Vec<FixBatch>) -> Outcome<serde_json::Value> {
    // A backup has no log of changes until its first commit.
    let mut batches = batches.into_iter();
    commit(database, batches.next().ok_or("there is no commit")?)?;
    // It shares nothing with the writer, as in another process.
    let reader = Database::open(database.path())?;
    let mut watches = Vec::new();
    for (kind, query) in alerts()? {
        let mut watch = reader.watch(&query, &WatchOptions::new())?;
        let standing = watch.poll()?.len() as i64;
        watches.push((kind, watch, standing));
    }
    let mut commits = Vec::new();
    let mut delays = Vec::new();
    let mut by_kind = BTreeMap::<_, f64>::new();
    let mut events = 0;
    for fixes in batches {
        commits.push(commit(database, fixes)?);
        let committed = Instant::now();
        for (place, (kind, watch, standing)) in watches.iter_mut().enumerate() {
            let start = Instant::now();
            for event in watch.poll()? {
                *standing += if event.kind == EventKind::Match {
                    1
                } else {
                    -1
                };
                events += 1;
            }
            // The first reads what has changed, for all.
            *by_kind
                .entry(if place == 0 { "shared" } else { *kind })
                .or_default() += start.elapsed().as_secs_f64();
        }
        delays.push(committed.elapsed().as_secs_f64());
    }
    for (_, watch, standing) in &watches {
        require_sum(watch, *standing)?;
    }
    by_kind
        .values_mut()
        .for_each(|seconds| *seconds /= commits.len() as f64);
    Ok(
        json!({"commit": median(commits), "alerts": median(delays), "events": events, "by_kind": by_kind}),
    )
}

fn require_sum(watch: &Watch, standing: i64) -> Outcome {
    let found = watch
        .snapshot()
        .matches(watch.query(), &QueryOptions::new())?;
    if found.rows.len() as i64 != standing {
        return Err(format!(
            "the events do not add up to the matches of {}",
            watch.query()
        )
        .into());
    }
    Ok(())
}

/// Prints one line of figures. `path` must be free.
pub fn run(path: &Path, devices: usize, days: i64, commits: i64) -> Outcome {
    let names = (0..devices).map(|device| format!("truck-{device:05}"));
    let fleet = Fleet {
        names: names.collect(),
    };
    let history = fleet.store_history(path, days)?;
    let stats = history.snapshot()?.stats()?;
    let watched = fleet.stream(commits.min(WATCHED_COMMITS), 0.01);
    let figures = json!({
        "fixes": stats.fixes,
        "bytes": stats.bytes,
        "in_order": on_copy(&history, |copy| stream(copy, fleet.stream(commits, 0.0)))?,
        "late": on_copy(&history, |copy| stream(copy, fleet.stream(commits, 0.01)))?,
        "expiry": median_expiry(&history, days)?,
        "watch": on_copy(&history, |copy| watch(copy, watched))?,
    });
    println!("{figures}");
    Ok(())
}
