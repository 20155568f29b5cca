//! Policies from outside the crate.

use gridweave_grid::SiteId;
use gridweave_grid::policy::{Policy, Round};
use gridweave_grid::workflow::{Mapper, Site, TaskId, View};
use gridweave_kernel::Span;
use gridweave_resource::schedule::{Decision, Scheduler};
use gridweave_scenario::{Error, ErrorKind, NoSettings, Quantity, Registry, Scenario};

use crate::harness::{CHAIN, Case, Results, files_in, run_into};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct NarrowOnly {
    most_pes: u32,
}

impl Scheduler for NarrowOnly {
    fn schedule(&mut self, decision: &mut Decision<'_>) {
        while let Some(job) = decision.find(|pes, _| pes <= self.most_pes) {
            decision.start(&job);
        }
    }
}

struct Faulty;

impl Scheduler for Faulty {
    fn schedule(&mut self, _: &mut Decision<'_>) {
        panic!("out of ideas");
    }
}

fn load(keys: &str) -> Result<Scenario, Error> {
    let registry = Registry::new()
        .scheduler("narrow", |policy: NarrowOnly| policy)
        .scheduler("faulty", |_: NoSettings| Faulty);
    Case::cluster(&format!("pes = 4\n{keys}"), "id,submit,runtime,pes\na,7,10,3\nb,7,10,2")
        .load(Scenario::loader().registry(registry))
}

#[test]
fn a_policy_gets_its_settings() {
    for (most_pes, rows) in [(2, ["unfinished -", "done 7"]), (3, ["done 7", "done 17"])] {
        let scenario = load(&format!("policy = 'narrow'\nsettings.most_pes = {most_pes}")).unwrap();
        assert_eq!(Results::of(&scenario).jobs("status start"), rows);
    }
}

#[test]
fn its_name_and_settings_are_checked_on_loading() {
    for (keys, phrase) in [
        ("policy = 'narow'", ":5: unknown policy `narow`; did you mean `narrow`?"),
        ("policy = 'narrow'", ":2: in the settings of the policy `narrow`: missing key `most_pes`"),
        ("policy = 'narrow'\nsettings = { most_pe = 1 }", "did you mean `most_pes`?"),
        ("policy = 'narrow'\nsettings = { most_pes = -1 }", ":6: in the settings"),
    ] {
        let message = load(keys).unwrap_err().to_string();
        assert!(message.contains(phrase), "{message}");
    }
}

#[test]
fn a_panic_names_the_resource_and_the_time_and_spares_earlier_results() {
    let out = tempfile::tempdir().unwrap();
    run_into(&load("").unwrap(), out.path()).unwrap();
    let before = files_in(out.path());

    let error = run_into(&load("policy = 'faulty'").unwrap(), out.path()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Simulation);
    assert_eq!(error.to_string(), "at 7 s `resource c` panicked: out of ideas");
    assert_eq!(files_in(out.path()), before);
}

/// Takes any site that needs no longer than this.
#[derive(serde::Deserialize)]
struct Within {
    limit: Quantity<Span>,
}

impl Policy for Within {
    fn plan(&mut self, round: &mut Round<'_>) {
        let limit = self.limit.0.as_secs_f64();
        round.place_each(|gridlet, market| {
            market.quotes(gridlet).find(|quote| quote.seconds() <= limit)
        });
    }
}

#[derive(serde::Deserialize)]
struct Nth {
    site: usize,
}

impl Mapper for Nth {
    fn choose(&mut self, task: TaskId, view: &View) -> Option<SiteId> {
        view.sites_for(task).map(Site::id).nth(self.site)
    }
}

#[test]
fn a_broker_and_a_mapper_get_their_settings() {
    // The job takes 100 s at `slow` and 50 s at `fast`.
    for (limit, site, expected) in
        [("'1min'", 0, ["fast", "slow", "slow"]), ("100", 1, ["slow", "fast", "fast"])]
    {
        let text = format!(
            "resource = [{{ name = 'slow', pes = 2 }}, {{ name = 'fast', pes = 2, mips = 2000 }}]
             broker = [{{ name = 'u', policy = 'within', settings.limit = {limit} }}]
             jobs = [{{ generate = {{ count = 1, interval = 0, length = 100000 }} }}]
             workflow = [{{ file = 'chain.xml', start = 200, policy = 'nth', settings.site = {site} }}]"
        );
        let registry =
            Registry::new().broker("within", |it: Within| it).mapper("nth", |it: Nth| it);
        let case = Case::new(&text, "").with("chain.xml", CHAIN);
        let scenario = case.load(Scenario::loader().registry(registry)).unwrap();
        assert_eq!(Results::of(&scenario).jobs("resource"), expected);
    }
}
