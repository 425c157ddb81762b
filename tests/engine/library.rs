//! The Rust API under threads, and with bad values.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use irwi::{
    Cancellation, Database, Error, Fix, Kind, Settings, Timestamp, Transaction, TransactionOptions,
};

use crate::support::Desk;

fn fix(id: &str, second: i64) -> Fix<'_> {
    Fix::new(id, Timestamp::from_secs(second), 1.0, 2.0, "walk")
}

#[test]
fn handles_cross_threads() {
    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    let _ = [
        shared::<Database>,
        shared::<irwi::Snapshot>,
        shared::<irwi::Answer>,
        shared::<Error>,
        sent::<Transaction>,
    ];
    let desk = Desk::with_trips();
    let database = Database::open(desk.path("db")).unwrap();
    let found = std::thread::spawn(move || database.query(&"walk then bus".parse().unwrap()))
        .join()
        .unwrap()
        .unwrap();
    assert!(found.trajectories().eq(["anna"]));
}

#[test]
fn readers_and_backups_see_whole_commits_while_one_writes_and_compacts() {
    let desk = Desk::new();
    let database = Database::create(desk.path("db"), Settings::default()).unwrap();
    let done = AtomicBool::new(false);
    // Each commit adds one fix to each of ten trajectories.
    let rounds_in = |database: &Database| {
        let answer = database.query(&"any".parse().unwrap()).unwrap();
        let lasts: Vec<_> = answer
            .episodes()
            .map(|episode| episode.end.as_micros())
            .collect();
        assert!(lasts.is_empty() || lasts == [lasts[0]; 10], "{lasts:?}");
        lasts.first().copied().unwrap_or(-1)
    };
    let watch = |open: &dyn Fn(usize) -> Database| {
        let mut latest = -1;
        for turn in (0..).take_while(|_| !done.load(Ordering::Relaxed)) {
            let seen = rounds_in(&open(turn));
            assert!(seen >= std::mem::replace(&mut latest, seen));
            std::thread::yield_now();
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| watch(&|_| database.clone()));
        scope.spawn(|| watch(&|_| Database::open(desk.path("db")).unwrap()));
        scope.spawn(|| {
            watch(&|turn| {
                let copy = desk.path(&format!("copy-{turn}"));
                database.snapshot().unwrap().backup(&copy).unwrap();
                Database::open(copy)
                    .inspect(|copy| copy.check().unwrap())
                    .unwrap()
            })
        });
        let written = (0..150).try_for_each(|second| {
            let options = TransactionOptions::new().sync(false);
            let mut write = database.begin_with(options.clone())?;
            (0..10).try_for_each(|number| write.add(fix(&number.to_string(), second)))?;
            write.commit()?;
            if second % 10 == 0 {
                database.compact_with(options)
            } else {
                Ok(())
            }
        });
        done.store(true, Ordering::Relaxed);
        written.unwrap();
    });
    assert_eq!(rounds_in(&database), 149_000_000);
}

#[test]
fn a_second_writer_is_told_or_waits() {
    let desk = Desk::with_trips();
    let database = Database::open(desk.path("db")).unwrap();
    let mut first = database.begin().unwrap();
    assert!(matches!(
        database.begin_with(TransactionOptions::new().wait(Duration::ZERO)),
        Err(Error::Locked { .. })
    ));
    desk.fails(
        1,
        &["delete", "db", "anna", "--wait", "0"],
        &["another writer"],
    );
    let waiting = desk.command(&["delete", "db", "cy"]).spawn().unwrap();
    first
        .add(fix("cy", 0))
        .and_then(|()| first.commit())
        .unwrap();
    assert!(waiting.wait_with_output().unwrap().status.success());
    assert_eq!(database.snapshot().unwrap().version(), 3);
}

#[test]
fn an_invalid_fix_is_refused_and_the_rest_goes_on() {
    let desk = Desk::new();
    let database = Database::create(desk.path("db"), Settings::new(Kind::Geographic)).unwrap();
    let mut write = database.begin().unwrap();
    let long = "x".repeat(70_000);
    let time = Timestamp::from_secs(0);
    let off_globe = [(181.0, 0.0), (0.0, f64::NAN)].map(|(x, y)| Fix::new("a", time, x, y, ""));
    for bad in [fix("", 0), fix(&long, 0), fix("a", i64::MAX)]
        .into_iter()
        .chain(off_globe)
    {
        assert!(matches!(write.add(bad), Err(Error::InvalidFix { .. })));
        assert!(matches!(
            write.add_batch([fix("b", 0), bad].into_iter().collect()),
            Err(Error::InvalidFix { .. })
        ));
    }
    write.add(fix("c", 0)).unwrap();
    assert_eq!(write.commit().unwrap().added_fixes, 1);
    assert!(matches!(
        Database::create(desk.path("db"), Settings::default()),
        Err(Error::AlreadyExists { .. })
    ));
}

#[test]
fn a_cancelled_or_dropped_write_leaves_the_files_as_they_were() {
    let desk = Desk::with_trips();
    let database = Database::open(desk.path("db")).unwrap();
    let before = desk.files("db");
    for cancels in [false, true] {
        let cancellation = Cancellation::new();
        let mut write = database
            .begin_with(TransactionOptions::new().cancellation(cancellation.clone()))
            .unwrap();
        write
            .add(fix("cy", 50))
            .and_then(|()| write.expire(Timestamp::from_secs(5)))
            .unwrap();
        assert_ne!(desk.files("db"), before);
        cancellation.cancel();
        if cancels {
            assert!(matches!(write.commit(), Err(Error::Cancelled)))
        } else {
            drop(write)
        }
        assert_eq!(desk.files("db"), before);
    }
}
