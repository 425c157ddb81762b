//! `irwi watch`, a standing expiry, and a stream that is killed while it merges.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::time::Duration;

use irwi::Database;

use crate::support::{Desk, HEADER, json_lines};

const RIDE: &str = "walk then directly bus";

fn load(desk: &Desk, rows: &str) {
    desk.ok(&[
        "load",
        "db",
        desk.file("next.csv", HEADER.to_owned() + rows),
    ]);
}

fn ride(id: &str) -> String {
    format!("{id},0,0,0,walk\n{id},60,1,0,bus\n{id},120,2,0,bus\n")
}

fn start_watch(desk: &Desk, arguments: &[&str]) -> (Child, Lines<BufReader<ChildStdout>>) {
    let mut command = desk.command(&[&["watch", "db"], arguments].concat());
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    (child, lines)
}

#[test]
fn a_watch_tells_what_other_processes_add_and_take_back() {
    let desk = Desk::new();
    load(&desk, &ride("stored"));
    let (mut child, mut lines) = start_watch(&desk, &[RIDE, "--from", "now"]);
    let mut next = || lines.next().unwrap().unwrap();
    assert_eq!(
        next(),
        "number,event,trajectory,start_1,end_1,start_2,end_2,elapsed,between"
    );

    load(&desk, &ride("=anna"));
    let row = "'=anna,1970-01-01T00:00:00Z,1970-01-01T00:01:00Z,1970-01-01T00:01:00Z,1970-01-01T00:02:00Z,120,0";
    assert_eq!(next(), format!("1,match,{row}"));
    // Neither a ride that goes on nor the end of one that was never told is an event.
    load(&desk, "=anna,180,3,0,bus\n");
    desk.ok(&["delete", "db", "stored"]);
    load(&desk, "=anna,30,0.5,0,bike\n");
    assert_eq!(next(), format!("2,retract,{row}"));

    let interrupt = std::process::Command::new("kill")
        .args(["-INT", &child.id().to_string()])
        .status();
    assert!(interrupt.unwrap().success());
    assert!(child.wait().unwrap().success());
    assert!(lines.next().is_none());
}

#[test]
fn a_deadline_fires_when_the_newest_time_passes_it() {
    let desk = Desk::new();
    let overdue = "loading then never(unloading) within 1h";
    let news = || {
        let told = desk.ok(&[
            "watch", "db", overdue, "--once", "--state", "state", "--format", "jsonl",
        ]);
        let events = json_lines(&told).into_iter();
        Vec::from_iter(events.map(|event| {
            format!(
                "{} {} {}",
                event["number"], event["event"], event["trajectory"]
            )
        }))
    };
    load(&desk, "a,0,0,0,loading\na,60,0,0,\nb,3659,5,5,\n");
    assert_eq!(news(), [""; 0]);
    load(&desk, "b,3660,5,5,\n");
    assert_eq!(news(), [r#"1 "match" "a""#]);
    assert_eq!(news(), [""; 0]);
    load(&desk, "a,120,0,0,unloading\n");
    assert_eq!(news(), [r#"2 "retract" "a""#]);
}

#[test]
fn a_killed_watch_misses_nothing_and_repeats_under_the_same_numbers() {
    const ROUNDS: usize = 25;
    const RIDES: usize = 40;
    let desk = Desk::new();
    let mut random = fastrand::Rng::with_seed(1);
    let mut received = BTreeMap::new();
    let mut receive = |line: String| {
        let (number, rest) = line.split_once(',').unwrap();
        if let Ok(number) = number.parse::<usize>() {
            assert_eq!(received.entry(number).or_insert(rest.to_owned()), rest);
        }
    };
    // The time to the kill follows the machine: it grows until a watch has told all, and then shrinks.
    let mut reach = Duration::from_millis(10);
    let mut rounds_told = 0;
    for round in 0..ROUNDS {
        load(
            &desk,
            &String::from_iter((0..RIDES).map(|id| ride(&format!("{round}-{id}")))),
        );
        let (mut child, lines) = start_watch(&desk, &[RIDE, "--state", "state"]);
        std::thread::sleep(reach.mul_f64(random.f64()));
        child.kill().unwrap();
        child.wait().unwrap();
        let lines = Vec::from_iter(lines.map(Result::unwrap));
        let last_number = format!("{},", (round + 1) * RIDES);
        let has_told_all = lines.iter().any(|line| line.starts_with(&last_number));
        rounds_told += usize::from(has_told_all);
        reach = reach.mul_f64(if has_told_all { 0.6 } else { 1.6 });
        lines.into_iter().for_each(&mut receive);
    }
    assert!(rounds_told > 0, "every watch was killed too soon");
    // A kill can cut the state's last line short.
    let state = std::fs::OpenOptions::new()
        .append(true)
        .open(desk.path("state"));
    state.unwrap().write_all(br#"{"step":[{"mat"#).unwrap();
    for _ in 0..2 {
        let rest = desk.ok(&["watch", "db", RIDE, "--state", "state", "--once"]);
        rest.lines().map(str::to_owned).for_each(&mut receive);
    }
    assert!(received.keys().copied().eq(1..=ROUNDS * RIDES));
    let mut rows = Vec::from_iter(
        received
            .values()
            .map(|row| row.strip_prefix("match,").unwrap()),
    );
    rows.sort_unstable();
    let matches = desk.ok(&["query", "db", RIDE, "--matches"]);
    assert_eq!(rows, Vec::from_iter(matches.lines().skip(1)));
}

#[test]
fn a_watch_that_is_killed_at_a_full_pipe_leaves_whole_rows() {
    let desk = Desk::new();
    // The rows are more than a pipe holds, and a line end within an id is not the end of one.
    let rides = (0..12_000).map(|id| ride(&format!("\"ride\n{id}\"")));
    load(&desk, &String::from_iter(rides));
    for format in ["csv", "jsonl"] {
        let watch = ["watch", "db", RIDE, "--format", format];
        let once = [&watch[..], &["--once"]].concat();
        let all = desk.ok(&once);
        for arguments in [&watch[..], &once] {
            let mut child = desk.command(arguments).spawn().unwrap();
            let mut pipe = child.stdout.take().unwrap();
            let mut told = vec![0; 10_000];
            pipe.read_exact(&mut told).unwrap();
            child.kill().unwrap();
            child.wait().unwrap();
            pipe.read_to_end(&mut told).unwrap();
            let told = String::from_utf8(told).unwrap();
            assert!(told.len() < all.len() && all.starts_with(&told));
            let ends_with_a_row = told.ends_with(",120,0\n") || told.ends_with("}\n");
            assert!(ends_with_a_row, "{arguments:?}: {:?}", told.lines().last());
        }
    }
}

#[test]
fn a_watch_refuses_a_state_that_is_not_its_own() {
    let desk = Desk::new();
    load(&desk, &ride("anna"));
    let once = |query, state| ["watch", "db", query, "--once", "--state", state];
    desk.ok(&once(RIDE, "state"));
    desk.fails(
        1,
        &once("walk", "state"),
        &["state, line 1", "another query"],
    );
    desk.fails(
        1,
        &once(RIDE, "next.csv"),
        &["next.csv, line 1", "not the state of a watch"],
    );
    assert!(
        std::fs::read_to_string(desk.path("next.csv"))
            .unwrap()
            .starts_with(HEADER)
    );
    desk.fails(2, &once(RIDE, "db/state"), &["is in the database"]);
    desk.fails(2, &["watch", "db", RIDE, "--by", "hour"], &["--once"]);

    let (mut child, mut lines) = start_watch(&desk, &[RIDE, "--state", "state"]);
    lines.next().unwrap().unwrap();
    desk.fails(1, &once(RIDE, "state"), &["another watch is using it"]);
    child.kill().unwrap();
    child.wait().unwrap();

    let state = std::fs::read_to_string(desk.path("state")).unwrap();
    desk.file("state", state.replace("stays", "strays"));
    desk.fails(1, &once(RIDE, "state"), &["state, line 2", "damaged"]);
}

#[test]
fn keep_expires_at_every_commit_until_it_is_ended() {
    let desk = Desk::new();
    load(&desk, "a,0,0,0,\na,100,1,0,\na,200,2,0,\n");
    let (_, said) = desk.expect(0, &["set", "db", "--keep", "150s"]);
    assert!(said.contains("1 fix expired"), "{said}");
    assert_eq!(
        json_lines(&desk.ok(&["stats", "db", "--json"]).replace('\n', ""))[0]["keep"],
        150.0
    );
    load(&desk, "b,300,0,0,\nc,10,0,0,\n");
    assert_eq!(
        desk.ok(&["query", "db", "any", "--format", "ids"]),
        "a\nb\n"
    );
    assert_eq!(desk.stat("db", "fixes"), 2);
    desk.ok(&["set", "db", "--keep", "none"]);
    load(&desk, "b,9000,0,0,\n");
    assert_eq!(desk.stat("db", "fixes"), 3);
}

#[test]
fn a_stream_that_is_killed_while_it_merges_keeps_every_acknowledged_commit() {
    const ROWS_A_COMMIT: u64 = 2000;
    let desk = Desk::new();
    let is_merging = || {
        let mut files = std::fs::read_dir(desk.path("db"))
            .into_iter()
            .flatten()
            .flatten();
        files.any(|file| file.path().extension().is_some_and(|own| own == "claim"))
    };
    let mut stored = 0;
    let mut killed_merges = 0;
    while killed_merges < 3 {
        assert!(stored < 5_000_000, "no merge was seen");
        let mut command = desk.command(&["load", "db", "-", "--commit-every", "2000"]);
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut rows = child.stdin.take().unwrap();
        let mut acknowledgements = BufReader::new(child.stderr.take().unwrap()).lines();
        rows.write_all(HEADER.as_bytes()).unwrap();
        loop {
            let row = |index: u64| {
                format!(
                    "t{},{},{},{},l\n",
                    index % 20,
                    index / 20,
                    index % 977,
                    index % 313
                )
            };
            rows.write_all(String::from_iter((stored..stored + ROWS_A_COMMIT).map(row)).as_bytes())
                .unwrap();
            acknowledgements.next().unwrap().unwrap();
            stored += ROWS_A_COMMIT;
            if is_merging() {
                break;
            }
        }
        child.kill().unwrap();
        child.wait().unwrap();
        killed_merges += usize::from(is_merging());
        Database::open(desk.path("db")).unwrap().check().unwrap();
        assert_eq!(desk.stat("db", "fixes"), stored);
        desk.ok(&["delete", "db", "nobody", "--if-exists"]);
        assert_eq!(
            desk.files("db").len() as u64,
            desk.stat("db", "segments") + 2
        );
    }
}
