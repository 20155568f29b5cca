//! `[parallel]`, and scenarios on ranks. The harness splits every other test's packets too.

use std::fs;

use gridweave_scenario::{ErrorKind, Loader, Scenario};

use crate::cloud::BUSY_CLOUD;
use crate::harness::{
    BUSY_LOG, CHAIN, Case, Results, assert_near, busy_grid, busy_network, on_ranks,
};
use crate::refusals::assert_refused;

/// A line of 40 hosts, of which the first 12 are busy.
fn line() -> Case {
    let links = (1..40).map(|node| format!("h{},h{node},100Mbps,2ms\n", node - 1));
    let text = "until = 3\nplatform.file = 'links.csv'\nnetwork.model = 'packet'\n\
                parallel.threads = 2\n\
                traffic = [{ kind = 'poisson', src = 'h0', dst = 'h11', rate = '10Mbps' }]";
    let links = format!("from,to,bandwidth,latency\n{}", links.collect::<String>());
    Case::new(text, "").with("links.csv", &links)
}

fn run(case: &Case, settings: &[(&str, &str)]) -> Results {
    let loader = settings.iter().fold(Scenario::loader(), |it, (key, value)| it.set(*key, *value));
    Results::of(&case.load(loader).unwrap())
}

#[test]
fn each_mapping_gives_the_same_tables_and_those_that_know_the_traffic_balance_it() {
    let case = line();
    let whole = run(&case, &[("parallel.threads", "1"), ("output.profile", "true")]);
    assert!(whole.summary.parallel.is_none());
    let case = case.with("earlier.json", &whole.files["profile.json"]);
    for mapping in ["top", "place", "profile", "htop", "hplace", "hprofile"] {
        let settings = [
            ("parallel.mapping", mapping),
            ("parallel.profile", "earlier.json"),
            ("output.profile", "true"),
        ];
        let split = run(&case, &settings);
        let figures = split.summary.parallel.clone().unwrap();
        assert_eq!((&*figures.mapping, figures.least_cut_latency), (mapping, Some(0.002)));
        // Of two counts, the deviation is half their difference and the mean half their sum.
        let [a, b] = figures.events[..] else { panic!("{figures:?}") };
        assert_near(figures.load_imbalance, a.abs_diff(b) as f64 / (a + b) as f64, 1e-9);
        assert_eq!(figures.load_imbalance < 0.2, !mapping.ends_with("top"), "{figures:?}");
        assert!(figures.parallel_efficiency > 0.0 && figures.parallel_efficiency <= 1.0);
        whole.assert_same(split);
    }
}

#[test]
fn a_profile_of_another_scenario_gets_a_warning() {
    let profile = r#"{"gridweave_profile":1,"profile":{"seconds":1.0,"packets":[],
        "events":{"network node h3":30,"network node elsewhere":70}}}"#;
    let results = run(&line().with("p.json", profile), &[("parallel.profile", "p.json")]);
    assert!(results.summary.warnings[0].starts_with("only 30% of the profile's events"));
}

#[test]
fn grids_clouds_and_actions_are_split_too() {
    let settings = [("network.model", "packet"), ("output.events", "true")];
    for case in [busy_grid(), busy_network(), Case::new(BUSY_CLOUD, BUSY_LOG)] {
        let whole = run(&case, &settings);
        assert!(whole.summary.network.unwrap().packets.unwrap().sent > 0);
    }
}

#[test]
fn the_moves_of_two_workflows_are_in_order_of_time_wherever_the_run_pauses() {
    let text = "network.model = 'packet'
        platform.link = [
            { from = 'a', to = 'r', bandwidth = '10Mbps', latency = '1ms' },
            { from = 'r', to = 'b', bandwidth = '10Mbps', latency = '1ms' }]
        resource = [{ name = 'site', host = 'b', pes = 2 }]
        traffic = [{ kind = 'poisson', src = 'r', dst = 'a', rate = '100kbps' }]
        workflow = [{ file = 'chain.xml', host = 'a' }, { file = 'chain.xml', name = 'two', host = 'a', start = 1 }]";
    let results = Case::new(text, "").with("chain.xml", CHAIN).run();
    let finishes = results.rows("moves.csv", "finish").into_iter().map(|it| it.parse().unwrap());
    let finishes: Vec<f64> = finishes.collect();
    assert!(finishes.len() == 4 && finishes.is_sorted(), "{finishes:?}");
}

#[test]
fn what_cannot_be_split_says_why() {
    let why = |key, value| run(&line(), &[(key, value)]).summary.why_unsplit.unwrap();
    assert!(why("network.model", "max-min").starts_with("under `max-min`"));
    let instant = line().with("links.csv", "from,to,bandwidth,latency\nh0,h11,1Gbps,0");
    assert!(run(&instant, &[]).summary.why_unsplit.unwrap().contains("links with a latency"));
}

#[test]
fn bad_keys_and_profiles_are_refused() {
    assert_refused(
        "resource = [{ name = 'c', pes = 1 }]\njobs = [{ generate = { count = 1, interval = 0, runtime = 1 } }]\n[parallel]\n@",
        &[
            ("threads = 0 #!", "at least 1"),
            ("latency_weight = 1.5 #!", "from 0 to 1"),
            ("latency_weight = nan #!", "from 0 to 1"),
            ("mapping = 'hprofile' #!", "needs a `profile`"),
            ("mapping = 'metis' #!", "hplace"),
            ("profile = 'none.json' #!", "none.json"),
        ],
    );
    for (text, expected) in [
        ("\n[1,", "p.json:2: expected the profile.json"),
        (r#"{"gridweave_profile":2,"profile":0}"#, "has version 2"),
    ] {
        let loaded =
            line().with("p.json", text).load(Scenario::loader().set("parallel.profile", "p.json"));
        let error = loaded.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn ranks_need_the_same_settings_and_files_but_not_the_same_paths() {
    let refusals = |cases: [Case; 2], loaders: [Loader; 2]| {
        on_ranks(2, |ranks| {
            let scenario = cases[ranks.rank()].load(loaders[ranks.rank()].clone()).unwrap();
            scenario.on_ranks(ranks).err().map(|error| (error.kind(), error.to_string()))
        })
    };
    let plain = || [Scenario::loader(), Scenario::loader()];
    assert_eq!(refusals([line(), line()], plain()), [None, None]);
    let changed = line();
    let links = fs::read_to_string(changed.path("links.csv")).unwrap().replace("2ms", "3ms");
    let other_file = refusals([line(), changed.with("links.csv", &links)], plain());
    let other_seed = refusals([line(), line()], [Scenario::loader(), Scenario::loader().seed(2)]);
    for (found, what) in [(other_file, "input files"), (other_seed, "scenario, seed or settings")] {
        let message = format!("rank 1 differs from rank 0 in its {what}; all need the same");
        assert_eq!(found, vec![Some((ErrorKind::Input, message)); 2]);
    }
}
