//! Small files that ask for much memory, time or stack.

use crate::{assert_refused, batsim, gzip, platform, read, samples};

fn zone(contents: &str) -> String {
    format!("<platform version='4.1'><zone id='z' routing='Full'>{contents}</zone></platform>")
}

#[test]
fn a_gzip_bomb_of_any_format_is_refused() {
    let packed = gzip(format!("{:4095}\n", "").repeat(256));
    for sample in samples::all() {
        assert_refused([gzip(sample.text), packed.repeat(100)].concat(), "in", &["200 times"]);
    }
}

// Elsewhere the file might not be sparse.
#[cfg(target_os = "linux")]
#[test]
fn a_huge_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(5 << 30).unwrap();
    assert!(gridweave_formats::read(file.path()).unwrap_err().to_string().contains("4 GiB"));
}

#[test]
fn xml_elements_nest_256_deep() {
    let nested = |depth: usize| {
        let (open, close) = ("\n<a b='>'>".repeat(depth - 1), "</a>".repeat(depth - 1));
        format!("<graphml><graph/><!-- <a> --><?a <a> ?><![CDATA[<a>]]>{open}{close}</graphml>")
    };
    platform(nested(256));
    assert_refused(nested(257), "in:257", &["256 elements"]);
    assert_refused(nested(100_000), "in:257", &["256 elements"]);
}

#[test]
fn xml_attributes_are_limited() {
    let namespaces: Vec<_> = (0..600).map(|it| format!("xmlns:p{it}='u'")).collect();
    let tag = format!("\n<a {}>", namespaces.join(" "));
    platform(format!("<graphml><graph/>{tag}</a>{tag}</a></graphml>"));
    assert_refused(format!("<graphml>{tag}{tag}"), "in:3", &["1000 attributes"]);
    assert_refused(format!("<graphml>{}", "=".repeat(50_000_000)), "in", &["50000000 tags"]);
}

#[test]
fn json_may_nest_without_end() {
    let deep = "[".repeat(1_000_000) + &"]".repeat(1_000_000);
    assert_eq!(read(batsim::WORKLOAD.replace("\"ignored\"", &deep)).len(), 5);
}

#[test]
fn clusters_are_counted_before_any_is_built() {
    let cluster = "\n<cluster id='c' radical='1-4000000' speed='1f' bw='1Bps' lat='0s'/>";
    assert_refused(zone(&cluster.repeat(3)), "in:4", &["24000000 hosts and links"]);
}

#[test]
fn each_use_of_a_profile_counts() {
    let points: Vec<_> = (0..100_000).map(|time| format!("{time} 1")).collect();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p"), points.join("\n")).unwrap();
    let link = |id| format!("\n<link id='{id}' bandwidth='1Bps' bandwidth_file='p'/>");
    let path = folder.path().join("platform");
    std::fs::write(&path, zone(&(0..300).map(link).collect::<Vec<_>>().concat())).unwrap();
    let error = gridweave_formats::read(&path).unwrap_err().to_string();
    assert!(error.contains("platform:202: ") && error.contains("20000000 points"), "{error}");
}

#[test]
fn a_name_that_links_repeat_is_short() {
    let graph = |length| format!("graph [ node [ id 1 label \"{}\" ] ]", "x".repeat(length));
    platform(graph(1000));
    assert_refused(graph(1001), "in:1", &["1000 bytes"]);
}

#[test]
fn no_quantity_of_our_tables_is_nan_infinite_or_negative() {
    let tables = [
        ("id,submit,length,pes,walltime,input_bytes,output_bytes", "a,#,#,#,#,#,#"),
        ("id,submit,runtime", "a,#,#"),
        ("from,to,bandwidth,latency,queue,queueing_delay,loss,mtu", "a,b,#,#,#,#,#,#kB"),
        ("id,start,src,dst,bytes,priority,max_rate,class", "a,#,b,c,#,#,#,#"),
        ("task,stage,work", "0,compute,#"),
        ("task,stage,duration", "0,sleep,#"),
        ("task,stage,peer,bytes", "0,send,0,#"),
    ];
    for (header, row) in tables {
        samples::meaning(format!("{header}\n{}", row.replace('#', "1")).as_bytes()).unwrap();
        for (place, _) in row.match_indices('#') {
            for odd in ["NaN", "inf", "-inf", "Infinity", "1e999", "-1", "-0.5"] {
                let row = [&row[..place], odd, &row[place + 1..]].concat().replace('#', "1");
                assert_refused(format!("{header}\n{row}"), "in:2", &[odd]);
            }
        }
    }
}
