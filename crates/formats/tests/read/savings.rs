//! Every reader, with every way of saving its file.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8};
use encoding_rs::{WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253};

use crate::files::savings;
use crate::samples::{self, meaning};
use crate::{assert_refused, platform, read, records};

const NAMES: [(&Encoding, &str); 10] = [
    (UTF_8, "ಮಠ-القاهرة-😀"),
    (WINDOWS_1252, "Besançon-Genève"),
    (WINDOWS_1252, "Tromsø"),
    (WINDOWS_1250, "Łódź-Częstochowa"),
    (WINDOWS_1251, "Новосибирск"),
    (WINDOWS_1253, "Θεσσαλονίκη"),
    // The second byte of `ソ` is a backslash.
    (SHIFT_JIS, "東京のソフトウェア"),
    (GBK, "北京计算中心"),
    (BIG5, "臺北計算中心"),
    (EUC_KR, "서울계산센터"),
];

/// A change to a table, and a word of the one warning that it brings.
type Restyling = (fn(&str) -> String, Option<&'static str>);

const RESTYLINGS: [Restyling; 14] = [
    (|it| it.replace(',', ";").replace('.', ","), None),
    (|it| it.replace(',', "\t"), None),
    (|it| it.replace(',', "\t").replace('.', ","), None),
    (|it| format!("sep=;\n{}", it.replace(',', ";")), None),
    (|it| it.replace(',', " ,\u{a0}").replace('\n', "  \n "), None),
    (|it| format!("\"{}\"", it.trim_end().replace(',', "\",\"").replace('\n', "\"\n\"")), None),
    (|it| it.replace('\n', ",,\n"), None),
    (|it| format!("\n,,,\n{}", it.replace('\n', "\n\n,,,\n")), None),
    (|it| in_header(it, str::to_uppercase), None),
    (|it| in_header(it, str::to_lowercase), None),
    (
        |it| it.replace("shared", "Shared").replace("send", "SEND").replace("RUNNING", "Running"),
        None,
    ),
    (|it| format!("Отчёт за май,,,\n\n{it}"), Some("above the header")),
    (|it| format!("{it}\nTotal\n"), Some("totals")),
    (|it| format!("{it}Gesamtergebnis,,,\n").replace(',', ";"), Some("totals")),
];

fn in_header(table: &str, change: fn(&str) -> String) -> String {
    let (header, rows) = table.split_once('\n').unwrap();
    format!("{}\n{rows}", change(header))
}

/// Checks that `saved` means what `clean` does, and has just one more warning if it has a `word`.
#[track_caller]
fn assert_same(saved: &[u8], clean: &str, word: Option<&str>) {
    let shown = String::from_utf8_lossy(saved);
    let (found, mut warnings) = meaning(saved).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    let (expected, usual) = meaning(clean.as_bytes()).unwrap();
    assert_eq!(found, expected, "{shown}");
    warnings.retain(|warning| !usual.contains(warning));
    assert_eq!(warnings.len(), usize::from(word.is_some()), "{warnings:?}\n{shown}");
    assert!(warnings.iter().zip(word).all(|(it, word)| it.contains(word)), "{warnings:?}");
}

#[test]
fn how_a_file_is_saved_makes_no_difference() {
    for sample in samples::all() {
        let clean = sample.text.replace("NAME", "Zürich-東京");
        for saved in savings(&clean) {
            assert_same(&saved, &clean, None);
        }
        for (restyle, word) in RESTYLINGS.into_iter().filter(|_| sample.is_table) {
            for saved in savings(&restyle(&clean)) {
                assert_same(&saved, &clean, word);
            }
        }
        for (encoding, name) in NAMES.into_iter().filter(|_| sample.text.contains("NAME")) {
            let clean = sample.text.replace("NAME", name);
            assert!(meaning(clean.as_bytes()).unwrap().0.contains(name));
            let guess = (encoding != UTF_8).then(|| &encoding.name()[1..]);
            assert_same(&encoding.encode(&clean).0, &clean, guess);
            if clean.starts_with('<') {
                let declared =
                    format!("<?xml version='1.0' encoding='{}'?>{clean}", encoding.name());
                assert_same(&encoding.encode(&declared).0, &clean, None);
                assert_same(declared.as_bytes(), &clean, None);
            }
        }
    }
}

#[test]
fn a_declaration_settles_what_one_letter_cannot() {
    let graph = b"<?xml version='1.0' encoding=\"ISO-8859-2\"?>\n\
        <graphml><graph><node id='\xa3'/></graph></graphml>";
    assert!(platform(graph).topology().node("Ł").is_some());
    let broken = b"<?xml version='1.0' encoding='Shift_JIS'?>\n<adag>\n\x83 </adag>";
    assert_refused(broken, "in:3", &["Shift_JIS"]);
}

#[test]
fn a_code_page_may_first_show_at_the_end_of_a_read() {
    let name = "東京のソフトウェア";
    for shift in 0..30 {
        let blank = "\n".repeat((128 << 10) - 40 + shift);
        let table = format!("id,submit,length\n{blank}{name},0,1\n{}{name}2,0,1", blank.repeat(3));
        let workload = read(SHIFT_JIS.encode(&table).0);
        assert_eq!([workload.get(0).id(), workload.get(1).id()], [name, &format!("{name}2")]);
    }
}

#[test]
fn a_stray_byte_does_not_spoil_utf8() {
    let table = [b"# Ume\xe5\n", "id,submit,length\n東京,0,1\n".as_bytes()].concat();
    assert_eq!(records(table), ["東京 0 1MI 1 -"]);
}
