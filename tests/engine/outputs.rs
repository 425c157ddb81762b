//! No output destroys anything, and an interrupted command leaves no fixes behind.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use crate::support::{Desk, TRIPS};

const ZONE: &str = r#"{"type": "Polygon", "coordinates": [[[-1, -1], [9, -1], [9, 9], [-1, -1]]]}"#;

/// The bytes of every regular file in and below a folder.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        let kind = entry.file_type().unwrap();
        if kind.is_dir() {
            files.extend(contents(&entry.path()));
        } else if kind.is_file() {
            files.insert(entry.path(), fs::read(entry.path()).unwrap());
        }
    }
    files
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn no_output_replaces_an_input_or_lands_in_a_database() {
    let desk = Desk::with_trips();
    desk.ok(&["backup", "db", "other"]);
    desk.file("zone.geojson", ZONE);
    desk.file("labels.csv", "trajectory,start,end,label\nanna,0,5,run\n");
    desk.file("batch.jsonl", r#"{"steps": [{"file": "zone.geojson"}]}"#);
    fs::create_dir_all(desk.path("in/deep")).unwrap();
    desk.file("in/deep/a.csv", TRIPS);
    desk.file("outside.csv", TRIPS);
    fs::hard_link(desk.path("trips.csv"), desk.path("hard.csv")).unwrap();
    for (target, link) in [
        ("trips.csv", "soft.csv"),
        ("../outside.csv", "in/linked.csv"),
        ("db", "door"),
        ("db/absent.csv", "dangling.csv"),
    ] {
        symlink(target, desk.path(link)).unwrap();
    }
    let before = contents(&desk.path(""));

    let region = r#"any in file("zone.geojson")"#;
    for line in [
        "query trips.csv any -o trips.csv",
        "query trips.csv any -o in/../trips.csv",
        "query trips.csv any -o soft.csv",
        "query soft.csv any -o hard.csv",
        "query db REGION -o zone.geojson",
        "query db --batch batch.jsonl -o batch.jsonl",
        "query db --batch batch.jsonl -o zone.geojson",
        "nearest db 0 0 --where REGION --format csv -o zone.geojson",
        "visits db zone.geojson --format csv -o zone.geojson",
        "meet db --distance 1 --with trips.csv -o trips.csv",
        "load new trips.csv --rejects soft.csv",
        "load new in --rejects in/deep/a.csv",
        "load new in --rejects outside.csv",
        "load new trips.csv --labels labels.csv --rejects labels.csv",
    ] {
        let line = words(line).into_iter();
        let line: Vec<_> = line
            .map(|word| if word == "REGION" { region } else { word })
            .collect();
        desk.fails(2, &line, &["is an input"]);
    }
    for line in [
        "export db --format csv -o db/manifest",
        "export db -o other/new.csv",
        "export db -o door/new.csv",
        "export db -o dangling.csv",
        "labels db -o other/labels.csv",
        "load db trips.csv --rejects db/00000000.seg",
        "load db trips.csv --rejects other/rejects.csv",
        "load new trips.csv --rejects new/rejects.csv",
        "backup db db/copy",
        "backup db other/backups/copy",
    ] {
        desk.fails(2, &words(line), &["is in the database"]);
    }
    let mut redirected = desk.command(&words("query - any -o trips.csv"));
    redirected.stdin(fs::File::open(desk.path("trips.csv")).unwrap());
    assert_eq!(redirected.output().unwrap().status.code(), Some(2));

    desk.ok(&words("load new trips.csv --dry-run --rejects outside.csv"));
    desk.ok(&words("load new trips.csv --dry-run --rejects rejects.csv"));
    assert_eq!(contents(&desk.path("")), before);
    assert!(!desk.path("new").exists());
}

#[test]
fn other_files_are_replaced_through_their_links_and_keep_their_permissions() {
    let desk = Desk::with_trips();
    // A file of this name does not make its folder a database.
    desk.file("manifest", "apples");
    let private = desk.path(desk.file("old.csv", "old"));
    fs::set_permissions(&private, fs::Permissions::from_mode(0o600)).unwrap();
    symlink("old.csv", desk.path("link.csv")).unwrap();
    desk.ok(&words("export db -o link.csv"));
    let exported = desk.ok(&["export", "db"]);
    assert_eq!(fs::read_to_string(&private).unwrap(), exported);
    assert_eq!(
        private.metadata().unwrap().permissions().mode() & 0o777,
        0o600
    );
    assert_eq!(desk.ok(&words("export db -o /dev/stdout")), exported);
}

#[cfg(target_os = "linux")]
mod signals {
    use std::io::Write;
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;

    use super::*;

    const SIGNALS: [&str; 3] = ["-INT", "-TERM", "-KILL"];

    /// A shell's background job ignores Ctrl-C, and its children would inherit that.
    fn heed_ctrl_c() {
        // SAFETY: the default action runs no code in this process, and no test installs a handler.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
    }

    fn signal(child: &Child, name: &str) {
        let kill = format!("kill {name} {}", child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits until the child has written this much to a file that it holds open in `folder`.
    fn await_bytes(child: &mut Child, folder: &Path, bytes: u64) {
        let folder = folder.canonicalize().unwrap();
        let is_written = |open: &Path| {
            open.read_link().is_ok_and(|file| file.starts_with(&folder))
                && open
                    .metadata()
                    .is_ok_and(|file| file.is_file() && file.len() >= bytes)
        };
        loop {
            assert_eq!(child.try_wait().unwrap(), None, "it ended too soon");
            let mut open = fs::read_dir(format!("/proc/{}/fd", child.id()))
                .unwrap()
                .flatten();
            if open.any(|entry| is_written(&entry.path())) {
                return;
            }
            std::thread::sleep(Duration::from_micros(200));
        }
    }

    fn large_input(desk: &Desk) -> String {
        desk.ok(&words("generate random-walk --units 400000"))
    }

    #[test]
    fn an_interrupted_export_leaves_only_the_old_file() {
        heed_ctrl_c();
        let desk = Desk::new();
        desk.ok(&["load", "db", desk.file("walk.csv", large_input(&desk))]);
        fs::create_dir(desk.path("out")).unwrap();
        desk.file("out/fixes.geojson", "old");
        let before = desk.files("out");
        for name in SIGNALS {
            let mut child = desk
                .command(&words("export db -o out/fixes.geojson"))
                .spawn()
                .unwrap();
            await_bytes(&mut child, &desk.path("out"), 1000);
            signal(&child, name);
            assert!(!child.wait().unwrap().success());
            assert_eq!(desk.files("out"), before, "{name}");
        }
    }

    #[test]
    fn a_signal_at_the_very_end_of_loading_a_file_still_ends_its_query() {
        let desk = Desk::with_trips();
        let scratch = desk.path("scratch");
        fs::create_dir(&scratch).unwrap();
        // A full standard error holds the command at its report, which follows the load.
        let (mut remarks, mut stderr) = UnixStream::pair().unwrap();
        stderr.set_nonblocking(true).unwrap();
        while stderr.write(b" ").is_ok() {}
        stderr.set_nonblocking(false).unwrap();
        let mut child = desk
            .command(&words("query trips.csv any"))
            .env("TMPDIR", &scratch)
            .stderr(OwnedFd::from(stderr))
            .spawn()
            .unwrap();
        await_bytes(&mut child, &scratch, 1);
        std::thread::sleep(Duration::from_millis(200));
        signal(&child, "-TERM");
        std::io::copy(&mut remarks, &mut std::io::sink()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stdout), (Some(1), vec![]));
        assert_eq!(fs::read_dir(&scratch).unwrap().count(), 0);
    }

    #[test]
    fn an_interrupted_query_of_a_file_leaves_no_fixes() {
        heed_ctrl_c();
        let desk = Desk::new();
        let input = large_input(&desk);
        let scratch = desk.path("scratch");
        fs::create_dir(&scratch).unwrap();
        for name in SIGNALS {
            let mut command = desk.command(&words("query - any"));
            let mut child = command
                .env("TMPDIR", &scratch)
                .stdin(Stdio::piped())
                .spawn()
                .unwrap();
            child
                .stdin
                .take()
                .unwrap()
                .write_all(input.as_bytes())
                .unwrap();
            await_bytes(&mut child, &scratch, 100_000);
            signal(&child, name);
            assert!(!child.wait().unwrap().success());
            assert!(contents(&scratch).values().all(Vec::is_empty), "{name}");
            if name != "-KILL" {
                assert_eq!(fs::read_dir(&scratch).unwrap().count(), 0, "{name}");
            }
        }
    }
}
