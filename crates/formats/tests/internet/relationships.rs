//! Lists of AS relationships.

use gridweave_formats::{InternetFile, InternetFormat, InternetModel, LinkDefaults};
use gridweave_internet::Asn;
use gridweave_internet::Relationship::{Customer, Peer, Provider, Sibling};
use gridweave_kernel::Span;

use crate::{PARTS, assert_refused, assert_says, files, links, names, path, try_files};

const BARS: &str = "# source:topology|BGP\n7|3|-1\n7|20|0\n\n7|8|2\n1|7|-1\n";
const BLANKS: &str = "7\t3\t1\n3\t7\t-1\n7 20 0\n20 7 0\n7 8 2\n8 7 2\n7 1 -1\n1 7 1\n";

#[test]
fn both_spellings_give_one_host_for_each_as() {
    for text in [BARS, BLANKS, &BARS.replace("-1\n", "-1|bgp\r\n")] {
        let model = files(&[text]);
        assert_eq!(model.format(), InternetFormat::AsRelationships);
        assert_eq!([model.ases(), model.hosts(), model.routers(), model.links()], [5, 5, 0, 4]);
        let internet = model.into_builder().build().unwrap();
        assert_eq!(names(internet.topology()), ["AS1", "AS3", "AS7", "AS8", "AS20"]);
        let neighbours = [(1, Provider), (3, Customer), (8, Sibling), (20, Peer)];
        assert_eq!(internet.neighbours(Asn(7)), neighbours.map(|(asn, it)| (Asn(asn), Some(it))));
        assert_eq!(path(&internet, "AS3", "AS20"), [3, 7, 20]);
        // Nobody would pay AS 7 for that.
        assert!(path(&internet, "AS1", "AS20").is_empty());
    }
}

#[test]
fn links_take_the_defaults_with_a_warning_unless_those_are_chosen() {
    let model = files(&["1|2|0"]);
    assert_eq!(links(model.builder().topology()), ["AS1-AS2 1000 0.001"]);
    assert_eq!(model.warnings().len(), 2);

    let file = InternetFile::from_bytes("a", b"1|2|0").unwrap();
    let chosen = LinkDefaults::new().with_bandwidth("5Mbps".parse().unwrap());
    let model =
        InternetModel::from_files(&[file], chosen.with_latency(Span::from_secs(2))).unwrap();
    assert_eq!(links(model.builder().topology()), ["AS1-AS2 5 2"]);
    assert!(model.warnings().is_empty());
}

#[test]
fn a_sign_that_may_be_meant_the_other_way_gets_a_warning() {
    let doubts = |text| {
        let warnings = files(&[text]).warnings().to_vec();
        warnings.into_iter().filter(|it| it.contains("-1 is read")).collect::<Vec<_>>()
    };
    assert_says(&doubts("1 2 0\n1 3 -1")[0], "a:2", "the first AS is the customer");
    assert!(doubts(BLANKS).is_empty() && doubts(BARS).is_empty());
}

#[test]
fn faulty_rows_are_refused() {
    for (text, words) in [
        ("1|2|0\n1 3 0", "`AS|AS|relationship`"),
        ("1 2 0\n1|3|0", "`AS AS relationship`"),
        ("1|2|0\n1|3", "this row is `1|3`"),
        ("1|2|0\n1|3|1", "the relationship is `1`"),
        ("1 2 0\n1 3 3", "the relationship is `3`"),
        ("1|2|0\nAS1|3|0", "an AS is `AS1`"),
        ("1|2|0\n1|4294967296|0", "up to 4294967295"),
        ("1|2|0\n3|3|0", "AS3 is its own neighbour"),
        ("1|2|-1\n2|1|-1", "AS2 is a provider of AS1 here, but a customer on line 1"),
    ] {
        assert_refused(&[text], "a:2", words);
    }
}

#[test]
fn a_list_is_a_model_of_its_own() {
    assert_refused(&[PARTS, BARS], "b", "expected no other file with it");
    assert_refused(&["from,to,bandwidth,latency\na,b,1,1"], "a", "is a links table; expected");
    assert_says(&try_files(&[]).unwrap_err().to_string(), "the model", "has no files");
}
