//! Users, sites and regions on a platform, and the staging of data between them.

use crate::harness::{Case, assert_near};

/// The user `u` and the site `s` are joined by 100 B/s. `rest` goes on from the keys of `[[jobs]]`.
fn pair(latency: u32, jobs: &str, rest: &str) -> Case {
    let text = format!(
        "platform.link = [{{ from = 'u', to = 's', bandwidth = 100, latency = {latency} }}]
         resource = [{{ name = 's', pes = 2 }}]
         broker = [{{ name = 'u' }}]
         [[jobs]]\nbroker = 'u'\nfile = 'jobs.csv'\n{rest}"
    );
    Case::new(&text, jobs)
}

const ONE: &str = "id,submit,runtime\n1,0,10";
const TIMES: &str = "dispatched start finish returned";

#[test]
fn messages_take_the_latency_of_their_route() {
    // One round trip to the service, which is at the site, and one to the site itself.
    let results = pair(1, ONE, "").run();
    assert_eq!(results.jobs(TIMES), ["4 5 15 16"]);
    assert_near(results.summary.makespan, 16.0, 0.0);
    // A service beside the user waits only for the site to register.
    let results = pair(1, ONE, "[[region]]\nname = 'r'\nhost = 'u'").run();
    assert_eq!(results.jobs(TIMES), ["3 4 14 15"]);
}

#[test]
fn a_tables_sizes_come_before_those_of_the_scenario() {
    let jobs = "id,submit,runtime,input_bytes,output_bytes\n1,0,10,500,\n2,100,10,,0";
    let results = pair(0, jobs, "input_bytes = 200\noutput_bytes = '0.3kB'").run();
    assert_eq!(results.jobs(TIMES), ["0 5 15 18", "100 102 112 112"]);
    assert_near(results.summary.grid.unwrap().bytes, 500.0 + 300.0 + 200.0, 0.0);
}

#[test]
fn sizes_are_drawn_for_each_job() {
    let sizes = "input_bytes = { distribution = 'uniform', min = 100, max = 200 }";
    let results = pair(0, "id,submit,runtime\n1,0,1\n2,10,1", sizes).run();
    let starts = results.numbers("start");
    let seconds = [starts[0], starts[1] - 10.0];
    assert!(seconds.iter().all(|it| (1.0..=2.0).contains(it)), "{seconds:?}");
    assert!((seconds[0] - seconds[1]).abs() > 1e-3, "{seconds:?}");
}

#[test]
fn staging_shares_a_link_with_other_traffic_under_each_model() {
    let rest = "input_bytes = 200\n[[transfers]]\n\
                generate = { count = 1, interval = 0, bytes = 1000, src = 'u', dst = 's' }";
    for model in ["tcp-fair", "max-min", "equal-share", "proportional", "min-delay"] {
        let results = pair(0, ONE, rest).run_with("network.model", model);
        assert_near(results.numbers("start")[0], 200.0 / 50.0, 1e-6);
        assert_near(results.transfers("finish")[0].parse().unwrap(), 1200.0 / 100.0, 1e-6);
    }
    let results = pair(1, ONE, "input_bytes = 200").run_with("network.model", "simgrid-lv08");
    assert_near(results.numbers("start")[0], 4.0 + 13.01 + 2.0 / 0.97, 1e-3);
}

#[test]
fn data_on_its_way_at_the_end_belongs_to_its_job_alone() {
    let results = pair(0, ONE, "input_bytes = 200").run_with("until", "1");
    assert_eq!(results.jobs("reason"), ["still staging in when the run ended"]);
    let tables: Vec<_> = results.files.keys().collect();
    assert_eq!(tables, ["jobs.csv", "links.csv", "summary.json", "users.csv"]);
}

#[test]
fn an_answer_can_be_on_its_way_at_the_end() {
    let case = pair(1, ONE, "[[action]]\nat = 7\njob = 1\ndo = 'status'");
    // The question reaches the job after 3 s of its 10.
    assert_eq!(case.run().rows("actions.csv", "state progress"), ["running 0.3"]);
    let reasons = case.run_with("until", "8").rows("actions.csv", "reason");
    assert_eq!(reasons, ["the run ended before the answer came"]);
}

#[test]
fn hosts_are_dealt_in_the_order_of_their_list() {
    let case = Case::new(
        "platform.link = [
           { from = 'hub', to = 'near', bandwidth = 1, latency = 1 },
           { from = 'hub', to = 'far', bandwidth = 1, latency = 2 },
         ]
         resource = [{ name = 's', pes = 3, host = 'hub' }]
         broker = [{ name = 'u', count = 3, host = ['far', 'n*'] }]
         jobs = [{ broker = 'u', generate = { count = 1, interval = 0, runtime = 1 } }]",
        "",
    );
    assert_eq!(case.run().numbers("dispatched"), [8.0, 4.0, 8.0]);

    let case = case.with(
        "scenario.toml",
        "platform.link = [{ from = 'u', to = 'far', bandwidth = 1, latency = 2 }]
         resource = [{ name = 's', count = 2, pes = 1, host = ['u', 'far'] }]
         broker = [{ name = 'u' }]
         jobs = [{ generate = { count = 1, interval = 0, runtime = 1 } }]",
    );
    for (site, way) in [("s-1", 0.0), ("s-2", 2.0)] {
        let results = case.run_with("broker.resources", site);
        assert_near(results.numbers("start")[0] - results.numbers("dispatched")[0], way, 0.0);
    }
}

#[test]
fn a_regional_user_forgoes_a_cheaper_site_abroad() {
    let case = Case::new(
        "region = [{ name = 'home' }, { name = 'abroad' }]
         resource = [
           { name = 'cheap', pes = 1, price = 1, region = 'abroad' },
           { name = 'dear', pes = 1, price = 2, region = 'home' },
         ]
         broker = [{ name = 'u', region = 'home' }]
         jobs = [{ generate = { count = 1, interval = 0, runtime = 1 } }]",
        "",
    );
    assert_eq!(case.run().jobs("resource"), ["cheap"]);
    assert_eq!(case.run_with("broker.regional", "true").jobs("resource"), ["dear"]);
}

#[test]
fn a_platform_is_split_by_cluster_or_by_host() {
    let cluster = |id, radical| {
        format!(
            "<cluster id='{id}' prefix='{id}' suffix='' radical='{radical}' speed='1Gf' \
             bw='1GBps' lat='0s'/>"
        )
    };
    let platform = format!(
        "<platform version='4.1'><zone id='all' routing='Full'>{}{}</zone></platform>",
        cluster("a", "1-2"),
        cluster("b", "1")
    );
    let case = Case::new(
        "platform.file = 'p.xml'\nresource = [{ name = 'all' }]\n\
         transfers = [{ generate = { count = 1, interval = 0, bytes = 1, src = 'a1', dst = 'a2' } }]",
        "",
    )
    .with("p.xml", &platform);
    for (split, expected) in [("cluster", &["a 2", "b 1"][..]), ("host", &["a1 1", "a2 1", "b1 1"])]
    {
        let resources = case.run_with("resource.split", split).summary.resources;
        let found: Vec<_> = resources.iter().map(|it| format!("{} {}", it.name, it.pes)).collect();
        assert_eq!(found, expected);
    }
}
