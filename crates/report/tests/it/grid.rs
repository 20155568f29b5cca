//! The parts of a report that tell of users and workflows.

use gridweave_report::{page, text};
use gridweave_scenario::{Scenario, Summary};

/// The budget pays for one of the two jobs. The task's input takes 4 s to come.
const SCENARIO: &str = "
    platform.link = [{ from = 'home', to = 'site', bandwidth = 100, latency = 0 }]
    resource = [{ name = 'site', pes = 2, price = 1 }]
    broker = [{ name = '<x-user>', host = 'home', deadline = 40, budget = 16 }]
    jobs = [{ broker = '<x-user>', generate = { count = 2, interval = 0, runtime = 10 } }]
    workflow = [{ name = '<script>', host = 'home', file = 'one.xml' }]";
const TASK: &str = "<adag version='2.1'>
    <job id='a' runtime='20'><uses file='in' link='input' size='400'/></job></adag>";

fn run() -> (Scenario, Summary) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("one.xml"), TASK).unwrap();
    let scenario = Scenario::loader().parse(SCENARIO, folder.path().join("grid.toml")).unwrap();
    let summary = scenario.run().unwrap();
    (scenario, summary)
}

#[test]
fn the_text_has_a_line_for_each_user_and_workflow() {
    let text = text(&run().1);
    let lines: Vec<_> =
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for line in [
        "Data moved 400 B",
        "Completed 50.0%",
        "Deadline used 25.0%",
        "Budget used 62.5%",
        "<x-user> cost-time 2 50.0% 10.0 s 25.0% 10.0 G$ 62.5%",
        "<script> heft 1 of 1 24.0 s 20.0 s 400 B 20.0 G$",
    ] {
        assert!(lines.iter().any(|found| found == line), "{line} is not in {text}");
    }
    assert!(!text.contains("Transfers"), "{text}");
}

#[test]
fn the_page_escapes_their_names() {
    let (scenario, summary) = run();
    let page = page(&scenario, &summary);
    // The one script is the page's own.
    assert!(!page.contains("<x-") && page.matches("<script").count() == 1, "{page}");
    for part in ["Users", "<td>&lt;x-user&gt;</td>", "Workflows", "<td>&lt;script&gt;</td>"] {
        assert!(page.contains(part), "{part} is not in {page}");
    }
}
