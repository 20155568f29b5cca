//! The page.

use gridweave_report::page;
use gridweave_scenario::Scenario;

use crate::{SCENARIO, run};

#[test]
fn it_holds_the_figures_and_how_they_were_made() {
    let (scenario, summary) = run(Scenario::loader().seed(42).set("resource.pes", "1"));
    let page = page(&scenario, &summary);
    for part in [
        "<h1>four.toml</h1>",
        "Seed 42",
        "<dt>Makespan</dt><dd>4.00 h</dd>",
        "<td>done</td><td class=\"figure\">4</td>",
        "<code>resource.pes</code> set to <code>1</code>",
        "count = 4, interval = 0",
    ] {
        assert!(page.contains(part), "{part} is not in {page}");
    }
}

#[test]
fn it_needs_no_other_file_and_tells_of_no_folder() {
    let (scenario, summary) = run(Scenario::loader());
    let page = page(&scenario, &summary);
    for part in ["src=", "href=", "url(", "@import", "private"] {
        assert!(!page.contains(part), "{part} is in {page}");
    }
}

#[test]
fn all_of_a_users_text_is_escaped() {
    let text = format!("{SCENARIO} # </pre><x-comment>");
    let loader = Scenario::loader()
        .set("resource.name", "<x-name>")
        .set("resource.<x-name>.os", "<x-os>&amp;")
        .set("reservation", "[{ name = '<x-slot>', pes = 1, start = '1d', duration = 1 }]");
    let scenario = loader.parse(text, "<x-file>.toml").unwrap();
    let mut summary = scenario.run().unwrap();
    summary.warnings.push("<x-warning>".to_owned());

    let page = page(&scenario, &summary);
    assert!(!page.contains("<x-"), "{page}");
    for shown in
        ["comment&gt;", "name&gt;", "os&gt;&amp;amp;", "slot&gt;", "file&gt;", "warning&gt;"]
    {
        assert!(page.contains(&format!("&lt;x-{shown}")), "{shown} is not in {page}");
    }
}
