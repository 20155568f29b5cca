//! Traces of a VM's load.

use gridweave_formats::read_load;

use crate::gzip;

fn read(content: impl AsRef<[u8]>) -> Result<Vec<f64>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("trace"), content).unwrap();
    read_load(folder.path().join("trace")).map_err(|error| error.to_string())
}

#[test]
fn percentages_become_shares() {
    let text = "50\r\n0\r\n 12.5 \r\n100\r\n\r\n";
    assert_eq!(read(text).unwrap(), [0.5, 0.0, 0.125, 1.0]);
    assert_eq!(read(gzip(text)), read(text));
    assert_eq!(read("# CPU\n\n50%\n0\n\"12,5\"\n100 %"), read(text));
}

#[test]
fn anything_else_is_refused_with_its_line() {
    for (text, words) in [
        ("\n", "trace: is empty"),
        ("1\n101", "trace:2: the load is `101`"),
        ("-1", "trace:1: "),
        ("nan", "trace:1: "),
        ("1\n2\n3 4", "trace:3: "),
        ("1\n\n2", "trace:2: the load is empty"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}
