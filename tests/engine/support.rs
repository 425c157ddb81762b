//! Running the command in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const HEADER: &str = "trajectory,time,x,y,label\n";
pub const TRIPS: &str = "trajectory,time,x,y,label
anna,0,0,0,walk
anna,10,10,0,bus
anna,20,20,0,bus
ben,0,0,5,bus
ben,10,10,5,walk
ben,20,20,5,walk
";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With [`TRIPS`] loaded into `db`.
    pub fn with_trips() -> Self {
        let desk = Self::new();
        desk.ok(&["load", "db", desk.file("trips.csv", TRIPS)]);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file<'a>(&self, name: &'a str, content: impl AsRef<[u8]>) -> &'a str {
        std::fs::write(self.path(name), content).unwrap();
        name
    }

    /// The names and bytes of the files in a folder.
    pub fn files(&self, folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
        let mut paths: Vec<_> = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        paths.sort();
        paths
            .into_iter()
            .map(|path| (path.clone(), std::fs::read(path).unwrap()))
            .collect()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_irwi"));
        command
            .args(arguments)
            .current_dir(&self.0)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// Standard output and standard error of a call that must end with `status`.
    pub fn expect(&self, status: i32, arguments: &[&str]) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments:?}: {err}");
        (out, err)
    }

    pub fn ok(&self, arguments: &[&str]) -> String {
        self.expect(0, arguments).0
    }

    /// Requires a failure whose message has all the phrases, and no output.
    pub fn fails(&self, status: i32, arguments: &[&str], phrases: &[&str]) {
        let (out, err) = self.expect(status, arguments);
        assert!(
            out.is_empty() && phrases.iter().all(|phrase| err.contains(phrase)),
            "{arguments:?}: {out}{err}"
        );
    }

    pub fn stat(&self, database: &str, name: &str) -> u64 {
        json_lines(&self.ok(&["stats", database, "--json"]))[0][name]
            .as_u64()
            .unwrap()
    }
}
