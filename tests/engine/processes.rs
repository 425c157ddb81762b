//! Real processes: killed, interrupted, fed by a pipe, or short of rights.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use irwi::Database;

use crate::old_formats::with_fixture;
use crate::support::{Desk, HEADER};

const FIXES_A_LOAD: u64 = 20_000;

/// Fixes that extend twenty trajectories.
fn rows(load: u64) -> String {
    let row = |index: u64| {
        format!(
            "t{},{},{},{},l{}\n",
            index % 20,
            index / 20,
            index % 977,
            index % 313,
            index / 900 % 5
        )
    };
    HEADER.to_owned()
        + &(load * FIXES_A_LOAD..(load + 1) * FIXES_A_LOAD)
            .map(row)
            .collect::<String>()
}

fn checked_fixes(desk: &Desk) -> u64 {
    let database = Database::open(desk.path("db")).unwrap();
    database.check().unwrap();
    database
        .snapshot()
        .unwrap()
        .export()
        .map(|fixes| fixes.unwrap().len() as u64)
        .sum()
}

#[test]
fn a_killed_load_or_compaction_leaves_whole_commits() {
    let desk = Desk::new();
    let mut random = fastrand::Rng::with_seed(1);
    let start = Instant::now();
    desk.ok(&["load", "db", desk.file("next.csv", rows(0))]);
    // The time to the kill follows the machine: it grows until a command finishes, and then shrinks.
    let mut reaches = [start.elapsed(); 2];
    let mut loads = 1;
    let mut killed = 0;
    for round in 0..60 {
        let is_load = round % 3 != 0;
        let reach = &mut reaches[usize::from(is_load)];
        let arguments = match is_load {
            true => vec![
                "load",
                "db",
                desk.file("next.csv", rows(loads)),
                "--memory",
                "1M",
            ],
            false => vec!["compact", "db"],
        };
        let mut child = desk
            .command(&[&arguments[..], &["--wait", "0"]].concat())
            .spawn()
            .unwrap();
        std::thread::sleep(reach.mul_f64(random.f64()));
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            matches!(output.status.code(), None | Some(0)),
            "round {round}: {output:?}"
        );
        let acknowledged = output.status.success();
        let fixes = checked_fixes(&desk);
        let with_this = (loads + u64::from(is_load)) * FIXES_A_LOAD;
        assert!(
            fixes == with_this || !acknowledged && fixes == loads * FIXES_A_LOAD,
            "round {round}: {fixes}"
        );
        loads = fixes / FIXES_A_LOAD;
        killed += u32::from(!acknowledged);
        *reach = reach.mul_f64(if acknowledged { 0.6 } else { 1.3 });
    }
    assert!(killed >= 10 && loads > 2, "{killed} killed, {loads} loaded");
    desk.ok(&["compact", "db", "--wait", "0"]);
    assert_eq!(desk.files("db").len(), 3);
}

/// Runs a command on one fresh copy of a fixture after another, kills it ever later, and shows `inspect` what is left.
fn kill_at_every_stage(fixture: &str, arguments: &[&str], inspect: impl Fn(&Desk, &str)) {
    const STAGES: u32 = 30;
    let (desk, _) = with_fixture(fixture);
    let start = Instant::now();
    desk.ok(arguments);
    let whole = start.elapsed();
    for stage in 0..STAGES {
        let (desk, fixes) = with_fixture(fixture);
        let mut child = desk.command(arguments).spawn().unwrap();
        std::thread::sleep(whole * stage / STAGES);
        child.kill().unwrap();
        child.wait().unwrap();
        inspect(&desk, &fixes);
    }
}

#[test]
fn a_killed_carrying_over_loses_no_fix() {
    kill_at_every_stage("format-1", &["compact", "db"], |desk, fixes| {
        desk.ok(&["check", "db"]);
        assert_eq!(desk.ok(&["export", "db"]), fixes);
        desk.ok(&["compact", "db", "--wait", "0"]);
        assert_eq!(desk.files("db").len(), 3);
    });
}

#[test]
fn a_killed_backup_is_whole_or_can_be_run_again() {
    let backup = ["backup", "db", "copy"];
    for fixture in ["format-1", "format-1-sharded"] {
        kill_at_every_stage(fixture, &backup, |desk, fixes| {
            if Database::open(desk.path("copy")).is_err() {
                desk.ok(&backup);
            }
            assert_eq!(desk.ok(&["export", "copy"]), fixes);
        });
    }
}

struct Stream {
    child: Child,
    remarks: std::io::Lines<BufReader<std::process::ChildStderr>>,
}

impl Stream {
    fn start(desk: &Desk, flags: &[&str]) -> Self {
        let mut child = desk
            .command(&[&["load", "db", "-"], flags].concat())
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stream = Self {
            remarks: BufReader::new(child.stderr.take().unwrap()).lines(),
            child,
        };
        stream.send(HEADER);
        stream
    }

    fn send(&mut self, text: &str) {
        self.child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(text.as_bytes())
            .unwrap();
    }

    fn wait_for(&mut self, phrase: &str) {
        assert!(
            self.remarks.any(|line| line.unwrap().contains(phrase)),
            "{phrase}"
        );
    }

    fn interrupt(&self) {
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -INT {}", self.child.id()))
                .status()
                .unwrap()
                .success()
        );
    }
}

#[test]
fn an_idle_stream_commits_on_time_and_lets_others_write() {
    let desk = Desk::new();
    let mut stream = Stream::start(&desk, &["--commit-every", "50ms"]);
    stream.send("a,0,0,0,walk\nb,0,0,0,walk\n");
    stream.wait_for("(2 so far)");
    desk.ok(&["delete", "db", "b"]);
    stream.send("a,5,1,0,bus\na,9,2,0,bus\n");
    stream.wait_for("(4 so far)");
    assert_eq!(
        desk.ok(&["query", "db", "walk then bus", "--format", "ids"]),
        "a\n"
    );
    assert!(stream.child.wait().unwrap().success());
    assert_eq!(checked_fixes(&desk), 3);
}

#[test]
fn a_stream_commits_by_rows_and_keeps_them_after_a_bad_one() {
    let desk = Desk::new();
    let mut stream = Stream::start(&desk, &["--commit-every", "3"]);
    stream.send(
        &(0..7)
            .map(|second| format!("a,{second},0,0,walk\n"))
            .collect::<String>(),
    );
    stream.wait_for("(6 so far)");
    stream.send("a,soon,0,0,walk\n");
    stream.wait_for("line 9");
    assert_eq!(
        (stream.child.wait().unwrap().code(), checked_fixes(&desk)),
        (Some(1), 7)
    );
}

#[test]
fn an_interrupted_stream_commits_what_has_arrived() {
    let desk = Desk::new();
    let mut stream = Stream::start(&desk, &["--commit-every", "2"]);
    stream.send("a,0,0,0,walk\na,1,0,0,walk\na,2,0,0,walk\n");
    stream.wait_for("(2 so far)");
    stream.interrupt();
    stream.wait_for("(3 so far)");
    assert_eq!(
        (stream.child.wait().unwrap().code(), checked_fixes(&desk)),
        (Some(1), 3)
    );
}

#[test]
fn an_interrupted_load_leaves_no_trace() {
    let desk = Desk::with_trips();
    let before = desk.files("db");
    let mut stream = Stream::start(&desk, &["--memory", "1M"]);
    // Far more than the pipe holds, so the load is under way, and has spilled.
    for load in 0..10 {
        stream.send(&rows(load)[HEADER.len()..]);
    }
    stream.interrupt();
    stream.wait_for("cancelled");
    assert_eq!(
        (stream.child.wait().unwrap().code(), desk.files("db")),
        (Some(1), before)
    );
}

#[test]
fn a_read_only_directory_can_be_read() {
    let desk = Desk::with_trips();
    std::fs::remove_file(desk.path("db/lock")).unwrap();
    assert_readable_without_rights(&desk);
    for name in ["format-1", "format-1-sharded"] {
        assert_readable_without_rights(&with_fixture(name).0);
    }
}

fn assert_readable_without_rights(desk: &Desk) {
    const NOBODY: u32 = 65_534;
    let permit = |name: &str, mode| {
        std::fs::set_permissions(desk.path(name), PermissionsExt::from_mode(mode)).unwrap()
    };
    std::fs::copy(env!("CARGO_BIN_EXE_irwi"), desk.path("irwi")).unwrap();
    permit(".", 0o755);
    permit("db", 0o555);
    // Permissions do not bind root.
    let is_root = std::fs::File::create(desk.path("db/trial")).is_ok();
    let status = |arguments: &str| {
        let mut command = Command::new("sh");
        if is_root {
            command.uid(NOBODY);
        }
        command
            .arg("-c")
            .arg(format!("./irwi {arguments}"))
            .current_dir(desk.path("."))
            .output()
            .unwrap()
            .status
            .code()
    };
    // Another test's child may still hold the copy open for writing.
    while status("--version") == Some(126) {}
    let statuses = [
        "query db walk",
        "export db",
        "stats db",
        "check db",
        "delete db anna",
    ]
    .map(status);
    permit("db", 0o755);
    assert_eq!(statuses, [0, 0, 0, 0, 1].map(Some));
}
