//! Writes a scenario to a folder, runs it and reads the results back.

use std::collections::BTreeMap;
use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::thread;

use gridweave_parallel::Ranks;
use gridweave_scenario::{Error, Loader, ResultsFolder, Scenario, Summary};
use tempfile::TempDir;

pub(crate) const POLICIES: [&str; 5] = ["fcfs", "sjf", "easy", "conservative", "time-shared"];

/// The contents of a folder's files by name. A subfolder counts as an empty file.
pub(crate) type Files = BTreeMap<String, String>;

/// A temporary folder with `scenario.toml` and `jobs.csv`.
pub(crate) struct Case(TempDir);

impl Case {
    pub(crate) fn new(scenario: &str, jobs: &str) -> Self {
        Self(TempDir::new().unwrap()).with("scenario.toml", scenario).with("jobs.csv", jobs)
    }

    /// One resource, which takes `jobs`. `keys` are its own, and may go on with further tables.
    pub(crate) fn cluster(keys: &str, jobs: &str) -> Self {
        Self::under("", keys, jobs)
    }

    /// Likewise, below the top-level keys `top`.
    pub(crate) fn under(top: &str, keys: &str, jobs: &str) -> Self {
        let text =
            format!("{top}\n[[resource]]\nname = 'c'\n{keys}\n[[jobs]]\nfile = 'jobs.csv'\n");
        Self::new(&text, jobs)
    }

    /// `text`, and then a stream of `transfers`, which are rows of `id,start,src,dst,bytes`.
    pub(crate) fn network(text: &str, transfers: &str) -> Self {
        Self::new(&format!("{text}\n[[transfers]]\nfile = 'transfers.csv'\n"), "")
            .with("transfers.csv", &format!("id,start,src,dst,bytes\n{transfers}"))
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

    pub(crate) fn load(&self, loader: Loader) -> Result<Scenario, Error> {
        loader.load(self.path("scenario.toml"))
    }

    pub(crate) fn scenario(&self) -> Scenario {
        self.load(Scenario::loader()).unwrap()
    }

    pub(crate) fn run(&self) -> Results {
        Results::of(&self.scenario())
    }

    pub(crate) fn run_with(&self, key: &str, value: &str) -> Results {
        Results::of(&self.load(Scenario::loader().set(key, value)).unwrap())
    }
}

pub(crate) fn run_into(scenario: &Scenario, out: &Path) -> Result<Summary, Error> {
    let mut folder = ResultsFolder::begin(out, scenario)?;
    let summary = scenario.run_into(&mut folder, |_| ControlFlow::Continue(()))?;
    folder.commit().map(|()| summary)
}

/// What `work` gives on each of so many ranks.
pub(crate) fn on_ranks<R: Send>(count: usize, work: impl Fn(&Ranks) -> R + Sync) -> Vec<R> {
    thread::scope(|scope| {
        let start = |ranks| {
            scope.spawn({
                let work = &work;
                move || work(&ranks)
            })
        };
        let handles: Vec<_> = Ranks::in_process(count).into_iter().map(start).collect();
        handles.into_iter().map(|handle| handle.join().unwrap()).collect()
    })
}

pub(crate) fn files_in(folder: &Path) -> Files {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let read = |entry: fs::DirEntry| {
        let contents =
            String::from_utf8_lossy(&fs::read(entry.path()).unwrap_or_default()).into_owned();
        (entry.file_name().into_string().unwrap(), contents)
    };
    entries.map(read).collect()
}

#[derive(Debug, PartialEq)]
pub(crate) struct Results {
    pub(crate) summary: Summary,
    pub(crate) files: Files,
}

impl Results {
    /// A scenario with packets is also run on threads and on ranks, so that every test of one is a
    /// test of those.
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let whole = Self::as_it_is(scenario);
        if whole.summary.network.as_ref().is_some_and(|network| network.packets.is_some()) {
            whole.assert_same(Self::as_it_is(&scenario.on_threads(3.try_into().unwrap())));
            whole.assert_same(
                on_ranks(2, |ranks| {
                    let scenario = scenario.on_ranks(ranks).unwrap();
                    scenario.serve().unwrap();
                    (ranks.rank() == 0).then(|| Self::as_it_is(&scenario))
                })
                .remove(0)
                .unwrap(),
            );
        }
        whole
    }

    /// But for the figures of its workers.
    #[track_caller]
    pub(crate) fn assert_same(&self, mut split: Self) {
        for (name, text) in self.files.iter().filter(|(name, _)| *name != "summary.json") {
            assert!(split.files[name] == *text, "{name} differs with {:?}", split.summary.parallel);
        }
        split.summary.parallel.clone_from(&self.summary.parallel);
        split.summary.why_unsplit.clone_from(&self.summary.why_unsplit);
        assert_eq!(split.summary, self.summary);
    }

    pub(crate) fn as_it_is(scenario: &Scenario) -> Self {
        let out = TempDir::new().unwrap();
        let summary = run_into(scenario, out.path()).unwrap();
        Self { summary, files: files_in(out.path()) }
    }

    /// Each row of a table, as the cells of `columns`. Both are separated by blanks, and an empty
    /// cell is `-`.
    pub(crate) fn rows(&self, table: &str, columns: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_reader(self.files[table].as_bytes());
        let header = reader.headers().unwrap();
        let position = |name| header.iter().position(|column| column == name).unwrap();
        let positions: Vec<_> = columns.split(' ').map(position).collect();
        let row = |record: csv::StringRecord| {
            let cell = |&at: &usize| if record[at].is_empty() { "-" } else { &record[at] };
            positions.iter().map(cell).collect::<Vec<_>>().join(" ")
        };
        reader.records().map(Result::unwrap).map(row).collect()
    }

    /// The rows of `jobs.csv` in order of id, shorter ids first.
    pub(crate) fn jobs(&self, columns: &str) -> Vec<String> {
        self.by_id("jobs.csv", columns)
    }

    /// Likewise those of `transfers.csv`.
    pub(crate) fn transfers(&self, columns: &str) -> Vec<String> {
        self.by_id("transfers.csv", columns)
    }

    /// When the transfers end, in order of id.
    #[track_caller]
    pub(crate) fn assert_finishes(&self, expected: &[f64]) {
        assert_eq!(self.transfers("status"), vec!["done"; expected.len()]);
        for (found, &expected) in self.transfers("finish").iter().zip(expected) {
            assert_near(found.parse().unwrap(), expected, 1e-9);
        }
    }

    pub(crate) fn by_id(&self, table: &str, columns: &str) -> Vec<String> {
        let ids = self.rows(table, "id").into_iter().map(|id| (id.len(), id));
        let mut rows: Vec<_> = ids.zip(self.rows(table, columns)).collect();
        rows.sort();
        rows.into_iter().map(|(_, row)| row).collect()
    }

    /// A column of `jobs.csv` in order of id, with NaN for an empty cell.
    pub(crate) fn numbers(&self, column: &str) -> Vec<f64> {
        self.jobs(column).iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
    }
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, relative_error: f64) {
    let is_near = (found - expected).abs() <= relative_error * expected.abs();
    assert!(is_near, "found {found}; expected {expected}, to within {relative_error} of it");
}

/// A scenario with nearly every feature, and jobs of every status.
pub(crate) fn busy() -> Case {
    Case::new(include_str!("busy.toml"), BUSY_LOG)
}

/// A scenario with nearly every feature of networks.
pub(crate) fn busy_network() -> Case {
    let transfers = "id,start,src,dst,bytes\n1,0,a,c,900\n2,0,a,b,5000\n3,9,c,a,10\n4,999,a,b,1";
    Case::new(include_str!("busy_network.toml"), "").with("transfers.csv", transfers)
}

/// Job 2 has no run time, job 3 is too wide, and job 5 is due after the end.
pub(crate) const BUSY_LOG: &str = "\
1     10 -1 500  2 -1 -1  2 600 -1 1 1 1 -1 -1 -1 -1 -1
2     20 -1  -1  2 -1 -1  2 600 -1 1 1 1 -1 -1 -1 -1 -1
3     30 -1 500 99 -1 -1 99 600 -1 1 1 1 -1 -1 -1 -1 -1
4     40 -1 500  1 -1 -1  1  50 -1 1 1 1 -1 -1 -1 -1 -1
5 999999 -1 500  1 -1 -1  1 600 -1 1 1 1 -1 -1 -1 -1 -1
";

/// Two tasks in a row, with an input, a file between them and an output.
pub(crate) const CHAIN: &str = include_str!("chain.xml");

/// A scenario with nearly every feature of grids.
pub(crate) fn busy_grid() -> Case {
    Case::new(include_str!("busy_grid.toml"), &BUSY_LOG.replace("500", "15"))
        .with("chain.xml", CHAIN)
}
