//! Runs the command in a temporary folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

/// Three jobs of 10 s, one after the other.
pub(crate) const SCENARIO: &str = "\
[[resource]]
name = 'cluster'
pes = 1

[[jobs]]
generate = { count = 3, interval = 0, runtime = 10 }
";

/// Job 2 has no run time.
pub(crate) const LOG: &str = "\
; MaxProcs: 64
1  5 -1 90 16 -1 -1 16 120 -1 1 1 1 -1 -1 -1 -1 -1
2 30 -1 -1  8 -1 -1  8 600 -1 5 2 1 -1 -1 -1 -1 -1
3 40 -1 10 60 -1 -1 60 600 -1 1 2 1 -1 -1 -1 -1 -1
";

/// A line from `a` to `c`, and an island.
const LINKS: &str = "from,to,bandwidth,latency\na,b,100,1\nc,b,50,2\nx,y,1,1\n";

/// A folder that starts with `s.toml`, `log.swf` and `links.csv`.
pub(crate) struct Desk(TempDir);

pub(crate) struct Printed {
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Printed {
    #[track_caller]
    pub(crate) fn of(output: Output, code: i32) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(code), "{out}{err}");
        Self { out, err }
    }
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
            .with("s.toml", SCENARIO)
            .with("log.swf", LOG)
            .with("links.csv", LINKS)
    }

    pub(crate) fn with(self, name: &str, contents: &str) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `arguments` are separated by blanks.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gridweave"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub(crate) fn succeeds(&self, arguments: &str) -> Printed {
        Printed::of(self.command(arguments).output().unwrap(), 0)
    }

    /// What it says about the bad input.
    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &str) -> String {
        Printed::of(self.command(arguments).output().unwrap(), 2).err
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn summary(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    /// The contents of a folder's files by name. A subfolder counts as an empty file.
    pub(crate) fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let read = |entry: fs::DirEntry| {
            (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default())
        };
        entries.map(read).collect()
    }

    /// Likewise, without the two files that tell how fast a split run was.
    pub(crate) fn tables(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = self.files(folder);
        files.retain(|name, _| name != "summary.json" && name != "report.html");
        files
    }
}

#[track_caller]
pub(crate) fn assert_says(text: &str, phrase: &str) {
    assert!(text.contains(phrase), "`{phrase}` is not in:\n{text}");
}
